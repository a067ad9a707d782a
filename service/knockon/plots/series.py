"""The series of a chart: one for each of its columns, or for each value of its ``series`` column."""

from typing import NamedTuple

import numpy as np

from knockon.base.arrays import Integers
from knockon.figures.wording import MISSING, label, shortened
from knockon.plots.plot import Panel
from knockon.plots.style import MOST_SERIES

_SIZES = ("large", "medium", "small", "micro")


class Series(NamedTuple):
    title: str
    column: str
    rows: Integers


def split(panel: Panel) -> tuple[list[Series], list[str]]:
    """The series that have a figure, and a note on those that there is no room for."""
    chart = panel.chart
    if chart.series is None:
        found = [Series(panel.title_of(column), column, np.arange(len(panel.rows))) for column in chart.y]
    else:
        groups = np.array(panel.texts(chart.series), dtype=object)
        names = sorted(dict.fromkeys(groups), key=lambda name: (*_SIZES, name).index(name))
        found = [Series(_title(chart.series, name), chart.y[0], np.flatnonzero(groups == name)) for name in names]
    known = {column: np.isfinite(panel.numbers(column)) for column in chart.y}
    found = [one for one in found if known[one.column][one.rows].any()]
    notes = [f"The first {MOST_SERIES} of {len(found):,} series."] if len(found) > MOST_SERIES else []
    return found[:MOST_SERIES], notes


def _title(column: str, name: str) -> str:
    # A scenario may be named after a firm or a sector, which is the user's text and stays as it is.
    return "None" if name == MISSING else shortened(name if column == "scenario" else label(name), 40)
