"""Formats that name their columns and type their values: Parquet, Arrow, JSON Lines and data frames."""

import json
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from knockon_loaders.base.columns import PADDING, Column, Ints, cell_text, column_of, from_arrow, from_series
from knockon_loaders.base.errors import LoadError, Problem, refusal
from knockon_loaders.context import LoadContext
from knockon_loaders.sheets.sheet import Sheet, row_numbers

ROW_NAMES = "row.names"  # the header for R's names of rows, so that --map can name them


def parquet_sheet(name: str, content: bytes, load: LoadContext) -> Sheet:
    from pyarrow import parquet  # slow to import, and seldom needed

    try:
        file = parquet.ParquetFile(pa.BufferReader(content))
        facts = file.metadata
        load.expect_rows(name, facts.num_rows)
        load.expect_columns(name, facts.num_columns)
        # Repeated values take next to no room in the file, so the cells are counted too.
        stated = sum(facts.row_group(group).total_byte_size for group in range(facts.num_row_groups))
        load.count_unpacked(name, max(stated, 8 * facts.num_rows * facts.num_columns))
        table = file.read()
    except (pa.ArrowException, OSError) as error:
        raise refusal(name, f"the Parquet file is damaged or cut short ({error}).") from None
    return _table_sheet(name, table)


def arrow_sheet(name: str, content: bytes, load: LoadContext) -> Sheet:
    """Feather, and Arrow's files and streams."""
    from pyarrow import dataset, feather  # slow to import, and seldom needed

    batches: Any
    try:
        if content.startswith(b"ARROW1"):
            fragment = dataset.IpcFileFormat().make_fragment(pa.py_buffer(content))
            rows = fragment.count_rows()
            load.expect_rows(name, rows)
            load.expect_unpacked(name, 8 * rows * len(fragment.physical_schema))
            file = pa.ipc.open_file(content)
            schema, batches = file.schema, map(file.get_batch, range(file.num_record_batches))
        else:
            is_old = content.startswith(b"FEA1")
            batches = (
                feather.read_table(pa.BufferReader(content)).to_reader() if is_old else pa.ipc.open_stream(content)
            )
            schema = batches.schema
        load.expect_columns(name, len(schema))
        kept, rows = [], 0
        for batch in batches:
            rows += len(batch)
            load.expect_rows(name, rows)
            load.count_unpacked(name, max(batch.get_total_buffer_size(), 8 * len(batch) * len(schema)))
            batch.validate(full=True)  # Arrow trusts the offsets in a file, and crashes at wrong ones
            kept.append(batch)
    except (pa.ArrowException, OSError) as error:
        raise refusal(name, f"the Arrow or Feather file is damaged or cut short ({error}).") from None
    return _table_sheet(name, pa.Table.from_batches(kept, schema))


def _table_sheet(name: str, table: pa.Table) -> Sheet:
    header = ["" if title.startswith("__index_level_") else title for title in table.column_names]
    return typed_sheet(name, header, list(map(from_arrow, table.columns)), row_numbers(1, len(table)))


def json_sheet(name: str, text: bytes, load: LoadContext) -> Sheet:
    """One object a line, or one array of objects."""
    load.expect_rows(name, text.count(b"{"))
    if text.lstrip().startswith(b"["):
        records = dict(enumerate(_parsed(name, text, 0), 1))
    else:
        lines = ((at, line) for at, line in enumerate(text.splitlines()) if not line.startswith((b"//", b"#", b"```")))
        records = {before + 1: _parsed(name, line, before) for before, line in lines if line.strip()}
    return records_sheet(name, records, load)


def records_sheet(name: str, records: dict[int, Any], load: LoadContext, tab: str | None = None) -> Sheet:
    """JSON objects, by the numbers of their rows."""
    keys: dict[str, None] = {}
    for row, record in records.items():
        if not isinstance(record, dict):
            raise LoadError([Problem(name, row, message="each row must be a JSON object.")])
        keys.update(record)
    load.expect_columns(name, len(keys))
    load.count_unpacked(name, 8 * len(keys) * len(records))
    try:
        columns = [column_of([record.get(key) for record in records.values()]) for key in keys]
    except UnicodeError:
        raise refusal(name, "a \\u escape is half of a character.") from None
    return replace(typed_sheet(name, list(keys), columns, np.array(list(records), np.int64)), tab=tab)


def frame_sheet(name: str, frame: pd.DataFrame) -> Sheet:
    """Rows are numbered as in the CSV file that the frame would make."""
    if not isinstance(frame, pd.DataFrame):
        raise refusal(name, f"this must be a pandas DataFrame, not {type(frame).__name__}.")
    titles = [title for title in frame.index.names if title is not None]
    if (titles and frame.columns.intersection(titles).empty) or (not titles and frame.index.equals(frame.columns)):
        frame = frame.reset_index()
    columns = [from_series(series) for _, series in frame.items()]
    return typed_sheet(name, list(map(cell_text, frame.columns)), columns, row_numbers(2, len(frame)))


def typed_sheet(name: str, header: list[str], columns: list[Column], rows: Ints) -> Sheet:
    return Sheet(name, [title.strip(PADDING) for title in header], columns, rows, implies_point=True)


def _parsed(name: str, text: bytes, lines_before: int) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        message = f"not valid JSON ({getattr(error, 'msg', error)}); write one object a line, or an array of objects."
        raise LoadError([Problem(name, lines_before + getattr(error, "lineno", 1), message=message)]) from None
