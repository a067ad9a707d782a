"""DebtRank: how much of the system a shock puts under stress, also where nobody else fails."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, ValidationError, ValidatorFunctionWrapHandler, field_validator

from knockon.analyses.core.context import Context
from knockon.analyses.core.parameters import CapitalParameters, Defaults, Fraction, split_pairs
from knockon.analyses.core.registry import Analysis, Chart
from knockon.analyses.core.result import Findings, ranked
from knockon.analyses.shared.figures import (
    BANK,
    BANKS,
    KNOCK_ON_DEFAULTS,
    WEIGHT_TERMS,
    debtrank_figure,
)
from knockon.analyses.shared.weights import Weighting, economic_weights, warn_of_weightless, warn_of_zero_debtranks
from knockon.base.arrays import Floats
from knockon.base.rounding import ROUNDING
from knockon.data.network import Network
from knockon.figures.conditions import given
from knockon.figures.declarations import Figure, Figures, Table, only
from knockon.figures.reading import Reading
from knockon.models import debtrank, differential_debtrank
from knockon.models.shares import share_matrix

Shock = Annotated[Fraction | Annotated[dict[str, Fraction], Field(min_length=1)] | None, BeforeValidator(split_pairs)]


class DebtRankParameters(CapitalParameters):
    defaults: Defaults = None
    shock: Shock = Field(None, description="Initial stress from 0 to 1: one fraction for all, or BANK:FRACTION,...")
    weights: Weighting = "liabilities"
    variant: Literal["single", "differential"] = Field(
        "single", description="Each bank passes stress on once, or passes on every rise."
    )

    @field_validator("shock", mode="wrap")
    @classmethod
    def _one_message(cls, value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
        try:
            return validate(value)
        except ValidationError:
            raise ValueError("give a fraction from 0 to 1, or one for each bank, as in B01:0.5,B02:0.2") from None


def compute(context: Context, parameters: DebtRankParameters) -> Findings:
    network = context.network
    capital = context.capital()
    shares = share_matrix(network.exposures, capital)
    weights = economic_weights(context, parameters.weights, capital)
    single = parameters.variant == "single"
    if parameters.defaults is None and parameters.shock is None:
        ranks = (debtrank.debtranks if single else differential_debtrank.debtranks)(shares, weights)
        warn_of_zero_debtranks(context, parameters.weights, weights, shares, ranks)
        triggers = context.bank_table(debtrank=ranks, initial_shock=weights, amplification=_ratio(ranks, weights))
        summary = {"banks": len(network), "max_debtrank": ranks.max(), "mean_debtrank": ranks.mean()}
        return Findings(summary, {"triggers": ranked(triggers, "debtrank")})

    shock = _initial_stress(network, parameters)
    stress = (debtrank.stress if single else differential_debtrank.stress)(shares, shock)
    added = (stress - shock) * weights
    if not added.any():
        warn_of_weightless(context, parameters.weights, weights, stress > shock, "this shock")
    banks = context.bank_table(stress=stress, initial_stress=shock, weight=weights, contribution=added)
    summary = {
        "debtrank": added.sum(),
        "initial_shock": shock @ weights,
        "amplification": _ratio(added.sum(), shock @ weights),
        "additional_defaults": ((stress >= 1 - ROUNDING) & (shock < 1)).sum(),
    }
    return Findings(summary, {"banks": ranked(banks, "stress")})


def _initial_stress(network: Network, parameters: DebtRankParameters) -> Floats:
    shock = np.zeros(len(network))
    if isinstance(parameters.shock, dict):
        shock[network.positions(parameters.shock, "shock")] = list(parameters.shock.values())
    elif parameters.shock is not None:
        shock[:] = parameters.shock
    if parameters.defaults is not None:
        shock[network.positions(parameters.defaults, "defaults")] = 1.0
    return shock


def _ratio(added: Any, shock: Any) -> Any:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.divide(added, shock)


def finding(result: Reading) -> str:
    summary = result.summary
    if "debtrank" in summary:
        if summary["debtrank"] is None:
            return "DebtRank is not defined: no bank has a weight."
        cause = "The shock" if result.parameters["shock"] is not None else result.failure()
        return (
            f"{cause} has a {summary.label('debtrank')} of {summary.text('debtrank')}, on top of an initial shock of "
            f"{summary.text('initial_shock')}. It brings down {summary.count('additional_defaults', 'further bank')}."
        )
    top = result.top("triggers")
    if top["debtrank"] is None:
        return "DebtRank is not defined: no bank has a weight."
    if not top["debtrank"]:
        return f"Every bank's {top.label('debtrank')} is 0: no failure reaches a bank that has a weight."
    return (
        f"{top.text('bank')} has the highest {top.label('debtrank')}: its failure puts {top.text('debtrank')} of the "
        f"system under stress. The mean over all banks is {summary.text('mean_debtrank')}."
    )


_ONE_SHOCK = given("defaults", "shock")
_AMPLIFICATION = Figure("number", "Amplification", "DebtRank over the initial shock.", main=True)

FIGURES = Figures(
    summary={
        **only(
            ~_ONE_SHOCK,
            max_debtrank=debtrank_figure("{weights}", before="Highest", of="one failure"),
            mean_debtrank=debtrank_figure("{weights}", before="Mean", of="one failure"),
            banks=BANKS,
        ),
        **only(
            _ONE_SHOCK,
            debtrank=debtrank_figure("{weights}", of="the shock"),
            initial_shock=Figure("share", "Initial shock", "The stress at the start, averaged with {weights}.", True),
            amplification=_AMPLIFICATION,
            additional_defaults=KNOCK_ON_DEFAULTS,
        ),
    },
    tables={
        **only(
            ~_ONE_SHOCK,
            triggers=Table(
                "Each bank's failure",
                {
                    **BANK,
                    "debtrank": debtrank_figure("{weights}"),
                    "initial_shock": Figure("share", "Initial shock", "The bank's own weight.", main=True),
                    "amplification": _AMPLIFICATION,
                },
            ),
        ),
        **only(
            _ONE_SHOCK,
            banks=Table(
                "The stress of each bank",
                {
                    **BANK,
                    "stress": Figure("share", "Stress", "Its stress at the end, where 1 is failure.", main=True),
                    "initial_stress": Figure("share", "Initial stress", "Its stress at the start.", main=True),
                    "weight": Figure("share", "Weight", "Its part of the system, by {weights}.", main=True),
                    "contribution": Figure("share", "Contribution", "The stress it gains, times its weight.", True),
                },
            ),
        ),
    },
    terms=WEIGHT_TERMS,
)

ANALYSIS = Analysis(
    question="How much of the system does a failure or a shock put under stress?",
    parameters=DebtRankParameters,
    compute=compute,
    figures=FIGURES,
    finding=finding,
    charts=[
        Chart("bars", "DebtRank", "triggers", "bank", ("debtrank",)),
        Chart("bars", "Stress", "banks", "bank", ("stress",)),
    ],
)
