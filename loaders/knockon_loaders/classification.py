"""Classify a sheet as COSIF, a matrix or one of the tables."""

from collections.abc import Sequence
from dataclasses import replace

from knockon_loaders.base.columns import Coded
from knockon_loaders.base.errors import listed, refusal
from knockon_loaders.base.report import FileReport
from knockon_loaders.base.schema import TABLES
from knockon_loaders.context import LoadContext
from knockon_loaders.languages.vocabulary import header_key, tables_named
from knockon_loaders.returns.cosif import cosif_part, cosif_positions
from knockon_loaders.sheets.headers import Match, match_table
from knockon_loaders.sheets.layouts import matrix_fields, table_fields
from knockon_loaders.sheets.sheet import Sheet
from knockon_loaders.sheets.trimming import trim_sheet
from knockon_loaders.values.typed_rows import Part, filter_rows, typed_part

_CURRENCY_HEADERS = ("currency", "ccy", "moeda", "unit", "unidade")


def classify_and_read(
    sheet: Sheet, names: Sequence[str], load: LoadContext, *, given: bool, table: str | None
) -> Part | None:
    """The rows of a sheet, or None if it is passed over, which one that was ``given`` by name never is.

    ``names`` are those of the sheet, its file and the folders around it, nearest first.
    """
    load.expect_columns(sheet.name, len(sheet.header))
    load.count_rows(sheet.name, len(sheet))
    if table and not given and names[0].lower() in TABLES.keys() - {table}:
        load.skip(sheet.name, f"--table asks for {table}")
        return None
    sheet = trim_sheet(sheet, load)
    own = tables_named(names[0]) if names else []
    # A folder tells the table only if that is its whole name.
    outer = [*names[1 : 2 if sheet.tab else 1], *(name for name in names[1:] if name.isalpha())]
    named = own or next((tables for name in outer if (tables := tables_named(name))), [])
    if table in (None, "banks") and (positions := cosif_positions(sheet.header)):
        part = cosif_part(sheet, positions, names, load)
    elif table in (None, "exposures") and (fields := matrix_fields(sheet, load)):
        part = typed_part(fields, names, load)
    else:
        match = (
            Match.of(table, sheet.header, load.options)
            if table
            else match_table(sheet.name, sheet.header, named, load.options)
        )
        if match is None or not (given or own or match.has_ids or match.closeness):
            _pass_over(sheet, load, given=given)
            return None
        chosen = filter_rows(sheet, match.candidates, load)
        part = typed_part(table_fields(chosen, match, names[:2], load), names, load)
        part = replace(part, filtered=part.filtered + len(sheet) - len(chosen))
        _check_currency(part, load)
    if not len(sheet) and names:
        load.tell("warnings", sheet.name, "there is a header and no rows")
    load.report.files.append(FileReport(name=sheet.name, table=part.table, rows=len(sheet)))
    return part


def _pass_over(sheet: Sheet, load: LoadContext, *, given: bool) -> None:
    reason = (
        f"the headers {listed(sheet.header, 8)} fit none of the tables {', '.join(TABLES)}; name them with "
        "--map COLUMN=HEADER, such as --map lender=HEADER, or give --matrix for a matrix"
    )
    if given:
        raise refusal(sheet.name, f"{reason}.")
    load.forget(sheet.name)
    tabular = len(sheet.header) > 1 and len(sheet) > 0 and not sheet.ragged
    load.skip(sheet.name, reason if tabular else "not a table", warn=tabular)


def _check_currency(part: Part, load: LoadContext) -> None:
    for header, cells in part.unread.items():
        if header_key(header) in _CURRENCY_HEADERS and len(found := Coded.of(cells).present()) > 1:
            units = listed(sorted(found.to_pylist()))
            load.tell("warnings", part.file, f"the column {header!r} has {units}, but amounts are read as one unit")
