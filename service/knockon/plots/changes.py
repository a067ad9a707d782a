"""How a figure gets from one value to another: step by step, row by row, or along a parameter with thresholds."""

from dataclasses import replace

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from knockon.base.json_values import to_json_column
from knockon.figures.wording import number, shortened
from knockon.plots import scales, style
from knockon.plots.curves import lines
from knockon.plots.plot import Drawn, Panel

_MOST_SHIFTS, _MOST_THRESHOLDS = 25, 6


def waterfall(axes: Axes, panel: Panel) -> Drawn:
    amount, so_far = panel.chart.y
    amounts, ends = panel.numbers(amount), panel.numbers(so_far)
    if np.isnan(ends).all():
        return scales.nothing(axes)
    places, starts = np.arange(len(ends)), np.nan_to_num(ends - amounts)
    for place, start, length in zip(places, starts, np.nan_to_num(amounts), strict=True):
        # The first and the last bar are levels, and those between are changes.
        axes.bar(place, length, 0.62, start, **style.fill(int(0 < place < len(places) - 1)))
        words, top = panel.written(amounts[place], amount), max(start, start + length)
        axes.annotate(words, (place, top), (0, 3), textcoords="offset points", ha="center", size=style.SMALL)
    axes.hlines(ends[:-1], places[:-1] - 0.31, places[1:] + 0.31, color=style.MUTED, linewidth=0.7)
    axes.set_xticks(places, [shortened(step, 20) for step in panel.texts(panel.chart.x)], color=style.INK)
    scales.value_axis(axes, np.append(ends, starts), ticks=panel.ticks_of(amount), from_zero=True)
    axes.set_ylabel(panel.title_of(amount))
    return Drawn()


def shifts(axes: Axes, panel: Panel) -> Drawn:
    first, last, *limits = panel.chart.y
    before, after = panel.numbers(first), panel.numbers(last)
    known = np.flatnonzero(np.isfinite(before + after))
    if not len(known):
        return scales.nothing(axes)
    shown = known[np.argsort(after[known], kind="stable")][:_MOST_SHIFTS]
    places = np.arange(len(shown))
    axes.hlines(places, before[shown], after[shown], color=style.FAINT, linewidth=1.5)
    legend: list[tuple[Artist, str]] = []
    for index, (column, values) in enumerate(((first, before), (last, after))):
        [dots] = axes.plot(values[shown], places, style.marker(index), color=style.colour(index), markersize=5)
        legend.append((dots, panel.title_of(column)))
    for column in limits:
        level = panel.numbers(column)[shown[0]]
        axes.axvline(level, color=style.RED, linewidth=1, linestyle="--")
        sample = Line2D([], [], color=style.RED, linewidth=1, linestyle="--")
        legend.append((sample, f"{panel.title_of(column)}: {panel.written(level, column)}"))
    texts = panel.texts(panel.chart.x)
    axes.set_yticks(places, [panel.name_of(texts[row], panel.chart.x) for row in shown], color=style.INK)
    axes.set_ylim(len(shown) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.axvline(0, color=style.MUTED, linewidth=0.8)
    scales.linear(axes.xaxis, np.append(before, after), ticks=panel.ticks_of(last))
    axes.grid(axis="x")
    notes = [f"The {len(shown)} that end lowest, of {len(known):,}."] if len(shown) < len(known) else []
    return Drawn(0.7 + 0.2 * len(shown), legend, notes)


def thresholds(axes: Axes, panel: Panel) -> Drawn:
    chart = panel.chart
    drawn = lines(axes, replace(panel, chart=replace(chart, series=None)))
    if not axes.axison or chart.series is None:
        return drawn
    events = to_json_column(panel.rows[chart.series])
    marked = [(place, event) for place, event in zip(panel.numbers(chart.x), events, strict=True) if event]
    legend = list(drawn.legend)
    for index, (place, event) in enumerate(marked[:_MOST_THRESHOLDS], start=len(chart.y)):
        colour, dash = style.colour(index), style.stroke(index)["linestyle"]
        line = axes.axvline(place, color=colour, linewidth=1.2, linestyle=dash, zorder=1)
        legend.append((line, shortened(event[0].upper() + event[1:], 40)))
        axes.annotate(
            number(place),
            (place, 1),
            (0, 2 + 9 * (index % 2)),
            xycoords=axes.get_xaxis_transform(),
            textcoords="offset points",
            ha="center",
            size=style.SMALL,
        )
    return replace(drawn, legend=legend)
