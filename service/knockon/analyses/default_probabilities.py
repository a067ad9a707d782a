"""Merton's probability that each bank defaults, from its accounts or from the market value of its equity."""

from knockon.analyses.core.context import Context
from knockon.analyses.core.registry import Analysis, Chart
from knockon.analyses.core.result import Findings, ranked
from knockon.analyses.shared.asset_history import AssetHistory
from knockon.analyses.shared.figures import BANK, BANKS
from knockon.analyses.shared.probabilities import (
    Horizon,
    MertonParameters,
    merton_estimates,
    risk_free_rate,
    warn_of_gaps,
    warn_of_idle_settings,
)
from knockon.base.errors import MissingTableError
from knockon.figures.declarations import Figure, Figures, Table
from knockon.figures.reading import Reading


class DefaultProbabilityParameters(MertonParameters):
    horizon: Horizon = 1.0


def compute(context: Context, parameters: DefaultProbabilityParameters) -> Findings:
    network = context.network
    context.provenance["engine"] = "scipy"
    estimates = merton_estimates(AssetHistory(context), network, parameters, parameters.horizon)
    if estimates["form"].isna().all():
        lacking = {
            column: network.ids[~(network.figure(column) > 0)] for column in ("total_assets", "total_liabilities")
        }
        error = network.lacking(
            {column: banks for column, banks in lacking.items() if len(banks)},
            "Merton's model needs total_liabilities, with total_assets or with equity_value and equity_volatility.",
        )
        raise MissingTableError(str(error), error.details)
    warn_of_gaps(context, estimates)
    warn_of_idle_settings(context, parameters, estimates)

    known = estimates.dropna(subset="pd")
    assets = known["asset_value"]
    summary = {
        "banks": len(network),
        "estimated": len(known),
        "rate": risk_free_rate(network, parameters),
        "mean_pd": known["pd"].mean(),
        "median_pd": known["pd"].median(),
        "max_pd": known["pd"].max(),
        "asset_weighted_pd": known["pd"] @ assets / assets.sum() if len(known) else None,
        "expected_defaults": known["pd"].sum(min_count=1),
    }
    banks = context.bank_table(**estimates.drop(columns="gap"))
    return Findings(summary, {"banks": ranked(banks, "pd")})


def finding(result: Reading) -> str:
    summary = result.summary
    if not summary["estimated"]:
        return "The data allows a default probability for no bank."
    top, years = result.top("banks"), result.parameters["horizon"]
    return (
        f"By Merton's model, {top.text('bank')} is the likeliest to fall below its distress barrier within "
        f"{'a year' if years == 1 else f'{years:g} years'}: {top.text('pd')}. The median is "
        f"{summary.text('median_pd')}, over the {summary['estimated']:,} of {summary.count('banks')} with an estimate."
    )


def _merton(which: str, definition: str, *, main: bool = True) -> Figure:
    return Figure("probability", f"{which} PD (Merton's distress barrier)".strip(), definition, main)


FIGURES = Figures(
    summary={
        "asset_weighted_pd": _merton("Asset-weighted", "The mean default probability, weighted by asset value."),
        "median_pd": _merton("Median", "The median over the banks that have one."),
        "mean_pd": _merton("Mean", "The mean over the banks that have one.", main=False),
        "max_pd": _merton("Highest", "The largest default probability of any bank."),
        "expected_defaults": Figure("number", "Expected defaults", "The sum of the default probabilities.", main=True),
        "banks": BANKS,
        "estimated": Figure("count", "Banks with an estimate", "The banks whose data allows a probability."),
        "rate": Figure("share", "Risk-free rate", "The annual rate at which assets are taken to grow."),
    },
    tables={
        "banks": Table(
            "Each bank's default probability",
            {
                **BANK,
                "pd": _merton("", "The probability that its assets are below its distress barrier at the horizon."),
                "distance_to_default": Figure(
                    "number",
                    "Distance to default",
                    "How many standard deviations its assets lie above the barrier.",
                    True,
                ),
                "asset_volatility": Figure(
                    "share", "Asset volatility", "The annual standard deviation of the return on its assets.", True
                ),
                "asset_value": Figure(
                    "money", "Asset value", "Its total assets, or the value that its equity implies."
                ),
                "distress_barrier": Figure(
                    "money",
                    "Distress barrier",
                    "Short-term plus half of long-term debt; without those, or with barrier_from=liabilities, barrier "
                    "({barrier}) times liabilities.",
                ),
                "form": Figure(
                    "text",
                    "Estimated from",
                    "Whether the estimate rests on its accounts or on its equity's market value.",
                ),
                "returns": Figure("count", "Returns", "How many returns of total assets the volatility rests on."),
            },
        )
    },
)

ANALYSIS = Analysis(
    question="How likely is each bank to default?",
    parameters=DefaultProbabilityParameters,
    compute=compute,
    figures=FIGURES,
    finding=finding,
    charts=[
        Chart("bars", "Default probability", "banks", "bank", ("pd",)),
        Chart("scatter", "Distance to default", "banks", "asset_volatility", ("distance_to_default",)),
        Chart("lines", "Default probabilities", "summary", "month", ("mean_pd", "median_pd", "asset_weighted_pd")),
        Chart("lines", "Sensitivity", "sweep", "value", ("mean_pd", "median_pd", "asset_weighted_pd")),
    ],
)
