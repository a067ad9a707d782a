"""Tables as CSV and as workbooks. Text stays text: a spreadsheet never takes a bank's name for a formula."""

import csv
import io
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import chain
from typing import Any

import pandas as pd

from knockon.base.budget import Size, require_room
from knockon.base.errors import InputError
from knockon.base.json_values import row_blocks, to_json_column

CSV_TYPE = "text/csv"
XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")
_SHEET_ROWS, _SHEET_NAME_LENGTH, _CELL_LENGTH = 1_048_575, 31, 32_767
_BYTES_A_CELL = 250
_NARROWEST, _WIDEST, _ROWS_MEASURED = 14, 100, 200

# By column, Excel's number format for each row.
CellFormats = Mapping[str, Sequence[str | None]]


def csv_text(table: pd.DataFrame) -> str:
    """RFC 4180. Text that would start a formula gets a leading apostrophe; a list is written as JSON."""
    return "".join(csv_pieces(table))


def csv_pieces(table: pd.DataFrame) -> Iterator[str]:
    """``csv_text`` a few thousand rows at a time, for a table that is too large to hold as text."""
    yield rows_as_csv([str(name) for name in table.columns], [])
    for part in row_blocks(table):
        yield _csv_lines(_rows(part))


def rows_as_csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    return _csv_lines(chain([header], rows))


def workbook_bytes(sheets: Mapping[str, pd.DataFrame], formats: Mapping[str, CellFormats] | None = None) -> bytes:
    """A sheet a table, with the header row frozen. ``formats`` has the number formats of some sheets."""
    import xlsxwriter  # only workbooks need it, and every run imports this module

    for name, table in sheets.items():
        if len(table) > _SHEET_ROWS:
            raise InputError(f"The table {name} has {len(table):,} rows, more than a sheet holds. Use CSV or JSON.")
    cells = sum(table.size for table in sheets.values())
    require_room(Size(f"A workbook of {cells:,} cells", _BYTES_A_CELL * cells, remedy="Use CSV or JSON."))
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        bold = workbook.add_format({"bold": True})
        style = cache(lambda code: workbook.add_format({"num_format": code}))
        for name, table in sheets.items():
            sheet = workbook.add_worksheet(name[:_SHEET_NAME_LENGTH])
            sheet.freeze_panes(1, 0)
            for column, (title, cells) in enumerate(table.items()):
                sheet.write_string(0, column, str(title), bold)
                sheet.set_column(column, column, _width(str(title), cells))
            codes = [(formats or {}).get(name, {}).get(str(title)) for title in table.columns]
            for row, values in enumerate(_rows(table), start=1):
                for column, (value, of_column) in enumerate(zip(values, codes, strict=True)):
                    code = of_column[row - 1] if of_column else None
                    _write_cell(sheet, row, column, value, style(code) if code else None)
    return content.getvalue()


def _width(title: str, cells: pd.Series) -> int:
    """Excel shows #### for a formatted number that does not fit."""
    values = to_json_column(cells.head(_ROWS_MEASURED))
    if cells.dtype.kind in "fi":
        values = to_json_column(pd.Series([cells.min(), cells.max()], dtype=object))
    texts = [f"{value:,.2f}" if isinstance(value, int | float) else _as_text(value) for value in values]
    return min(max(_NARROWEST, *(len(text) + 2 for text in (title, *texts))), _WIDEST)


def _csv_lines(rows: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(map(_csv_cell, row) for row in rows)
    return text.getvalue()


def _rows(table: pd.DataFrame) -> Iterable[Sequence[Any]]:
    return zip(*(to_json_column(values) for _, values in table.items()), strict=True)


def _as_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _csv_cell(value: Any) -> Any:
    if isinstance(value, bool | list | dict):
        return _as_text(value)
    if isinstance(value, str) and (value.lstrip().startswith(_FORMULA_STARTS) or value.startswith(("\t", "\r", "\n"))):
        return f"'{value}"
    return value


def _write_cell(sheet: Any, row: int, column: int, value: Any, style: Any) -> None:
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif isinstance(value, int | float):
        sheet.write_number(row, column, value, style)
    elif value is not None:
        text = _as_text(value)
        if len(text) > _CELL_LENGTH:
            raise InputError(f"A cell of {sheet.name} has {len(text):,} characters, too many for it. Use CSV or JSON.")
        sheet.write_string(row, column, text)
