"""The default cascade: who fails after whom, and how much capital is lost."""

import numpy as np
import pandas as pd
from scipy import sparse

from knockon.analyses.core.context import Context
from knockon.analyses.core.parameters import Defaults
from knockon.analyses.core.registry import Analysis, Chart
from knockon.analyses.core.result import Findings, ranked
from knockon.analyses.shared.cascades import LossParameters, losses_and_capital
from knockon.analyses.shared.figures import (
    BANK,
    BANKS,
    CAPITAL,
    CONTAGIOUS_BANKS,
    COUNTERPARTY_SUSCEPTIBILITY,
    DEFAULT_IMPACT,
    DEFAULT_ROUND,
    EXPOSURES,
    FRAILTY,
    KNOCK_ON_DEFAULTS,
    LENDER_FAILS,
    LINK,
    ROUNDS,
)
from knockon.base.arrays import Floats
from knockon.base.errors import name_some
from knockon.data.network import Network
from knockon.figures.conditions import given, setting, without
from knockon.figures.declarations import Figure, Figures, Table, only
from knockon.figures.reading import Reading
from knockon.models import cascade as model
from knockon.models import shares as indicators


class CascadeParameters(LossParameters):
    defaults: Defaults = None


def compute(context: Context, parameters: CascadeParameters) -> Findings:
    losses, capital = losses_and_capital(context, parameters)
    if parameters.defaults is None:
        return _each_bank_in_turn(context, losses, capital)
    return _one_scenario(context, parameters, losses, capital)


def _each_bank_in_turn(context: Context, losses: sparse.csr_array, capital: Floats) -> Findings:
    network = context.network
    deposits = _deposits(context)
    shares = indicators.share_matrix(network.exposures, capital)
    impacts = model.default_impacts(losses, capital, deposits=deposits)
    triggers = context.bank_table(
        default_impact=impacts.default_impact,
        default_impact_share=_share_of_capital(impacts.default_impact, capital),
        additional_defaults=impacts.additional_defaults,
        rounds=impacts.rounds,
        deposits_at_risk=deposits + impacts.deposits,
        knock_on_deposits=np.where(np.isnan(deposits).all(), np.nan, impacts.deposits),
        susceptibility=indicators.susceptibility(shares),
        counterparty_susceptibility=indicators.counterparty_susceptibility(shares),
        frailty=indicators.frailty(shares, network.interbank_liabilities),
    )
    links = shares.tocoo()
    critical = indicators.is_critical(links.data)
    lenders, borrowers = links.row[critical], links.col[critical]
    contagious = pd.DataFrame(
        {
            "lender": network.ids[lenders],
            "borrower": network.ids[borrowers],
            "amount": network.exposures[lenders, borrowers] if critical.any() else np.zeros(0),
            "share": links.data[critical],
        }
    )
    summary = {
        "banks": len(network),
        "contagious_exposures": len(contagious),
        "contagious_banks": (impacts.additional_defaults > 0).sum(),
        "max_default_impact": impacts.default_impact.max(),
        "mean_default_impact": impacts.default_impact.mean(),
        "max_additional_defaults": impacts.additional_defaults.max(),
    }
    tables = {"triggers": ranked(triggers, "default_impact"), "contagious_exposures": ranked(contagious, "share")}
    return Findings(summary, tables)


def _one_scenario(
    context: Context, parameters: CascadeParameters, losses: sparse.csr_array, capital: Floats
) -> Findings:
    network = context.network
    outcome = model.cascade(losses, capital, network.positions(parameters.defaults or [], "defaults"))
    failed = outcome.default_round != model.SURVIVED
    banks = context.bank_table(
        capital=capital,
        loss=outcome.loss,
        capital_loss=outcome.capital_loss,
        default_round=pd.arrays.IntegerArray(outcome.default_round, ~failed),
    )
    summary = {
        "default_impact": outcome.default_impact,
        "default_impact_share": _share_of_capital(np.array([outcome.default_impact]), capital)[0],
        "additional_defaults": outcome.additional_defaults,
        "rounds": outcome.default_round.max(),
        "deposits_at_risk": _deposits(context)[failed].sum(),
    }
    tables = _routes(network, parameters, model.routes(losses, capital, outcome), outcome)
    if parameters.funding_cost:
        summary["funding_loss"] = tables["funding_routes"]["capital_loss"].sum()
    banks = ranked(banks, "capital_loss").sort_values("default_round", kind="stable", ignore_index=True)
    return Findings(summary, {"banks": banks, **tables})


def _routes(
    network: Network, parameters: LossParameters, blows: model.Routes, outcome: model.Cascade
) -> dict[str, pd.DataFrame]:
    """The losses on claims and, under a funding shock, those on lost funding, where the failed bank is the lender."""
    failed, struck = blows.borrower, blows.lender

    def table(source: str, target: str, loss: Floats) -> pd.DataFrame:
        columns = {
            "round": blows.round,
            source: network.ids[failed],
            target: network.ids[struck],
            "loss": loss,
            "capital_loss": blows.capital_loss * (loss / blows.loss),
            f"{target}_fails": outcome.default_round[struck] == blows.round,
        }
        return pd.DataFrame(columns)[loss > 0].reset_index(drop=True)

    if not parameters.funding_cost:
        return {"routes": table("borrower", "lender", blows.loss)}
    lent, borrowed = np.zeros((2, len(failed)))
    if len(failed):
        lent, borrowed = network.exposures[struck, failed], network.exposures[failed, struck]
    return {
        "routes": table("borrower", "lender", lent * (1 - parameters.recovery_rates(network)[failed])),
        "funding_routes": table("lender", "borrower", borrowed * parameters.funding_cost),
    }


def _deposits(context: Context) -> Floats:
    deposits = context.network.figure("deposits")
    unknown = np.isnan(deposits)
    if unknown.any() and not unknown.all():
        banks = name_some(context.network.ids[unknown])
        context.warn(f"No deposits for {banks}: deposits_at_risk is null wherever one of them fails.")
    return deposits


def _share_of_capital(losses: Floats, capital: Floats) -> Floats:
    total = capital[np.isfinite(capital) & (capital > 0)].sum()
    return losses / total if total else np.full(len(losses), np.nan)


def finding(result: Reading) -> str:
    summary = result.summary
    if "default_impact" in summary:
        return (
            f"{result.failure()} brings down {summary.count('additional_defaults', 'other bank')}, and costs the "
            f"others {summary.text('default_impact')}"
            f"{summary.clause('default_impact_share', ', or {} of all capital')}."
        )
    top = result.top("triggers")
    if not top["default_impact"] and not summary["contagious_banks"]:
        return "No single failure costs another bank any capital."
    return (
        f"The failure of {top.text('bank')} costs the others most: {top.text('default_impact')}"
        f"{top.clause('default_impact_share', ', or {} of all capital')}. Of {summary.count('banks')}, "
        f"{summary['contagious_banks'] or 'none'} would bring another down."
    )


_IMPACT = {
    "default_impact": DEFAULT_IMPACT.as_main(),
    "default_impact_share": Figure(
        "share", "Share of all capital", "The Default Impact over all positive capital.", True
    ),
    "additional_defaults": KNOCK_ON_DEFAULTS,
    "rounds": ROUNDS,
    "deposits_at_risk": Figure("money", "Deposits at risk", "The deposits of all banks that fail, the first included."),
}
_ROUTE = {
    "round": Figure("rank", "Round", "The round in which the loss is taken.", main=True),
    **LINK,
    "loss": Figure("money", "Loss", "What this failure costs the counterparty.", main=True),
    "capital_loss": Figure("money", "Capital lost", "The part of that loss which its capital still covered."),
}
_FUNDING = ~setting(funding_shortfall=0), ~setting(fire_sale_discount=0)

FIGURES = Figures(
    summary={
        **only(
            without("defaults"),
            max_default_impact=Figure(
                "money", "Largest Default Impact", "The most that one failure costs the others.", True
            ),
            contagious_banks=CONTAGIOUS_BANKS,
            contagious_exposures=Figure(
                "count", "Critical exposures", "The exposures that exceed their lender's capital.", True
            ),
            max_additional_defaults=Figure(
                "count", "Most knock-on defaults", "The most banks that one failure brings down.", True
            ),
            mean_default_impact=Figure(
                "money", "Mean Default Impact", "The mean of what one failure costs the others."
            ),
            banks=BANKS,
        ),
        **only(
            given("defaults"),
            **_IMPACT,
            funding_loss=Figure(
                "money",
                "Funding loss",
                "The part of the Default Impact that is due to lost funding.",
                True,
                when=_FUNDING,
            ),
        ),
    },
    tables={
        **only(
            without("defaults"),
            triggers=Table(
                "Each bank's failure",
                {
                    **BANK,
                    **_IMPACT,
                    "knock_on_deposits": Figure(
                        "money", "Knock-on deposits", "The deposits of the other banks that fail."
                    ),
                    "susceptibility": Figure(
                        "share", "Susceptibility", "The largest part of its capital that it has lent to one borrower."
                    ),
                    "counterparty_susceptibility": COUNTERPARTY_SUSCEPTIBILITY,
                    "frailty": FRAILTY,
                },
            ),
            contagious_exposures=Table("Exposures that exceed the lender's capital", EXPOSURES, main=True),
        ),
        **only(
            given("defaults"),
            banks=Table(
                "What each bank loses",
                {
                    **BANK,
                    "capital": CAPITAL.as_main(),
                    "loss": Figure("money", "Loss", "All that the failures cost it.", main=True),
                    "capital_loss": Figure("money", "Capital lost", "Its loss, up to its capital.", main=True),
                    "default_round": DEFAULT_ROUND,
                },
            ),
            routes=Table("Losses on claims, round by round", {**_ROUTE, "lender_fails": LENDER_FAILS}, main=True),
            funding_routes=Table(
                "Losses from lost funding, round by round",
                {**_ROUTE, "borrower_fails": Figure("flag", "Borrower fails", "Whether it fails in this round.", True)},
                main=True,
                when=_FUNDING,
            ),
        ),
    },
)

ANALYSIS = Analysis(
    question="If a bank fails, which others fail after it, and how much capital is lost?",
    parameters=CascadeParameters,
    compute=compute,
    figures=FIGURES,
    finding=finding,
    charts=[
        Chart("bars", "Default Impact", "triggers", "bank", ("default_impact",)),
        Chart("network", "Routes of the losses", "routes", "borrower", ("lender", "loss"), "lender_fails"),
        Chart("network", "Lost funding", "funding_routes", "lender", ("borrower", "loss"), "borrower_fails"),
        Chart("bars", "Capital lost", "banks", "bank", ("capital_loss",)),
    ],
)
