"""Bars: the rows with the largest values."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from knockon.figures.wording import label, shortened
from knockon.plots import scales, style
from knockon.plots.plot import Drawn, Panel

_MOST_ROWS, _MOST_BARS = 15, 30
# These columns hold our own words, such as entries_and_exits, and not ids.
_WORDS = ("cause", "size", "state")


def bars(axes: Axes, panel: Panel) -> Drawn:
    chart = panel.chart
    values = np.column_stack([panel.numbers(column) for column in chart.y])
    known = ~np.isnan(values).all(axis=1)
    if not known.any():
        return scales.nothing(axes)
    sizes = np.abs(np.nan_to_num(values))
    most = min(_MOST_ROWS, _MOST_BARS // len(chart.y))
    if len(values) > most and not sizes.any():
        return scales.nothing(axes, f"All {known.sum():,} figures are zero.")
    # The rows of a what-if come with the largest change first.
    compared = chart.table == "what_if"
    order = np.arange(len(values)) if compared else np.lexsort((-sizes.max(axis=1), -sizes[:, 0]))
    zero = known & ~sizes.any(axis=1) & (len(values) > most)
    shown = order[np.asarray(known & ~zero)[order]][:most]

    thickness = 0.76 / len(chart.y)
    for index, column in enumerate(chart.y):
        places, lengths = np.arange(len(shown)) - 0.38 + (index + 0.5) * thickness, values[shown, index]
        axes.barh(places, np.nan_to_num(lengths), 0.94 * thickness, **style.fill(index))
        low, high = (ends[shown] for ends in spread) if (spread := panel.spread(column)) else (lengths, lengths)
        if spread:
            axes.hlines(places, low, high, color=style.INK, linewidth=1, path_effects=style.halo())
            axes.plot([*low, *high], [*places, *places], "|", color=style.INK, markersize=5)
        for place, length, end in zip(places, lengths, np.where(lengths < 0, low, high), strict=True):
            _write_value(axes, panel.written(length, column), np.nan_to_num(end), place, length < 0)

    _label_rows(axes, panel, shown.tolist())
    left, right = min(axes.dataLim.x0, 0), max(axes.dataLim.x1, 0)
    letters = max(len(written.get_text()) for written in axes.texts) + 2
    margin = (
        (right - left or 1)
        * letters
        * (0.02 if axes.get_position().width > 0.5 else 0.035)
        * (1 + (left * right < 0) / 2)
    )
    axes.set_xlim(left - margin * (left < 0), right + margin * (right > 0 or left == 0))
    scales.linear(axes.xaxis, values, ticks=panel.ticks_of(chart.y[0]))
    axes.axvline(0, color=style.MUTED, linewidth=0.8)
    axes.grid(axis="x")
    if len(chart.y) == 1:
        axes.set_xlabel(panel.title_of(chart.y[0]))

    notes = []
    if len(shown) < (known & ~zero).sum():
        notes.append(f"The {len(shown)} largest{' changes' if compared else ''} of {known.sum():,}.")
    elif zero.any():
        notes.append(f"The other {zero.sum():,} are zero." if zero.sum() > 1 else "The remaining one is zero.")
    if not known.all():
        notes.append(f"Left out for want of a finite figure: {(~known).sum():,}.")
    legend = [(Patch(**style.fill(index)), panel.title_of(column)) for index, column in enumerate(chart.y)]
    return Drawn(0.7 + len(shown) * (0.1 + 0.15 * len(chart.y)), legend if len(legend) > 1 else (), notes)


def _write_value(axes: Axes, words: str, end: float, place: float, leftwards: bool) -> None:
    offset, align = ((-4, 0), "right") if leftwards else ((4, 0), "left")
    axes.annotate(words, (end, place), offset, textcoords="offset points", ha=align, va="center", size=style.SMALL)


def _label_rows(axes: Axes, panel: Panel, shown: list[int]) -> None:
    column = panel.chart.x
    texts = panel.texts(column)
    if column in _WORDS:
        labels = [shortened(label(texts[row]), 44) for row in shown]
    elif column == "group":
        labels = [shortened(f"Group {texts[row]}", 44) for row in shown]
    else:
        labels = [panel.name_of(texts[row], column) for row in shown]
    axes.set_yticks(range(len(labels)), labels, color=style.INK)
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
