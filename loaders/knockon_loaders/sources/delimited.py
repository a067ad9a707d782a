"""CSV and its kin. The first rows are read in Python to find the separator and the header; Arrow reads the rest."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from knockon_loaders.base.columns import PADDING, TEXT, Column, as_mask, map_columns
from knockon_loaders.base.errors import LoadError, Problem, counted, refusal
from knockon_loaders.context import LoadContext
from knockon_loaders.sheets.headers import HEAD_ROWS, find_header
from knockon_loaders.sheets.sheet import Sheet, row_numbers
from knockon_loaders.sheets.stacked_headers import find_stack
from knockon_loaders.sheets.unstacking import plain_sheet
from knockon_loaders.sources.records import ROW_NAMES
from knockon_loaders.sources.spaced import spaced_sheet

_SEPARATORS = ",;\t|"
_HEAD_BYTES = 4_000_000
_OPEN_QUOTE = "a quotation mark opens a cell here and is not closed, so the rows after it run into that cell."


def delimited_sheet(name: str, text: bytes, load: LoadContext) -> Sheet:
    if len(text) > load.limits.max_rows:
        load.expect_rows(name, (text.count(b"\n") or text.count(b"\r")) - HEAD_ROWS)
    declared = re.match(rb'(?i)"?sep=([,;\t|:~^])"?[,;\t]*[\r\n]', text)
    separators = declared[1].decode() if declared else [s for s in _SEPARATORS if s.encode() in text[:_HEAD_BYTES]]
    heads = {separator: list(islice(_head(text, separator), HEAD_ROWS)) for separator in separators or ","}
    found = {separator: find_header([row for row, _ in head], load.options) for separator, head in heads.items()}
    separator = max(found, key=lambda separator: found[separator][0])
    head, position = heads[separator], found[separator][1]
    known = found[separator][0][0]
    if not declared and known < 2 and (spaced := spaced_sheet(name, text, known, load)) is not None:
        return spaced
    if not head:
        raise refusal(name, "the first row is too long to be a header, or a quotation mark in it is not closed.")
    if stack := find_stack([row for row, _ in head], position, load.options):
        position = stack.last
        longest = max(len(row) for row, _ in head[stack.first : position + 1])
        head[position] = stack.header[:longest], head[position][1]
    elif separator != "," and _has_row_names(text, head[position:]):
        head[position] = [ROW_NAMES, *head[position][0]], head[position][1]
    header, start = [cell.strip(PADDING) for cell in head[position][0]], head[position][1]
    load.expect_columns(name, len(header))
    while header and not header[-1]:
        header.pop()

    # Where every row ends in a separator that the header lacks, Arrow should expect that.
    widths = Counter(len(row) for row, _ in head[position + 1 :] if len(row) >= len(header))
    width = max(widths, key=widths.__getitem__, default=len(header)) or 1
    load.expect_columns(name, width)
    first = position + 2
    try:
        columns, odd = _body(text, start, separator, width)
    except (pa.ArrowInvalid, csv.Error) as error:
        raise refusal(name, f"cannot be read as CSV; look for a quotation mark left open ({error}).") from None
    if b'"' in text:
        _check_quotes(name, columns, separator, first, len(header))

    # A cell beyond the header is a number split at its comma, or a row shifted: neither may pass.
    for column in columns[len(head[position][0]) :]:
        for row in np.flatnonzero(as_mask(pc.not_equal(pc.utf8_trim(column, PADDING), ""))):
            odd.setdefault(int(row), width)
    ragged = {
        first + row: f"the row has {counted(cells, 'cell')} and the header {len(header)}; "
        + ("is it cut short?" if cells < len(header) else f"a value that holds {separator!r} needs quotation marks.")
        for row, cells in odd.items()
        if not len(header) <= cells <= min(width, len(head[position][0]))
    }
    titles = [row for row, _ in head[bool(declared) : position]]
    header += [""] * (width - len(header))
    rows = row_numbers(first, len(columns[0]))
    sheet = Sheet(name, header, columns, rows, titles, ragged=ragged, implies_point=separator == ",")
    return plain_sheet(sheet, stack, (), load)


def _has_row_names(text: bytes, head: list[tuple[list[str], int]]) -> bool:
    """Whether R's write.table has put "1", "2" and so on before the rows, and no header above them."""
    (header, start), *body = head
    numbered = all(len(row) == len(header) + 1 and row[0] == str(at) and row[-1] for at, (row, _) in enumerate(body, 1))
    return text.startswith(b'"1"', start) and numbered


def _head(text: bytes, separator: str) -> Iterator[tuple[list[str], int]]:
    """The first rows, each with the offset at which it ends."""
    end = 0

    def lines() -> Iterator[str]:
        nonlocal end
        for line in re.compile(rb"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+").finditer(text, 0, _HEAD_BYTES):
            end = line.end()
            yield line[0].decode(errors="replace")

    with suppress(csv.Error):
        for row in csv.reader(lines(), delimiter=separator, skipinitialspace=True):
            yield row, end


def _body(text: bytes, start: int, separator: str, width: int) -> tuple[list[Column], dict[int, int]]:
    """The columns from ``start`` on, and the number of cells in each row that has too few or too many."""
    odd: dict[int, list[str]] = {}
    names = list(map(str, range(width)))

    def set_aside(row: Any) -> str:
        odd[row.number - 1] = next(_rows(row.text, separator), [])
        return "skip"

    def parsed(on_odd_row: Any) -> list[Column]:
        table = arrow_csv.read_csv(
            pa.BufferReader(pa.py_buffer(text).slice(start)),
            # With threads, Arrow does not number the rows that it sets aside.
            arrow_csv.ReadOptions(column_names=names, use_threads=on_odd_row is None, block_size=_HEAD_BYTES),
            arrow_csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=b'"' in text,
                ignore_empty_lines=False,
                invalid_row_handler=on_odd_row,
            ),
            arrow_csv.ConvertOptions(
                check_utf8=False, column_types=dict.fromkeys(names, TEXT), null_values=[""], strings_can_be_null=True
            ),
        )
        return list(table.columns)

    if start == len(text) or (b'"' in text and f'{separator} "'.encode() in text):
        # Arrow takes a quotation mark after a space for part of the value.
        odd = dict(enumerate(_rows(text[start:].decode(), separator)))
        columns = [pa.array([], TEXT)] * width
    else:
        columns = []
        if len(text) > _HEAD_BYTES:
            with suppress(pa.ArrowInvalid):
                columns = parsed(None)
        columns = columns or parsed(set_aside)

        def join(name: str, position: int) -> None:  # in place, so that each column's chunks are freed in turn
            columns[position] = columns[position].combine_chunks()

        map_columns(join, {name: position for position, name in enumerate(names)}, len(columns[0]))
    if odd:
        is_odd = np.zeros(len(columns[0]) + len(odd), bool)
        is_odd[list(odd)] = True
        order = np.argsort(np.argsort(is_odd, kind="stable"))
        for position, column in enumerate(columns):
            cells = [(row[position] or None) if position < len(row) else None for row in odd.values()]
            columns[position] = pa.concat_arrays([column, pa.array(cells, TEXT)]).take(order)
    sizes = {row: len(cells) for row, cells in odd.items()}
    return columns, {row: size for row, size in sizes.items() if size < width or "".join(odd[row][width:]).strip()}


def _rows(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)


def _check_quotes(name: str, columns: list[Column], separator: str, first: int, width: int) -> None:
    for column in columns:
        broken = pc.or_(pc.match_substring(column, "\n"), pc.match_substring(column, "\r"))
        if broken.true_count:
            whole_rows = pc.greater_equal(pc.count_substring(column, separator), width - 1)
            for row in np.flatnonzero(as_mask(pc.and_(broken, whole_rows))):
                raise LoadError([Problem(name, first + int(row), None, column[row].as_py(), _OPEN_QUOTE)])
