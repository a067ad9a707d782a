"""From a sheet to one cell a row for each column of a table: as it stands, from a matrix, or from period columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from knockon_loaders.base.columns import (
    TEXT,
    Coded,
    Column,
    Ints,
    Mask,
    as_mask,
    as_text,
    concatenate_columns,
    is_blank,
    matches,
    text_and_numbers,
    trimmed,
)
from knockon_loaders.base.errors import listed, option, quoted, refusal
from knockon_loaders.base.schema import READABLE, Table
from knockon_loaders.context import LoadContext
from knockon_loaders.languages.dates import is_year
from knockon_loaders.languages.units import is_unit, split_unit, words
from knockon_loaders.languages.vocabulary import KNOWN, NO_VALUE, OWN, RANKS, SUBTOTAL, SYNONYM, TOTAL, header_key
from knockon_loaders.sheets.headers import WORD_AND_YEAR, Match, is_period, period_headers
from knockon_loaders.sheets.sheet import Sheet

# Shorter names of columns, such as ID and TO, are also countries.
_COLUMN_KEYS = {key for key in KNOWN if len(key) > 2}


@dataclass(frozen=True)
class Fields:
    """The raw cells of a table's columns, and where each came from."""

    sheet: Sheet
    table: Table
    cells: dict[str, Column]
    positions: dict[str, int | Ints]  # the column of the sheet: one for all rows, or one for each
    rows: Ints
    unread: dict[str, Column] = field(default_factory=dict)
    periods: list[str] = field(default_factory=list)  # the headers that are periods
    ranks: dict[str, int] = field(default_factory=dict)  # how closely its header names each column

    def header(self, column: str, row: int = 0) -> str:
        position = self.positions[column]
        return self.sheet.header[position if isinstance(position, int) else position[row]]

    def unit(self, column: str) -> list[str]:
        position = self.positions[column]
        if not isinstance(position, int):
            return words(" ".join(self.sheet.units) or (self.sheet.header[0] if is_unit(self.sheet.header[0]) else ""))
        return split_unit(self.sheet.header[position])[1] + words(" ".join(self.sheet.units[position : position + 1]))


def plain_fields(sheet: Sheet, table: Table, positions: dict[str, int]) -> Fields:
    taken = set(positions.values())
    unread = {header: sheet.columns[at] for at, header in enumerate(sheet.header) if header and at not in taken}
    cells = {column: sheet.columns[position] for column, position in positions.items()}
    return Fields(sheet, table, cells, dict(positions), sheet.rows, unread)


def table_fields(sheet: Sheet, match: Match, names: Sequence[str], load: LoadContext) -> Fields:
    """The ``names`` of the sheet and its file may say what figure the period columns hold."""
    table, positions = READABLE[match.table], match.positions(sheet.name, sheet.header)
    load.used.update(("map", column) for column, rank in match.ranks.items() if rank < OWN)
    if guessed := [
        f"{quoted(sheet.header[at])} as {column}" for column, at in positions.items() if match.ranks[column] > OWN
    ]:
        load.tell("guesses", sheet.name, f"read {', '.join(guessed)}")
    free = [at for at in range(len(sheet.header)) if at not in positions.values()]
    periods = {} if {"month", "amount"} & positions.keys() else _period_columns(sheet, free, table, positions, load)
    figure = _figure_of_period_columns(sheet, table, names, load) if periods else None
    if figure in positions:
        raise refusal(sheet.name, f"both {quoted(sheet.header[positions[figure]])} and the periods hold {figure}.")
    if missing := [column for column in table.required if column not in {*positions, "month", figure}]:
        hint = " ".join(f"--map {column}=HEADER" for column in missing)
        raise refusal(
            sheet.name,
            f"the table {table.name} needs a column {' and a column '.join(missing)}, and the headers are "
            f"{listed(sheet.header, 12)}. Name the header with {hint}, or the table with --table.",
        )
    others = [sheet.header[at] for at in sorted(set(free) - set(periods))]
    if any(at and not sheet.header[at] for at in free):
        load.tell("warnings", sheet.name, "a column has values and no header, and was not read")
    fields = replace(plain_fields(sheet, table, positions), ranks=match.ranks)
    if figure is None:
        return fields
    load.tell("guesses", sheet.name, f"read as {figure} with one column a period")
    fields = replace(
        fields,
        unread={header: column for header, column in fields.unread.items() if header in others},
        periods=[sheet.header[at] for at in periods],
    )
    return unpivot(fields, periods, "month", figure, load)


def _period_columns(
    sheet: Sheet, free: list[int], table: Table, positions: dict[str, int], load: LoadContext
) -> dict[int, str]:
    """Those of the ``free`` columns that hold one period each."""
    header = [cell if at in free else "" for at, cell in enumerate(sheet.header)]
    has_figure = any(table.columns[column] == "number" for column in positions) and not load.options.figure
    if "month" not in table.required or (has_figure and not any(map(is_period, header))):
        return {}
    periods = period_headers(header)
    unknown = [cell for at, cell in enumerate(header) if at not in periods and re.fullmatch(WORD_AND_YEAR, cell)]
    if periods and (unknown := [cell for cell in unknown if not re.search(SUBTOTAL, cell)]):
        raise refusal(
            sheet.name,
            f"{listed(unknown)} stand among the periods, and name no month that is known. Write them as YYYY-MM, or "
            f"pass over them with {' '.join(option('ignore', cell) for cell in unknown)}.",
        )
    if any(is_year(header[at]) for at in periods):
        load.tell("guesses", sheet.name, "read each year as its December")
    return periods


def matrix_fields(sheet: Sheet, load: LoadContext) -> Fields | None:
    """The links of a labelled matrix, or None if the sheet is not one."""
    options, header = load.options, sheet.header
    first = int(bool(header) and header_key(header[0]) in RANKS["exposures"]["month"])
    spread = [at for at in range(first + 1, len(header)) if not re.match(TOTAL, header[at])]
    if not spread or options.table not in (None, "exposures"):
        return None
    if sum(header_key(header[at]) in _COLUMN_KEYS for at in spread) * 2 >= len(spread):
        return None
    labels = Coded.of(sheet.columns[first]).present()
    across = {header[at] for at in spread}
    down = {label for label in labels.slice(0, len(header) * 4).to_pylist() if not re.match(TOTAL, label)}
    if not across & down and not (options.matrix and not any(map(is_period, across))):
        return None
    if across != down and not options.matrix:
        raise refusal(
            sheet.name,
            f"this looks like a matrix, but its rows and columns do not both have {listed(sorted(across ^ down))}. "
            "Mend the labels, or read it as it is with --matrix.",
        )
    if len(across) < len(spread):
        twice = sorted(label for label in across if header.count(label) > 1)
        raise refusal(sheet.name, f"the matrix has more than one column for {listed(twice)}.")
    corner = words(header[first])[:1]
    if (
        corner
        and RANKS["exposures"]["borrower"].get(corner[0], 2) <= SYNONYM
        and not (options.matrix or options.transpose)
    ):
        raise refusal(
            sheet.name,
            f"the corner of the matrix says {quoted(header[first])}. Give --transpose if its rows borrow, "
            "or --matrix if they lend.",
        )
    rows, columns = ("borrower", "lender") if options.transpose else ("lender", "borrower")
    load.used.add(("transpose", ""))
    way = "columns lend to its rows" if options.transpose else "rows lend to its columns (--transpose turns it round)"
    load.tell("guesses", sheet.name, f"read as a matrix whose {way}")
    body = sheet.only(~Coded.of(sheet.columns[first]).where(lambda text: pc.match_substring_regex(text, TOTAL)))
    if len(body) < len(sheet) or len(spread) < len(header) - first - 1:
        load.tell("guesses", sheet.name, "passed over the totals of the matrix")
    fields = plain_fields(body, READABLE["exposures"], {rows: first} | ({"month": 0} if first else {}))
    return unpivot(replace(fields, unread={}), {at: header[at] for at in spread}, columns, "amount", load)


def _figure_of_period_columns(sheet: Sheet, table: Table, names: Sequence[str], load: LoadContext) -> str:
    figures = [column for column, kind in table.columns.items() if kind == "number"]
    if len(figures) == 1:
        return figures[0]
    if load.options.figure in figures:
        return str(load.options.figure)
    for name, figure in product(names, figures):
        if header_key(name) in RANKS[table.name][figure]:
            return figure
    raise refusal(sheet.name, f"there is a column for each period; say what they hold, such as --figure {figures[0]}.")


def unpivot(fields: Fields, headings: dict[int, str], heading: str, figure: str, load: LoadContext) -> Fields:
    """A row for each filled cell of the columns in ``headings``, which become the column ``heading``."""
    sheet, spread = fields.sheet, list(headings)
    values = concatenate_columns([sheet.columns[at] for at in spread])
    filled = np.flatnonzero(_filled_cells(fields, values, spread, heading, load))
    load.count_rows(sheet.name, max(len(filled) - len(sheet), 0))
    across, down = np.divmod(filled, max(len(sheet), 1))
    origin = np.array(spread)[across]
    cells = {column: column_cells.take(down) for column, column_cells in fields.cells.items()}
    return replace(
        fields,
        cells=cells | {heading: pa.array(headings.values(), TEXT).take(across), figure: values.take(filled)},
        positions=fields.positions | {heading: origin, figure: origin},
        rows=sheet.rows[down],
        unread={header: column.take(down) for header, column in fields.unread.items()},
    )


def _filled_cells(fields: Fields, values: Column, spread: list[int], heading: str, load: LoadContext) -> Mask:
    """The cells that hold something. NA under a period or an asset does not, nor any mark on a diagonal."""
    sheet, filled = fields.sheet, ~is_blank(values)
    wordy = np.flatnonzero(filled & matches(text_and_numbers(values)[0], "^[^0-9０-９]*$"))
    if not wordy.size:
        return filled
    if heading not in ("lender", "borrower"):
        texts = trimmed(as_text(values.take(wordy)))
        absent = as_mask(pc.is_in(pc.utf8_lower(texts), pa.array(sorted(NO_VALUE), TEXT)))
        if absent.any():
            load.tell("warnings", sheet.name, f"read {listed(pc.unique(texts.filter(absent)).to_pylist())} as no value")
    else:
        across, down = np.divmod(wordy, len(sheet))
        labels = trimmed(as_text(fields.cells["borrower" if heading == "lender" else "lender"]))
        absent = as_mask(pc.equal(pa.array(sheet.header, TEXT).take(np.array(spread)[across]), labels.take(down)))
    filled[wordy[absent]] = False
    return filled
