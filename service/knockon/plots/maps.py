"""Whole networks, laid out by forces: in one plane, or with the interbank market in a layer above the firms."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, Rectangle

from knockon.analyses.shared.maps import MOST_LINKS
from knockon.base.arrays import Floats
from knockon.plots import scales, style
from knockon.plots.links import Link, left_out, legible, links_of
from knockon.plots.nodes import BACKING, OUTSIDE, Look, Mark, Node, draw_marks, marks_of, name_nodes, node_of
from knockon.plots.plot import Drawn, Panel

Pair = tuple[Node, Node]

_MOST_NODES, _MOST_ARROWS, _NAMED, _ALL_NAMED = 600, 150, 12, 40
_NO_LINKS = "There are no links to draw."
# The heights between which each layer lies.
_UPPER, _LOWER = (0.52, 0.97), (0.03, 0.25)
_GOLDEN = (5**0.5 - 1) / 2


def network_map(axes: Axes, panel: Panel) -> Drawn:
    links, pairs = _links(panel)
    if not links:
        return scales.nothing(axes, _NO_LINKS)
    nodes = _ends(pairs)
    outside = [(node, OUTSIDE) for node in _owing_outside(panel) if node in nodes]
    nodes |= _ends(outside)
    marks, notes = marks_of(panel, nodes)
    spots = _by_forces(list(nodes), [*pairs, *outside], _lengths(panel, [*pairs, *outside], marks))
    directed = panel.chart.y[0] not in ("other", "bank")
    arrows = directed and len(links) <= _MOST_ARROWS
    keys = _draw_links(axes, panel, links, pairs, spots, marks if directed else None, all_arrows=arrows)
    if outside:
        look: dict[str, Any] = {"color": style.colour(2), "linewidth": 0.9, "linestyle": ":"}
        axes.add_collection(LineCollection([[spots[end] for end in pair] for pair in outside], **look))
        keys.append((Line2D([], [], **look), "Funds its lending in other markets"))
    if arrows or (directed and any(link.marked for link in links)):
        notes.append(f"Arrows run from {panel.chart.x} to {panel.chart.y[0]}, as losses do.")
    legend = draw_marks(axes, spots, marks)
    name_nodes(axes, spots, marks, _worth_naming(marks, _marked(links, pairs)))
    _frame(axes)
    return Drawn(5.6 if len(nodes) > 15 else 3.6, [*legend, *keys], [*notes, *_left_out(panel, links)])


def multilayer(axes: Axes, panel: Panel) -> Drawn:
    loans, lent = _links(panel)
    if not loans:
        return scales.nothing(axes, _NO_LINKS)
    exposures, between = _links(panel.above) if panel.above else ([], [])
    nodes = _ends([*between, *lent])
    marks, notes = marks_of(panel, nodes)
    failed = _ends([(firm, firm) for firm, _ in _marked(loans, lent)])
    marks |= dict.fromkeys(failed, Mark(Look("Defaulted firm", style.RED, "s"), 6))
    banks = _by_forces([node for node in nodes if node[0] == "bank"], between)
    spots = {bank: _in_layer(spot, _UPPER) for bank, spot in banks.items()} | _below(lent, banks)
    for (low, high), title in ((_UPPER, "Interbank market"), (_LOWER, "Firms")):
        axes.add_patch(Rectangle((-0.03, low - 0.03), 1.06, high - low + 0.06, color=style.GRID, alpha=0.5, zorder=0))
        axes.text(-0.03, high + 0.04, title, weight="bold", bbox=BACKING, zorder=5)
    keys = _draw_links(axes, panel, loans, lent, spots, None, colour=style.FAINT)
    if panel.above and exposures:
        keys += _draw_links(axes, panel.above, exposures, between, spots, None, colour=style.BLUE)
        notes += _left_out(panel.above, exposures)
    legend = draw_marks(axes, spots, marks)
    name_nodes(axes, spots, marks, [*list(failed)[:_ALL_NAMED], *_worth_naming(marks, [])])
    _frame(axes)
    return Drawn(6.2, [*legend, *keys], [*notes, *_left_out(panel, loans)])


def _links(panel: Panel) -> tuple[list[Link], list[Pair]]:
    links, chart = legible(links_of(panel), MOST_LINKS, _MOST_NODES), panel.chart
    return links, [(node_of(chart.x, link.source), node_of(chart.y[0], link.target)) for link in links]


def _ends(pairs: Sequence[Pair]) -> dict[Node, None]:
    return dict.fromkeys(node for pair in pairs for node in pair)


def _marked(links: Sequence[Link], pairs: Sequence[Pair]) -> list[Pair]:
    return [pair for link, pair in zip(links, pairs, strict=True) if link.marked]


def _owing_outside(panel: Panel) -> list[Node]:
    return [
        node_of(spec.id, name)
        for spec, table in panel.nodes
        if spec.outside and spec.outside in table.rows
        for name, debt in zip(table.texts(spec.id), table.numbers(spec.outside), strict=True)
        if debt > 0
    ]


def _lengths(panel: Panel, pairs: Sequence[Pair], marks: Mapping[Node, Mark]) -> list[float] | None:
    """Where the colours are groups, links between two groups are longer, so that each group stands together."""
    if not any(spec.colour == "group" for spec, _ in panel.nodes):
        return None
    return [1.0 if marks[one].look == marks[other].look else 3.0 for one, other in pairs]


def _by_forces(nodes: list[Node], pairs: Sequence[Pair], lengths: list[float] | None = None) -> dict[Node, Floats]:
    """Kamada and Kawai's layout, in the unit square. From a circle it draws no random number, so it repeats."""
    import igraph

    places = {node: place for place, node in enumerate(nodes)}
    graph = igraph.Graph(n=len(nodes), edges=[(places[one], places[other]) for one, other in pairs])
    turns = 2 * np.pi * _GOLDEN * np.arange(len(nodes))
    start = np.sqrt(len(nodes)) * np.column_stack([np.cos(turns), np.sin(turns)])
    spots = np.array(graph.layout_kamada_kawai(seed=start.tolist(), weights=lengths).coords) if pairs else start
    span = np.ptp(spots, axis=0)
    fitted = np.divide(spots - spots.min(axis=0), span, out=np.full(spots.shape, 0.5), where=span > 0)
    return dict(zip(nodes, fitted, strict=True))


def _in_layer(spot: Floats, layer: tuple[float, float]) -> Floats:
    return np.array([spot[0], layer[0] + spot[1] * (layer[1] - layer[0])])


def _below(lent: Sequence[Pair], banks: Mapping[Node, Floats]) -> dict[Node, Floats]:
    """The firms evenly over their layer, from left to right as their lenders stand."""
    lenders: dict[Node, list[float]] = {}
    for firm, bank in lent:
        lenders.setdefault(firm, []).append(banks[bank][0])
    order = sorted(lenders, key=lambda firm: sum(lenders[firm]) / len(lenders[firm]))
    return {
        firm: _in_layer(np.array([(place + 0.5) / len(order), (0.5 + place * _GOLDEN) % 1]), _LOWER)
        for place, firm in enumerate(order)
    }


def _draw_links(
    axes: Axes,
    panel: Panel,
    links: Sequence[Link],
    pairs: Sequence[Pair],
    spots: Mapping[Node, Floats],
    pointed_at: Mapping[Node, Mark] | None,
    *,
    all_arrows: bool = False,
    colour: str = style.MUTED,
) -> list[tuple[Artist, str]]:
    """Gives their legend. With ``pointed_at``, marked links are arrows. The more links, the fainter the others."""
    heaviest, faint = max(link.weight for link in links), float(np.clip(7 / np.sqrt(len(links)), 0.16, 0.6))

    def look(weight: float, marked: bool) -> dict[str, Any]:
        width = (0.9 if marked else 0.3) + 2.2 * np.sqrt(weight / (heaviest or 1))
        return {"color": style.RED if marked else colour, "alpha": 0.75 if marked else faint, "linewidth": width}

    for marked in (False, True):
        own = [(link, pair) for link, pair in zip(links, pairs, strict=True) if link.marked == marked]
        if pointed_at and (marked or all_arrows) and len(own) <= _MOST_ARROWS:
            for link, (source, target) in own:
                head: dict[str, Any] = {"arrowstyle": "-|>", "mutation_scale": 8, "zorder": 1 + marked, "shrinkA": 0}
                head["shrinkB"] = pointed_at[target].size / 2
                (x0, y0), (x1, y1) = spots[source], spots[target]
                axes.add_patch(FancyArrowPatch((x0, y0), (x1, y1), **head, **look(link.weight, marked)))
        elif own:
            widths = {"linewidth": [look(link.weight, marked)["linewidth"] for link, _ in own], "zorder": 1 + marked}
            lines = [[spots[end] for end in pair] for _, pair in own]
            axes.add_collection(LineCollection(lines, **look(0, marked) | widths))
    chart = panel.chart
    widest = f"{panel.title_of(chart.y[1])}, up to {panel.written(heaviest, chart.y[1])}"
    keys: list[tuple[Artist, str]] = [(Line2D([], [], **look(heaviest, False) | {"alpha": 0.5}), widest)]
    if chart.series and any(link.marked for link in links):
        keys.insert(0, (Line2D([], [], **look(heaviest / 9, True)), panel.title_of(chart.series)))
    return keys


def _worth_naming(marks: Mapping[Node, Mark], marked: Sequence[Pair]) -> list[Node]:
    """Every bank of a small map. Of a large one, the largest and the ends of its first marked links."""
    banks = sorted((node for node in marks if node[0] != "firm"), key=lambda node: -marks[node].size)
    return banks if len(banks) <= _ALL_NAMED else list(dict.fromkeys([*banks[:_NAMED], *_ends(marked[:_NAMED])]))


def _left_out(panel: Panel, links: list[Link]) -> list[str]:
    capped = [f"The result lists no more than {MOST_LINKS:,} links."] if len(panel.rows) == MOST_LINKS else []
    return [*left_out(panel, links), *capped]


def _frame(axes: Axes) -> None:
    axes.set(xlim=(-0.04, 1.04), ylim=(-0.03, 1.05))
    axes.set_axis_off()
