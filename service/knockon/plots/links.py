"""What the drawings of links share: which links to show, and how."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.lines import Line2D

from knockon.plots import style
from knockon.plots.plot import Panel

_THINNEST, _WIDEST = 0.5, 4.0


class Link(NamedTuple):
    source: str
    target: str
    weight: float
    marked: bool
    round: float


def links_of(panel: Panel) -> list[Link]:
    """Marked links first, and then the heaviest. Of a cascade's marked links the earliest, so no chain is broken."""
    chart, rows = panel.chart, panel.rows
    weights, marked = np.nan_to_num(np.abs(panel.numbers(chart.y[1]))), panel.marked()
    rounds = np.nan_to_num(panel.numbers("round")) if "round" in rows else np.zeros(len(rows))
    # An ensemble lists every link of any draw, and one that seldom exists should not lead.
    frequency = panel.numbers("frequency") if "frequency" in rows else np.ones(len(rows))
    order = np.lexsort((-weights, rounds * marked, ~marked, -frequency))
    sources, targets = panel.texts(chart.x), panel.texts(chart.y[0])
    return [Link(sources[row], targets[row], weights[row], bool(marked[row]), rounds[row]) for row in order]


def legible(links: list[Link], most_links: int, most_nodes: int) -> list[Link]:
    """The first links, as far as there is room for them and for their ends."""
    kept: list[Link] = []
    nodes: set[str] = set()
    for link in links[:most_links]:
        nodes |= {link.source, link.target}
        if len(nodes) > most_nodes:
            break
        kept.append(link)
    return kept


def look(link: Link, heaviest: float, panel: Panel) -> dict[str, Any]:
    """Where links can be marked, the others are dashed as well as grey."""
    width = _THINNEST + (_WIDEST - _THINNEST) * link.weight / (heaviest or 1)
    if panel.chart.series is None:
        return {"color": style.BLUE, "linewidth": width, "alpha": 0.55, "zorder": 1}
    if link.marked:
        return {"color": style.RED, "linewidth": width, "alpha": 0.85, "zorder": 2}
    return {"color": style.FAINT, "linewidth": width, "linestyle": (0, (4 / width, 2 / width)), "zorder": 1}


def key(panel: Panel, links: list[Link]) -> list[tuple[Artist, str]]:
    chart, heaviest = panel.chart, max(link.weight for link in links)
    entries: list[tuple[Artist, str]] = []
    for marked in (True, False) if chart.series else ():
        if any(link.marked == marked for link in links):
            sample = Line2D([], [], **look(Link("", "", 0.3, marked, 0), 1, panel))
            entries.append((sample, panel.title_of(chart.series or "") if marked else "Other links"))
    widest = Line2D([], [], color=style.MUTED if chart.series else style.BLUE, linewidth=_WIDEST, alpha=0.55)
    return [*entries, (widest, f"{panel.title_of(chart.y[1])}: {panel.written(heaviest, chart.y[1])}")]


def left_out(panel: Panel, shown: list[Link]) -> list[str]:
    if len(shown) == len(panel.rows):
        return []
    first = ["the most frequent"] if "frequency" in panel.rows else []
    if any(link.marked for link in shown):
        first.append(f"those marked “{panel.title_of(panel.chart.series or '').lower()}”")
    return [f"{len(shown)} of {len(panel.rows):,} links: {', then '.join([*first, 'the largest'])}."]
