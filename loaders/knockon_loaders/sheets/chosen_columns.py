"""What ``ignore`` and ``map`` ask of a sheet's columns: some are dropped, and several may fill one."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from knockon_loaders.base.columns import TEXT, Column, Mask, as_mask, as_text, concatenate_columns, is_blank, trimmed
from knockon_loaders.base.errors import listed, refusal
from knockon_loaders.base.schema import MONEY, RATIOS
from knockon_loaders.context import LoadContext
from knockon_loaders.languages.units import currency_in, multiple_in, split_unit, words
from knockon_loaders.languages.vocabulary import NO_VALUE
from knockon_loaders.sheets.headers import positions_of
from knockon_loaders.sheets.sheet import Sheet


def choose_columns(sheet: Sheet, load: LoadContext) -> Sheet:
    """Where a column has several headers, the first of them gets each row's first filled cell."""
    options, dropped = load.options, set()
    for header in options.ignore:
        if found := positions_of(header, sheet.header):
            load.used.add(("ignore", header))
            dropped.update(found)
    chosen = {c: [at for h in options.headers(c) for at in positions_of(h, sheet.header)[:1]] for c in options.map}
    filled = sheet
    for column, positions in chosen.items():
        if len(positions) > 1:
            check_one_unit(sheet, column, positions)
            filled = filled.with_cells(positions[0], _first_filled([sheet.columns[at] for at in positions], column))
            dropped.update(set(positions) - {own[0] for own in chosen.values() if own})
    return filled.with_columns([at for at in range(len(sheet.header)) if at not in dropped]) if dropped else filled


def is_filled(cells: Column, column: str) -> Mask:
    """NA is no number, but may be an id."""
    filled = ~is_blank(cells)
    if column in MONEY | RATIOS and cells.type != pa.float64():
        filled &= ~as_mask(pc.is_in(pc.utf8_lower(trimmed(as_text(cells))), pa.array(["-", *NO_VALUE], TEXT)))
    return filled


def _first_filled(columns: Sequence[Column], column: str) -> Column:
    size = len(columns[0])
    first = np.array([is_filled(cells, column) for cells in columns]).argmax(axis=0)
    return concatenate_columns(columns).take(first * size + np.arange(size))


def check_one_unit(sheet: Sheet, column: str, positions: list[int]) -> None:
    units = [split_unit(sheet.header[at])[1] + words(" ".join(sheet.units[at : at + 1])) for at in positions]
    if any(len({part(unit) for unit in units} - {None}) > 1 for part in (currency_in, multiple_in)):
        headers = listed(sheet.header[at] for at in positions)
        raise refusal(sheet.name, f"{headers} are in different units, and cannot both be {column}; convert one.")
