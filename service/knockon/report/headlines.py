"""The headline figures, against the month before and over time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from knockon.analyses.core.registry import Chart, describe_figures
from knockon.analyses.shared.figures import BANKS, LINKS
from knockon.base import progress
from knockon.base.errors import name_some
from knockon.base.json_values import to_json_value
from knockon.figures.declarations import Figure
from knockon.figures.wording import counted, month_name
from knockon.plots.plot import Panel, Plot
from knockon.report.blocks import Drawing, Paragraph, Section, Tile, Tiles
from knockon.report.changes import AMOUNT, COUNT, FRACTION
from knockon.report.months import LeftOutError, Month, result_if_any

HISTORY_MONTHS = 24

_HEADLINES = {
    "banks": ("Banks", COUNT),
    "links": ("Links", COUNT),
    "exposures": ("Interbank exposures", AMOUNT),
    "capital": ("Tier 1 capital", AMOUNT),
    "contagious_exposures": ("Critical exposures", COUNT),
    "breaches": ("Exposures above limit", COUNT),
    "max_debtrank": ("Highest DebtRank", FRACTION),
    "max_default_impact": ("Largest Default Impact", AMOUNT),
}
_OF_THE_DATA = {
    "banks": BANKS.definition,
    "links": LINKS.definition,
    "exposures": "The sum of all that banks have lent to each other.",
    "capital": "The sum over the banks that report it.",
}
_FROM_ANALYSES = {
    "contagious_exposures": "cascade",
    "breaches": "large-exposures",
    "max_debtrank": "debtrank",
    "max_default_impact": "cascade",
}


def headline_figures(month: Month) -> dict[str, Any]:
    """A figure is None, and never zero, in a month that lacks the data for it."""
    network = month.network
    linked, capital = not network.links.empty, network.figure("capital")
    figures = {
        "banks": len(network) or None,
        "links": network.exposures.nnz if linked else None,
        "exposures": network.interbank_assets.sum() if linked else None,
        "capital": np.nansum(capital) if np.isfinite(capital).any() else None,
    }
    for figure, analysis in _FROM_ANALYSES.items():
        result = result_if_any(month, analysis)
        figures[figure] = result.summary[figure] if result else None
    return {name: to_json_value(value) for name, value in figures.items()}


def headlines(now: Month, before: Month | None) -> Section:
    figures = headline_figures(now)
    earlier = headline_figures(before) if before else dict.fromkeys(figures)
    tiles = []
    for name, (title, unit) in _HEADLINES.items():
        value, was, own = figures[name], earlier[name], now.unit(unit)
        change = "not known" if value is None else "" if was is None else own.change(value, was)
        if name == "capital" and value is not None and now.network.carried:
            change = f"as of {month_name(now.network.carried.month, short=True)}"
        since = f"{month_name(before.month, short=True)}: {before.unit(unit).write(was)}" if before else ""
        tiles.append(Tile(title, own.write(value), change, since, _definition(name)))
    size = f"The data has {counted(len(now.network), 'bank')}"
    if figures["links"] is None:
        finding = f"{size} and no interbank exposures."
    else:
        finding = f"{size}, which have lent each other {now.money.text(figures['exposures'])}."
    return Section([Tiles(tiles)], f"{finding} {_entries_and_exits(now, before)}".strip())


def _definition(name: str) -> str:
    if name in _OF_THE_DATA:
        return _OF_THE_DATA[name]
    return str(describe_figures(_FROM_ANALYSES[name])["summary"][name]["definition"])


def history(now: Month, before: Month | None) -> Section:
    if before is None:
        raise LeftOutError(f"There is no data before {now.name}.")
    months, estimated, partial, carried = now.source.months()[-HISTORY_MONTHS:], [], [], []
    rows: list[dict[str, object]] = []
    for name in months:
        progress.report("History", len(rows), len(months))
        # The others are let go one by one, since a large system's results are large too.
        month = {now.month: now, before.month: before}.get(name) or Month(now.source, name)
        rows.append({"month": name, **headline_figures(month)})
        if month.network.origin.estimated:
            estimated.append(name)
        if 0 < month.lenders_with_capital.sum() < month.network.is_lender.sum():
            partial.append(name)
        if month.network.carried:
            carried.append(name)
    table = pd.DataFrame(rows)
    panels = [
        Panel(
            Chart("lines", title, "summary", "month", (name,)),
            table,
            titles={name: ""},
            percent=unit is FRACTION,
            figures={name: Figure("money", title, "")} if unit is AMOUNT else {},
            money=now.money,
        )
        for name, (title, unit) in _HEADLINES.items()
        if table[name].notna().any()
    ]
    if not panels:
        raise LeftOutError("No month has banks.")
    remarks = ["A gap is a month that lacks the data for that figure."] if table.isna().to_numpy().any() else []
    remarks += _remark("The exposures are estimated in", estimated, months)
    remarks += _remark("Some lenders have no capital figure in", partial, months)
    remarks += _remark("Capital is carried forward from an earlier month, not reported, in", carried, months)
    drawing = Drawing(f"The headline figures from {month_name(months[0])} to {now.name}", Plot("", panels, columns=4))
    return Section([drawing, *([Paragraph(" ".join(remarks))] if remarks else [])])


def _remark(opening: str, found: Sequence[str], months: Sequence[str]) -> list[str]:
    where = "all these months" if len(found) == len(months) else name_some(map(month_name, found))
    return [f"{opening} {where}."] if found else []


def _entries_and_exits(now: Month, before: Month | None) -> str:
    if before is None or not len(before.network):
        return ""
    sentences = []
    for opening, month, other in (("New in the data", now, before), ("No longer in it", before, now)):
        if len(banks := month.network.ids.difference(other.network.ids)):
            sentences.append(f"{opening}: {name_some(map(month.bank, banks), most=4)}.")
    return " ".join(sentences)
