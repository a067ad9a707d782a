"""Links drawn so that no label hides another: on a ring, down the steps of a cascade, or between two layers."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, PathPatch
from matplotlib.path import Path
from scipy import sparse
from scipy.sparse import csgraph

from knockon.figures.wording import shortened
from knockon.plots import scales, style
from knockon.plots.links import Link, key, left_out, legible, links_of, look
from knockon.plots.plot import Drawn, Panel

Point = tuple[float, float]

_ROW = 0.2  # inches
_NO_LINKS = "There are no links to draw."
_FAILED: dict[str, Any] = {
    "marker": "X",
    "markersize": 9,
    "color": style.RED,
    "markeredgewidth": 0,
    "linestyle": "none",
}
_STANDING: dict[str, Any] = {
    "marker": "o",
    "markersize": 6,
    "color": style.BLUE,
    "markeredgewidth": 0,
    "linestyle": "none",
}


def network(axes: Axes, panel: Panel) -> Drawn:
    if not (links := links_of(panel)):
        return scales.nothing(axes, _NO_LINKS)
    axes.set_axis_off()
    # An ensemble's rounds come from different draws, and make no single cascade.
    in_rounds = "round" in panel.rows and "frequency" not in panel.rows
    return _cascade(axes, panel, links) if in_rounds else _ring(axes, panel, legible(links, 70, 48))


def layers(axes: Axes, panel: Panel) -> Drawn:
    links = legible(links_of(panel), 60, 44)
    if not links:
        return scales.nothing(axes, _NO_LINKS)
    axes.set_axis_off()
    left = _spaced(list(dict.fromkeys(link.source for link in links)))
    right = _facing([(link.target, left[link.source]) for link in links])
    left = _facing([(link.source, right[link.target]) for link in links])
    heaviest = max(link.weight for link in links)
    for link in links:
        start, end = left[link.source], right[link.target]
        curve = Path([(0, start), (0.5, start), (0.5, end), (1, end)], [Path.MOVETO, *[Path.CURVE4] * 3])
        axes.add_patch(PathPatch(curve, fill=False, **look(link, heaviest, panel)))
    for side, (column, nodes) in enumerate(((panel.chart.x, left), (panel.chart.y[0], right))):
        axes.plot([side] * len(nodes), list(nodes.values()), "so"[side], color=style.colour(1 - side), markersize=6)
        axes.text(side, 1, panel.title_of(column), ha="center", weight="bold", transform=axes.get_xaxis_transform())
        for node, height in nodes.items():
            _write(axes, panel.name_of(node, column, 40), (side, height), leftwards=not side)
    axes.set(xlim=(-0.03, 1.03), ylim=(1.02, -0.02))
    return Drawn(0.8 + _ROW * max(len(left), len(right)), key(panel, links), left_out(panel, links))


def _ring(axes: Axes, panel: Panel, links: list[Link]) -> Drawn:
    nodes = _neighbours_together(links)
    angles = {node: math.pi / 2 - 2 * math.pi * (place + 0.5) / len(nodes) for place, node in enumerate(nodes)}
    spots = {node: (math.cos(angle), math.sin(angle)) for node, angle in angles.items()}
    directed, heaviest = panel.chart.y[0] != "other", max(link.weight for link in links)
    for link in links:
        (x0, y0), (x1, y1) = spots[link.source], spots[link.target]
        # Bent towards the middle, the more the closer the ends; opposite links bend by different amounts.
        turn = x0 * y1 - y0 * x1
        bend = math.copysign(0.55 - 0.22 * math.hypot(x1 - x0, y1 - y0), -turn) * (1 if turn > 0 else 0.7)
        _arrow(axes, spots, link, f"arc3,rad={bend}", look(link, heaviest, panel), head=directed)
    axes.plot(*np.array(list(spots.values())).T, zorder=3, **_STANDING)
    for node, angle in angles.items():
        x, y = spots[node]
        name, turned = shortened(node, 14), math.degrees(angle) + 180 * (x < 0)
        if len(nodes) > 16:
            align = "right" if x < 0 else "left"
            axes.text(1.05 * x, 1.05 * y, name, rotation=turned, rotation_mode="anchor", ha=align, va="center", size=8)
        else:
            _write(axes, panel.name_of(node, most=30), (1.02 * x, 1.06 * y), leftwards=x < 0)
    reach = 1.1 if len(nodes) <= 16 else 1.1 + 0.03 * min(max(map(len, nodes)), 14)
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    ends = [panel.title_of(column).lower() for column in (panel.chart.x, panel.chart.y[0])]
    arrows = [f"Arrows run from {ends[0]} to {ends[1]}."] if directed else []
    return Drawn(5.8 if len(nodes) > 16 else 3.4, key(panel, links), [*arrows, *left_out(panel, links)])


def _cascade(axes: Axes, panel: Panel, every_link: list[Link]) -> Drawn:
    """Failed banks go down a diagonal in the order of their failure; below them stand the others that are struck."""
    failed_in = {link.target: link.round for link in every_link if link.marked}
    failed_in |= {link.source: link.round - 1 for link in every_link}
    links = legible(every_link, 40, 20)
    nodes = list(dict.fromkeys(node for link in links for node in (link.source, link.target)))
    failed = sorted((node for node in nodes if node in failed_in), key=failed_in.__getitem__)
    others = [node for node in nodes if node not in failed_in]
    spots: dict[str, Point] = {node: (min(row, len(failed)), row) for row, node in enumerate([*failed, *others])}
    heaviest = max(link.weight for link in links)
    for link in links:
        _arrow(axes, spots, link, "angle3,angleA=90,angleB=0", look(link, heaviest, panel), head=True)
    for node, spot in spots.items():
        axes.plot(*spot, zorder=3, **(_FAILED if node in failed_in else _STANDING))
        when = "" if node not in failed_in else f", round {failed_in[node]:.0f}" if failed_in[node] else ", fails first"
        _write(axes, panel.name_of(node) + when, spot, leftwards=False)
    axes.set(xlim=(-0.03 * len(failed), 1.9 * len(failed)), ylim=(len(spots) - 0.5, -0.5))
    marks = [(Line2D([], [], **_FAILED), "Fails"), (Line2D([], [], **_STANDING), "Loses capital")]
    legend = [*marks[: 1 + bool(others)], *key(panel, links)]
    return Drawn(0.3 + _ROW * len(spots), legend, left_out(panel, links))


def _arrow(
    axes: Axes, spots: Mapping[str, Point], link: Link, route: str, line: Mapping[str, Any], *, head: bool
) -> None:
    start, end = spots[link.source], spots[link.target]
    shape: dict[str, Any] = {"connectionstyle": route, "shrinkA": 4, "capstyle": "butt", "joinstyle": "miter"}
    axes.add_patch(FancyArrowPatch(start, end, arrowstyle="-", shrinkB=10 if head else 4, **shape, **line))
    if head:  # on its own, since a dashed head is no head
        tip = {"color": line["color"], "zorder": line["zorder"], "linewidth": 0, "mutation_scale": 14}
        axes.add_patch(FancyArrowPatch(start, end, arrowstyle="-|>,head_length=0.5", shrinkB=4, **shape, **tip))


def _write(axes: Axes, words: str, spot: Point, *, leftwards: bool) -> None:
    offset, align = ((-8, 0), "right") if leftwards else ((8, 0), "left")
    axes.annotate(
        words, spot, offset, textcoords="offset points", ha=align, va="center", size=style.SMALL, annotation_clip=False
    )


def _neighbours_together(links: list[Link]) -> list[str]:
    """The nodes in the order of a depth-first walk along the heaviest spanning forest."""
    nodes = list(dict.fromkeys(node for link in links for node in (link.source, link.target)))
    # SciPy 1.16.0 finds a spanning tree only with 32-bit indexes.
    ends = np.array([(nodes.index(link.source), nodes.index(link.target)) for link in links], dtype=np.int32)
    ranks = sparse.csr_array((np.arange(1.0, len(links) + 1), tuple(ends.T)), shape=(len(nodes), len(nodes)))
    forest = csgraph.minimum_spanning_tree(ranks)
    roots = np.unique(csgraph.connected_components(forest, directed=False)[1], return_index=True)[1]
    return [nodes[node] for root in roots for node in csgraph.depth_first_order(forest, root, directed=False)[0]]


def _spaced(nodes: list[str]) -> dict[str, float]:
    return {node: (place + 0.5) / len(nodes) for place, node in enumerate(nodes)}


def _facing(ends: list[tuple[str, float]]) -> dict[str, float]:
    """Each node opposite the mean height of its partners, so that few links cross."""
    heights: dict[str, list[float]] = {}
    for node, height in ends:
        heights.setdefault(node, []).append(height)
    return _spaced(sorted(heights, key=lambda node: sum(heights[node]) / len(heights[node])))
