"""Values in JSON's types. Whatever is infinite, undefined or missing becomes None."""

import math
from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

_CELLS_A_BLOCK = 100_000


def to_json_value(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, Mapping):
        return {str(key): to_json_value(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray | pd.Index):
        return [to_json_value(item) for item in value]
    return value.isoformat() if isinstance(value, date) else value


def to_json_column(values: pd.Series) -> list[Any]:
    if values.dtype == object or values.dtype.kind == "M":
        return [to_json_value(value) for value in values]
    if values.dtype.kind == "f":
        numbers = values.to_numpy(float, na_value=np.nan)
        return list(np.where(np.isfinite(numbers), numbers.astype(object), None))
    return list(values.to_numpy(object, na_value=None)) if values.hasnans else list(values.tolist())


def to_json_records(table: pd.DataFrame) -> list[dict[str, Any]]:
    names = [str(name) for name in table.columns]
    columns = [to_json_column(values) for _, values in table.items()]
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def row_blocks(table: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """The table in parts. As Python's objects and as text, a cell takes some twenty times its room in a column."""
    rows = max(1, _CELLS_A_BLOCK // max(1, len(table.columns)))
    return (table.iloc[start : start + rows] for start in range(0, len(table), rows))


def without_infinities(table: pd.DataFrame) -> pd.DataFrame:
    endless = {name: values for name, values in table.items() if values.dtype.kind == "f" and np.isinf(values).any()}
    return table.assign(**{name: values.mask(np.isinf(values)) for name, values in endless.items()})
