"""Columns of cells, before anything is known of their meaning.

A column is an Arrow array of text, of float64 where the file stores numbers as numbers, or of both side by side where
it mixes them. A stored number is never parsed, so no question of decimal marks arises for it. An empty cell is null.
"""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Column: TypeAlias = Any  # pyarrow has no type information
Result = TypeVar("Result")
Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Mask = NDArray[np.bool_]

MANY_ROWS = 50_000
TEXT = pa.large_string()
PADDING = " \t\r\n\x1a\u00a0\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"


@dataclass(frozen=True)
class Coded:
    """A column as positions in its labels, so that work on text is done once a label. A null label is no value."""

    codes: Ints
    labels: Column

    @classmethod
    def of(cls, column: Column) -> "Coded":
        text = as_text(column)
        # Comparing is much quicker than hashing, and most files hold one month.
        if len(text) > MANY_ROWS and text[0] == text[-1] and pc.equal(text, text[0]).true_count == len(text):
            return cls(np.zeros(len(text), np.int32), trimmed(text.slice(0, 1)))
        if (numbers := short_ids_as_numbers(text)) is not None:
            encoded = pa.array(numbers).dictionary_encode()
            codes, example = encoded.indices.to_numpy(), np.empty(len(encoded.dictionary), np.int32)
            example[codes] = np.arange(len(codes), dtype=np.int32)
            return cls(codes, trimmed(text.take(example)))
        encoded = text.dictionary_encode(null_encoding="encode")
        return cls(encoded.indices.to_numpy(), trimmed(encoded.dictionary))

    @classmethod
    def constant(cls, label: str | None, size: int) -> "Coded":
        return cls(np.zeros(size, np.int32), pa.array([label], TEXT))

    def __getitem__(self, rows: Mask | Ints) -> "Coded":
        return Coded(self.codes[rows] if rows.dtype == bool else self.codes.take(rows), self.labels)

    def __len__(self) -> int:
        return len(self.codes)

    def relabelled(self, labels: Sequence[str | None]) -> "Coded":
        return Coded(self.codes, pa.array(labels, TEXT))

    def where(self, test: Callable[[Column], Column]) -> Mask:
        """The rows whose label passes an Arrow test."""
        passing = as_mask(test(self.labels))
        return passing[self.codes] if passing.any() else np.zeros(len(self), bool)

    def missing(self) -> Mask:
        return self.where(pc.is_null)

    def texts(self) -> Column:
        return self.labels.take(self.codes)

    def present(self) -> Column:
        """The labels that some row has."""
        used = np.zeros(len(self.labels), bool)
        used[self.codes] = True
        return self.labels.filter(used).drop_null()


def map_columns(work: Callable[[str, Any], Result], columns: Mapping[str, Any], rows: int) -> dict[str, Result]:
    """The work on each column; on several cores if they are long, since Arrow and numpy release the interpreter."""
    if rows <= MANY_ROWS:
        return {name: work(name, column) for name, column in columns.items()}
    with ThreadPoolExecutor(pa.cpu_count()) as pool:
        return dict(zip(columns, pool.map(work, columns, columns.values()), strict=True))


def short_ids_as_numbers(text: Column) -> NDArray[np.uint64] | None:
    """Many texts of one length up to eight bytes, as numbers in the same order, which hash and sort much quicker."""
    if len(text) <= MANY_ROWS or text.null_count:
        return None
    offsets, content = _layout(text)
    width = int(offsets[1] - offsets[0])
    if not 0 < width <= 8 or (np.diff(offsets) != width).any():
        return None
    padded = np.append(content[offsets[0] : offsets[-1]], np.zeros(8, np.uint8))
    return np.ndarray(len(text), ">u8", padded, strides=width) >> np.uint64(64 - 8 * width)


def may_start_with(column: Column, word: str) -> Mask:
    """False for the cells whose first byte shows that, padding apart, they are neither empty nor ``word``."""
    if column.type != TEXT or len(column) <= MANY_ROWS or column.null_count == len(column):
        return np.ones(len(column), bool)
    offsets, content = _layout(column)
    possible = np.zeros(256, bool)
    possible[[letter.encode()[0] for letter in PADDING + word[:1]]] = True
    starts = possible[content.take(offsets[:-1], mode="clip")] if len(content) else True
    return np.asarray(starts | (offsets[:-1] == offsets[1:]) | as_mask(column.is_null()))


def _layout(text: Column) -> tuple[Ints, NDArray[np.uint8]]:
    """Where each text starts and the last one ends, and the bytes."""
    _, offsets, content = text.buffers()
    return np.frombuffer(offsets, np.int64, len(text) + 1, 8 * text.offset), np.frombuffer(content or b"", np.uint8)


def as_mask(flags: Column) -> Mask:
    mask: Mask = flags.fill_null(False).to_numpy(zero_copy_only=False)
    return mask


def matches(text: Column, pattern: str) -> Mask:
    return as_mask(pc.match_substring_regex(text, pattern))


def trimmed(text: Column) -> Column:
    text = pc.utf8_trim(text, PADDING)
    empty = pc.equal(text, "")
    return pc.if_else(empty, None, text) if empty.true_count else text


def cell_text(value: Any) -> str:
    """A stored value as a spreadsheet would show it: the id 7.0 is ``7``."""
    if isinstance(value, str):
        return value
    if pd.isna(value) is True:
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return value.isoformat()[:10] if isinstance(value, date) else str(value)


def column_of(values: Sequence[Any]) -> Column:
    """The column for Python values of any mix of types."""
    kinds = set(map(type, values)) - {type(None)}
    if kinds == {float}:
        return pa.array(values, pa.float64(), from_pandas=True)
    texts = values if kinds <= {str} else [cell_text(value) or None for value in values]
    text = pa.array(texts, TEXT)
    if not any(issubclass(kind, float | Decimal) for kind in kinds):
        return text
    numbers = [float(value) if isinstance(value, float | Decimal) else None for value in values]
    return mixed_column(text, pa.array(numbers, pa.float64(), from_pandas=True))


def from_arrow(array: Column) -> Column:
    """The column for an Arrow array of any type."""
    if isinstance(array, pa.ChunkedArray):
        array = array.combine_chunks()
    if pa.types.is_dictionary(array.type):
        array = array.dictionary_decode()
    if isinstance(array, pa.ExtensionArray):
        return from_series(array.to_pandas())
    if pa.types.is_floating(array.type) or pa.types.is_decimal(array.type):
        # By way of text, the 0.1 of a narrower type stays 0.1.
        numbers = array if array.type == pa.float64() else array.cast(TEXT).cast(pa.float64())
        return pc.if_else(pc.is_nan(numbers), None, numbers)
    if pa.types.is_timestamp(array.type):
        array = pc.local_timestamp(array).cast(pa.date32(), safe=False)
    try:
        return array.cast(TEXT)
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
        return column_of(array.to_pylist())


def from_series(series: pd.Series) -> Column:
    if series.dtype == object or isinstance(series.dtype, pd.CategoricalDtype | pd.IntervalDtype | pd.SparseDtype):
        return column_of(series.tolist())
    if isinstance(series.dtype, pd.PeriodDtype):
        series = series.dt.end_time
    elif isinstance(series.dtype, pd.DatetimeTZDtype):
        series = series.dt.tz_localize(None)
    return from_arrow(pa.array(series, from_pandas=True))


def as_text(column: Column) -> Column:
    if column.type == TEXT:
        return column
    if pa.types.is_struct(column.type):
        return column.field("text")
    encoded = column.dictionary_encode()
    return pa.array(map(cell_text, encoded.dictionary.to_pylist()), TEXT).take(encoded.indices)


def text_and_numbers(column: Column) -> tuple[Column, Column]:
    """The cells that were written as text, and those stored as numbers. Each is null where the other is not."""
    if column.type == TEXT:
        return column, pa.nulls(len(column), pa.float64())
    if pa.types.is_struct(column.type):
        numbers = column.field("number")
        return pc.if_else(numbers.is_valid(), None, column.field("text")), numbers
    return pa.nulls(len(column), TEXT), column


def is_blank(column: Column) -> Mask:
    return as_mask((column if column.type == pa.float64() else trimmed(as_text(column))).is_null())


def concatenate_columns(columns: Sequence[Column]) -> Column:
    if len({column.type for column in columns}) > 1:
        columns = [mixed_column(as_text(column), text_and_numbers(column)[1]) for column in columns]
    return pa.concat_arrays(columns)


def mixed_column(text: Column, numbers: Column) -> Column:
    return pa.StructArray.from_arrays([text, numbers], ["text", "number"])
