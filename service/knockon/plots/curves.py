"""Figures along months or the values of a parameter: lines, stacked areas and bands."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from knockon.base.arrays import Floats
from knockon.plots import scales, style
from knockon.plots.plot import Drawn, Panel
from knockon.plots.series import split

_MOST_MARKERS = 30


def lines(axes: Axes, panel: Panel) -> Drawn:
    series, notes = split(panel)
    if not series:
        return scales.nothing(axes)
    places, continuous = scales.steps_along(axes, panel)
    legend: list[tuple[Artist, str]] = []
    drawn = []
    for index, one in enumerate(series):
        rows = one.rows[np.argsort(places[one.rows], kind="stable")]
        # Side by side within a category, so that equal values do not hide each other.
        along = places[rows] + (0 if continuous else 0.08 * (index - (len(series) - 1) / 2))
        drawn.append(panel.numbers(one.column)[rows])
        legend.append((_line(axes, along, drawn[-1], index, continuous), one.title))
        if spread := panel.spread(one.column):
            drawn += [ends[rows] for ends in spread]
            _range(axes, along, drawn[-2], drawn[-1], index, continuous)
    scales.value_axis(
        axes,
        np.concatenate(drawn),
        percent=panel.percent,
        ticks=panel.ticks_of(panel.chart.y[0]),
        from_zero=not continuous,
    )
    if len(panel.chart.y) == 1:
        axes.set_ylabel(panel.title_of(panel.chart.y[0]))
    return Drawn(legend=legend if len(panel.chart.y) > 1 or panel.chart.series else (), notes=notes)


def band(axes: Axes, panel: Panel) -> Drawn:
    values = np.array([panel.numbers(column) for column in panel.chart.y])
    if np.isnan(values).all():
        return scales.nothing(axes)
    places, continuous = scales.steps_along(axes, panel)
    order = np.argsort(places, kind="stable")
    lower, middle, upper = values[:, order]
    shade = _range(axes, places[order], lower, upper, 0, continuous)
    line = _line(axes, places[order], middle, 0, continuous)
    scales.value_axis(axes, values, percent=panel.percent, ticks=panel.ticks_of(panel.chart.y[0]))
    low, mid, high = map(panel.title_of, panel.chart.y)
    low, high = (end.removeprefix(f"{mid} ").lower() for end in (low, high))
    return Drawn(legend=[(line, mid), (shade, f"From {low} to {high}")])


def stacked(axes: Axes, panel: Panel) -> Drawn:
    series, notes = split(panel)
    if not series:
        return scales.nothing(axes)
    if not any(np.nan_to_num(panel.numbers(one.column)).any() for one in series):
        return scales.nothing(axes, "Every figure is zero.")
    places, continuous = scales.steps_along(axes, panel)
    steps, step_of = np.unique(places, return_inverse=True)
    layers = np.zeros((len(series), len(steps)))
    for layer, one in zip(layers, series, strict=True):
        np.add.at(layer, step_of[one.rows], np.nan_to_num(panel.numbers(one.column)[one.rows]))
    # Areas would suggest values between categories, and cannot show a part that changes sign.
    as_areas = continuous and len(steps) > _MOST_MARKERS and bool((layers >= 0).all())
    width = 0.75 * (np.nanmin(np.diff(steps)) if len(steps) > 1 else 1)
    above, below = np.zeros((2, len(steps)))
    for index, layer in enumerate(layers):
        if as_areas:
            axes.fill_between(steps, above, above + layer, **style.fill(index))
        else:
            axes.bar(steps, layer, width, np.where(layer < 0, below, above), **style.fill(index))
        above, below = above + layer.clip(min=0), below + layer.clip(max=0)
    if len(steps) == 1:
        axes.set_xlim(steps[0] - 2, steps[0] + 2)
    scales.value_axis(
        axes, np.concatenate([above, below]), percent=panel.percent, ticks=panel.ticks_of(panel.chart.y[0])
    )
    if len(panel.chart.y) == 1:
        axes.set_ylabel(panel.title_of(panel.chart.y[0]))
    return Drawn(legend=[(Patch(**style.fill(index)), one.title) for index, one in enumerate(series)], notes=notes)


def _line(axes: Axes, places: Floats, values: Floats, index: int, continuous: bool) -> Artist:
    look: dict[str, Any] = style.stroke(index) | ({} if continuous else {"linestyle": "none"})
    # A value between two gaps has no line to show it, so it keeps its marker.
    known = np.pad(np.isfinite(values), 1)
    marked = (np.arange(len(values)) % -(-len(values) // _MOST_MARKERS) == 0) | ~(known[:-2] | known[2:])
    size, every = (3.2, marked.tolist()) if continuous else (6, None)
    return axes.plot(places, values, linewidth=1.5, markersize=size, markevery=every, clip_on=False, **look)[0]


def _range(axes: Axes, places: Floats, lower: Floats, upper: Floats, index: int, continuous: bool) -> Artist:
    if continuous and len(places) > 1:
        axes.fill_between(places, lower, upper, color=style.colour(index), alpha=0.2, linewidth=0)
    else:
        axes.vlines(places, lower, upper, color=style.colour(index), alpha=0.2, linewidth=9)
    return Patch(color=style.colour(index), alpha=0.2, linewidth=0)
