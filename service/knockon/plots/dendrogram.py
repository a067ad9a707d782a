"""The dendrogram: which banks join first. Parts that never join stand side by side."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from knockon.figures.wording import shortened
from knockon.plots import scales, style
from knockon.plots.plot import Drawn, Panel

_MOST_LEAVES = 130


def dendrogram(axes: Axes, panel: Panel) -> Drawn:
    chart = panel.chart
    if panel.rows.empty or chart.series is None:
        return scales.nothing(axes, "No two banks join.")
    merged = panel.texts(chart.series)
    children = dict(zip(merged, zip(panel.texts(chart.x), panel.texts(chart.y[0]), strict=True), strict=True))
    heights = dict(zip(merged, np.nan_to_num(panel.numbers(chart.y[1])), strict=True))
    sizes: dict[str, int] = {}
    first: dict[str, str] = {}
    for node, (left, right) in children.items():
        sizes[node], first[node] = sizes.get(left, 1) + sizes.get(right, 1), first.get(left, left)
    joined = {child for pair in children.values() for child in pair}
    every_root = sorted((node for node in merged if node not in joined), key=lambda node: -sizes[node])
    roots = every_root[:_MOST_LEAVES]
    # Each merge that is drawn adds a leaf, so in a large tree the earliest are folded into theirs.
    opened = set(merged[max(len(merged) - (_MOST_LEAVES - len(roots)), 0) :])

    leaves, waiting = [], roots[::-1]
    while waiting:
        if (node := waiting.pop()) in opened:
            waiting += sorted(children[node], key=lambda child: -sizes.get(child, 1))
        else:
            leaves.append(node)
    spots = {leaf: (0.0, float(row)) for row, leaf in enumerate(leaves)}
    brackets = []
    for node in filter(opened.__contains__, merged):
        (x0, y0), (x1, y1) = (spots[child] for child in children[node])
        spots[node] = heights[node], (y0 + y1) / 2
        brackets.append([(x0, y0), (heights[node], y0), (heights[node], y1), (x1, y1)])
    axes.add_collection(LineCollection(brackets, color=style.BLUE, linewidth=0.8))

    names = [
        f"{shortened(first[leaf], 20)} and {sizes[leaf] - 1:,} more" if leaf in sizes else panel.name_of(leaf)
        for leaf in leaves
    ]
    crowded = len(leaves) > 50
    axes.set_yticks(range(len(leaves)), names, size=6 if crowded else style.SMALL, color=style.INK)
    axes.set(xlim=(0, 1.03 * max(heights.values()) or 1), ylim=(len(leaves), -1), xlabel=panel.title_of(chart.y[1]))
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    scales.linear(axes.xaxis, np.array(list(heights.values())))
    legend = []
    if "kept" in panel.rows and 0 < (kept := int(np.nansum(panel.numbers("kept")))) < len(merged):
        cut = (heights[merged[kept - 1]] + heights[merged[kept]]) / 2
        legend.append(
            (axes.axvline(cut, color=style.RED, linestyle="--", linewidth=1), "The cut that gives the groups")
        )
    notes = [f"The {len(roots)} largest of {len(every_root):,} parts."] if len(roots) < len(every_root) else []
    return Drawn(0.8 + len(leaves) * (0.095 if crowded else 0.17), legend, notes)
