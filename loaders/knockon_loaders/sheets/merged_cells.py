"""A label that is merged over several rows holds for each of them. A figure never does."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from knockon_loaders.base.columns import Coded, Ints, Mask, as_text, is_blank
from knockon_loaders.base.errors import listed, quoted
from knockon_loaders.context import LoadContext
from knockon_loaders.languages.vocabulary import SUBTOTAL
from knockon_loaders.options import ReadOptions
from knockon_loaders.sheets.column_kinds import column_kinds, link_positions, positions_in
from knockon_loaders.sheets.sheet import Sheet

# Without a workbook's word for it, a few empty cells are missing values and not merged ones.
_LEAST_GAPS, _LEAST_SHARE = 2, 0.2


class Merge(NamedTuple):
    """The first and last row and column of a merged cell, counted from 0 at the top left of the file."""

    top: int
    left: int
    bottom: int
    right: int


def fill_merged(sheet: Sheet, merges: Sequence[Merge], load: LoadContext) -> Sheet:
    """Fill in the ``merges`` of a workbook, or else the gaps that merged cells leave when saved as CSV."""
    if len(sheet) < 2:
        return sheet
    first = int(sheet.rows[0]) - 1
    inside = [
        Merge(top - first, left, bottom - first, right)
        for top, left, bottom, right in merges
        if 0 <= top - first < len(sheet) and left < len(sheet.columns)
    ]
    origins = _merged_origins(sheet, inside, load)
    guessed = not any(merge.bottom > merge.top for merge in inside)
    if guessed:
        origins = _gap_origins(sheet, load.options)
    if not origins:
        return sheet
    names = listed(sheet.header[at] for at in sorted(origins))
    if guessed:
        load.tell("guesses", sheet.name, f"took the empty cells of {names} for merged ones, and filled them from above")
        load.tell("warnings", sheet.name, f"empty cells of {names} were filled from above; check that none is missing")
    else:
        load.tell("guesses", sheet.name, f"filled in the merged cells of {names}")
    columns = [column.take(origins[at]) if at in origins else column for at, column in enumerate(sheet.columns)]
    return replace(sheet, columns=columns)


def _merged_origins(sheet: Sheet, merges: Sequence[Merge], load: LoadContext) -> dict[int, Ints]:
    """For each column with merged labels, the row from which each row takes its cell."""
    if not merges:
        return {}
    kinds = column_kinds(sheet.header, load.options)
    blank = [is_blank(column) for column in sheet.columns]
    # Where every cell of a row is merged with the one above, the two are one tall row.
    is_row = ~np.logical_and.reduce(blank)
    origins: dict[int, Ints] = {}
    for top, left, bottom, right in merges:
        if blank[left][top]:
            continue
        below = top + 1 + np.flatnonzero(is_row[top + 1 : bottom + 1])
        text = as_text(sheet.columns[left].slice(top, 1))[0].as_py()
        if kinds[left] != "number" if left in kinds else not _may_be_figure(text):
            if below.size:
                if left not in origins:
                    origins[left] = np.arange(len(sheet))
                origins[left][below] = top
        elif (below.size or any(sheet.header[left + 1 : right + 1])) and _may_be_figure(text):
            finding = f"a figure under {quoted(sheet.header[left])} is merged over several cells"
            load.tell("warnings", sheet.name, f"{finding}, and counts for the first of them only")
    return origins


def _may_be_figure(text: str) -> bool:
    return bool(re.fullmatch(r"\W*(?:[A-Za-z]{0,3}[\s$]+)?\W*\d[\d\s.,'’]*(?:[eE][-+]?\d+)?\D*", text))


def _gap_origins(sheet: Sheet, options: ReadOptions) -> dict[int, Ints]:
    """The same, if the keys are written as an outline: each outer one once, at the top of its rows."""
    least = max(_LEAST_GAPS, _LEAST_SHARE * len(sheet))
    if all(column.null_count < least for column in sheet.columns) or len(keys := _keys(sheet, options)) < 2:
        return {}
    if all(sheet.columns[at].null_count < least for at in keys[:-1]):
        return {}
    coded = {at: Coded.of(sheet.columns[at]) for at in keys}
    totals = np.logical_or.reduce(
        [c.where(lambda text: pc.match_substring_regex(text, SUBTOTAL)) for c in coded.values()]
    )
    rows = np.flatnonzero(~coded[keys[-1]].missing() & ~totals)
    origins, gaps = {}, 0
    starts: Mask = np.arange(len(rows)) == 0
    for at in keys[:-1]:
        codes, empty = coded[at].codes[rows], coded[at].missing()[rows]
        above = np.maximum.accumulate(np.where(empty, 0, np.arange(len(rows))))
        changes = np.append(True, np.diff(codes[above]) != 0)[: len(rows)]
        if empty.any():
            # A label that is written again in the next row shows that this column was not merged.
            if (empty & starts).any() or (~empty & ~changes & ~starts).any():
                return {}
            origins[at] = np.arange(len(sheet))
            origins[at][rows] = rows[above]
            gaps = max(gaps, int(empty.sum()))
        starts = starts | changes
    return origins if gaps >= max(_LEAST_GAPS, _LEAST_SHARE * len(rows)) else {}


def _keys(sheet: Sheet, options: ReadOptions) -> list[int]:
    """The columns that tell rows apart, outermost first."""
    links = link_positions(sheet.header, options)
    found = links or positions_in("banks", sheet.header, options) | positions_in("firms", sheet.header, options)
    keys = sorted({found[column] for column in ("lender", "borrower", "bank", "firm") if column in found})
    if not links:
        # A matrix has its labels after the month, under any header.
        keys = keys[:1] or ([1] if found.get("month") == 0 and len(sheet.columns) > 2 else [])
    elif links.get("instrument", -1) > keys[-1] and not sheet.columns[links["instrument"]].null_count:
        keys.append(links["instrument"])
    return [found["month"], *keys] if "month" in found else keys
