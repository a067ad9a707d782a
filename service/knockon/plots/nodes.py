"""How the banks and firms of a map look, and which of them are named."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from knockon.analyses.core.registry import Nodes
from knockon.base.arrays import Floats
from knockon.base.json_values import to_json_column
from knockon.figures.wording import label, shortened
from knockon.plots import style
from knockon.plots.plot import Panel

# The kind of party, and its id: a bank and a firm may share one.
Node = tuple[str, str]
OUTSIDE: Node = ("outside", "Other markets")

# Behind a label. A halo would turn its text into outlines in an SVG.
BACKING = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.6}

_PURPLE, _AMBER = "#7b3294", "#e69f00"
# The colours of Miranda and Tabak's figures, in the order of the legend.
_FIXED = {
    "component": {"core": _PURPLE, "peer": "#56b4e9", "isolated": style.FAINT},
    "tier": {"core": _PURPLE, "periphery": style.FAINT},
    "affected": {"direct": style.RED, "indirect": _AMBER, "none": style.FAINT},
    "circle": {"top": _PURPLE, "first": "#56b4e9", "second": style.FAINT},
}
_SMALLEST, _LARGEST, _PLAIN = 4.5, 17.0, 6.0  # points across
_MARKERS = {"bank": "oD^vph", "firm": "sPX"}
_MOST_CLASSES = 16


class Look(NamedTuple):
    words: str
    colour: str
    marker: str
    rank: int = _MOST_CLASSES


class Mark(NamedTuple):
    look: Look
    size: float


def node_of(column: str, name: str) -> Node:
    return "firm" if column == "firm" else "bank", name


def marks_of(panel: Panel, nodes: Iterable[Node]) -> tuple[dict[Node, Mark], list[str]]:
    """Each node's mark, and notes on what the marks mean."""
    plain = {
        "bank": Mark(Look("Bank", style.INK if len(panel.nodes) > 1 else style.BLUE, "o"), _PLAIN),
        "firm": Mark(Look("Firm", style.FAINT, "s"), 3.5),
        "outside": Mark(Look(OUTSIDE[1], style.colour(2), "s"), 14),
    }
    marks, notes = {node: plain[node[0]] for node in nodes}, []
    for spec, table in panel.nodes:
        listed = [node_of(spec.id, name) for name in table.texts(spec.id)]
        shown = [row for row, node in enumerate(listed) if node in marks]
        looks = _looks(spec, table, shown)
        sizes = _sizes(table.numbers(spec.size)[shown]) if spec.size and spec.size in table.rows else None
        for place, row in enumerate(shown):
            mark = marks[listed[row]]
            marks[listed[row]] = Mark(looks.get(row, mark.look), mark.size if sizes is None else sizes[place])
        if spec.size and sizes is not None:
            notes.append(f"The size of a {spec.id} shows “{table.title_of(spec.size)}”.")
    return marks, notes


def draw_marks(axes: Axes, spots: Mapping[Node, Floats], marks: Mapping[Node, Mark]) -> list[tuple[Artist, str]]:
    """Gives the legend, which counts the nodes of each look."""
    legend: list[tuple[Artist, str]] = []
    for look in sorted(dict.fromkeys(mark.look for mark in marks.values()), key=lambda look: look.rank):
        members = [node for node, mark in marks.items() if mark.look == look]
        x, y = np.array([spots[node] for node in members]).T
        areas = [marks[node].size ** 2 for node in members]
        edge: dict[str, Any] = {"edgecolors": "white", "linewidths": 0.5, "zorder": 4 - look.rank / 100}
        axes.scatter(x, y, areas, look.colour, marker=look.marker, clip_on=False, **edge)
        sample = Line2D([], [], color=look.colour, marker=look.marker, linestyle="none", markeredgewidth=0)
        legend.append((sample, look.words if OUTSIDE in members else f"{look.words} ({len(members):,})"))
    return legend


def name_nodes(axes: Axes, spots: Mapping[Node, Floats], marks: Mapping[Node, Mark], wanted: Sequence[Node]) -> None:
    """Ids above the nodes, in the order ``wanted``, wherever no earlier one is in the way. Spots run from 0 to 1."""
    taken: list[tuple[Floats, float]] = []
    for node in wanted:
        name = shortened(node[1], 16)
        half = 0.0052 * len(name)
        if all(abs(spots[node][0] - x) > half + other or abs(spots[node][1] - y) > 0.03 for (x, y), other in taken):
            taken.append((spots[node], half))
            look: dict[str, Any] = {"ha": "center", "size": style.SMALL - 1, "bbox": BACKING, "zorder": 5}
            offset = (0, marks[node].size / 2 + 1.5)
            axes.annotate(name, tuple(spots[node]), offset, textcoords="offset points", annotation_clip=False, **look)


def _looks(spec: Nodes, table: Panel, rows: list[int]) -> dict[int, Look]:
    if spec.colour is None or spec.colour not in table.rows:
        return {}
    values, words = to_json_column(table.rows[spec.colour]), table.texts(spec.colour)
    counts = Counter(values[row] for row in rows if values[row] is not None)
    numbered = table.kind_of(spec.colour) == "rank"
    fixed, markers = _FIXED.get(spec.colour, {}), _MARKERS[spec.id]
    order = list(fixed) or sorted(counts, key=lambda value: (0 if numbered else -counts[value], value))[:_MOST_CLASSES]
    looks = {}
    for row in rows:
        if values[row] in order:
            rank = order.index(values[row])
            if fixed:
                title = label(words[row]) if spec.colour != "affected" else f"Affected: {words[row]}"
                looks[row] = Look(title, fixed[values[row]], markers[rank], rank)
            else:
                title = f"{table.title_of(spec.colour)} {words[row]}" if numbered else shortened(words[row], 24)
                shape = rank // style.MOST_SERIES if spec.id == "firm" else rank % len(markers)
                looks[row] = Look(title, style.colour(rank), markers[shape], rank)
        elif counts:
            looks[row] = Look(f"Other {spec.id}s", style.FAINT, markers[0])
    return looks


def _sizes(values: Floats) -> Floats:
    """The area of a mark grows with the value."""
    known = np.nan_to_num(values).clip(min=0)
    sizes: Floats = np.sqrt(_SMALLEST**2 + (_LARGEST**2 - _SMALLEST**2) * known / (known.max(initial=0) or 1))
    return sizes
