"""Checksums of a month's content. They are stored, so the same content must give the same sum in every release."""

import hashlib
import json
from collections.abc import Mapping

import numpy as np
import pandas as pd

from knockon_loaders.base.schema import TABLES, Kind


def table_checksum(name: str, rows: pd.DataFrame) -> str:
    """SHA-256 of one month's validated rows of a table."""
    digest = hashlib.sha256(f"{name}:{len(rows)}".encode())
    for column, kind in sorted(TABLES[name].columns.items()):
        if column in rows and rows[column].notna().any():
            digest.update(column.encode())
            digest.update(_canonical(rows[column], kind))
    return digest.hexdigest()


def month_checksum(table_checksums: Mapping[str, str]) -> str:
    return hashlib.sha256(json.dumps(dict(table_checksums), sort_keys=True).encode()).hexdigest()


def _canonical(values: pd.Series, kind: Kind) -> bytes:
    if kind == "date":
        return bytes(values.to_numpy("datetime64[s]").astype("<i8").tobytes())
    if kind in ("number", "flag"):
        numbers = values.to_numpy(float, na_value=np.nan)
        # NaN has many bit patterns and zero has two; infinity never passes validation, so it can stand for NaN.
        return bytes(np.where(np.isnan(numbers), np.inf, numbers + 0.0).astype("<f8").tobytes())
    return json.dumps(values.to_numpy(object, na_value=None).tolist()).encode()
