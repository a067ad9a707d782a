"""Classify a sheet as COSIF, a matrix or one of the tables."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from knockon_loaders.base.errors import listed, refusal
from knockon_loaders.base.report import FileReport
from knockon_loaders.base.schema import CREDIT_TABLES, PORTFOLIO_TABLES, READABLE, TABLES
from knockon_loaders.context import LoadContext
from knockon_loaders.languages.vocabulary import tables_named
from knockon_loaders.returns.cosif import cosif_part, cosif_positions
from knockon_loaders.sheets.calendar_columns import join_calendar_columns
from knockon_loaders.sheets.chosen_columns import choose_columns
from knockon_loaders.sheets.headers import Match, match_table
from knockon_loaders.sheets.layouts import matrix_fields, table_fields
from knockon_loaders.sheets.long_layout import spread_items
from knockon_loaders.sheets.portfolios import portfolio_match, portfolio_matrix
from knockon_loaders.sheets.row_filters import filter_rows, filter_unpivoted, without_deleted
from knockon_loaders.sheets.sheet import Sheet
from knockon_loaders.sheets.sides import with_sides
from knockon_loaders.sheets.trimming import trim_sheet
from knockon_loaders.values.summed_columns import with_sums
from knockon_loaders.values.typed_rows import Part, typed_part
from knockon_loaders.values.unnamed_totals import warn_of_unnamed_totals
from knockon_loaders.values.unread_columns import check_unread_columns


def classify_and_read(
    sheet: Sheet, names: Sequence[str], load: LoadContext, *, given: bool, table: str | None
) -> Part | None:
    """The rows of a sheet, or None if it is passed over, which one that was ``given`` by name never is.

    ``names`` are those of the sheet, its file and the folders around it, nearest first.
    """
    load.expect_columns(sheet.name, len(sheet.header))
    load.count_rows(sheet.name, len(sheet))
    if table and not given and names[0].lower() in CREDIT_TABLES.keys() - {table}:
        load.skip(sheet.name, f"--table asks for {table}")
        return None
    sheet = trim_sheet(sheet, load)
    own = tables_named(names[0]) if names else []
    # The options speak of the data, and not of the small tables that come along to explain it.
    lookup = next((name for name in (table, *own) if name and name not in TABLES), None)
    if lookup is None or len(sheet.header) > len(READABLE[lookup].columns):
        sheet = choose_columns(with_sums(sheet, load), load)
    elif table and not given:
        table = lookup
    # A folder tells the table only if that is its whole name.
    outer = [*names[1 : 2 if sheet.tab else 1], *(name for name in names[1:] if name.isalpha())]
    named = own or next((tables for name in outer if (tables := tables_named(name))), [])
    portfolio = partial(portfolio_match, sheet, [*names[:1], *outer], load=load)
    if table and not given and names[0].lower() in PORTFOLIO_TABLES.keys() - {table} and portfolio(None):
        load.forget(sheet.name)
        load.skip(sheet.name, f"--table asks for {table}")
        return None
    if table in (None, "banks") and (positions := cosif_positions(sheet.header)):
        part = cosif_part(sheet, positions, names, load)
    elif held := portfolio(table):
        part = _portfolio_part(sheet, held.table, names, load)
    elif table in (None, "exposures") and (fields := matrix_fields(sheet, load)):
        part = typed_part(filter_unpivoted(fields, list(fields.cells), load), names, load)
    else:
        whole = spread_items(join_calendar_columns(sheet, names, load), table, load)
        match = (
            Match.of(table, whole.header, load.options)
            if table
            else match_table(whole.name, whole.header, named, load.options)
        )
        if match is None or not (given or own or match.has_ids or match.closeness):
            _pass_over(sheet, load, given=given)
            return None
        part = _table_part(whole, match, names, load)
    warn_of_unnamed_totals(part, load)
    if not len(sheet) and names:
        load.tell("warnings", sheet.name, "there is a header and no rows")
    load.report.files.append(FileReport(name=sheet.name, table=part.table, rows=len(sheet)))
    return part


def _portfolio_part(sheet: Sheet, table: str, names: Sequence[str], load: LoadContext) -> Part:
    whole = join_calendar_columns(sheet, names, load)
    match = Match.of(table, whole.header, load.options)
    if fields := portfolio_matrix(whole, match, load):
        return typed_part(filter_unpivoted(fields, list(fields.cells), load), names, load)
    return _table_part(whole, match, names, load)


def _table_part(sheet: Sheet, match: Match, names: Sequence[str], load: LoadContext) -> Part:
    keys = [found[0] for column, found in match.candidates.items() if column in READABLE[match.table].key]
    chosen = without_deleted(filter_rows(sheet, match.candidates, load), keys, load)
    fields = table_fields(chosen, match, names[:2], load)
    if fields.periods:
        fields = filter_unpivoted(fields, ["month"], load)
    if match.table == "exposures":
        fields = with_sides(fields, load)
    part = typed_part(fields, names, load)
    check_unread_columns(fields, part, load)
    return replace(part, filtered=part.filtered + len(sheet) - len(chosen))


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
