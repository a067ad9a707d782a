"""A what-if: the result after the edits, beside the one before them."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from knockon.analyses.core.no_effect import all_alike
from knockon.analyses.core.result import Result, months_read
from knockon.analyses.core.row_keys import is_figure, row_keys
from knockon.base.json_values import to_json_column
from knockon.base.rounding import ROUNDING
from knockon.figures.writer import merged_names

_COMPARED = ["figure", "before", "after", "difference"]


def compared(before: Result, after: Result) -> Result:
    """``after``, with the table ``what_if`` for its summary, and for each table the cells that changed.

    A table whose rows cannot be matched comes a second time instead, as it was before.
    """
    names = dict.fromkeys([*after.summary, *before.summary])
    pairs = [(name, before.summary.get(name), after.summary.get(name)) for name in names]
    tables = {
        "what_if": pd.DataFrame([(*pair, _difference(*pair[1:])) for pair in pairs], columns=_COMPARED, dtype=object)
    }
    for name, old in before.tables.items():
        keys = row_keys([old, after.tables[name]]) if name in after.tables else None
        if keys is None:
            tables[f"{name}_before"] = old
        else:
            tables[f"{name}_changes"] = _changes(old, after.tables[name], keys)
    gone = [f"Before the edits: {warning}" for warning in before.warnings if warning not in after.warnings]
    in_vain = ["what_if changes none of the figures."] if all_alike([before, after]) else []
    return replace(
        after,
        tables={**after.tables, **tables},
        warnings=[*after.warnings, *gone, *in_vain],
        names=merged_names(before.names, after.names),
        provenance={**after.provenance, **months_read([before, after])},
    )


def _difference(before: Any, after: Any) -> float | None:
    if not all(isinstance(value, int | float) and not isinstance(value, bool) for value in (before, after)):
        return None
    return 0 if math.isclose(before, after, rel_tol=ROUNDING) else after - before


def _changes(old: pd.DataFrame, new: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """A row for each cell that differs: figure by figure, the largest differences first."""
    figures = [column for column in new if column in old and column not in (*keys, "name")]
    old, new = old.set_index(keys).align(new.set_index(keys), join="outer", axis="index")
    parts = []
    for figure in figures:
        before, after = (pd.Series(to_json_column(table[figure]), dtype=object) for table in (old, new))
        difference = np.full(len(old), np.nan)
        differs = np.array([first != second for first, second in zip(before, after, strict=True)], dtype=bool)
        if all(is_figure(table[figure]) and table[figure].dtype.kind != "b" for table in (old, new)):
            first, second = (table[figure].to_numpy(float, na_value=np.nan) for table in (old, new))
            difference = second - first
            differs &= ~np.isclose(first, second, rtol=ROUNDING, atol=0)
        part = old.index.to_frame(index=False).rename(columns={name: f"own_{name}" for name in _COMPARED})
        part = part.assign(figure=figure, before=before, after=after, difference=difference)[differs]
        parts.append(part.sort_values("difference", key=abs, ascending=False, kind="stable"))
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=[*keys, *_COMPARED])
