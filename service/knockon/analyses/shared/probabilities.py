"""Each bank's probability of default: the ``pd`` column of the data, or Merton's model."""

from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from knockon.analyses.core.context import Context
from knockon.analyses.core.no_effect import warn_if_set
from knockon.analyses.core.parameters import Parameters
from knockon.analyses.shared.asset_history import AssetHistory
from knockon.base.arrays import Flags, Floats
from knockon.base.errors import name_some
from knockon.data.network import Network
from knockon.models import asset_returns, merton

# The part of long-term debt that can be called early, as in Moody's KMV.
_CALLABLE_SHARE = 0.5

MERTON_SETTINGS = ("barrier", "barrier_from", "rate", "merton_form")

Barrier = Annotated[float, Field(gt=0, le=2)]
Horizon = Annotated[float, Field(gt=0, le=30, description="The years within which Merton's model counts a default.")]


class MertonParameters(Parameters):
    barrier: Barrier = Field(
        0.85, description="Merton's distress barrier as a share of total liabilities, where debt is not split by term."
    )
    barrier_from: Literal["auto", "liabilities"] = Field(
        "auto", description="Take the barrier from debt by term where a bank gives it, or always from its liabilities."
    )
    rate: float | None = Field(
        None, ge=-1, le=5, description="The annual risk-free rate, 0.1 for 10%. By default the rates table's, or 0."
    )
    merton_form: Literal["auto", "accounting"] = Field(
        "auto", description="Use the market value and volatility of equity where a bank has them, or only its accounts."
    )


class ProbabilityParameters(MertonParameters):
    """For analyses that weigh failures by their probability."""

    pd_source: Literal["auto", "column", "merton"] = Field(
        "auto", description="Default probabilities: the pd column, Merton's model, or (auto) the column where given."
    )


def default_probabilities(context: Context, parameters: ProbabilityParameters, horizon: float = 1.0) -> Floats:
    """NaN where unknown. Such banks are named in a warning, unless that is all of them: the caller decides then."""
    network = context.network
    probabilities, estimates = _chosen(AssetHistory(context), network, parameters, horizon)
    modelled, unknown = estimates["pd"].notna().to_numpy(), np.isnan(probabilities)
    if unknown.all():
        return probabilities
    if parameters.pd_source == "column" and unknown.any():
        context.warn(f"No default probability (no pd): {name_some(network.ids[unknown], most=100)}.")
    warn_of_gaps(context, estimates)
    if modelled.any() and (~unknown & ~modelled).any():
        context.warn(f"No pd in the data, so taken from Merton's model: {name_some(network.ids[modelled], most=100)}.")
    tuned = horizon != 1 or any(
        getattr(parameters, name) != MertonParameters.model_fields[name].default for name in MERTON_SETTINGS
    )
    if tuned and not modelled.any() and parameters.pd_source != "merton":
        context.warn("The pd column is used, so the settings of Merton's model change nothing. Set pd_source=merton.")
    warn_of_idle_settings(context, parameters, estimates)
    return probabilities


def probability_history(context: Context, parameters: ProbabilityParameters) -> pd.DataFrame:
    """The last 13 months, oldest first, by this month's banks. NaN where unknown; months with none are left out."""
    history = AssetHistory(context)
    rows = {}
    for month in history.months[-asset_returns.RETURNS - 1 :]:
        network = history.network(month)
        probabilities, _ = _chosen(history, network, parameters, 1.0)
        rows[month] = pd.Series(probabilities, network.ids).reindex(context.network.ids)
    return pd.DataFrame(rows).T.dropna(how="all").rename_axis("month")


def merton_estimates(
    history: AssetHistory, network: Network, parameters: MertonParameters, horizon: float, wanted: Flags | None = None
) -> pd.DataFrame:
    """A row for each bank. ``gap`` says why one that is ``wanted`` (by default, all) has no ``pd``."""
    size, rate = len(network), risk_free_rate(network, parameters)
    wanted = np.ones(size, dtype=bool) if wanted is None else wanted
    barrier = _barriers(network, parameters)
    assets, volatility, returns = network.figure("total_assets"), np.full(size, np.nan), np.full(size, np.nan)
    equity, equity_volatility = network.figure("equity_value"), network.figure("equity_volatility")

    possible = wanted & (barrier >= 0)
    listed = possible & (equity > 0) & (equity_volatility > 0) & (parameters.merton_form == "auto")
    booked = possible & ~listed & (assets > 0)
    if listed.any():
        assets[listed], volatility[listed] = merton.implied_assets(
            equity[listed], equity_volatility[listed], barrier[listed], rate, horizon
        )
    if booked.any():
        values, years = history.total_assets(network.ids[booked], network.month)
        volatility[booked] = asset_returns.volatilities(values, years)
        returns[booked] = asset_returns.return_counts(values)

    distance = merton.distance_to_default(assets, barrier, volatility, rate, horizon)
    gaps = {
        "no total_liabilities": ~possible,
        "no asset value fits the equity figures": listed,
        "no total_assets": ~booked,
        f"under {asset_returns.FEWEST_RETURNS} returns of total_assets": returns < asset_returns.FEWEST_RETURNS,
    }
    gap = np.select(list(gaps.values()), list(gaps), "total_assets do not vary")
    return pd.DataFrame(
        {
            "pd": merton.default_probability(distance),
            "distance_to_default": distance,
            "asset_volatility": volatility,
            "asset_value": assets,
            "distress_barrier": barrier,
            "form": pd.Series(np.where(listed, "equity", "accounting")).where(listed | booked),
            "returns": pd.array(returns, dtype="Int64"),
            "gap": pd.Series(gap).where(wanted & np.isnan(distance)),
        }
    )


def _barriers(network: Network, parameters: MertonParameters) -> Floats:
    short, long, total = map(network.figure, ("short_term_debt", "long_term_debt", "total_liabilities"))
    of_liabilities = parameters.barrier * np.where(np.isnan(total), short + long, total)
    return np.where(has_own_barrier(network, parameters), short + _CALLABLE_SHARE * long, of_liabilities)


def has_own_barrier(network: Network, parameters: MertonParameters) -> Flags:
    """The banks for which the parameter ``barrier`` does not count."""
    return _splits_debt(network) & (parameters.barrier_from == "auto")


def _splits_debt(network: Network) -> Flags:
    return ~np.isnan(network.figure("short_term_debt") + network.figure("long_term_debt"))


def risk_free_rate(network: Network, parameters: MertonParameters) -> float:
    return parameters.rate if parameters.rate is not None else network.rate or 0.0


def warn_of_idle_settings(context: Context, parameters: MertonParameters, estimates: pd.DataFrame) -> None:
    """Of the settings of Merton's model that no bank's estimate reads."""
    network, modelled = context.network, estimates["pd"].notna().to_numpy()
    if not modelled.any():
        return
    if has_own_barrier(network, parameters)[modelled].all():
        own = "every bank has its own, from short_term_debt and long_term_debt. Set barrier_from=liabilities"
        warn_if_set(context, "barrier", because=own)
    if not _splits_debt(network).any():
        warn_if_set(context, "barrier_from", because="no bank gives short_term_debt and long_term_debt")
    if not ((network.figure("equity_value") > 0) & (network.figure("equity_volatility") > 0)).any():
        warn_if_set(context, "merton_form", because="no bank has an equity_value and an equity_volatility")


def warn_of_gaps(context: Context, estimates: pd.DataFrame) -> None:
    for gap, rows in estimates.groupby("gap"):
        context.warn(f"No default probability ({gap}): {name_some(context.network.ids[rows.index], most=100)}.")


def _chosen(
    history: AssetHistory, network: Network, parameters: ProbabilityParameters, horizon: float
) -> tuple[Floats, pd.DataFrame]:
    given = np.full(len(network), np.nan) if parameters.pd_source == "merton" else network.figure("pd")
    wanted = np.isnan(given) & (parameters.pd_source != "column")
    estimates = merton_estimates(history, network, parameters, horizon, wanted)
    return np.where(wanted, estimates["pd"], given), estimates
