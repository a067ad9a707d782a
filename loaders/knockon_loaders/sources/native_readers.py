"""The calls into compiled readers. ``apart.py`` runs this file as a script.

It imports nothing of Knockon, so that it starts quickly, and returns only plain values.
"""

import io
import os
import pickle
import sys
from collections.abc import Iterator
from typing import Any


def read_statistics(content: bytes, kind: str, encoding: str | None, rows: int, cells: int) -> dict[str, Any]:
    """A file of Stata, SAS or SPSS. Of one that states more ``rows`` or ``cells`` than these, only the size."""
    import pyreadstat

    read = getattr(pyreadstat, f"read_{kind}")
    settings: dict[str, Any] = {"output_format": "dict", "disable_datetime_conversion": True}
    if encoding and kind != "por":
        settings["encoding"] = encoding
    _, facts = read(io.BytesIO(content), metadataonly=True, **settings)
    most = min(rows, cells // max(len(facts.column_names), 1))
    stated, columns = max(facts.number_rows or 0, 0), {}
    if stated <= most:
        columns, facts = read(io.BytesIO(content), row_limit=0 if stated else most + 1, **settings)
    return {
        "header": facts.column_names,
        "rows": stated or max(map(len, columns.values()), default=0),
        "columns": columns,
        "formats": facts.original_variable_types,
        "types": facts.readstat_variable_types,
        "labels": facts.variable_value_labels,
    }


def read_tabs(content: bytes) -> list[tuple[str, bool, bool]]:
    """The name of each sheet of a workbook, whether it is visible, and whether it has cells."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    return [
        (tab.name, tab.visible == SheetVisibleEnum.Visible, tab.typ == SheetTypeEnum.WorkSheet)
        for tab in CalamineWorkbook.from_filelike(io.BytesIO(content)).sheets_metadata
    ]


def read_cells(content: bytes, tabs: list[str], cells: int) -> list[Any]:
    return list(cells_by_tab(content, tabs, cells))


def cells_by_tab(content: bytes, tabs: list[str], cells: int) -> Iterator[tuple[tuple[int, int], Any, Any]]:
    """The size, rows and merged ranges of these sheets. Of one with more ``cells`` than these, no rows."""
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for tab in tabs:
        sheet = book.get_sheet_by_name(tab)
        height, width = (last + 1 for last in sheet.end or (-1, -1))
        rows = sheet.to_python(skip_empty_area=False) if height * width <= cells else []
        yield (height, width), rows, sheet.merged_cell_ranges or []


def _answer() -> None:
    # What a library prints must not end up in the answer.
    with os.fdopen(os.dup(1), "wb") as answer:
        os.dup2(2, 1)
        sys.path[:], reader, content, arguments = pickle.load(sys.stdin.buffer)
        outcome: tuple[str | None, Any]
        try:
            outcome = None, globals()[reader](content, *arguments)
        except BaseException as error:  # a panic in Rust is no Exception
            outcome = str(error) or type(error).__name__, None
        pickle.dump(outcome, answer)


if __name__ == "__main__":
    _answer()
