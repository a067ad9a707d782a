"""An empty workbook with a sheet for each table, and the columns explained."""

import io

import xlsxwriter

from knockon_loaders.base.meanings import ROWS, meaning
from knockon_loaders.base.schema import READABLE, TABLES

_ADVICE = (
    "Fill in the sheets exposures and banks; the others may stay empty. Dark headers are required.",
    "Leave a cell empty where a figure is unknown: empty is not zero. Keep all money in one currency and one unit.",
    "Then check it, naming that unit: knockon load FILE --dry-run --currency EUR --unit millions",
)
# Text, so that a spreadsheet keeps the id 007 and the month 2024-06 as they are typed.
_FORMATS = {"month": "@", "id": "@", "text": "@", "flag": "@", "date": "yyyy-mm-dd", "number": "General"}


def template_workbook() -> bytes:
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        required = book.add_format({"bold": True, "font_color": "white", "bg_color": "#1F3A5F"})
        optional = book.add_format({"bold": True, "bg_color": "#DDE5EE"})
        formats = {kind: book.add_format({"num_format": pattern}) for kind, pattern in _FORMATS.items()}
        guide = book.add_worksheet("README")
        guide.set_column(0, 1, 22)
        guide.set_column(2, 2, 10)
        guide.set_column(3, 3, 100)
        guide.write_column(0, 0, _ADVICE)
        row = len(_ADVICE)
        for name, table in (READABLE | TABLES).items():
            guide.write_row(row := row + 1, 0, [name, "column", "required", f"A row is {ROWS[name]}."], required)
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for position, (column, kind) in enumerate(table.columns.items()):
                needed = column in table.required
                sheet.set_column(position, position, max(len(column) + 3, 14), formats[kind])
                sheet.write_string(0, position, column, required if needed else optional)
                sheet.write_comment(0, position, meaning(name, column), {"x_scale": 2})
                guide.write_row(row := row + 1, 1, [column, "yes" if needed else "", meaning(name, column)])
            row += 1
    return stream.getvalue()
