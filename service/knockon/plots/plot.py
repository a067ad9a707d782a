"""What is to be drawn, and what a drawing asks of the page around it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from matplotlib.artist import Artist

from knockon.analyses.core.registry import Chart, Nodes
from knockon.base.arrays import Flags, Floats
from knockon.base.json_values import to_json_column
from knockon.figures.declarations import FRACTIONS, Figure, Kind
from knockon.figures.money import Money
from knockon.figures.wording import label, number, percent, shortened, text, tick
from knockon.plots.style import has_glyphs

Ticks = Callable[[float], str] | None


@dataclass(frozen=True, eq=False)
class Panel:
    """A chart with its rows. ``names`` gives banks' and firms' names by id, ``titles`` other words for columns.

    ``figures`` has the columns' declarations, which give their labels and how their values are written. A map has the
    further tables that its chart names in ``nodes`` and ``above``.
    """

    chart: Chart
    rows: pd.DataFrame
    names: Mapping[tuple[str, str], str] = field(default_factory=dict)
    titles: Mapping[str, str] = field(default_factory=dict)
    percent: bool = False
    figures: Mapping[str, Figure] = field(default_factory=dict)
    money: Money = field(default_factory=Money)
    nodes: Sequence[tuple[Nodes, "Panel"]] = ()
    above: "Panel | None" = None

    def kind_of(self, column: str) -> Kind:
        """A kind that depends on the row counts only if all rows agree on it."""
        if self.percent and column in self.chart.y:
            return "share"
        if (figure := self.figures.get(column)) is None:
            return "number"
        deciding = set(to_json_column(self.rows[figure.by])) if figure.by in self.rows else {None}
        kinds = {figure.kinds.get(str(value), figure.kind) for value in deciding}
        return kinds.pop() if len(kinds) == 1 else "number"

    def written(self, value: float, column: str) -> str:
        kind = self.kind_of(column)
        return (percent if kind in FRACTIONS else self.money.text if kind == "money" else number)(value)

    def ticks_of(self, column: str) -> Ticks:
        """How an axis writes this column, where that is not as a plain number."""
        kind = self.kind_of(column)
        if kind in FRACTIONS:
            return lambda value: f"{tick(100 * value)}%"
        if kind == "money" and self.money.unit:
            return self.money.tick
        return None

    def numbers(self, column: str) -> Floats:
        """A column's values, NaN wherever there is no finite number."""
        values = to_json_column(self.rows[column])
        return np.array([value if isinstance(value, int | float) else np.nan for value in values], dtype=float)

    def texts(self, column: str) -> list[str]:
        words = self.figures[column].values if column in self.figures else {}
        return [
            words.get(value, value) if isinstance(value, str) else text(value)
            for value in to_json_column(self.rows[column])
        ]

    def marked(self) -> Flags:
        """The rows where ``series`` holds. In an ensemble a flag is a frequency, and holds in half the draws."""
        if self.chart.series is None:
            return np.zeros(len(self.rows), dtype=bool)
        return self.numbers(self.chart.series) >= 0.5

    def spread(self, column: str) -> tuple[Floats, Floats] | None:
        """The 5% and 95% quantiles that an ensemble gives beside a median."""
        low, high = f"{column}_q05", f"{column}_q95"
        return (self.numbers(low), self.numbers(high)) if low in self.rows and high in self.rows else None

    def title_of(self, column: str) -> str:
        return self.titles.get(column, self.figures[column].label if column in self.figures else label(column))

    def name_of(self, node: str, column: str = "bank", most: int = 46) -> str:
        """A name and its id; the id alone where there is no name, no room for it, or no glyph in the font."""
        name, short = self.names.get((column if column in ("firm", "asset") else "bank", node)), shortened(node, most)
        room = most - len(short) - 3
        if not name or name == node or room < 8 or not has_glyphs(name):
            return short
        return f"{shortened(name, room)} ({short})"


@dataclass(frozen=True)
class Plot:
    """One figure: a single panel, or several small ones with a title each."""

    title: str
    panels: Sequence[Panel]
    about: Sequence[str] = ()
    source: str = ""
    columns: int = 2


@dataclass(frozen=True)
class Drawn:
    """The height that a drawing needs, in inches, its legend, and what it had to leave out."""

    height: float = 3.6
    legend: Sequence[tuple[Artist, str]] = ()
    notes: Sequence[str] = ()
