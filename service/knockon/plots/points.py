"""Points, on plain or on logarithmic axes."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from knockon.base.arrays import Floats, Integers
from knockon.figures.wording import shortened
from knockon.plots import scales, style
from knockon.plots.plot import Drawn, Panel
from knockon.plots.series import split

_NAMED_POINTS = 5
# More points than this are stored as a picture, or an SVG would take megabytes.
_MOST_VECTORS = 3_000


def scatter(axes: Axes, panel: Panel) -> Drawn:
    return _points(axes, panel, logarithmic=False)


def tails(axes: Axes, panel: Panel) -> Drawn:
    return _points(axes, panel, logarithmic=True)


def _points(axes: Axes, panel: Panel, *, logarithmic: bool) -> Drawn:
    chart, across = panel.chart, panel.numbers(panel.chart.x)
    series, notes = split(panel)
    legend: list[tuple[Artist, str]] = []
    heights, shown = [], np.zeros(len(across), dtype=bool)
    for index, one in enumerate(series):
        x, y = across[one.rows], panel.numbers(one.column)[one.rows]
        kept = (x > 0) & (y > 0) if logarithmic else np.isfinite(x + y)
        if not kept.any():
            continue
        mark: Artist
        if one.column == "fitted":
            [mark] = axes.plot(*np.array(sorted(zip(x[kept], y[kept], strict=True))).T, color=style.colour(index))
        elif chart.size in panel.rows:
            mark = _bubbles(axes, x[kept], y[kept], _areas(panel)[one.rows[kept]], index)
        else:
            size, many = (5 if len(across) < 300 else 3), len(across) > _MOST_VECTORS
            look: dict[str, Any] = {"color": style.colour(index), "markersize": size, "markeredgewidth": 0}
            [mark] = axes.plot(x[kept], y[kept], style.marker(index), alpha=0.75, rasterized=many, **look)
        legend.append((mark, one.title))
        heights.append(y[kept])
        shown[one.rows[kept]] = True
    if not heights:
        return scales.nothing(axes, "No figure is above zero.") if series and logarithmic else scales.nothing(axes)
    # Sizes are so unequal that on a plain axis all banks but a few would stand on one line.
    spread_out = logarithmic or 0 < across[shown].min() <= np.median(across[shown]) < across[shown].max() / 50
    for axis, column, values, in_logs in (
        (axes.xaxis, chart.x, across[shown], spread_out),
        (axes.yaxis, chart.y[0], np.concatenate(heights), logarithmic),
    ):
        if in_logs:
            axes.set(**{f"{axis.axis_name}scale": "log"})
        (scales.logarithmic if in_logs else scales.linear)(axis, values, ticks=panel.ticks_of(column))
        axis.set_label_text(panel.title_of(column) + (" (log scale)" if in_logs else ""))
    axes.grid()
    _name_the_highest(axes, panel, np.flatnonzero(shown))
    if chart.series:
        notes.insert(0, f"Marked by “{panel.title_of(chart.series).lower()}”.")
    if chart.size and chart.size in panel.rows:
        most = panel.written(np.nan_to_num(panel.numbers(chart.size)).max(), chart.size)
        notes.insert(0, f"The size of a point shows “{panel.title_of(chart.size)}”, up to {most}.")
    if not shown.all():
        lack = "a figure above zero" if logarithmic else "a figure"
        notes.append(f"Left out for want of {lack}: {(~shown).sum():,} of {len(shown):,}.")
    return Drawn(4.0, legend if len(chart.y) > 1 or chart.series else (), notes)


def _areas(panel: Panel) -> Floats:
    sizes = np.nan_to_num(panel.numbers(panel.chart.size or "")).clip(min=0)
    areas: Floats = 8 + 260 * sizes / (sizes.max() or 1)
    return areas


def _bubbles(axes: Axes, x: Floats, y: Floats, areas: Floats, index: int) -> Artist:
    return axes.scatter(x, y, areas, style.colour(index), alpha=0.5, linewidths=0, rasterized=len(x) > _MOST_VECTORS)


def _name_the_highest(axes: Axes, panel: Panel, rows: Integers) -> None:
    """Ids beside the highest points, wherever it is clear which point is meant."""
    ids = [panel.texts(column) for column in ("bank", "other", "lender", "borrower") if column in panel.rows]
    if not ids:
        return
    points = np.column_stack([panel.numbers(panel.chart.x), panel.numbers(panel.chart.y[0])])[rows]
    axes.autoscale_view()
    spots = (axes.transScale + axes.transLimits).transform(points)
    for point in np.argsort(-np.nan_to_num(points[:, 1], nan=-np.inf), kind="stable")[:_NAMED_POINTS]:
        name = " to ".join(shortened(column[rows[point]], 14) for column in ids)
        name = name.replace(" to ", " and ") if "other" in panel.rows else name
        width, apart = 0.02 + 0.011 * len(name), np.delete(spots, point, axis=0) - spots[point]
        beside = apart[np.abs(apart[:, 1]) < 0.03, 0]
        for side, align in ((1, "left"), (-1, "right")):
            is_free = not ((side * beside > -0.01) & (side * beside < width + 0.02)).any()
            if is_free and 0 < spots[point, 0] + side * width < 1:
                look: dict[str, Any] = {"ha": align, "va": "center", "size": style.SMALL}
                axes.annotate(name, points[point], (5 * side, 0), textcoords="offset points", **look)
                spots = np.vstack([spots, spots[point] + (side * width / 2, 0)])  # the label takes room too
                break
