"""A run's output, compressed into text that a property can hold."""

import base64
import hashlib
import json
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from knockon.analyses.core.registry import find_analysis
from knockon.analyses.core.result import Result
from knockon.base.errors import InputError
from knockon.base.json_values import row_blocks, to_json_records
from knockon.base.settings import integer_setting
from knockon.figures.findings import Declared
from knockon.store.journal import json_text
from knockon.surveillance.alerts.figures import CHECK_DECLARED
from knockon.surveillance.runs.pulls import PULL_DECLARED


@dataclass(frozen=True)
class Output:
    """A result or a report, compressed. ``checksum`` covers the findings, and not such things as the seconds taken."""

    packed: str
    checksum: str
    summary: dict[str, Any]
    warnings: list[str]

    @classmethod
    def of(cls, content: Result | str) -> Self:
        packer = _Packer()
        if isinstance(content, str):
            packer.add(json_text(content))
            return cls(packer.packed(), packer.checksum(), {}, [])
        # What the declarations say is not stored: it is worded afresh when the result is read.
        rest = {key: value for key, value in content.outline().items() if key not in ("finding", "figures", "money")}
        summary, _ = rest.pop("summary"), rest.pop("tables")
        # The checksum is that of the list [summary, tables], and the stored text an object that begins with the two.
        packer.add(stored='{"summary":', checked="[")
        packer.add(json_text(summary))
        packer.add(stored=',"tables":', checked=",")
        for piece in _tables_as_json(content.tables):
            packer.add(piece)
        packer.add(stored="," + json_text(rest)[1:], checked="]")
        return cls(packer.packed(), packer.checksum(), summary, content.warnings)


def unpack_output(packed: str) -> Result | str:
    body = json.loads(zlib.decompress(base64.b64decode(packed)))
    if isinstance(body, str):
        return body
    tables = {
        name: pd.DataFrame(table["rows"], columns=table["columns"], dtype=object)
        for name, table in body["tables"].items()
    }
    return Result(**body | {"tables": tables}, declared=_declared(body["analysis"]))


def _declared(analysis: str) -> Declared:
    return {"rules": CHECK_DECLARED, "pull": PULL_DECLARED}.get(analysis) or find_analysis(analysis).declared


def _tables_as_json(tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    """By column name and row, so that a table without rows keeps its columns."""
    yield "{"
    for place, (name, table) in enumerate(tables.items()):
        columns = json_text([*map(str, table.columns)])
        yield f'{"," if place else ""}{json_text(name)}:{{"columns":{columns},"rows":['
        for block, rows in enumerate(row_blocks(table)):
            yield ("," if block else "") + json_text([[*row.values()] for row in to_json_records(rows)])[1:-1]
        yield "]}"
    yield "}"


class _Packer:
    """Compresses text as it comes, and gives up as soon as it has too much."""

    def __init__(self) -> None:
        self._most = integer_setting("KNOCKON_MAX_RESULT_MB", 64, least=1)
        self._compressor, self._digest, self._compressed = zlib.compressobj(), hashlib.sha256(), bytearray()

    def add(self, stored: str, checked: str | None = None) -> None:
        self._digest.update((stored if checked is None else checked).encode())
        self._keep(self._compressor.compress(stored.encode()))

    def packed(self) -> str:
        self._keep(self._compressor.flush())
        return base64.b64encode(self._compressed).decode()

    def checksum(self) -> str:
        return self._digest.hexdigest()

    def _keep(self, compressed: bytes) -> None:
        self._compressed += compressed
        if len(self._compressed) * 4 / 3 > self._most * 1_000_000:  # as base 64
            raise InputError(
                f"The result takes over {self._most:,} MB compressed, which is the most that is kept. "
                "Ask for less, or raise KNOCKON_MAX_RESULT_MB."
            )
