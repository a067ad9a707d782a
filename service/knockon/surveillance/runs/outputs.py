"""A run's output, compressed into text that a property can hold."""

import base64
import hashlib
import json
import zlib
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from knockon.analyses.core.result import Result
from knockon.base.errors import InputError
from knockon.base.settings import integer_setting
from knockon.store.journal import json_text


@dataclass(frozen=True)
class Output:
    """A result or a report, compressed. ``checksum`` covers the findings, and not such things as the seconds taken."""

    packed: str
    checksum: str
    summary: dict[str, Any]
    warnings: list[str]

    @classmethod
    def of(cls, content: Result | str) -> Self:
        if isinstance(content, str):
            return cls(_packed(content), _checksum(content), {}, [])
        body = content.to_dict()
        # By column name and row, so that a table without rows keeps its columns.
        body["tables"] = {
            name: {"columns": [*map(str, content.tables[name].columns)], "rows": [[*row.values()] for row in rows]}
            for name, rows in body["tables"].items()
        }
        return cls(_packed(body), _checksum([body["summary"], body["tables"]]), body["summary"], content.warnings)


def unpack_output(packed: str) -> Result | str:
    body = json.loads(zlib.decompress(base64.b64decode(packed)))
    if isinstance(body, str):
        return body
    tables = {
        name: pd.DataFrame(table["rows"], columns=table["columns"], dtype=object)
        for name, table in body["tables"].items()
    }
    return Result(**body | {"tables": tables})


def _packed(body: Any) -> str:
    packed = base64.b64encode(zlib.compress(json_text(body).encode())).decode()
    most = integer_setting("KNOCKON_MAX_RESULT_MB", 64, least=1)
    if len(packed) > most * 1_000_000:
        raise InputError(
            f"The result takes {len(packed) / 1e6:,.0f} MB compressed, and at most {most:,} MB are kept. "
            "Ask for less, or raise KNOCKON_MAX_RESULT_MB."
        )
    return packed


def _checksum(findings: Any) -> str:
    return hashlib.sha256(json_text(findings).encode()).hexdigest()
