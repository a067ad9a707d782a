"""Capital policy: which rule buys the most safety for the same capital."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field

from knockon.analyses.core.context import Context
from knockon.analyses.core.no_effect import warn_if_set
from knockon.analyses.core.parameters import split_list
from knockon.analyses.core.registry import Analysis, Chart
from knockon.analyses.core.result import Findings, ranked
from knockon.analyses.shared.figures import (
    BANK,
    CAPITAL,
    CONTAGION_INDEX,
)
from knockon.analyses.shared.stress import StressParameters, stress_of, total_capital, write_offs
from knockon.base.arrays import Flags, Floats
from knockon.base.errors import InputError
from knockon.data.network import Network
from knockon.figures.declarations import Figure, Figures, Table
from knockon.figures.reading import Reading
from knockon.models.capital_policy import level_costing, most_systemic, top_ups
from knockon.models.contagion_index import contagion_indices

_MOST_STEPS = 50
# Figures closer than this cannot be told apart: it is the accuracy that the index promises.
_INDEX_ACCURACY = 1e-3

Levels = Annotated[
    list[Annotated[float, Field(ge=1e-6, le=1e6)]],
    Field(min_length=1, max_length=_MOST_STEPS),
    BeforeValidator(lambda value: [value] if isinstance(value, int | float) else split_list(value)),
]


class CapitalPolicyParameters(StressParameters):
    target: Literal["systemic", "creditors"] = Field(
        "systemic", description="Who the targeted rules bind: the most systemic banks, or their lenders."
    )
    top: float = Field(0.05, gt=0, le=1, description="The share of banks that count as the most systemic.")
    budget: float = Field(0.05, gt=0, le=100, description="The most capital to add, as a share of the system's.")
    steps: int = Field(5, ge=1, le=_MOST_STEPS, description="How many equal steps lead up to the budget.")
    ratios: Levels | None = Field(
        None, description="Minimum ratios of capital to interbank assets (θ) to try, in place of the budget's steps."
    )
    exposure_limits: Levels | None = Field(
        None, description="Limits on the largest exposure over capital (γ) to try, in place of the budget's steps."
    )


class _Policy(NamedTuple):
    name: str
    base: Floats
    chosen_levels: Sequence[float] | None
    limits_exposures: bool = False


def compute(context: Context, parameters: CapitalPolicyParameters) -> Findings:
    network, capital = context.network, context.capital()
    stress = stress_of(context, parameters, capital)
    cushion, total = np.maximum(capital, 0.0), total_capital(capital)
    by_budget = parameters.ratios is None and parameters.exposure_limits is None
    if total == 0 and (parameters.ratios is None or parameters.exposure_limits is None):
        raise InputError("No bank has capital, so the budget, a share of it, is zero. Set ratios and exposure_limits.")
    if parameters.ratios is not None and parameters.exposure_limits is not None:
        warn_if_set(context, "budget", "steps", because="ratios and exposure_limits give every step")
    if (deficit := -capital[capital < 0].sum()) > 0:
        context.warn(f"The added capital starts from zero: filling the existing deficits costs {deficit:.6g} more.")

    def tail_mean(indices: Floats) -> float:
        return float(indices[most_systemic(indices, parameters.top)].mean())

    losses = write_offs(context, parameters)
    before, defaults_before = contagion_indices(losses, cushion, stress)
    systemic = np.zeros(len(network), dtype=bool)
    systemic[most_systemic(before, parameters.top)] = True
    targeted = systemic if parameters.target == "systemic" else network.exposures @ systemic.astype(float) > 0
    banks = context.bank_table(contagion_index=before, systemic=systemic, targeted=targeted, capital=capital)

    points: list[dict[str, Any]] = []
    for policy in _policies(network, parameters, targeted, np.isfinite(capital)):
        if not policy.base.any():
            context.warn(
                f"The policy {policy.name} adds nothing: no bank that it binds has both lent and a capital figure."
            )
        for level in [0.0, *_levels(policy, parameters, cushion, total)]:
            added = top_ups(cushion, policy.base, level)
            after, defaults = before, defaults_before
            if added.any():
                after, defaults = contagion_indices(losses, cushion + added, stress)
            points.append(
                {
                    "policy": policy.name,
                    "ratio": level if level and not policy.limits_exposures else np.nan,
                    "exposure_limit": 1 / level if level and policy.limits_exposures else np.nan,
                    "added_capital": added.sum(),
                    "total_capital": total + added.sum(),
                    "banks_topped_up": (added > 0).sum(),
                    "top_index": tail_mean(after),
                    "mean_index": after.mean(),
                    "top_cascade_size": tail_mean(defaults),
                }
            )
        banks[f"{policy.name}_top_up"], banks[f"{policy.name}_index"] = added, after

    curves = pd.DataFrame(points)
    curves["reduction"] = 1 - curves["top_index"] / (tail_mean(before) or np.nan)
    last = curves.groupby("policy", sort=False)["top_index"].last()
    if (last > tail_mean(before) * (1 + _INDEX_ACCURACY)).any():
        context.warn(
            "More capital raised the index here: it counts capital lost, and banks that still fail have more to lose. "
            "Compare the policies by top_cascade_size too."
        )
    lowest, next_lowest = last.nsmallest(2)
    clear_lead = lowest < min(next_lowest, tail_mean(before)) * (1 - _INDEX_ACCURACY)
    summary = {
        "total_capital": total,
        "top_index": tail_mean(before),
        "systemic_banks": systemic.sum(),
        "targeted_banks": targeted.sum(),
        **{f"{name}_top_index": value for name, value in last.items()},
        "best_policy": last.idxmin() if by_budget and clear_lead else None,
    }
    return Findings(summary, {"policies": curves, "banks": ranked(banks, "contagion_index")})


def _policies(network: Network, parameters: CapitalPolicyParameters, targeted: Flags, known: Flags) -> list[_Policy]:
    assets = network.interbank_assets * known
    largest = network.exposures.max(axis=1).toarray() * known
    limits = parameters.exposure_limits and [1 / limit for limit in parameters.exposure_limits]
    return [
        _Policy("uniform_ratio", assets, parameters.ratios),
        _Policy("targeted_ratio", assets * targeted, parameters.ratios),
        _Policy("targeted_exposure", largest * targeted, limits, limits_exposures=True),
    ]


def _levels(policy: _Policy, parameters: CapitalPolicyParameters, cushion: Floats, total: float) -> list[float]:
    """From the mildest to the strictest. Levels that cost the same make the policies comparable."""
    if not policy.base.any():
        return []
    if policy.chosen_levels:
        return sorted(set(policy.chosen_levels))
    budgets = np.linspace(0, parameters.budget * total, parameters.steps + 1)[1:]
    return [level_costing(cushion, policy.base, budget) for budget in budgets]


def finding(result: Reading) -> str:
    summary = result.summary
    today = f"The most systemic banks have a mean Contagion Index of {summary.text('top_index')}."
    if best := summary["best_policy"]:
        lowest = summary.text(f"{best}_top_index")
        return f"{today} For the same capital, the {_POLICIES[best]} lowers it most, to {lowest}."
    ends = ", ".join(f"{summary.text(f'{name}_top_index')} under the {words}" for name, words in _POLICIES.items())
    return f"{today} No rule is clearly best at equal cost: at their strictest it is {ends}."


_POLICIES = {
    "uniform_ratio": "uniform ratio",
    "targeted_ratio": "targeted ratio",
    "targeted_exposure": "targeted exposure limit",
}
_TOP_INDEX = Figure("money", "Top Contagion Index", "The mean of the largest Contagion Indices.", main=True)
_TOTAL_CAPITAL = Figure("money", "Total capital", "All positive capital, with what has been added.")

FIGURES = Figures(
    summary={
        "top_index": _TOP_INDEX,
        **{
            f"{name}_top_index": Figure("money", f"Top index, {words}", "The same at this rule's strictest step.", True)
            for name, words in _POLICIES.items()
        },
        "best_policy": Figure(
            "text", "Best rule", "The rule that clearly lowers it most at equal cost, if any.", True, _POLICIES
        ),
        "total_capital": Figure("money", "Total capital", "All positive capital today."),
        "systemic_banks": Figure("count", "Systemic banks", "The banks with the largest indices today."),
        "targeted_banks": Figure("count", "Targeted banks", "The banks that the targeted rules bind."),
    },
    tables={
        "policies": Table(
            "Each rule, step by step",
            {
                "policy": Figure("text", "Rule", "The capital rule.", main=True, values=_POLICIES),
                "ratio": Figure(
                    "share", "Minimum ratio", "The least capital for each unit of interbank assets (θ).", True
                ),
                "exposure_limit": Figure(
                    "share", "Exposure limit", "The limit on the largest exposure over capital (γ).", True
                ),
                "added_capital": Figure("money", "Added capital", "What the banks need to meet the rule.", main=True),
                "total_capital": _TOTAL_CAPITAL,
                "banks_topped_up": Figure("count", "Banks topped up", "The banks that need capital to meet it."),
                "top_index": _TOP_INDEX,
                "mean_index": Figure("money", "Mean Contagion Index", "The mean over all banks."),
                "top_cascade_size": Figure(
                    "number", "Top cascade size", "The mean of the largest mean numbers of defaults under stress."
                ),
                "reduction": Figure("share", "Reduction", "How far the top index has fallen from today's.", main=True),
            },
        ),
        "banks": Table(
            "Each bank under the strictest step of each rule",
            {
                **BANK,
                "contagion_index": CONTAGION_INDEX,
                "systemic": Figure("flag", "Systemic", "Whether its index is among the largest today."),
                "targeted": Figure("flag", "Targeted", "Whether the targeted rules bind it."),
                "capital": CAPITAL,
                **{
                    f"{name}_top_up": Figure("money", f"Top-up, {words}", "The capital it needs under this rule.", True)
                    for name, words in _POLICIES.items()
                },
                **{
                    f"{name}_index": Figure("money", f"Index, {words}", "Its Contagion Index under this rule.")
                    for name, words in _POLICIES.items()
                },
            },
        ),
    },
)

ANALYSIS = Analysis(
    question="Which capital rule lowers the largest Contagion Indices most for the same capital?",
    parameters=CapitalPolicyParameters,
    compute=compute,
    figures=FIGURES,
    finding=finding,
    charts=[
        Chart(
            "lines", "Largest Contagion Indices against capital", "policies", "total_capital", ("top_index",), "policy"
        ),
        Chart(
            "lines", "Largest cascades against capital", "policies", "total_capital", ("top_cascade_size",), "policy"
        ),
        Chart(
            "bars",
            "Capital to add",
            "banks",
            "bank",
            ("uniform_ratio_top_up", "targeted_ratio_top_up", "targeted_exposure_top_up"),
        ),
    ],
)
