"""Excel and OpenDocument workbooks, through calamine."""

import io
import posixpath
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree
from xml.parsers.expat import ExpatError

from python_calamine import CalamineError

from knockon_loaders.base.columns import PADDING, cell_text, column_of
from knockon_loaders.base.errors import refusal
from knockon_loaders.context import LoadContext
from knockon_loaders.sheets.headers import HEAD_ROWS, find_header
from knockon_loaders.sheets.merged_cells import Merge
from knockon_loaders.sheets.sheet import Sheet, row_numbers
from knockon_loaders.sheets.stacked_headers import find_stack
from knockon_loaders.sheets.unstacking import plain_sheet
from knockon_loaders.sources.apart import ReaderError, read_apart
from knockon_loaders.sources.cell_scan import Scan, scan_ods, scan_xlsx
from knockon_loaders.sources.native_readers import cells_by_tab, read_tabs
from knockon_loaders.sources.tabs import is_wanted, tab_title

_DAMAGE = (
    CalamineError, ReaderError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, ExpatError, KeyError,
    RuntimeError,
)  # fmt: skip


def workbook_sheets(name: str, content: bytes, load: LoadContext) -> Iterator[Sheet]:
    try:
        for tab, rows, scan in _tabs(name, content, load):
            if rows or scan.faults:
                with load.collecting():
                    yield _sheet(tab_title(name, tab), tab, rows, scan, load)
    except _DAMAGE as error:
        raise refusal(name, f"the workbook is damaged, cut short or protected by a password ({error}).") from None


def _tabs(name: str, content: bytes, load: LoadContext) -> Iterator[tuple[str, list[list[Any]], Scan]]:
    """Calamine allocates the whole extent of a sheet. Where that cannot be checked first, it runs apart."""
    parts, scans = _xml_parts(name, content, load)
    for tab, scan in scans.items():  # it reads all the sheets of an ods file as it opens it
        _check_extent(tab_title(name, tab), scan.rows, scan.columns, load)
    checked, most = bool(parts or scans), load.limits.max_sheet_cells
    listing = read_tabs(content) if checked else read_apart("read_tabs", content)
    tabs = [tab for tab, visible, has_cells in listing if is_wanted(name, tab, load, visible=visible) and has_cells]
    for tab in tabs if parts else ():
        scans[tab] = scan = scan_xlsx(parts.pop(tab))
        _check_extent(tab_title(name, tab), scan.rows, scan.columns, load)
    sheets = cells_by_tab(content, tabs, most) if checked else read_apart("read_cells", content, tabs, most)
    for tab, ((height, width), rows, ranges) in zip(tabs, sheets, strict=True):
        _check_extent(tab_title(name, tab), height, width, load)
        scan = scans.get(tab, Scan())
        scan.merges += [Merge(*start, *end) for start, end in ranges]
        yield tab, rows, scan


def _sheet(title: str, tab: str, rows: list[list[Any]], scan: Scan, load: LoadContext) -> Sheet:
    if scan.faults:
        width = max(len(rows[0]) if rows else 0, *(column + 1 for _, column in scan.faults))
        rows += [[] for _ in range(max(row for row, _ in scan.faults) + 1 - len(rows))]
        rows = [cells + [""] * (width - len(cells)) for cells in rows]
        for (row, column), text in scan.faults.items():
            rows[row][column] = text
    head = [[cell_text(cell).strip(PADDING) for cell in row] for row in rows[:HEAD_ROWS]]
    _, position = find_header(head, load.options)
    if stack := find_stack(head, position, load.options, scan.merges):
        position = stack.last
    body = rows[position + 1 :]
    columns = [column_of([None if row[at] == "" else row[at] for row in body]) for at in range(len(rows[0]))]
    sheet = Sheet(title, head[position], columns, row_numbers(position + 2, len(body)), head[:position], tab=tab)
    return plain_sheet(sheet, stack, scan.merges, load)


def _xml_parts(name: str, content: bytes, load: LoadContext) -> tuple[dict[str, bytes], dict[str, Scan]]:
    """The XML of each sheet of an xlsx file, or what is in each sheet of an ods file."""
    if not content.startswith(b"PK"):
        return {}, {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        load.count_unpacked(name, sum(entry.file_size for entry in archive.infolist()))
        members = {member.lower(): member for member in archive.namelist()}
        if "xl/workbook.xml" not in members:
            return {}, scan_ods(archive.read("content.xml")) if "content.xml" in members else {}

        def part(path: str) -> bytes:
            return archive.read(members[posixpath.normpath(posixpath.join("/xl", path)).lstrip("/").lower()])

        links = ElementTree.fromstring(part("_rels/workbook.xml.rels"))
        targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
        return {
            tab.attrib["name"]: part(targets[value])
            for tab in ElementTree.fromstring(part("workbook.xml")).iterfind(".//{*}sheet")
            for key, value in tab.attrib.items()
            if key.endswith("}id") and value
        }, {}


def _check_extent(title: str, rows: int, columns: int, load: LoadContext) -> None:
    load.expect_rows(title, rows - HEAD_ROWS)
    load.expect_columns(title, columns)
    load.limits.check("max_sheet_cells", rows * columns, title, "the sheet spans more than {} cells")
