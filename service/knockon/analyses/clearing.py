"""Clearing: what the other banks leave unpaid after a failure, and what it would cost to prevent."""

from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from knockon.analyses.core.context import Context
from knockon.analyses.core.no_effect import warn_if_set
from knockon.analyses.core.parameters import CapitalParameters, Defaults, Fraction
from knockon.analyses.core.registry import Analysis, Chart, Nodes
from knockon.analyses.core.result import Findings, ranked
from knockon.analyses.shared.expected_losses import expected_losses
from knockon.analyses.shared.figures import (
    BANK,
    BANKS,
    CAPITAL,
    CONTAGIOUS_BANKS,
    DEFAULT_ROUND,
    EXPOSURE,
    EXPOSURES,
    KNOCK_ON_DEFAULTS,
    LENDER_FAILS,
    LENT,
    LINK,
    PD,
    PD_TERMS,
    ROUNDS,
    SIZE,
)
from knockon.analyses.shared.probabilities import MERTON_SETTINGS, ProbabilityParameters
from knockon.analyses.shared.sizes import size_classes
from knockon.base.arrays import Floats
from knockon.base.errors import name_some
from knockon.base.rounding import ROUNDING
from knockon.data.network import Network
from knockon.figures.conditions import given, setting, without
from knockon.figures.declarations import Figure, Figures, Table, only
from knockon.figures.reading import Reading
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
    "interbank_assets",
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
    other_markets: Literal["unpaid", "least"] = Field(
        "unpaid",
        description="They lose what a failed bank leaves unpaid to them, or the least, were they paid first.",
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
        warn_if_set(context, "pd_source", *MERTON_SETTINGS, because="with defaults, no default probability is used")
        findings = _one_scenario(context, parameters, system, recovery, capital)
    if parameters.approach == "liquidity":
        warn_if_set(context, "other_markets", because="the liquidity approach has no debts to them")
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
    if parameters.other_markets == "least":
        for trigger in np.flatnonzero(contagion.external_loss):
            outcome = model.clear(system, np.array([trigger]), recovery)
            contagion.external_loss[trigger] = _least_external_loss(network, system, outcome)[outcome.knocked_on].sum()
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
        type=network.banks.get("type", pd.Series(index=network.ids, dtype="str")).array,
        interbank_assets=network.interbank_assets,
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
    if parameters.other_markets == "least":
        external_loss = _least_external_loss(network, system, outcome)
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


def _least_external_loss(network: Network, system: Obligations, outcome: model.Clearing) -> Floats:
    """What other markets lose even if they are paid first: the part of their claim that receipts do not cover."""
    uncovered = system.external_debt - (network.interbank_assets - outcome.loss)
    return np.where(uncovered > ROUNDING * system.debt, uncovered, 0.0)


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


def finding(result: Reading) -> str:
    summary = result.summary
    if "contagion_loss" in summary:
        start = f"{result.failure()} leaves {summary.text('initial_loss')} of interbank debt unpaid."
        if not summary["additional_defaults"]:
            return f"{start} Every other bank still pays in full."
        return (
            f"{start} It brings down {summary.count('additional_defaults', 'other bank')}, leaving a further "
            f"{summary.text('contagion_loss')} unpaid, {summary.text('external_loss')} of it to other markets."
        )
    if not summary["contagious_banks"]:
        return "Whichever bank stops paying, all the others can still pay in full."
    top = result.top("triggers")
    return (
        f"If {top.text('bank')} stops paying, the other banks leave {top.text('contagion_loss')} unpaid, the most for "
        f"any bank. Of {summary.count('banks')}, {summary['contagious_banks']} would bring another down."
    )


def _and_shares(columns: dict[str, Figure]) -> dict[str, Figure]:
    return columns | {
        f"{name}_share": Figure("share", f"{figure.label}, share", f"{figure.label} over all interbank assets.")
        for name, figure in columns.items()
        if name in _AMOUNTS
    }


_LOSSES = {
    "contagion_loss": Figure(
        "money", "Contagion loss", "All that the banks which fail as a result leave unpaid.", True
    ),
    "external_loss": Figure(
        "money", "Loss to other markets", "The part of it that falls outside the interbank market.", True
    ),
}
_COSTS = only(
    setting(horizon="long"), bankruptcy_costs=Figure("money", "Bankruptcy costs", "The means that failing destroys.")
)
_EXTERNAL_DEBT = Figure("money", "Debt to other markets", "The least borrowed elsewhere to fund interbank lending.")
_COUNTS = {
    "contagious_banks": CONTAGIOUS_BANKS,
    "vulnerable_banks": Figure("count", "Vulnerable banks", "The banks that another's failure brings down.", main=True),
    "amplifiers": Figure("count", "Amplifiers", "The banks whose interbank debts exceed their capital."),
}
_EXPECTED = {
    "expected_loss": Figure(
        "money", "Expected contagion loss", "Contagion loss times default probability ({pd_source})."
    ),
    "expected_external_loss": Figure(
        "money", "Expected loss to other markets", "That loss times default probability ({pd_source})."
    ),
}
_EACH_IN_TURN = {
    "max_contagion_loss": Figure(
        "money", "Largest contagion loss", "The most that one failure makes the others leave unpaid.", True
    ),
    **_COUNTS,
    "failing_amplifiers": Figure("count", "Failing amplifiers", "The amplifiers that another's failure brings down."),
    "banks": BANKS,
    "interbank_assets": Figure("money", "Interbank assets", "The sum of all exposures."),
    "total_contagion_loss": Figure(
        "money", "Contagion losses, summed", "The sum over separate failures; not the loss if all fail at once."
    ),
    "total_external_loss": Figure("money", "Losses to other markets, summed", "The sum over separate failures."),
    "external_loss_ratio": Figure(
        "share", "Part that other markets bear", "The second of these two sums over the first."
    ),
    "external_debt": _EXTERNAL_DEBT,
    **_EXPECTED,
    "expected_loss": _EXPECTED["expected_loss"].as_main(),
    **{
        f"{name}_standard_error": Figure(
            "money", f"{figure.label}, standard error", "From the movement of the default probabilities."
        )
        for name, figure in _EXPECTED.items()
    },
    **{
        f"{name}_share": Figure("share", f"{figure.label}, share", f"{figure.label} over all interbank assets.")
        for name, figure in _EXPECTED.items()
    },
    "pd_months": Figure("count", "Months of probabilities", "The months behind the standard errors."),
}
_TRIGGERS = {
    **BANK,
    **_LOSSES,
    "additional_defaults": KNOCK_ON_DEFAULTS,
    **_COSTS,
    "own_bailout": Figure("money", "Own bailout", "What the bank needs if it loses all its interbank assets."),
    "critical_exposures": Figure("count", "Critical exposures", "How many of its exposures exceed its capital."),
    "critical_bailout": Figure("money", "Critical bailout", "What it needs if it loses its largest exposure."),
    "creditors_full_bailout": Figure(
        "money", "Full bailout of lenders", "Its interbank debts: what makes its lenders whole."
    ),
    "creditors_required_bailout": Figure(
        "money", "Least bailout of lenders", "What keeps its lenders solvent if it fails.", True
    ),
    "local_importance": Figure(
        "number", "Local importance", "The sum of the shares of their capital that lenders have lent it."
    ),
    "capital": CAPITAL,
    "leverage": Figure("number", "Interbank leverage", "Its interbank debts over its capital."),
    "amplifier": Figure("flag", "Amplifier", "Whether its interbank debts exceed its capital."),
    "failures": Figure("count", "Brought down by", "How many other banks' failures bring it down."),
    "external_debt": _EXTERNAL_DEBT,
    "size": SIZE,
    "type": Figure("text", "Type", "The data's type of institution."),
    "interbank_assets": LENT,
    "pd": PD,
    **_EXPECTED,
}
_PAYMENTS = {
    **BANK,
    "default_round": DEFAULT_ROUND,
    "capital": CAPITAL.as_main(),
    "loss": Figure("money", "Loss", "What its borrowers leave unpaid to it.", main=True),
    "debt": Figure("money", "Debt", "Its interbank debts, and under solvency its debt to other markets.", main=True),
    "payment": Figure("money", "Payment", "What it pays of that debt."),
    "unpaid": Figure("money", "Unpaid", "What it leaves unpaid.", main=True),
    "external_loss": _LOSSES["external_loss"].as_main(False),
    **_COSTS,
    "endowment": Figure("money", "Endowment", "Its means besides what other banks pay it."),
    "external_debt": _EXTERNAL_DEBT,
}

FIGURES = Figures(
    summary={
        **only(without("defaults"), **_EACH_IN_TURN),
        **only(
            given("defaults"),
            **{name: figure for name, figure in _and_shares(_LOSSES).items() if name != "external_loss_share"},
            **_COSTS,
            additional_defaults=KNOCK_ON_DEFAULTS,
            rounds=ROUNDS,
            initial_loss=Figure("money", "Initial loss", "The interbank debts of the banks made to fail.", main=True),
        ),
        **only(
            setting(approach="liquidity"),
            baseline_loss=Figure(
                "money",
                "Unpaid with no shock",
                "What is left unpaid for lack of cash even if nobody is made to fail.",
                True,
            ),
            baseline_defaults=Figure("count", "Defaults with no shock", "The banks that cannot pay even then."),
        ),
    },
    tables={
        **only(
            without("defaults"),
            triggers=Table("Each bank's failure", _and_shares(_TRIGGERS)),
            sizes=Table(
                "Sums by the size of the failing bank",
                _and_shares(
                    {
                        "size": SIZE.as_main(),
                        **_LOSSES,
                        "banks": Figure("count", "Banks", "The banks of this size.", True),
                        **_COUNTS,
                    }
                ),
            ),
            route_map=Table(
                "The critical exposures, and the largest ones that connect the banks",
                {
                    **EXPOSURES,
                    "critical": Figure("flag", "Critical", "Whether it exceeds the lender's capital.", main=True),
                    "in_forest": Figure("flag", "In the forest", "Whether it is in the maximum spanning forest."),
                },
            ),
        ),
        **only(
            given("defaults"),
            banks=Table("What each bank loses and pays", _PAYMENTS),
            routes=Table(
                "Claims that are not paid in full",
                {
                    **LINK,
                    "amount": EXPOSURE,
                    "loss": Figure("money", "Loss", "The part of it that is not paid.", main=True),
                    "lender_fails": LENDER_FAILS,
                },
                main=True,
            ),
        ),
    },
    terms=PD_TERMS,
)

_ROUTES = Chart(
    "map",
    "Route map with other markets",
    "route_map",
    "borrower",
    ("lender", "amount"),
    "critical",
    nodes=(Nodes("triggers", colour="type", size="local_importance", outside="external_debt"),),
)

ANALYSIS = Analysis(
    question="If a bank stops paying, how much do the others leave unpaid, and what would a bailout cost?",
    parameters=ClearingParameters,
    compute=compute,
    figures=FIGURES,
    finding=finding,
    charts=[
        Chart("bars", "Contagion loss", "triggers", "bank", ("contagion_loss", "external_loss")),
        Chart("network", "Route map", "route_map", "borrower", ("lender", "amount"), "critical"),
        Chart("scatter", "Contagion loss against leverage", "triggers", "leverage", ("contagion_loss_share",)),
        Chart("bars", "Contagion loss by size of the trigger", "sizes", "size", ("contagion_loss", "external_loss")),
        Chart("lines", "Expected losses", "summary", "month", ("expected_loss", "expected_external_loss")),
        Chart("bars", "Left unpaid", "banks", "bank", ("unpaid",)),
        Chart("network", "Routes of the losses", "routes", "borrower", ("lender", "loss"), "lender_fails"),
        Chart(
            "scatter",
            "Contagion loss against market share",
            "triggers",
            "interbank_assets_share",
            ("contagion_loss_share",),
            size="leverage",
        ),
        _ROUTES,
        replace(_ROUTES, title="Critical routes", where=("critical", True)),
        Chart("stacked", "Contagion losses by size", "sizes", "month", ("contagion_loss_share",), "size"),
        Chart("stacked", "Losses to other markets by size", "sizes", "month", ("external_loss_share",), "size"),
    ],
)
