"""A revision's tables as Parquet, kept in the graph beside it.

Those of large tables are copies, which cannot fall out of step since a revision never changes. They only save time:
without one, the table is read from the states and relationships. A table with no shape in the graph has nothing else.
"""

import io
from collections.abc import Callable, Mapping

import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from knockon.parallel import spans
from knockon.store.database import Database, Records
from knockon.store.shapes import GRAPH_TABLES, SHARED_TABLES

LABEL = "Pack"
LEAST_ROWS = 20_000
# A few megabytes, so that no transaction grows with the month.
ROWS_A_PACK = 250_000


def write_packs(write: Callable[..., Records], snapshot: str, tables: Mapping[str, pd.DataFrame]) -> None:
    for name, table in tables.items():
        original = name not in GRAPH_TABLES
        parts = spans(max(len(table), 1), ROWS_A_PACK) if original or len(table) >= LEAST_ROWS else []
        for part, span in enumerate(parts):
            file = io.BytesIO()
            rows = pa.Table.from_pandas(table[span], preserve_index=False).replace_schema_metadata()
            parquet.write_table(rows, file, compression="zstd", write_page_checksum=True)
            place = {"snapshot": snapshot, "table": name, "part": part, "parts": len(parts)}
            write("loading/pack", **place, parquet=file.getvalue(), original=original or None)


def read_packs(database: Database, snapshot: str, name: str) -> pd.DataFrame | None:
    found = database.read("months/packs", snapshot=snapshot, table=name, shared=name in SHARED_TABLES)
    packs = sorted(found, key=lambda pack: pack["part"])
    if not packs or [pack["part"] for pack in packs] != list(range(packs[0]["parts"])):
        return None
    files = (parquet.ParquetFile(pa.BufferReader(pack["parquet"]), page_checksum_verification=True) for pack in packs)
    return pa.concat_tables(file.read() for file in files).to_pandas(types_mapper={pa.bool_(): pd.BooleanDtype()}.get)
