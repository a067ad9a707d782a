"""The tables of the system-wide stress test."""

import numpy as np
import pandas as pd

from knockon.analyses.core.context import Context
from knockon.analyses.core.result import ranked
from knockon.analyses.shared.portfolios import Portfolios
from knockon.analyses.shared.stress_test_inputs import StressTestParameters
from knockon.base.arrays import Floats, Integers, sums_by
from knockon.base.rounding import ROUNDING
from knockon.models.system_stress import CHANNELS, STATUSES, Holdings, Outcome, System, Totals
from knockon.models.system_stress_causes import Channels, largest, spillovers
from knockon.models.system_stress_rounds import HISTORY, SURVIVED
from knockon.models.system_stress_severity import Curve

MOST_SPILLOVERS = 500
# Prices take many rounds over their last digits. A round is shown if it moves the loss by this part of it.
_VISIBLE = 1e-4


def over(part: Floats | float, whole: Floats | float) -> Floats:
    """NaN where ``whole`` is no amount above zero."""
    return np.asarray(part / np.where(np.isfinite(whole) & (np.asarray(whole) > 0), whole, np.nan))


def banks_table(context: Context, parameters: StressTestParameters, system: System, outcome: Outcome) -> pd.DataFrame:
    network, loss = context.network, outcome.loss
    capital = np.where(np.isfinite(system.before.capital), system.before.capital, np.nan)
    assets, tier1, rwa = (network.figure(column) for column in ("total_assets", "capital", "rwa"))
    left, proceeds = capital - loss, outcome.part_sold * outcome.value
    short = (assets - loss) / parameters.leverage_limit - left
    if parameters.hurdle is not None:
        short = np.maximum(short, parameters.hurdle * rwa - (tier1 - loss))
    needed = np.where(short <= ROUNDING * assets, 0.0, short)
    has_round = (outcome.failed_in != SURVIVED) & (parameters.equilibrium == "best")
    banks = context.bank_table(
        status=np.array(STATUSES)[outcome.status],
        loss=loss,
        loss_share=over(loss, capital),
        capital_needed=np.where(system.before.defaults, np.nan, needed),
        ratio_before=over(capital, assets),
        ratio_after=over(left, assets - loss),
        ratio_after_sales=np.where(outcome.failed, np.nan, over(left, assets - loss - proceeds)),
        ratio_required=1 / parameters.leverage_limit,
        rwa_ratio_before=over(tier1, rwa),
        rwa_ratio_after=over(tier1 - loss, rwa),
        direct_loss=outcome.direct,
        interbank_loss=outcome.interbank,
        market_loss=outcome.market,
        sold=outcome.part_sold * outcome.stock.sum(axis=1),
        cash_needed=outcome.need,
        capital=capital,
        capital_after=left,
        default_round=pd.arrays.IntegerArray(outcome.failed_in, ~has_round),
    )
    return ranked(ranked(banks, "loss_share"), "capital_needed")


def assets_table(portfolios: Portfolios, system: System, outcome: Outcome) -> pd.DataFrame:
    held, sold = outcome.stock.sum(axis=0), outcome.part_sold @ outcome.stock
    volume = portfolios.markets.daily_volume[system.traded.assets]
    assets = portfolios.asset_table(
        system.traded.assets,
        price_fall=outcome.fall,
        market_loss=held * outcome.fall,
        sold=sold,
        sold_share=over(sold, held),
        days_of_volume=sold / volume,
        held=held,
    )
    return ranked(ranked(assets, "price_fall"), "market_loss")


def shock_table(portfolios: Portfolios, holdings: Holdings, severity: float) -> pd.DataFrame:
    lost = sums_by(holdings.asset, holdings.amount * np.minimum(1, severity * holdings.rate), len(portfolios.assets))
    held = portfolios.by_asset
    rows = np.flatnonzero(held > 0)
    shock = portfolios.asset_table(rows, direct_loss=lost[rows], loss_rate=lost[rows] / held[rows], held=held[rows])
    return ranked(shock, "direct_loss")


def channel_tables(channels: Channels, totals: Totals) -> dict[str, pd.DataFrame]:
    amounts = [totals.direct_loss, *channels.effect]
    return {
        "channels": pd.DataFrame({"channel": CHANNELS, "effect": channels.effect, "alone": channels.alone}),
        "waterfall": pd.DataFrame(
            {
                "step": ["direct", *CHANNELS, "total"],
                "amount": [*amounts, totals.total_loss],
                "so_far": [*np.cumsum(amounts), totals.total_loss],
            }
        ),
    }


def rounds_table(outcome: Outcome) -> pd.DataFrame:
    """Up to the last round that visibly changes something, which is given the final figures."""
    history = pd.DataFrame(outcome.history, columns=list(HISTORY)).astype({"failed": int, "selling": int})
    spread = history["interbank_loss"] + history["market_loss"]
    moves = history[["failed", "selling"]].diff().ne(0).any(axis="columns")
    moves |= spread.diff().abs() > _VISIBLE * spread.iloc[-1]
    last = int(np.flatnonzero(moves)[-1])
    rounds = history.iloc[[*range(last), -1]].reset_index(drop=True)
    rounds.insert(0, "round", np.arange(1, last + 2))
    direct = outcome.totals.direct_loss
    return rounds.assign(direct_loss=direct, total_loss=direct + rounds["interbank_loss"] + rounds["market_loss"])


def sales_table(context: Context, portfolios: Portfolios, system: System, outcome: Outcome, most: int) -> pd.DataFrame:
    stock = outcome.stock
    banks = np.repeat(np.arange(stock.shape[0]), np.diff(stock.indptr))
    sold = outcome.part_sold[banks] * stock.data
    if (count := np.count_nonzero(sold)) > most:
        context.warn(f"The table sales has the largest {most:,} of {count:,} sales. Set max_sales={count} for all.")
    kept = largest(sold, most)
    return pd.DataFrame(
        {
            "bank": context.network.ids[banks[kept]],
            "asset": portfolios.assets.index[system.traded.assets[stock.indices[kept]]],
            "sold": sold[kept],
            "proceeds": sold[kept] * (1 - outcome.fall[stock.indices[kept]]),
        }
    )


def spillovers_table(context: Context, portfolios: Portfolios, system: System, outcome: Outcome) -> pd.DataFrame:
    found, ids = spillovers(outcome, MOST_SPILLOVERS + 1), context.network.ids
    assets = portfolios.assets.index[system.traded.assets[found.asset]]
    table = pd.DataFrame(
        {"seller": ids[found.seller], "asset": assets, "holder": ids[found.holder], "loss": found.loss}
    )
    # Two banks that sell everything hurt each other alike, and the cut must not choose between them.
    return table[found.loss > found.loss[-1] * (1 + 1e-9)] if len(table) > MOST_SPILLOVERS else table


def severities_table(curve: Curve) -> pd.DataFrame:
    marks = {"tipping point": curve.tipping, "first failure": curve.first_failure, "target": curve.target}
    events = [", ".join(mark for mark, at in marks.items() if at == point) or None for point in curve.points]
    columns = _totals_columns(list(curve.points.values()))
    return pd.DataFrame({"severity": list(curve.points), **columns, "event": pd.array(events, dtype="str")})


def asset_falls_table(portfolios: Portfolios, assets: Integers, runs: list[Totals], base: Totals) -> pd.DataFrame:
    columns = _totals_columns(runs)
    added = columns["total_loss"] - base.total_loss
    falls = portfolios.asset_table(
        assets,
        added_loss=added,
        amplification=over(added, columns["direct_loss"]),
        **columns,
        held=portfolios.by_asset[assets],
    )
    return ranked(falls, "added_loss")


def _totals_columns(runs: list[Totals]) -> dict[str, np.ndarray]:
    losses = ("total_loss", "direct_loss", "interbank_loss", "market_loss")
    return {
        **{name: np.array([getattr(run, name) for run in runs], dtype=float) for name in losses},
        "failures": np.array([run.failures for run in runs], dtype=np.int64),
    }
