"""A result as CSV, as a workbook, or as JSON in pieces."""

import io
import json
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from knockon.analyses.core.result import Result
from knockon.base.errors import InputError
from knockon.base.json_values import row_blocks, to_json_records
from knockon.base.validation import suggestion
from knockon.export.spreadsheets import csv_text


def chosen_table(result: Result, name: str | None = None) -> pd.DataFrame:
    """One table of a result: by default the main one. ``summary`` is a table of one row."""
    tables = {**result.tables}
    tables.setdefault("summary", pd.DataFrame([result.summary]))
    if name is not None and name not in tables:
        raise InputError(f"This result has no table {name!r}. {suggestion(name, tables)}")
    return tables[name or next(iter(tables))]


def result_csv(result: Result, table: str | None = None) -> str:
    return csv_text(chosen_table(result, table))


def result_json_pieces(result: Result) -> Iterator[str]:
    """The text of ``Result.to_json``, with only a few thousand rows in memory at a time."""
    for place, (key, value) in enumerate(result.outline().items()):
        yield f"{', ' if place else '{'}{_json(key)}: "
        yield from _tables_as_json(result.tables) if key == "tables" else [_json(value)]
    yield "}"


def _tables_as_json(tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    yield "{"
    for place, (name, table) in enumerate(tables.items()):
        yield f"{', ' if place else ''}{_json(name)}: ["
        for block, rows in enumerate(row_blocks(table)):
            yield (", " if block else "") + _json(to_json_records(rows))[1:-1]
        yield "]"
    yield "}"


def _json(value: Any) -> str:
    return json.dumps(value, allow_nan=False, ensure_ascii=False)


def result_workbook(result: Result) -> bytes:
    content = io.BytesIO()
    result.to_excel(content)
    return content.getvalue()
