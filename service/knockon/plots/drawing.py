"""A plot as a figure: its title, legend, panels and source."""

import io
import math
import textwrap
from collections.abc import Callable, Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from knockon.figures.wording import one_line, shortened
from knockon.plots import style
from knockon.plots.bars import bars
from knockon.plots.changes import shifts, thresholds, waterfall
from knockon.plots.curves import band, lines, stacked
from knockon.plots.dendrogram import dendrogram
from knockon.plots.distributions import histogram, survival
from knockon.plots.flows import flows
from knockon.plots.maps import multilayer, network_map
from knockon.plots.networks import layers, network
from knockon.plots.plot import Drawn, Panel, Plot
from knockon.plots.points import scatter, tails

DRAWERS: dict[str, Callable[[Axes, Panel], Drawn]] = {
    **{draw.__name__: draw for draw in (bars, lines, stacked, band, scatter, tails, histogram, survival)},
    **{draw.__name__: draw for draw in (network, layers, multilayer, dendrogram)},
    **{draw.__name__: draw for draw in (waterfall, shifts, thresholds, flows)},
    "map": network_map,
}

# In inches.
_WIDTH, _MARGIN, _TITLE, _LINE = 7.6, 0.12, 0.3, 0.18
_PANEL_HEIGHTS = {1: 2.8, 2: 2.3, 3: 2.0}  # by the number of rows
_SMALLEST_PANEL = 1.55
_LETTERS = 116  # of small text in a line
# Without dates, the same result gives the same file.
_METADATA: dict[str, dict[str, Any]] = {
    "png": {},
    "pdf": {"CreationDate": None},
    "svg": dict.fromkeys(("Date", "Creator", "Format", "Type")),
}
FORMATS = tuple(_METADATA)


def rendered(plot: Plot, form: str) -> bytes:
    content = io.BytesIO()
    with style.styled():
        figure_of(plot).savefig(content, format=form, dpi=160, metadata=_METADATA[form])
    return content.getvalue()


def figure_of(plot: Plot, kind: type[Figure] = Figure) -> Figure:
    """Call it, and draw the figure, inside ``style.styled()``."""
    figure = kind(figsize=(_WIDTH, 4))
    columns = min(len(plot.panels), plot.columns)
    rows = math.ceil(len(plot.panels) / columns)
    grid = figure.add_gridspec(rows, columns)
    parts = []
    for place, panel in enumerate(plot.panels):
        axes = figure.add_subplot(grid[divmod(place, columns)])
        parts.append(DRAWERS[panel.chart.kind](axes, panel))
        if len(plot.panels) > 1 or plot.title not in ("", panel.chart.title):
            axes.set_title(shortened(panel.chart.title, 48), weight="bold", size=9 if columns <= 2 else 7.5)
    tallest = max(part.height for part in parts)
    room = _PANEL_HEIGHTS.get(rows, _SMALLEST_PANEL) if plot.columns <= 2 else _SMALLEST_PANEL
    body = tallest if len(parts) == 1 else rows * min(tallest + 0.2, room)

    about = _wrapped([*plot.about, *dict.fromkeys(note for part in parts for note in part.notes)])
    source = _wrapped([plot.source])
    legend = list({words: (mark, words) for part in parts for mark, words in part.legend}.values())
    across = _legend_columns([words for _, words in legend])
    above_legend = _MARGIN + _TITLE * bool(plot.title) + _LINE * len(about)
    top = above_legend + (_LINE * math.ceil(len(legend) / across) + 0.06 if legend else 0)
    bottom = _LINE * len(source) + 0.12
    height = top + body + bottom
    figure.set_size_inches(_WIDTH, height)
    figure.set_layout_engine("constrained", rect=(0.01, bottom / height, 0.98, body / height), wspace=0.06, hspace=0.08)

    def write(words: str, down: float, **look: Any) -> None:
        figure.text(_MARGIN / _WIDTH, 1 - down / height, words, va="top", **look)

    write(shortened(plot.title, 70), _MARGIN, size=12, weight="bold")
    for start, block in ((above_legend - _LINE * len(about), about), (top + body + 0.1, source)):
        for row, line in enumerate(block):
            write(line, start + _LINE * row, size=style.SMALL, color=style.MUTED)
    if legend:
        _add_legend(figure, legend, across, 1 - above_legend / height)
    return figure


def _wrapped(sentences: Sequence[str]) -> list[str]:
    return textwrap.wrap(one_line(" ".join(sentences)), _LETTERS, max_lines=5, placeholder=" …")


def _legend_columns(labels: Sequence[str]) -> int:
    room = 8  # letters that a sample and a gap take
    if sum(len(words) + room for words in labels) <= _LETTERS:
        return max(len(labels), 1)
    rows = math.ceil(len(labels) / max(_LETTERS // (max(map(len, labels)) + room), 1))
    return math.ceil(len(labels) / rows)


def _add_legend(figure: Figure, entries: Sequence[tuple[Artist, str]], columns: int, top: float) -> None:
    # matplotlib fills a legend column by column, and people read it row by row.
    marks, labels = zip(*(entry for column in range(columns) for entry in entries[column::columns]), strict=True)
    corner = (_MARGIN / _WIDTH, top)
    # matplotlib 3.9 leaves out an entry whose label starts with "_", so the labels are written afterwards.
    blanks = [""] * len(labels)
    legend = figure.legend(
        marks, blanks, loc="upper left", bbox_to_anchor=corner, ncols=columns, borderaxespad=0, handlelength=2.6
    )
    for text, words in zip(legend.get_texts(), labels, strict=True):
        text.set_text(words)
