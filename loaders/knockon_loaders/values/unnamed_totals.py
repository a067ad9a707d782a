"""Rows that equal the sum of the others, whatever they are called. Nothing is dropped on such evidence alone."""

import numpy as np
import pandas as pd

from knockon_loaders.base.columns import MANY_ROWS, Coded, Floats, Ints, Mask
from knockon_loaders.base.errors import listed, option
from knockon_loaders.base.schema import MONEY, READABLE
from knockon_loaders.context import LoadContext
from knockon_loaders.values.typed_rows import Part

_TOLERANCE = 1e-3  # totals are often summed before rounding


def warn_of_unnamed_totals(part: Part, load: LoadContext) -> None:
    table = READABLE[part.table]
    money = [values for column, values in part.figures.items() if column in MONEY]
    labelled = [column for column in (*table.ids, "instrument") if column in part.labels]
    if not money or len(part.rows) < 3:
        return
    for column in labelled:
        coded = part.labels[column]
        if len(coded) > MANY_ROWS and not _one_has_half(coded, part.labels["month"], money[0]):
            continue
        periods = [part.labels[name] for name in ("month", "day") if name in part.labels]
        others = [part.labels[other] for other in labelled if other != column]
        suspects = _suspects(coded, [*periods, *others], money)
        if not suspects and others:
            suspects = _echoes(coded, [*periods, *others], money[0])
        if not suspects and others and column == labelled[0]:
            suspects = _suspects(coded, periods, money, least=4)
        if suspects:
            hint = option("where", f"{column}!={'|'.join(suspects[:20])}")
            load.tell(
                "warnings",
                part.file,
                f"the {column} {listed(suspects)} equals the sum of the others, and was kept; if it is a total, "
                f"everything counts twice: leave it out with {hint}",
            )


def _one_has_half(coded: Coded, months: Coded, values: Floats) -> bool:
    """A quick first test for long files: an id of totals has half of its month's sum."""
    size = len(coded.labels)
    key = coded.codes if len(months.labels) == 1 else months.codes.astype(np.int64) * size + coded.codes
    if size * len(months.labels) > 20 * len(coded):
        return True
    sums = np.bincount(key, np.nan_to_num(values), size * len(months.labels)).reshape(-1, size)
    return bool((sums.max(axis=1) > 0.45 * sums.sum(axis=1)).any())


def _suspects(coded: Coded, keys: list[Coded], money: list[Floats], least: int = 3) -> list[str]:
    """The ids whose rows are the sum of the other rows with the same ``keys`` too often for chance."""
    groups = _groups(keys)
    sizes = np.bincount(groups)[groups]
    agreeing, stated = np.zeros(len(coded), int), np.zeros(len(coded), int)
    for values in money:
        known = np.nan_to_num(values)
        rest, terms = np.bincount(groups, known)[groups] - known, np.bincount(groups, known != 0)[groups] - 1
        stated += (known != 0) & (terms > 1)
        agreeing += (terms > 1) & (known != 0) & (abs(known - rest) <= _TOLERANCE * abs(known))
    hits = (stated > 0) & (agreeing == stated) & (sizes >= least)
    if not hits.any():
        return []
    # One figure that is the sum of two others is chance, unless it stands where a total does.
    evidence = np.where(hits, agreeing * np.where((sizes > 3) | _is_last(groups), 2, 1), 0)
    tested = _per_id(coded, stated > 0)
    found = (_per_id(coded, evidence) >= 2) & (_per_id(coded, hits) >= 0.8 * tested)
    # Totals stand in most groups, and chance in few.
    with_total = len(np.unique(groups[found[coded.codes] & (sizes > 1)]))
    if 2 * with_total < groups.max() + 1 and _per_id(coded, hits)[found].max(initial=0) < 5:
        return []
    return sorted(set(coded.labels.filter(found).drop_null().to_pylist()))


def _echoes(coded: Coded, keys: list[Coded], values: Floats) -> list[str]:
    """The total of a single row repeats it. An id is suspect if it does that in every group, with various amounts."""
    groups = _groups(keys)
    repeats = (np.bincount(groups)[groups] > 1) & (2 * values == np.bincount(groups, values)[groups]) & (values > 0)
    found = np.flatnonzero(_per_id(coded, repeats) == groups.max() + 1)
    return [coded.labels[code].as_py() for code in found if len(np.unique(values[coded.codes == code])) > 2]


def _groups(keys: list[Coded]) -> Ints:
    return np.asarray(pd.Series(0, range(len(keys[0]))).groupby([key.codes for key in keys]).ngroup())


def _is_last(groups: Ints) -> Mask:
    return np.asarray(~pd.Series(groups).duplicated(keep="last"))


def _per_id(coded: Coded, values: Ints | Mask) -> Floats:
    return np.asarray(np.bincount(coded.codes, values, len(coded.labels)), float)
