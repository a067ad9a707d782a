"""A query's rows from PostgreSQL by COPY, which makes no Python object for a cell."""

import selectors
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import sqlalchemy as sa
from pyarrow import csv

from knockon_loaders.base.columns import TEXT, Column, from_arrow, mixed_column
from knockon_loaders.context import LoadContext

_FLOATS, _NUMERIC, _BOOLEAN = (700, 701), 1700, 16  # PostgreSQL's numbers for these types
_EXACT_DIGITS = 15
_BLOCK_BYTES = 4_000_000


def copied_columns(
    connection: sa.Connection, name: str, statement: sa.ClauseElement, load: LoadContext
) -> tuple[list[str], list[Column]]:
    # The text of a date or a float follows the session's settings.
    connection.exec_driver_sql(
        "SET LOCAL DateStyle = ISO; SET LOCAL extra_float_digits = 3; SET LOCAL client_encoding = UTF8"
    )
    compiled = statement.compile(connection, compile_kwargs={"render_postcompile": True})
    # The line break ends a comment at the end of the query.
    query, parameters = f"({compiled}\n)", dict(compiled.params or {})
    driver: Any = connection.connection.driver_connection
    with driver.cursor() as cursor:
        described = cursor.execute(f"SELECT * FROM {query} AS rows LIMIT 0", parameters).description
        load.expect_columns(name, len(described))
        blocks = []
        # COPY takes no parameters, so the driver quotes them into the statement.
        with cursor.copy(f"COPY {query} TO STDOUT (FORMAT csv)", parameters), ThreadPoolExecutor(1) as parser:
            for block in _blocks(driver.pgconn):
                load.count_unpacked(name, len(block))
                # The server waits whenever this thread is not reading.
                blocks.append(parser.submit(_parsed, block, len(described)))
    table = pa.concat_tables([block.result() for block in blocks])
    columns = [
        _typed(cells.combine_chunks(), own.type_code) for cells, own in zip(table.columns, described, strict=True)
    ]
    return [own.name for own in described], columns


def _blocks(libpq: Any) -> Iterator[bytearray]:
    """Whole rows of CSV. Each is a message of its own, and psycopg's loop over them takes longer than all the rest."""
    block, take = bytearray(), libpq.get_copy_data
    with selectors.DefaultSelector() as socket:
        socket.register(libpq.socket, selectors.EVENT_READ)
        while True:
            size, row = take(1)  # without waiting
            while size > 0:
                block += row
                size, row = take(1)
            if size < 0:
                break
            if len(block) > _BLOCK_BYTES:
                yield block
                block = bytearray()
            socket.select()
            libpq.consume_input()
    # A query may fail after any number of rows.
    for result in list(iter(libpq.get_result, None)):
        if result.error_message:
            raise RuntimeError(result.error_message.decode(errors="replace").removeprefix("ERROR:"))
    yield block


def _parsed(block: bytearray, width: int) -> pa.Table:
    names = list(map(str, range(width)))
    if not block:
        return pa.table({name: pa.array([], TEXT) for name in names})
    return csv.read_csv(
        pa.BufferReader(pa.py_buffer(block)),
        csv.ReadOptions(column_names=names, block_size=len(block) + 1),
        csv.ParseOptions(newlines_in_values=True, ignore_empty_lines=False),
        csv.ConvertOptions(column_types=dict.fromkeys(names, TEXT), null_values=[""], strings_can_be_null=True),
    )


def _typed(text: Column, kind: int) -> Column:
    """Numbers stay numbers, so that no decimal mark is in question. A long one may be an id, and keeps its text."""
    if kind == _BOOLEAN:
        return pc.equal(text, "t").cast(TEXT)
    if kind not in (*_FLOATS, _NUMERIC):
        return text
    numbers = from_arrow(text.cast(pa.float64()))
    is_long = kind == _NUMERIC and (pc.max(pc.binary_length(text)).as_py() or 0) > _EXACT_DIGITS
    return mixed_column(text, numbers) if is_long else numbers
