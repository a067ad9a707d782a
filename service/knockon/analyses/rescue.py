"""The cheapest rescue: the least capital that stops a cascade, and the best use of less."""

import re
from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator
from scipy import sparse

from knockon.analyses.core.context import Context
from knockon.analyses.core.no_effect import warn_if_set
from knockon.analyses.core.parameters import Defaults
from knockon.analyses.core.registry import Analysis, Chart
from knockon.analyses.core.result import Findings, ranked
from knockon.analyses.shared.cascades import LossParameters, losses_and_capital
from knockon.analyses.shared.figures import (
    BANK,
    CAPITAL,
    DEFAULT_IMPACT,
    KNOCK_ON_DEFAULTS,
)
from knockon.analyses.shared.solver_output import output_to_stderr
from knockon.base.arrays import Floats
from knockon.figures.conditions import given
from knockon.figures.declarations import Figure, Figures, Table, only
from knockon.figures.reading import Reading
from knockon.models import rescue as model
from knockon.models.cascade import SURVIVED, Cascade, cascade, default_impacts

_MARGIN = 1e-6


class RescueParameters(LossParameters):
    defaults: Defaults = None
    budget: float | None = Field(None, ge=0, description="The most to spend. Without it, whatever stops every default.")
    objective: Literal["defaults", "losses", "deposits"] = Field(
        "defaults",
        description="What a budget keeps lowest: knock-on defaults, the losses they cause, or their deposits.",
    )
    margin: float | None = Field(
        None,
        gt=0,
        description="The capital that a rescued bank is left with after its losses, in the unit of the data. "
        "By default, a millionth of the median exposure.",
    )
    time_limit: float = Field(
        30.0, gt=0, le=3600, description="Seconds after which the search for the best use of a budget stops."
    )

    @model_validator(mode="after")
    def _budget_has_a_scenario(self) -> Self:
        if self.budget is not None and self.defaults is None:
            raise ValueError("a budget is spent on one scenario, so name the banks that fail in defaults")
        return self


def compute(context: Context, parameters: RescueParameters) -> Findings:
    losses, capital = losses_and_capital(context, parameters)
    margin = context.provenance["margin"] = parameters.margin or _default_margin(context)
    if parameters.budget is None:
        warn_if_set(context, "objective", "time_limit", because="without a budget every bank is saved")
    if parameters.defaults is None:
        return _each_bank_in_turn(context, losses, capital, margin)
    seeds = context.network.positions(parameters.defaults, "defaults")
    return _one_scenario(context, parameters, model.Scenario(losses, capital, seeds, margin))


def _default_margin(context: Context) -> float:
    """A fixed amount would be nothing in one unit and millions in another."""
    amounts = context.network.exposures.data
    return _MARGIN * (float(np.median(amounts)) if len(amounts) else 1.0)


def _each_bank_in_turn(context: Context, losses: sparse.csr_array, capital: Floats, margin: float) -> Findings:
    network, links, size = context.network, losses.tocoo(), len(capital)
    needs = model.injections_against(links.data, capital[links.row], margin)
    injections = np.zeros(size)
    np.maximum.at(injections, links.row, needs)
    before, after = (default_impacts(losses, held) for held in (capital, capital + injections))
    triggers = context.bank_table(
        rescue_cost=np.bincount(links.col, needs, size).astype(float),
        rescued_banks=np.bincount(links.col[needs > 0], minlength=size),
        additional_defaults=before.additional_defaults,
        default_impact=before.default_impact,
    )
    largest = (needs > 0) & (needs == injections[links.row])
    against = pd.Series(network.ids[links.col[largest]], links.row[largest]).groupby(level=0).first()
    banks = context.bank_table(injection=injections, capital=capital, against=against.reindex(range(size)).array)
    summary = {
        "cost": injections.sum(),
        "rescued_banks": (injections > 0).sum(),
        "max_rescue_cost": triggers["rescue_cost"].max(),
        "contagious_banks_before": (before.additional_defaults > 0).sum(),
        "contagious_banks_after": (after.additional_defaults > 0).sum(),
        "edits": _edits(context, injections),
    }
    tables = {"banks": ranked(banks[injections > 0], "injection"), "triggers": ranked(triggers, "rescue_cost")}
    return Findings(summary, tables)


def _one_scenario(context: Context, parameters: RescueParameters, scenario: model.Scenario) -> Findings:
    before, full = cascade(scenario.losses, scenario.capital, scenario.seeds), scenario.full_rescue()
    plan = model.Plan(full, 0.0, 0.0)
    if parameters.budget is not None:
        harm = _harm(context, parameters, scenario.losses, before)
        with output_to_stderr():
            plan = model.best_plan(scenario, harm, parameters.budget, parameters.time_limit)
    if plan.gap:
        context.warn(f"This plan is not proven best: another might leave up to {plan.gap:.2%} less. See time_limit.")
    # Every figure "after" comes from running the cascade again, and none from the solver.
    after = cascade(scenario.losses, scenario.capital + plan.injections, scenario.seeds)
    banks = context.bank_table(
        injection=plan.injections,
        outcome=np.select([after.default_round > 0, plan.injections > 0], ["fails", "rescued"], "spared"),
        capital=scenario.capital,
        loss_before=before.loss,
        loss_after=after.loss,
        default_round_before=before.default_round,
        default_round_after=pd.arrays.IntegerArray(after.default_round, after.default_round == SURVIVED),
        full_injection=full,
    )
    summary = {
        "cost": plan.injections.sum(),
        "rescued_banks": (plan.injections > 0).sum(),
        "full_cost": full.sum(),
        "additional_defaults_before": before.additional_defaults,
        "additional_defaults_after": after.additional_defaults,
        "losses_before": before.loss[before.default_round != 0].sum(),
        "losses_after": after.loss[after.default_round != 0].sum(),
        "optimal": plan.gap == 0,
        "gap": plan.gap,
        "edits": _edits(context, plan.injections),
    }
    banks = banks[before.default_round > 0].sort_values("default_round_before", kind="stable")
    return Findings(summary, {"banks": ranked(banks, "injection")})


def _harm(context: Context, parameters: RescueParameters, losses: sparse.csr_array, before: Cascade) -> Floats:
    """What the failure of each bank adds to the objective."""
    if parameters.objective == "defaults":
        return np.ones(len(context.network))
    if parameters.objective == "losses":
        caused: Floats = losses.T @ (before.default_round != 0).astype(float)
        return caused
    context.network.require("deposits", of=before.default_round > 0, remedy="Add them, or choose another objective.")
    return np.maximum(np.nan_to_num(context.network.figure("deposits")), 0.0)


def _edits(context: Context, injections: Floats) -> str | None:
    """The plan in the words of ``what_if``, which edits single banks and so cannot name a consolidated group."""
    if not injections.any() or not context.network.ids.equals(context.reported.ids):
        return None
    chosen = zip(context.network.ids[injections > 0], injections[injections > 0], strict=True)
    return "; ".join(f"capital {_quoted(bank)} +{amount:.15g}" for bank, amount in chosen)


def _quoted(bank: str) -> str:
    return bank if re.fullmatch(r"[\w.-]+", bank) else '"' + re.sub(r'(["\\])', r"\\\1", bank) + '"'


def finding(result: Reading) -> str:
    summary = result.summary
    plan = f"{summary.text('cost')} of new capital for {summary.count('rescued_banks')}"
    if "contagious_banks_before" in summary:
        if not summary["contagious_banks_before"]:
            return "No single failure brings another bank down, so none needs new capital."
        return (
            f"With {plan}, no single failure brings another bank down. Today that of "
            f"{summary.count('contagious_banks_before')} would."
        )
    unaided = f"{result.failure()} brings down {summary.count('additional_defaults_before', 'other bank')}"
    if not summary["additional_defaults_before"]:
        return f"{unaided}, so no rescue is needed."
    if not summary["additional_defaults_after"]:
        return f"{unaided}. With {plan}, none fails."
    left = (
        f"with {plan}, {summary['additional_defaults_after']:,} would still fail"
        if summary["cost"]
        else "the budget saves none"
    )
    return f"{unaided}. Saving them all costs {summary.text('full_cost')}; {left}."


_SCENARIO = given("defaults")

FIGURES = Figures(
    summary={
        "cost": Figure("money", "Cost of the rescue", "The sum of the injections.", main=True),
        "rescued_banks": Figure("count", "Rescued banks", "The banks that get new capital.", main=True),
        **only(
            ~_SCENARIO,
            max_rescue_cost=Figure(
                "money", "Dearest single failure", "The most that containing one failure costs.", True
            ),
            contagious_banks_before=Figure(
                "count", "Contagious banks, before", "The banks whose failure brings another down today.", True
            ),
            contagious_banks_after=Figure("count", "Contagious banks, after", "The same with the injections.", True),
        ),
        **only(
            _SCENARIO,
            full_cost=Figure("money", "Cost of a full rescue", "The least that stops every knock-on default.", True),
            additional_defaults_before=Figure(
                "count", "Knock-on defaults, before", "The other banks that fail with no rescue.", True
            ),
            additional_defaults_after=Figure(
                "count", "Knock-on defaults, after", "Those that fail in spite of it.", True
            ),
            losses_before=Figure("money", "Losses, before", "All write-offs of the other banks, with no rescue."),
            losses_after=Figure("money", "Losses, after", "The same with the rescue."),
            optimal=Figure("flag", "Proven best", "Whether no plan within the budget can do better.", main=True),
            gap=Figure("share", "Gap", "The part of this plan's harm that a better one might save."),
        ),
        "edits": Figure("text", "As what_if", "The plan as a value of the parameter what_if.", main=True),
    },
    tables={
        "banks": Table(
            "The banks that would fail unaided",
            {
                **BANK,
                "injection": Figure("money", "Injection", "Its new capital.", main=True),
                "capital": CAPITAL.as_main(),
                **only(
                    ~_SCENARIO,
                    against=Figure("bank", "Held against", "The counterparty whose failure needs most of it.", True),
                ),
                **only(
                    _SCENARIO,
                    outcome=Figure("text", "Outcome", "Rescued, spared by the rescue of others, or fails.", main=True),
                    loss_before=Figure("money", "Loss, before", "What it loses with no rescue.", main=True),
                    loss_after=Figure("money", "Loss, after", "What it loses with the rescue.", main=True),
                    default_round_before=Figure("rank", "Fails in round, before", "Its round with no rescue."),
                    default_round_after=Figure(
                        "rank", "Fails in round, after", "Its round with it; null for a survivor."
                    ),
                    full_injection=Figure("money", "Injection in a full rescue", "What it would get with no budget."),
                ),
            },
        ),
        **only(
            ~_SCENARIO,
            triggers=Table(
                "The cost of containing each failure",
                {
                    **BANK,
                    "rescue_cost": Figure(
                        "money", "Cost of containing", "The least with which its failure brings nobody down.", True
                    ),
                    "rescued_banks": Figure("count", "Rescued banks", "The banks that need capital for that.", True),
                    "additional_defaults": KNOCK_ON_DEFAULTS,
                    "default_impact": DEFAULT_IMPACT,
                },
                main=True,
            ),
        ),
    },
)

ANALYSIS = Analysis(
    question="What is the least capital that stops every knock-on default, and how is a smaller budget best spent?",
    parameters=RescueParameters,
    compute=compute,
    figures=FIGURES,
    finding=finding,
    charts=[
        Chart("bars", "Capital to inject", "banks", "bank", ("injection",)),
        Chart("bars", "Losses without and with the rescue", "banks", "bank", ("loss_before", "loss_after")),
        Chart("bars", "Cost of containing each failure", "triggers", "bank", ("rescue_cost",)),
        Chart("lines", "Knock-on defaults", "sweep", "value", ("additional_defaults_after",)),
        Chart("lines", "Cost and losses", "sweep", "value", ("cost", "losses_after")),
        Chart("lines", "Cost of the rescue", "summary", "month", ("cost",)),
    ],
)
