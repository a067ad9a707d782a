"""A result as a workbook."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from knockon.export.spreadsheets import workbook_bytes
from knockon.figures.reading import Reading
from knockon.figures.sheets import column_formats, definitions_sheet, number_format


def workbook_of(
    reading: Reading, run: Mapping[str, str], warnings: Sequence[str], provenance: Mapping[str, Any]
) -> bytes:
    """Every table, after a sheet that says what was run and found, and before one that defines the figures."""
    summary, money = reading.summary, reading.writer.money
    rows: list[tuple[str, Any, Any, str | None]] = [
        *(("run", name, value, None) for name, value in {**run, "amounts": f"in {money.unit_name}"}.items()),
        *(("summary", name, value, summary.label(name)) for name, value in summary.values.items()),
        *(("warning", None, warning, None) for warning in warnings),
        *(("parameter", name, value, None) for name, value in reading.parameters.items()),
        *(("provenance", name, value, None) for name, value in provenance.items()),
    ]
    of_summary = [
        number_format(summary.figures[name].kind, value) if part == "summary" and name in summary.figures else None
        for part, name, value, _ in rows
    ]
    sheets = {
        "about": pd.DataFrame(rows, columns=["part", "name", "value", "label"], dtype=object),
        **reading.tables,
        "definitions": definitions_sheet(reading.figures, money),
    }
    formats = {name: column_formats(table, reading.columns(name)) for name, table in reading.tables.items()}
    return workbook_bytes(sheets, {"about": {"value": of_summary}, **formats})
