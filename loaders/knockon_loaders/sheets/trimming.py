"""Remove what surrounds the data: empty rows, repeated headers, a row of units, footnotes."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from knockon_loaders.base.columns import TEXT, Column, Mask, as_mask, as_text, is_blank, may_start_with
from knockon_loaders.base.errors import counted, listed
from knockon_loaders.context import LoadContext
from knockon_loaders.languages.phrases import phrases
from knockon_loaders.languages.units import is_unit
from knockon_loaders.sheets.sheet import Sheet

_NOTE = rf"(?i)({'|'.join(phrases('words', 'note'))}|observa\w+)\b.*[: ]|[*#] |```|\(\d+ \w+.*\)$"
_FORMAT = r"(?i)[-ymda/. ]+|text|texto|date|data|id|code|number|ratio"
_FIGURE = r"[-0-9.,%]*|true|false|CONF"
_LONGEST_FOOT = 30


def trim_sheet(sheet: Sheet, load: LoadContext) -> Sheet:
    if titles := [row for row in sheet.titles if "".join(row).strip()]:
        load.tell("guesses", sheet.name, f"passed over {counted(len(titles), 'row')} above the header")
        width = sum(map(bool, sheet.header))
        if width > 2 and any(sum(map(bool, row)) >= width and re.search(r"\d", row[-1]) for row in titles):
            load.tell("warnings", sheet.name, "rows above the header look like data, and were not read")
    if not sheet.columns:
        return sheet
    suspects = may_start_with(sheet.columns[0], sheet.header[0])
    blank = _rows_where(sheet, suspects, lambda column, _: is_blank(column))
    repeated = _rows_where(sheet, suspects & ~blank, _repeats_header)
    if repeated.any():
        load.tell("guesses", sheet.name, f"passed over {counted(int(repeated.sum()), 'repeat')} of the header")
    keep = ~(blank | repeated)
    if notes := _foot_notes(sheet, blank):
        keep[list(notes)] = False
        load.tell("guesses", sheet.name, f"passed over the notes under the table: {listed(notes.values(), 2)}")
    if keep.any() and _are_units(first := sheet.row(position := int(keep.argmax()))):
        keep[position] = False
        sheet = replace(sheet, units=first)
        load.tell("guesses", sheet.name, "took the row under the header for units")
    elif keep.any() and _describes_columns(sheet, first, keep):
        keep[position] = False
        load.tell("guesses", sheet.name, "passed over the descriptions under the header")
    return _without_empty_columns(sheet.only(keep))


def _rows_where(sheet: Sheet, among: Mask, test: Callable[[Column, str], Mask]) -> Mask:
    """The rows in which every cell passes. Each column is tried only on the rows that are left."""
    passing = among.copy()
    for column, header in zip(sheet.columns, sheet.header, strict=True):
        if not passing.any():
            break
        passing[passing] = test(column.filter(passing), header)
    return passing


def _repeats_header(column: Column, header: str) -> Mask:
    if not header:
        return is_blank(column)
    if column.type != TEXT and not column.type.num_fields:
        return np.zeros(len(column), bool)
    return as_mask(pc.equal(pc.ascii_trim_whitespace(as_text(column)), header))


def _foot_notes(sheet: Sheet, blank: Mask) -> dict[int, str]:
    """The last rows that hold one cell of prose: it opens as notes do, or an empty row sets it apart."""
    lone: dict[int, str] = {}
    for position in map(int, np.flatnonzero(~blank)[: -_LONGEST_FOOT - 1 : -1]):
        cells = [cell for cell in sheet.row(position) if cell]
        prose = int(sheet.rows[position]) in sheet.ragged and re.match(_NOTE, cells[0])
        if len(cells) > 1 and not prose:
            break
        lone[position] = cells[0]
    for position, text in sorted(lone.items()):
        apart = position > 0 and blank[position - 1] and len(sheet.columns) > 1 and " " in text
        if apart or re.match(_NOTE, text):
            return {later: lone[later] for later in sorted(lone) if later >= position}
    return {}


def _are_units(cells: list[str]) -> bool:
    if not all(not cell or is_unit(cell) or re.fullmatch(_FORMAT, cell) for cell in cells):
        return False
    if not cells[0] and set(cells) == {"", "-"}:
        return True
    # Short words such as M and K may be ids.
    return any(is_unit(cell) and (len(cell) > 2 or not cell.isalpha()) for cell in cells[1:])


def _describes_columns(sheet: Sheet, cells: list[str], keep: Mask) -> bool:
    """A row without an id, and with words for each column, over rows that hold nothing but numbers there."""
    described = [at for at in range(1, len(cells)) if sheet.header[at]]
    if cells[0] or len(described) < 3 or not all(re.search(r"[^\W\d_]{3}", cells[at]) for at in described):
        return False
    below = [sheet.row(int(position)) for position in np.flatnonzero(keep)[1:4]]
    return bool(below) and all(re.fullmatch(_FIGURE, row[at]) for row in below for at in described)


def _without_empty_columns(sheet: Sheet) -> Sheet:
    kept = [at for at, header in enumerate(sheet.header) if header or not is_blank(sheet.columns[at]).all()]
    return sheet.with_columns(kept)
