"""DebtRank: how much of the system a shock puts under stress, also where nobody else fails."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, ValidationError, ValidatorFunctionWrapHandler, field_validator

from knockon.analyses.core.context import Context
from knockon.analyses.core.parameters import CapitalParameters, Defaults, Fraction, split_pairs
from knockon.analyses.core.registry import Analysis, Chart
from knockon.analyses.core.result import Findings, ranked
from knockon.analyses.shared.weights import Weighting, economic_weights
from knockon.base.arrays import Floats
from knockon.base.rounding import ROUNDING
from knockon.data.network import Network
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
        triggers = context.bank_table(debtrank=ranks, initial_shock=weights, amplification=_ratio(ranks, weights))
        summary = {"banks": len(network), "max_debtrank": ranks.max(), "mean_debtrank": ranks.mean()}
        return Findings(summary, {"triggers": ranked(triggers, "debtrank")})

    shock = _initial_stress(network, parameters)
    stress = (debtrank.stress if single else differential_debtrank.stress)(shares, shock)
    added = (stress - shock) * weights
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


ANALYSIS = Analysis(
    question="How much of the system does a failure or a shock put under stress?",
    parameters=DebtRankParameters,
    compute=compute,
    charts=[
        Chart("bars", "DebtRank", "triggers", "bank", ("debtrank",)),
        Chart("bars", "Stress", "banks", "bank", ("stress",)),
    ],
)
