"""Text whose cells are set apart by spaces: aligned in columns of a fixed width, or one after another."""

import re
from collections.abc import Sequence

import numpy as np

from knockon_loaders.base.columns import column_of
from knockon_loaders.base.errors import LoadError, Problem, counted, listed, quoted
from knockon_loaders.context import LoadContext
from knockon_loaders.languages.vocabulary import KNOWN, header_key
from knockon_loaders.sheets.headers import HEAD_ROWS, find_header
from knockon_loaders.sheets.sheet import Sheet
from knockon_loaders.sheets.unstacking import plain_sheet
from knockon_loaders.sources.fixed_width import are_row_names, column_spans, is_one_header
from knockon_loaders.sources.records import ROW_NAMES

Rows = list[list[str]]
_HEAD_BYTES = 1_000_000
_WORD = re.compile(r'"(?:[^"\\]|\\.|"")*"(?![^ \t])|[^ \t]+')
_RULE = re.compile(r"[-=+_ ]*[-=_]{3}[-=+_ ]*")
_NOTE = re.compile(r"\s*(?:[*#] |\(\d+ \w|[^\W\d]+: )")
# Two words that may be one number, with a space for its thousands.
_GROUPED = r"(?<!\S)[-+(]?\d{1,3} \d{3}"
_QUOTE = "a value with a space in it needs quotation marks, or two spaces between all cells."


def spaced_sheet(name: str, text: bytes, known: int, load: LoadContext) -> Sheet | None:
    """None unless spaces make a table, with more ``known`` headers than any separator does."""
    position = _header_line(_lines(text[:_HEAD_BYTES].decode(errors="replace"))[:HEAD_ROWS], known, load)
    if position is None:
        return None
    lines = _lines(text.decode())
    numbers = [at for at in range(position, len(lines)) if lines[at] and not _RULE.fullmatch(lines[at])]
    end = len(numbers)
    while end > 2 and _NOTE.match(lines[numbers[end - 1]]):
        end -= 1
    table = [lines[at] for at in numbers[:end]]
    from_r = table[0].lstrip().startswith('"')
    rows = None
    if not from_r and any("  " in line for line in table):
        rows = _between_wide_gaps(table) or _aligned(name, table, load)
    header, *body = rows or _word_by_word(name, table, numbers, load)
    form = "aligned columns" if rows else "cells with spaces between them"
    load.tell("guesses", name, f"read as {form}, under the headers {listed(header, 8)}")
    load.expect_columns(name, len(header))
    load.count_unpacked(name, 8 * len(header) * len(body))
    body += [[lines[at].strip()] for at in numbers[end:]]
    ragged = {
        at + 1: f"the row has {counted(len(row), 'cell')} and the header {len(header)}; "
        + (_QUOTE if len(row) > len(header) else "write NA for an empty cell.")
        for at, row in zip(numbers[1:], body, strict=True)
        if len(row) != len(header)
    }
    columns = [column_of([row[at] or None if at < len(row) else None for row in body]) for at in range(len(header))]
    titles = [[line.strip()] for line in lines[:position] if not _RULE.fullmatch(line)]
    sheet = Sheet(name, header, columns, np.array(numbers[1:]) + 1, titles, ragged=ragged, implies_point=from_r)
    return plain_sheet(sheet, None, (), load)


def _lines(text: str) -> list[str]:
    return [line.expandtabs().rstrip(" \x1a") for line in re.split(r"\r\n?|\n", text)]


def _header_line(head: list[str], known: int, load: LoadContext) -> int | None:
    (score, _), position = max(
        (find_header([split(line) for line in head], load.options) for split in (_wide_cells, _cells)),
        key=lambda found: found[0],
    )
    if score < 2:  # nothing is known, so a row of data may have won
        position = next((at for at, line in enumerate(head) if line), 0)
    line = head[position]
    body = [row for row in head[position + 1 :] if row and not _RULE.fullmatch(row)]
    width = len(_cells(line))
    if width < 2 or header_key(line) in KNOWN or re.search(r"[,;|]", re.sub(r'"[^"]*"(?= |$)|\(.*?\)', "", line)):
        return None
    # Prose has known words too, but few numbers, and its lines are neither aligned nor of one length.
    has_number = [row for row in body if re.search(r"(?<![^\s\"])[-+(]?\d", row)]
    regular = [row for row in body if "  " in row.strip() or 0 <= len(_cells(row)) - width <= 1]
    plain = score == width
    is_table = bool(body) and (plain or 2 * min(len(has_number), len(regular)) > len(body))
    return position if is_table and (score > max(known, 1) or (not known and len(regular) == len(body))) else None


def _cells(line: str) -> list[str]:
    return list(map(_unquoted, _WORD.findall(line)))


def _wide_cells(line: str) -> list[str]:
    return [_unquoted(cell) for cell in re.split(r" {2,}", line.strip(" "))]


def _unquoted(cell: str) -> str:
    return re.sub(r'\\(["\\])|"(")', r"\1\2", cell[1:-1]) if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell


def _between_wide_gaps(lines: Sequence[str]) -> Rows | None:
    """The cells, if two or more spaces divide every line alike."""
    header = _wide_cells(lines[0])
    if len(header) < 2 or not all(map(is_one_header, header)):
        return None
    rows = list(map(_wide_cells, lines))
    return rows if all(len(row) == len(header) for row in rows) else None


def _aligned(name: str, lines: Sequence[str], load: LoadContext) -> Rows | None:
    """The cells, if columns of spaces run through all the lines and leave one header to each column of text."""
    load.expect_unpacked(name, 5 * max(map(len, lines)) * len(lines))
    spans = column_spans(lines)
    rows = [[_unquoted(line[start:end].strip(" ")) for start, end in spans] for line in lines]
    header = rows[0]
    if len(header) < 2 or not all(header[1:]) or not all(map(is_one_header, header)):
        return None
    # Words that merely fall under other headers leave a column empty, or a wide gap inside a cell.
    if any("  " in cell for row in rows for cell in row):
        return None
    is_spread = _wide_cells(lines[0]) == header and all("  " in line for line in lines)
    if (
        not is_spread
        and not all(map(any, zip(*rows[1:], strict=True)))
        and len({len(_cells(line)) for line in lines}) == 1
    ):
        return None
    if not header[0] and {row[0] for row in rows[1:]}.isdisjoint(header):
        header[0] = ROW_NAMES
    return rows


def _word_by_word(name: str, lines: Sequence[str], numbers: Sequence[int], load: LoadContext) -> Rows:
    from_r = lines[0].lstrip().startswith('"')
    rows = [
        ["" if from_r and word == "NA" else _unquoted(word) for word in _WORD.findall(line)]
        if '"' in line
        else _WORD.findall(line)
        for line in lines
    ]
    header, names = rows[0], [row[0] for row in rows[1:]]
    if all(len(row) == len(header) + 1 for row in rows[1:]) and len(set(names)) == len(names):
        if all(line.lstrip().startswith('"') for line in lines) or set(names) <= set(header):
            header.insert(0, "" if set(names) & set(header) else ROW_NAMES)
        elif are_row_names(names):
            if all(re.search(_GROUPED + r"(?!\d)", line) for line in lines[1:]):
                message = f"the first cell may be the number of the row, or a number may hold a space; {_QUOTE}"
                raise LoadError([Problem(name, numbers[1] + 1, message=message)])
            header.insert(0, ROW_NAMES)
    for at, line in zip(numbers, lines, strict=False):
        if "," in line and (split := re.search(_GROUPED + r",\d+", re.sub(r'"[^"]*"', '""', line))):
            finding = f"{quoted(split[0])} in row {at + 1} was read as two cells; if it is one number, {_QUOTE[:-1]}"
            load.tell("warnings", name, finding)
            break
    return rows
