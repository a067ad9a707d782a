"""Amounts that pass from one node to another by way of a third, in three columns."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from knockon.plots import scales, style
from knockon.plots.plot import Drawn, Panel

_MOST_ENDS, _MOST_WAYS = 12, style.MOST_SERIES
_THINNEST, _WIDEST = 0.4, 9.0


def flows(axes: Axes, panel: Panel) -> Drawn:
    way, target, weight = panel.chart.y
    columns = (panel.chart.x, way, target)
    rows = pd.DataFrame({layer: panel.texts(column) for layer, column in enumerate(columns)})
    every = rows.assign(weight=panel.numbers(weight)).query("weight > 0")
    if every.empty:
        return scales.nothing(axes)
    rows = every
    for layer, most in ((1, _MOST_WAYS), (0, _MOST_ENDS), (2, _MOST_ENDS)):
        rows = rows[rows[layer].isin(_by_weight(rows, layer)[:most])]
    heights = [
        {node: (place + 0.5) / len(nodes) for place, node in enumerate(nodes)}
        for nodes in (_by_weight(rows, layer) for layer in range(3))
    ]
    colours = {node: style.colour(place) for place, node in enumerate(heights[1])}
    sides = [rows.groupby([layer, layer + 1])["weight"].sum().sort_values(ascending=False) for layer in (0, 1)]
    heaviest = max(side.max() for side in sides)
    for layer, side in enumerate(sides):
        for (start, end), amount in zip(side.index, side, strict=True):
            width = _THINNEST + (_WIDEST - _THINNEST) * amount / heaviest
            colour = colours[start if layer else end]
            _curve(axes, layer, heights[layer][start], heights[layer + 1][end], width, colour)
    for layer, column in enumerate(columns):
        _write_nodes(axes, panel, layer, column, heights[layer])
    axes.set(xlim=(-1.15, 3.15), ylim=(1, -0.08))
    axes.set_axis_off()

    sample = Line2D([], [], color=style.MUTED, linewidth=_WIDEST, alpha=0.5, solid_capstyle="butt")
    legend = [(sample, f"{panel.title_of(weight)}: {panel.written(heaviest, weight)}")]
    notes = [f"{len(rows):,} of the table's {len(every):,} rows: the largest in each column."] * (
        len(rows) < len(every)
    )
    return Drawn(0.8 + 0.3 * max(4, *map(len, heights)), legend, notes)


def _by_weight(rows: pd.DataFrame, layer: int) -> list[str]:
    return list(rows.groupby(layer)["weight"].sum().sort_values(ascending=False, kind="stable").index)


def _curve(axes: Axes, layer: int, start: float, end: float, width: float, colour: str) -> None:
    corners = np.array([(layer, start), (layer + 0.5, start), (layer + 0.5, end), (layer + 1, end)])
    path = Path(corners, [Path.MOVETO, *[Path.CURVE4] * 3])
    axes.add_patch(PathPatch(path, fill=False, edgecolor=colour, linewidth=width, alpha=0.5, capstyle="butt"))


def _write_nodes(axes: Axes, panel: Panel, layer: int, column: str, heights: dict[str, float]) -> None:
    align, offset = (("right", -7), ("center", 0), ("left", 7))[layer]
    box = {"facecolor": "white", "edgecolor": style.FAINT, "boxstyle": "round,pad=0.3"} if layer == 1 else None
    for node, height in heights.items():
        words = panel.name_of(node, column, 22 if box else 30)
        look = {"ha": align, "va": "center", "size": style.SMALL, "bbox": box}
        axes.annotate(words, (layer, height), (offset, 0), textcoords="offset points", **look)  # type: ignore[arg-type]
    if not box:
        axes.plot([layer] * len(heights), list(heights.values()), "o", color=style.INK, markersize=4)
    axes.text(layer, -0.05, panel.title_of(column), ha="center", va="center", weight="bold")
