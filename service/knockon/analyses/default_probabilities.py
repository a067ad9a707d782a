"""Merton's probability that each bank defaults, from its accounts or from the market value of its equity."""

from knockon.analyses.core.context import Context
from knockon.analyses.core.registry import Analysis, Chart
from knockon.analyses.core.result import Findings, ranked
from knockon.analyses.shared.asset_history import AssetHistory
from knockon.analyses.shared.probabilities import (
    Horizon,
    MertonParameters,
    merton_estimates,
    risk_free_rate,
    warn_of_gaps,
)
from knockon.base.errors import MissingTableError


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


ANALYSIS = Analysis(
    question="How likely is each bank to default?",
    parameters=DefaultProbabilityParameters,
    compute=compute,
    charts=[
        Chart("bars", "Default probability", "banks", "bank", ("pd",)),
        Chart("scatter", "Distance to default", "banks", "asset_volatility", ("distance_to_default",)),
        Chart("lines", "Default probabilities", "summary", "month", ("mean_pd", "median_pd", "asset_weighted_pd")),
        Chart("lines", "Sensitivity", "sweep", "value", ("mean_pd", "median_pd", "asset_weighted_pd")),
    ],
)
