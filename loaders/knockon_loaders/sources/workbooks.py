"""Excel and OpenDocument workbooks, through calamine."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from knockon_loaders.base.columns import PADDING, cell_text, column_of
from knockon_loaders.base.errors import refusal
from knockon_loaders.context import LoadContext
from knockon_loaders.languages.dates import fold_text
from knockon_loaders.sheets.headers import HEAD_ROWS, find_header
from knockon_loaders.sheets.sheet import Sheet, row_numbers

Faults = dict[tuple[int, int], str]

_ERROR = rb'<c r="([A-Z]+)([0-9]+)"[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)'
_NO_RESULT = rb'<c r="([A-Z]+)([0-9]+)"(?: s="[0-9]+"| t="n")*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>'


def workbook_sheets(name: str, content: bytes, load: LoadContext) -> Iterator[Sheet]:
    chosen = {fold_text(tab): tab for tab in load.options.sheet}
    try:
        parts = _xlsx_parts(name, content, load)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for tab in book.sheets_metadata:
            title = f"{name} [{tab.name}]"
            if chosen and fold_text(tab.name) not in chosen:
                load.skip(title, "not named by --sheet")
            elif not chosen and tab.visible != SheetVisibleEnum.Visible:
                load.skip(title, "the sheet is hidden; --sheet reads it", warn=True)
            elif tab.typ == SheetTypeEnum.WorkSheet:
                load.used.add(("sheet", chosen.get(fold_text(tab.name), "")))
                faults = _faulty_cells(title, parts.pop(tab.name, b""), load)
                rows = book.get_sheet_by_name(tab.name).to_python(skip_empty_area=False)
                if rows:
                    yield _sheet(title, tab.name, rows, faults, load)
    except (CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, KeyError, RuntimeError) as error:
        raise refusal(name, f"the workbook is damaged, cut short or protected by a password ({error}).") from None


def _sheet(title: str, tab: str, rows: list[list[Any]], faults: Faults, load: LoadContext) -> Sheet:
    load.expect_columns(title, len(rows[0]))
    for (row, column), text in faults.items():
        rows += [[""] * len(rows[0]) for _ in range(row + 1 - len(rows))]
        if column >= len(rows[0]):
            rows = [cells + [""] * (column + 1 - len(cells)) for cells in rows]
        rows[row][column] = text
    head = [[cell_text(cell).strip(PADDING) for cell in row] for row in rows[:HEAD_ROWS]]
    _, position = find_header(head, load.options)
    body = rows[position + 1 :]
    columns = [column_of([None if row[at] == "" else row[at] for row in body]) for at in range(len(rows[0]))]
    return Sheet(title, head[position], columns, row_numbers(position + 2, len(body)), head[:position], tab=tab)


def _xlsx_parts(name: str, content: bytes, load: LoadContext) -> dict[str, bytes]:
    """The XML of each sheet of an .xlsx file, and nothing for other workbooks."""
    if not content.startswith(b"PK"):
        return {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        load.count_unpacked(name, sum(entry.file_size for entry in archive.infolist()))
        if "xl/workbook.xml" not in archive.namelist():
            return {}
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.attrib["Id"]: PurePosixPath("/xl", link.attrib["Target"]) for link in links}
        return {
            tab.attrib["name"]: archive.read(str(targets[value]).lstrip("/"))
            for tab in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
            for key, value in tab.attrib.items()
            if key.endswith("}id") and value
        }


def _faulty_cells(title: str, xml: bytes, load: LoadContext) -> Faults:
    """Check a sheet's extent, all of which calamine allocates, and find the faulty cells that it would leave empty."""
    rows = columns = 0
    if filled := re.findall(rb'c r="([A-Z]{1,3})([0-9]{1,9})"[^>]*(?<!/)>', xml):
        rows = max(int(row) for _, row in filled)
        columns = max(map(_column_number, {letters for letters, _ in filled}))
    load.expect_rows(title, rows - HEAD_ROWS)
    load.expect_columns(title, columns)
    load.limits.check("max_sheet_cells", rows * columns, title, "the sheet spans more than {} cells")
    found = re.findall(_ERROR, xml) if b' t="e"' in xml else []
    if b"</f>" in xml:
        found += [(*cell, b"#UNCALCULATED!") for cell in re.findall(_NO_RESULT, xml)]
    return {
        (int(row) - 1, _column_number(letters) - 1): text.decode(errors="replace")
        for letters, row, text in found
        if 0 < int(row) <= rows and _column_number(letters) <= columns
    }


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
