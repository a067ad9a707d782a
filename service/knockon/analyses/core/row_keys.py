"""Matching the rows of one table across several results of an analysis."""

from collections.abc import Sequence

import pandas as pd

_IDS = ("bank", "other", "firm", "lender", "borrower", "asset", "seller", "holder")


def row_keys(tables: Sequence[pd.DataFrame]) -> list[str] | None:
    """The columns that tell a row of each of these tables from the others; None if nothing does.

    They are the ids. A table without ids, or with several rows an id, adds its leading columns until they do.
    """
    shared = [column for column in tables[0] if all(column in table for table in tables)]
    keys = [column for column in shared if column in _IDS]
    for column in [None, *(column for column in shared if column not in _IDS and column != "name")]:
        if column is not None:
            if not all(_is_label(table[column]) for table in tables):
                return None
            keys.append(column)
        if keys and not any(table.duplicated(keys).any() for table in tables):
            return keys
    return None


def is_figure(values: pd.Series) -> bool:
    """Whether a column holds numbers; a flag counts as 0 or 1."""
    return values.dtype.kind in "iufb"


def _is_label(values: pd.Series) -> bool:
    """Text and whole numbers name rows. A fraction may be a finding, and a list cannot be compared."""
    return values.dtype.kind in "iu" or values.empty or pd.api.types.infer_dtype(values) == "string"
