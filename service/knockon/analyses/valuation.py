"""Network valuation: what interbank claims are worth today, given that debtors may fail before they are due."""

from typing import Literal

import numpy as np
from pydantic import Field

from knockon.analyses.core.context import Context
from knockon.analyses.core.no_effect import warn_if_set
from knockon.analyses.core.parameters import CapitalParameters, Fraction, Names
from knockon.analyses.core.registry import Analysis, Chart
from knockon.analyses.core.result import Findings, ranked
from knockon.analyses.shared.asset_history import AssetHistory
from knockon.analyses.shared.figures import (
    BANK,
    CAPITAL,
    CONVERGED,
)
from knockon.analyses.shared.probabilities import MertonParameters, merton_estimates
from knockon.analyses.shared.stress import total_capital
from knockon.base.arrays import Flags, Floats
from knockon.base.errors import InputError, name_some
from knockon.base.rounding import ROUNDING
from knockon.figures.declarations import Figure, Figures, Table
from knockon.figures.reading import Reading
from knockon.models import valuation as model


class ValuationParameters(CapitalParameters):
    model: Literal["merton", "black-cox"] = Field(
        "merton", description="A bank can fail at the horizon only (merton), or at any time before it (black-cox)."
    )
    horizon: float = Field(1.0, ge=0, le=30, description="The years until the claims are due.")
    volatility: float | None = Field(
        None, ge=0, le=5, description="The annual volatility of external assets. By default, each bank's is estimated."
    )
    shock: Fraction = Field(0.0, description="The part of every bank's external assets that is lost at the start.")
    defaults: Names | None = Field(None, description="Banks that have already failed.")
    recovery: Fraction = Field(
        0.0, description="What a claim pays under black-cox once its debtor fails, and what a claim on defaults pays."
    )
    bankruptcy_cost: Fraction = Field(
        0.0, description="Under merton, the part of what a failed bank could pay other banks that its failure destroys."
    )
    seniority: Literal["junior", "equal"] = Field(
        "junior", description="Under merton, interbank debts are paid after all others (junior), or rank with them."
    )


def compute(context: Context, parameters: ValuationParameters) -> Findings:
    network = context.network
    debt, failed = network.interbank_liabilities, np.zeros(len(network), dtype=bool)
    failed[network.positions(parameters.defaults or [], "defaults")] = True
    at_risk = (debt > 0) & ~failed
    capital = context.capital(needed=network.is_lender | at_risk)
    known = np.isfinite(capital)
    assets = _external_assets(context, known & (at_risk | (network.is_lender & (parameters.shock > 0))))
    volatility = _volatility(context, parameters, assets, known & at_risk)
    shock = parameters.shock * np.nan_to_num(assets)
    debtors = _debtors(context, parameters, capital, assets - shock, volatility * np.sqrt(parameters.horizon))
    book_equity = capital - shock
    # A failed bank is given endless equity, so that only the haircut which is imposed on it counts.
    valued = model.value(
        network.exposures, np.where(failed, np.inf, book_equity), debtors, failed * (1 - parameters.recovery)
    )
    if not valued.converged:
        context.warn(f"Not settled after {valued.rounds:,} rounds: the true losses are at least these.")

    equity = np.where(failed, book_equity - valued.loss, valued.equity)
    rated = known & ~np.isnan(assets + volatility)
    probability, standalone = (
        np.select([failed, rated], [1.0, debtors.probability(level)], np.nan) for level in (equity, book_equity)
    )
    banks = context.bank_table(
        valuation_loss=valued.loss,
        first_round_loss=valued.first_loss,
        capital=capital,
        shock=parameters.shock * assets,
        equity=equity,
        claim_value=np.where(debt > 0, 1 - valued.haircut, np.nan),
        loss_caused=debt * valued.haircut,
        pd=probability,
        standalone_pd=standalone,
        external_assets=assets,
        volatility=volatility,
    )
    loss, first = valued.loss.sum(), valued.first_loss.sum()
    summary = {
        "valuation_loss": loss,
        "valuation_loss_share": loss / (total_capital(capital) or np.nan),
        "first_round_loss": first,
        "amplification": loss / (first or np.nan),
        "shock": shock.sum(),
        "mean_claim_value": 1 - loss / (debt.sum() or np.nan),
        "insolvent_banks": ((equity <= 0) & ~failed).sum(),
        "rounds": valued.rounds,
        "converged": valued.converged,
    }
    return Findings(summary, {"banks": ranked(banks, "valuation_loss")})


def _external_assets(context: Context, needed: Flags) -> Floats:
    network = context.network
    network.require("total_assets", of=needed)
    total = network.figure("total_assets")
    assets = total - network.interbank_assets
    if (impossible := assets < -ROUNDING * np.abs(total)).any():
        raise InputError(
            f"In {network.month}, total_assets is less than the interbank lending of "
            f"{name_some(network.ids[impossible])}. Check that both tables use one unit."
        )
    return np.maximum(assets, 0.0)


def _volatility(context: Context, parameters: ValuationParameters, assets: Floats, needed: Flags) -> Floats:
    network = context.network
    if parameters.horizon == 0:
        warn_if_set(context, "volatility", because="the horizon is 0")
    if parameters.volatility is not None or parameters.horizon == 0:
        return np.full(len(network), parameters.volatility or 0.0)
    estimates = merton_estimates(AssetHistory(context), network, MertonParameters(), parameters.horizon)
    # All the risk of a bank's total assets is put down to the external ones.
    risk = estimates["asset_volatility"].to_numpy() * network.figure("total_assets")
    volatility: Floats = np.divide(risk, assets, out=np.zeros(len(assets)), where=assets != 0)
    if (lacking := needed & np.isnan(volatility)).any():
        gaps = estimates[lacking].groupby("gap")
        reasons = "; ".join(f"{gap} for {name_some(network.ids[rows.index])}" for gap, rows in gaps)
        raise InputError(f"No volatility can be estimated in {network.month}: {reasons}. Set volatility, such as 0.03.")
    return volatility


def _debtors(
    context: Context, parameters: ValuationParameters, capital: Floats, assets: Floats, spread: Floats
) -> model.Debtors:
    if parameters.model == "black-cox":
        if parameters.bankruptcy_cost:
            context.warn("Under black-cox a failed bank pays recovery, so bankruptcy_cost changes nothing.")
        warn_if_set(context, "seniority", because="under black-cox a failed bank pays recovery")
        return model.BlackCox(assets, spread, parameters.recovery)
    if parameters.recovery and parameters.defaults is None:
        context.warn("Under merton a failed bank pays what it has left, so recovery applies only to defaults.")
    debt = context.network.interbank_liabilities
    if parameters.seniority == "equal":
        debt = np.fmax(context.network.figure("total_assets") - capital, debt)
    return model.Merton(assets, spread, debt, parameters.bankruptcy_cost)


def finding(result: Reading) -> str:
    summary, top = result.summary, result.top("banks")
    if not summary["valuation_loss"]:
        return "Every interbank claim is worth its face value."
    return (
        f"Interbank claims are worth {summary.text('valuation_loss')} less than their face value"
        f"{summary.clause('valuation_loss_share', ', which is {} of all capital')}. {top.text('bank')} loses most: "
        f"{top.text('valuation_loss')}."
    )


_LOSSES = {
    "valuation_loss": Figure(
        "money", "Loss of value", "The face value of the interbank claims less their value today.", True
    ),
    "first_round_loss": Figure(
        "money", "First-round loss", "The same, were the debtors' own claims worth their face value."
    ),
    "shock": Figure("money", "Initial loss", "The loss on external assets at the start."),
}

FIGURES = Figures(
    summary={
        **_LOSSES,
        "valuation_loss_share": Figure(
            "share", "Share of all capital", "The loss of value over all positive capital.", True
        ),
        "amplification": Figure("number", "Amplification", "The loss of value over the first round's.", main=True),
        "mean_claim_value": Figure("share", "Mean value of a claim", "All claims' value over their face value.", True),
        "insolvent_banks": Figure(
            "count", "Insolvent banks", "The banks left with no equity, other than defaults.", True
        ),
        "rounds": Figure("count", "Iterations", "The rounds of revaluation that were run."),
        "converged": CONVERGED,
    },
    tables={
        "banks": Table(
            "Each bank's claims and debts, revalued",
            {
                **BANK,
                **_LOSSES,
                "capital": CAPITAL,
                "equity": Figure("money", "Equity", "Its capital less the initial loss and the loss of value.", True),
                "claim_value": Figure(
                    "share", "Value of a claim on it", "What its interbank debt is worth, over face value.", True
                ),
                "loss_caused": Figure("money", "Loss on its debts", "What its lenders lose in value on it."),
                "pd": Figure(
                    "probability",
                    "PD (barrier: all capital lost)",
                    "The probability that its equity is gone by the horizon. The distress barrier lies further off.",
                    True,
                ),
                "standalone_pd": Figure(
                    "probability",
                    "Stand-alone PD (barrier: all capital lost)",
                    "The same, with its claims at face value.",
                ),
                "external_assets": Figure(
                    "money", "External assets", "Its assets other than interbank lending, before the shock."
                ),
                "volatility": Figure("share", "Volatility", "The annual volatility of those assets."),
            },
        )
    },
)

ANALYSIS = Analysis(
    question="What are interbank claims worth today, given that their debtors, and their debtors' debtors, may fail?",
    parameters=ValuationParameters,
    compute=compute,
    figures=FIGURES,
    finding=finding,
    charts=[
        Chart("bars", "Loss of value on claims", "banks", "bank", ("valuation_loss", "first_round_loss")),
        Chart("bars", "Loss of value on a bank's debts", "banks", "bank", ("loss_caused",)),
        Chart("scatter", "Default probability in the network and alone", "banks", "standalone_pd", ("pd",)),
        Chart("lines", "Loss of value", "sweep", "value", ("valuation_loss", "first_round_loss")),
        Chart("lines", "Loss of value", "summary", "month", ("valuation_loss", "first_round_loss")),
    ],
)
