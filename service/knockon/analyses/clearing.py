"""Clearing: what the other banks leave unpaid after a failure, and what it would cost to prevent."""

from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from knockon.analyses.core.context import Context
from knockon.analyses.core.parameters import CapitalParameters, Defaults, Fraction
from knockon.analyses.core.registry import Analysis, Chart
from knockon.analyses.core.result import Findings, ranked
from knockon.analyses.shared.expected_losses import expected_losses
from knockon.analyses.shared.probabilities import ProbabilityParameters
from knockon.analyses.shared.sizes import size_classes
from knockon.base.arrays import Floats
from knockon.base.errors import name_some
from knockon.data.network import Network
from knockon.models import clearing as model
from knockon.models.bailouts import bailouts, in_maximum_forest
from knockon.models.cascade import SURVIVED
from knockon.models.obligations import Obligations, Recovery, liquidity_obligations, solvency_obligations
from knockon.models.shares import is_critical, share_of

# These come as shares of all interbank assets too, which is the unit of the paper.
_AMOUNTS = [
    "contagion_loss",
    "external_loss",
    "own_bailout",
    "critical_bailout",
    "creditors_full_bailout",
    "creditors_required_bailout",
    "capital",
]


class ClearingParameters(ProbabilityParameters, CapitalParameters):
    defaults: Defaults = None
    horizon: Literal["short", "long"] = Field(
        "short", description="A bank that cannot pay in full pays nothing (short), or all that it can (long)."
    )
    approach: Literal["solvency", "liquidity"] = Field(
        "solvency", description="Banks meet their debts from their capital (solvency), or from their cash (liquidity)."
    )
    bankruptcy_cost: Fraction = Field(
        0.0, description="In the long horizon, the part of a failed bank's means that its failure destroys."
    )
    interbank_cost: Fraction | None = Field(
        None, description="The same for its interbank receipts alone. By default, equal to bankruptcy_cost."
    )


def compute(context: Context, parameters: ClearingParameters) -> Findings:
    capital, recovery = context.capital(), _recovery(context, parameters)
    system = _obligations(context.network, capital, parameters)
    baseline = model.clear(system, np.zeros(0, np.int64), recovery)
    if baseline.knocked_on.any():
        banks = name_some(context.network.ids[baseline.knocked_on], most=100)
        context.warn(f"Unable to pay even with no shock, which every figure includes (see baseline_loss): {banks}.")
    if parameters.defaults is None:
        findings = _each_bank_in_turn(context, parameters, system, recovery, capital)
    else:
        findings = _one_scenario(context, parameters, system, recovery, capital)
    if parameters.approach == "liquidity":
        findings.summary.update(baseline_loss=baseline.unpaid.sum(), baseline_defaults=baseline.knocked_on.sum())
    return findings


def _obligations(network: Network, capital: Floats, parameters: ClearingParameters) -> Obligations:
    if parameters.approach == "solvency":
        return solvency_obligations(network.exposures, capital)
    network.require("cash", of=network.interbank_liabilities > 0, remedy="Add it, or set approach=solvency.")
    return liquidity_obligations(network.exposures, np.nan_to_num(network.figure("cash"), nan=np.inf))


def _recovery(context: Context, parameters: ClearingParameters) -> Recovery:
    cost = parameters.bankruptcy_cost
    recovery = Recovery(1 - cost, 1 - (cost if parameters.interbank_cost is None else parameters.interbank_cost))
    if parameters.horizon == "long":
        return recovery
    if recovery != model.LONG_HORIZON:
        context.warn("In the short horizon a failed bank pays nothing, so costs change nothing. Set horizon=long.")
    return model.SHORT_HORIZON


def _each_bank_in_turn(
    context: Context, parameters: ClearingParameters, system: Obligations, recovery: Recovery, capital: Floats
) -> Findings:
    network = context.network
    contagion = model.each_trigger(system, recovery)
    known = np.isfinite(capital)
    with np.errstate(invalid="ignore"):
        leverage = share_of(network.interbank_liabilities, capital)
    triggers = context.bank_table(
        contagion_loss=contagion.contagion_loss,
        external_loss=contagion.external_loss,
        additional_defaults=contagion.additional_defaults,
        **({"bankruptcy_costs": contagion.costs} if parameters.horizon == "long" else {}),
        **bailouts(network.exposures, capital)._asdict(),
        capital=capital,
        leverage=np.where(known, leverage, np.nan),
        amplifier=pd.arrays.BooleanArray(is_critical(leverage), ~known),
        failures=contagion.failures,
        external_debt=system.external_debt,
        size=pd.array(size_classes(network), dtype="str"),
    )
    market = network.interbank_assets.sum() or np.nan
    expected, columns = expected_losses(
        context, parameters, expected_loss=contagion.contagion_loss, expected_external_loss=contagion.external_loss
    )
    triggers = _with_shares(triggers.assign(**columns), market)
    summary = {
        "banks": len(network),
        "interbank_assets": network.interbank_assets.sum(),
        "contagious_banks": (contagion.additional_defaults > 0).sum(),
        "vulnerable_banks": (contagion.failures > 0).sum(),
        "amplifiers": triggers["amplifier"].sum(),
        "failing_amplifiers": triggers["amplifier"][contagion.failures > 0].sum(),
        "max_contagion_loss": contagion.contagion_loss.max(),
        "total_contagion_loss": contagion.contagion_loss.sum(),
        "total_external_loss": contagion.external_loss.sum(),
        "external_loss_ratio": contagion.external_loss.sum() / (contagion.contagion_loss.sum() or np.nan),
        "external_debt": system.external_debt.sum(),
        **expected,
        **{f"{name}_share": expected[name] / market for name in ("expected_loss", "expected_external_loss")},
    }
    tables = {
        "triggers": ranked(triggers, "contagion_loss"),
        "sizes": _with_shares(_by_size(triggers), market),
        "route_map": _route_map(network, capital),
    }
    return Findings(summary, tables)


def _one_scenario(
    context: Context, parameters: ClearingParameters, system: Obligations, recovery: Recovery, capital: Floats
) -> Findings:
    network = context.network
    outcome = model.clear(system, network.positions(parameters.defaults or [], "defaults"), recovery)
    victims, external_loss = outcome.knocked_on, outcome.unpaid * system.external_part
    with_costs = parameters.horizon == "long"
    banks = context.bank_table(
        default_round=pd.arrays.IntegerArray(outcome.default_round, outcome.default_round == SURVIVED),
        capital=capital,
        loss=outcome.loss,
        debt=system.debt,
        payment=system.debt - outcome.unpaid,
        unpaid=outcome.unpaid,
        external_loss=external_loss,
        **({"bankruptcy_costs": outcome.costs} if with_costs else {}),
        endowment=system.endowment,
        external_debt=system.external_debt,
    )
    links = network.exposures.tocoo()
    struck = outcome.unpaid[links.col] > 0
    lender, borrower = links.row[struck], links.col[struck]
    routes = pd.DataFrame(
        {
            "borrower": network.ids[borrower],
            "lender": network.ids[lender],
            "amount": links.data[struck],
            "loss": links.data[struck] * (outcome.unpaid[borrower] / system.debt[borrower]),
            "lender_fails": victims[lender],
        }
    )
    summary = {
        "contagion_loss": outcome.unpaid[victims].sum(),
        "contagion_loss_share": outcome.unpaid[victims].sum() / (network.interbank_assets.sum() or np.nan),
        "external_loss": external_loss[victims].sum(),
        **({"bankruptcy_costs": outcome.costs.sum()} if with_costs else {}),
        "additional_defaults": victims.sum(),
        "rounds": outcome.default_round.max(),
        "initial_loss": network.interbank_liabilities[outcome.default_round == 0].sum(),
    }
    banks = ranked(banks, "loss").sort_values("default_round", kind="stable", ignore_index=True)
    return Findings(summary, {"banks": banks, "routes": ranked(routes, "loss")})


def _with_shares(table: pd.DataFrame, market: float) -> pd.DataFrame:
    return table.assign(**{f"{name}_share": table[name] / market for name in _AMOUNTS if name in table})


def _by_size(triggers: pd.DataFrame) -> pd.DataFrame:
    totals = triggers[["contagion_loss", "external_loss"]].assign(
        banks=1,
        contagious_banks=triggers["additional_defaults"] > 0,
        vulnerable_banks=triggers["failures"] > 0,
        amplifiers=triggers["amplifier"].to_numpy(bool, na_value=False),
    )
    return ranked(totals.groupby(triggers["size"].fillna("unknown")).sum().reset_index(), "contagion_loss")


def _route_map(network: Network, capital: Floats) -> pd.DataFrame:
    links = network.exposures.tocoo()
    shares = share_of(links.data, capital[links.row])
    routes = pd.DataFrame(
        {
            "lender": network.ids[links.row],
            "borrower": network.ids[links.col],
            "amount": links.data,
            "share": shares,
            "critical": is_critical(shares),
            "in_forest": in_maximum_forest(links),
        }
    )
    return ranked(ranked(routes[routes["critical"] | routes["in_forest"]], "amount"), "critical")


ANALYSIS = Analysis(
    question="If a bank stops paying, how much do the others leave unpaid, and what would a bailout cost?",
    parameters=ClearingParameters,
    compute=compute,
    charts=[
        Chart("bars", "Contagion loss", "triggers", "bank", ("contagion_loss", "external_loss")),
        Chart("network", "Route map", "route_map", "borrower", ("lender", "amount"), "critical"),
        Chart("scatter", "Contagion loss against leverage", "triggers", "leverage", ("contagion_loss_share",)),
        Chart("bars", "Contagion loss by size of the trigger", "sizes", "size", ("contagion_loss", "external_loss")),
        Chart("lines", "Expected losses", "summary", "month", ("expected_loss", "expected_external_loss")),
        Chart("bars", "Left unpaid", "banks", "bank", ("unpaid",)),
        Chart("network", "Routes of the losses", "routes", "borrower", ("lender", "loss"), "lender_fails"),
    ],
)
