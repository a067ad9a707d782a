"""From a sheet with merged cells or a header of several rows to a plain one."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from knockon_loaders.base.columns import TEXT, Column, as_mask, as_text, concatenate_columns, is_blank, trimmed
from knockon_loaders.base.errors import LoadError, Problem, listed, quoted, refusal
from knockon_loaders.context import LoadContext
from knockon_loaders.languages.phrases import phrases
from knockon_loaders.languages.units import is_unit
from knockon_loaders.languages.vocabulary import NO_VALUE, SUBTOTAL
from knockon_loaders.sheets.column_kinds import link_positions
from knockon_loaders.sheets.merged_cells import Merge, fill_merged
from knockon_loaders.sheets.sheet import Sheet
from knockon_loaders.sheets.stacked_headers import Stack
from knockon_loaders.sheets.trimming import trim_sheet

# Labels that measure one position in several ways, or a part of it, where instruments would add up to it.
_OVERLAPPING = rf"(?i)%|\b(?:{'|'.join(phrases('words', 'overlapping') + phrases('words', 'borrowing'))})\b"


def plain_sheet(sheet: Sheet, stack: Stack | None, merges: Sequence[Merge], load: LoadContext) -> Sheet:
    """``sheet`` has the rows under the last row of the ``stack``, if there is one."""
    if stack is None:
        return fill_merged(sheet, merges, load)
    if stack.fault:
        raise refusal(sheet.name, stack.fault)
    header = (stack.header + [""] * len(sheet.columns))[: len(sheet.columns)]
    titles = sheet.titles[: max(len(sheet.titles) - (stack.last - stack.first), 0)]
    sheet = replace(sheet, header=header, titles=titles)
    if stack.matrix:
        return _matrix(sheet, *stack.matrix, stack.last + 1, load)
    load.tell("guesses", sheet.name, f"joined rows {stack.first + 1} to {stack.last + 1} into one header")
    sheet = fill_merged(sheet, merges, load)
    return _long(trim_sheet(sheet, load), stack, load) if stack.spread else sheet


def _matrix(sheet: Sheet, labels: int, rows_are: str, header_row: int, load: LoadContext) -> Sheet:
    sheet = replace(sheet, header=sheet.header[labels:], columns=sheet.columns[labels:])
    if rows_are == "lender" or load.options.transpose:
        load.tell("guesses", sheet.name, f"the labels of the matrix say that each row is a {rows_are}")
        return sheet
    load.tell(
        "guesses", sheet.name, "the labels of the matrix say that each column is a lender, so it was turned round"
    )
    sheet = trim_sheet(sheet, load)
    for row in sorted(sheet.ragged.keys() & set(sheet.rows.tolist())):
        raise LoadError([Problem(sheet.name, row, message=sheet.ragged[row])])
    load.expect_columns(sheet.name, len(sheet))
    cells, lenders = concatenate_columns(sheet.columns[1:]), sheet.header[1:]
    columns = [cells.take(np.arange(row, len(cells), len(sheet))) for row in range(len(sheet))]
    return replace(
        sheet,
        header=["", *(label or "" for label in trimmed(as_text(sheet.columns[0])).to_pylist())],
        columns=[pa.array(lenders, TEXT), *columns],
        rows=np.full(len(lenders), header_row),
        titles=[*sheet.titles, sheet.units],
        units=[],
        ragged={},
    )


def _long(sheet: Sheet, stack: Stack, load: LoadContext) -> Sheet:
    """A row for each period and a column for each figure, or a row for each period and instrument."""
    keys = [at for at, name in enumerate(sheet.header) if name not in stack.spread]
    spread = {stack.spread[name]: at for at, name in enumerate(sheet.header) if name in stack.spread}
    header = [sheet.header[at] for at in keys]
    labels = list(dict.fromkeys(label for _, label in spread))
    new: dict[str, list[str]] = {}
    figures: dict[str, list[int | None]]  # for each new column, the column that fills it in each block of rows
    if link_positions(header, load.options) and "amount" not in link_positions([*header, *labels], load.options):
        kind = "currency" if all(map(is_unit, labels)) else "instrument"
        parts = _parts(sheet.name, labels, kind, stack, load)
        spread = {(period, label): at for (period, label), at in spread.items() if label in parts}
        periods, figures = [period for period, _ in spread], {"amount": list(spread.values())}
        new[kind] = [label for _, label in spread]
        load.tell("guesses", sheet.name, f"read {listed(parts)} as the {kind} of each amount")
    else:
        periods = list(dict.fromkeys(period for period, _ in spread))
        figures = {label: [spread.get((period, label)) for period in periods] for label in labels}
    if any(periods):
        new["month"] = [f"{period}-12" if re.fullmatch(r"\d{4}", period) else period for period in periods]
        load.tell("guesses", sheet.name, f"read the periods {listed(dict.fromkeys(periods), 3)} as a month column")

    size, nothing = len(sheet), pa.nulls(len(sheet), TEXT)
    load.count_unpacked(sheet.name, 8 * size * len(periods) * (len(keys) + len(figures)))
    values = [
        concatenate_columns([nothing if at is None else sheet.columns[at] for at in sources])
        for sources in figures.values()
    ]
    filled = ~np.logical_and.reduce([is_blank(column) for column in values])
    if list(figures) == ["amount"]:
        filled &= ~_marked_absent(sheet.name, values[0], load)
    filled[:size] |= np.isin(sheet.rows, list(sheet.ragged))  # kept, to be refused
    kept = np.flatnonzero(filled)
    block, row = np.divmod(kept, max(size, 1))
    return replace(
        sheet,
        header=[*new, *header, *figures],  # the month first, as in a matrix
        columns=[
            *(pa.array(texts, TEXT).take(block) for texts in new.values()),
            *(sheet.columns[at].take(row) for at in keys),
            *(column.take(kept) for column in values),
        ],
        rows=sheet.rows[row],
        units=[""] * (len(keys) + len(new)) + _units(sheet, figures) if sheet.units else [],
    )


def _parts(name: str, labels: list[str], kind: str, stack: Stack, load: LoadContext) -> list[str]:
    """The labels whose amounts add up to a link."""
    parts = [label for label in labels if not pc.match_substring_regex(label, SUBTOTAL).as_py()] or labels
    if len(parts) < len(labels):
        load.tell("guesses", name, "passed over the columns of totals")
    if not any(setting.removesuffix("!") == kind for setting in load.options.where):
        doubtful = {stack.spread[header][1] for header in stack.doubtful}
        for label in parts:
            if len(parts) > 1 and (label in doubtful or re.search(_OVERLAPPING, label)):
                raise refusal(
                    name,
                    f"the columns {listed(parts)} would be added up, but {quoted(label)} may be no part of the amount; "
                    f"name those to read, as in --where {quoted(f'{kind}={parts[0]}')}, with | between several.",
                )
    return parts


def _marked_absent(name: str, values: Column, load: LoadContext) -> Column:
    texts = trimmed(as_text(values))
    absent = as_mask(pc.is_in(pc.utf8_lower(texts), pa.array(sorted(NO_VALUE), TEXT)))
    if absent.any():
        load.tell("warnings", name, f"read {listed(pc.unique(texts.filter(absent)).to_pylist())} as no value")
    return absent


def _units(sheet: Sheet, figures: dict[str, list[int | None]]) -> list[str]:
    units = []
    for figure, sources in figures.items():
        stated = {sheet.units[at] for at in sources if at is not None} - {""}
        if len(stated) > 1:
            raise refusal(sheet.name, f"the columns of {figure} are in {listed(sorted(stated))}; convert them to one.")
        units.append("".join(stated))
    return units
