"""What looks wrong in a month's holdings, assets and scenarios. A load says it, and so does a result that uses them."""

from collections.abc import Collection, Iterator, Mapping

import pandas as pd

from knockon_loaders.base.errors import counted, listed

Tables = Mapping[str, pd.DataFrame]
Finding = tuple[str, list[str]]

# Daily returns of shares have a volatility of about 0.02, and yearly ones of about 0.3.
_MOST_DAILY_VOLATILITY = 0.15


def portfolio_warnings(months: Mapping[str, Tables]) -> list[str]:
    """Of months, given as their tables. A finding of several months is said once."""
    found: dict[str, dict[str, list[str]]] = {}
    for month, tables in sorted(months.items()):
        for finding, ids in _findings(tables):
            if ids:
                found.setdefault(finding, {})[month] = ids
    warnings = []
    for finding, by_month in found.items():
        first, *later = by_month
        when = f"{counted(len(by_month), 'month')} from {first}" if later else first
        warnings.append(worded(when, (finding, sorted({one for ids in by_month.values() for one in ids}))))
    return warnings


def worded(when: str, finding: Finding) -> str:
    return f"In {when}, {finding[0]}: {listed(finding[1])}."


def beyond_total_assets(held: pd.Series, total_assets: pd.Series) -> Finding:
    """Both are by bank."""
    beyond = held > total_assets.reindex(held.index) * 1.001
    return "these banks hold more than their total assets", held.index[beyond].tolist()


def market_findings(assets: pd.DataFrame, held: Collection[str] | None) -> Iterator[Finding]:
    """``held`` are the assets that somebody holds; None where the holdings are not known."""
    depth = assets.set_index("asset").reindex(columns=["price_impact", "daily_volume", "volatility"])
    has_impact, has_volume, has_volatility = (depth[column].notna() for column in depth)
    marketable = has_impact | (has_volume & has_volatility)
    if held is not None:
        yield "nobody holds these marketable assets", depth.index[marketable & ~depth.index.isin(held)].tolist()
    yield (
        "these assets have only one of daily_volume and volatility, so they cannot be sold",
        depth.index[~marketable & (has_volume | has_volatility)].tolist(),
    )
    yield (
        "the volatility of these assets looks yearly or in per cent, and should be that of daily returns as a fraction",
        depth.index[~has_impact & (depth["volatility"] > _MOST_DAILY_VOLATILITY)].tolist(),
    )


def only_gains(scenarios: pd.DataFrame) -> Finding:
    rates = scenarios.groupby("scenario")["loss_rate"]
    gains = (rates.max() <= 0) & (rates.min() < 0)
    return "these scenarios have nothing but gains, since a fall is a positive loss_rate", gains.index[gains].tolist()


def _findings(tables: Tables) -> Iterator[Finding]:
    holdings, assets, scenarios = (tables.get(name) for name in ("holdings", "assets", "scenarios"))
    held = None if holdings is None else holdings["asset"].unique()
    if holdings is not None and "total_assets" in tables.get("banks", ()):
        total_assets = tables["banks"].set_index("bank")["total_assets"]
        yield beyond_total_assets(holdings.groupby("bank")["amount"].sum(), total_assets)
    if assets is not None:
        yield from market_findings(assets, held)
    if scenarios is not None:
        yield only_gains(scenarios)
    if scenarios is not None and held is not None:
        unknown = set(scenarios["asset"].unique()) - set(held) - set(() if assets is None else assets["asset"])
        yield "the scenarios name assets that are in neither the holdings nor the assets", sorted(unknown)
