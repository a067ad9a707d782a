"""A result at a glance: its finding, its main figures and its main columns, within the terminal's width."""

import re
import shutil
import textwrap
import unicodedata
from collections.abc import Sequence
from dataclasses import replace

from knockon.analyses.core.registry import analysis_names
from knockon.analyses.core.result import Result
from knockon.figures.excerpts import Excerpt, excerpt, main_figures, main_tables
from knockon.figures.reading import Reading, Row
from knockon.figures.wording import counted, one_line

TOP_ROWS = 15

_GAP = "  "
# For a file or a pipe, unless COLUMNS says otherwise.
_USUAL_WIDTH = 120
_PROSE_WIDTH = 100
_NAME_LENGTHS = (40, 24, 14)
_LONGEST_CELL = 70
# Labels wrap to the width of their column, or to this.
_NARROWEST_HEADING = 12
# No line ends inside "R$ 34.8 bn".
_WITHIN_AN_AMOUNT = re.compile(r"(?:(?<=[$€£¥])|(?<=\b[A-Z]{3})) (?=\d)|(?<=\d) (?=(?:m|bn|tn|pp)\b)")


def overview(result: Result) -> str:
    reading, width = result.reading, terminal_width()
    shown = main_tables(reading)
    parts = [
        [*prose(result.title, width), *prose(result.finding, width)],
        _summary(reading, width),
        *(_table(excerpt(reading, name, TOP_ROWS), width) for name in shown),
        prose(_the_rest(result), width),
    ]
    return "\n".join("".join(f"{line}\n" for line in lines) for lines in parts if lines)


def terminal_width() -> int:
    return shutil.get_terminal_size((_USUAL_WIDTH, 24)).columns


def _the_rest(result: Result) -> str:
    tables = [f"{name} ({counted(len(table), 'row')})".replace(" ", "\xa0") for name, table in result.tables.items()]
    if "summary" not in result.tables:
        tables.insert(0, "summary")
    defined = f" Definitions: knockon analyses {result.analysis}" if result.analysis in analysis_names() else ""
    return f"See all of a table with --show: {', '.join(tables)}.{defined}"


def _summary(reading: Reading, width: int) -> list[str]:
    summary, names = reading.summary, main_figures(reading)
    room = min(max((len(summary.label(name)) for name in names), default=0), width * 3 // 5)
    lines = []
    for name in names:
        labels = textwrap.wrap(summary.label(name), max(room, 1))
        values = _wrapped(summary.text(name), width - room - 2 * len(_GAP))
        lines += [f"{_GAP}{label}" for label in labels[:-1]]
        lines += [f"{_GAP}{'' if place else labels[-1]:<{room}}{_GAP}{value}" for place, value in enumerate(values)]
    return lines


def _table(part: Excerpt, width: int) -> list[str]:
    if not part.rows:
        return prose(f"{part.title} ({part.name}): none.", width)
    cut = f", {len(part.rows)} of {part.length:,} rows" if len(part.rows) < part.length else ""
    return [*prose(f"{part.title} ({part.name}{cut})", width), *table_lines(part, width)]


def table_lines(part: Excerpt, width: int, *, whole: bool = False) -> list[str]:
    """With ``whole`` no column is dropped, and the last one runs on over further lines."""
    columns = (
        [_column(part.rows, name, part.is_numeric(name)) for name in part.columns[:-1]]
        if whole
        else _fitted(part, width)
    )
    if whole:
        room = max(width - _span(columns) - len(_GAP), _NARROWEST_HEADING)
        cells = [_wrapped(row.text(part.columns[-1]), room) for row in part.rows]
        heading = part.rows[0].label(part.columns[-1])
        rule = "─" * max(_width(line) for cell in ([heading], *cells) for line in cell)
        columns = [_spread(column, [len(cell) for cell in cells]) for column in columns]
        columns.append([heading, rule, *(line for cell in cells for line in cell)])
    height = max(map(len, columns))
    columns = [[" " * _width(column[0])] * (height - len(column)) + column for column in columns]
    lines = [_cut(_GAP.join(cells).rstrip(), width) for cells in zip(*columns, strict=True)]
    dropped = part.columns[len(columns) :]
    return [*lines, *(prose(f"No room for: {', '.join(dropped)}", width) if dropped else [])]


def _fitted(part: Excerpt, width: int) -> list[list[str]]:
    """Names are shortened first, and then columns are dropped from the right. Names go before the first figures do."""
    first_figure = next((place for place, name in enumerate(part.columns) if part.is_numeric(name)), 0)
    for longest_name in (*_NAME_LENGTHS, 0):
        rows = [replace(row, writer=replace(row.writer, longest_name=longest_name)) for row in part.rows]
        columns = [_column(rows, name, part.is_numeric(name)) for name in part.columns]
        while len(columns) > 1 and _span(columns) > width:
            columns.pop()
        if len(columns) == len(part.columns) or (longest_name == _NAME_LENGTHS[-1] and len(columns) > first_figure + 1):
            break
    return columns


def _column(rows: Sequence[Row], name: str, to_the_right: bool) -> list[str]:
    cells = [_cut(row.text(name), _LONGEST_CELL) for row in rows]
    heading = textwrap.wrap(rows[0].label(name), max(_NARROWEST_HEADING, *map(_width, cells)), break_long_words=False)
    size = max(map(_width, [*heading, *cells]))

    def padded(cell: str) -> str:
        padding = " " * (size - _width(cell))
        return padding + cell if to_the_right else cell + padding

    return [padded(cell) for cell in (*heading, "─" * size, *cells)]


def _spread(column: list[str], heights: list[int]) -> list[str]:
    """With blank lines under each cell whose row is higher than one."""
    heading, cells = column[: -len(heights)], column[-len(heights) :]
    blank = " " * _width(column[0])
    return heading + [
        line for cell, lines in zip(cells, heights, strict=True) for line in (cell, *[blank] * (lines - 1))
    ]


def _span(columns: list[list[str]]) -> int:
    return sum(_width(column[0]) + len(_GAP) for column in columns) - len(_GAP)


def prose(words: str, width: int) -> list[str]:
    return _wrapped(_WITHIN_AN_AMOUNT.sub("\xa0", words), min(width, _PROSE_WIDTH))


def _wrapped(words: str, width: int) -> list[str]:
    for room in range(max(width, 1), 0, -1):
        # A wide script takes two columns a letter, which textwrap does not know.
        lines = textwrap.wrap(words, room, break_on_hyphens=False)
        if all(_width(line) <= width for line in lines):
            break
    return [one_line(line) for line in lines]


def _cut(words: str, width: int) -> str:
    if _width(words) <= width:
        return words
    kept = words[:width]
    while kept and _width(kept) >= width:
        kept = kept[:-1]
    return f"{kept}…"


def _width(words: str) -> int:
    """The columns that text takes in a terminal."""
    if words.isascii():
        return len(words)
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in words)
