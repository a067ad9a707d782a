"""The EBA's validation rules for the rows of C 28.00. Like the EBA, Knockon warns of a breach and keeps the row."""

import numpy as np
import pandas as pd

from knockon_loaders.base.columns import Floats, Mask, cell_text
from knockon_loaders.base.errors import counted, quoted
from knockon_loaders.context import LoadContext
from knockon_loaders.returns.corep.templates import data_model


def check_sums(rows: pd.DataFrame, precision: float | None, load: LoadContext) -> None:
    """``rows`` are one sheet's. Without a stated ``precision`` it is a flat sheet, which may be an extract."""
    model = data_model()
    given = [code for code in rows if code.isdecimal() and rows[code].dtype == float]
    if rows.empty or not given:
        return
    is_extract = precision is None
    if precision is None:
        written = np.nan_to_num(rows[given].to_numpy())
        precision = next((step for step in (1000.0, 1.0) if not (written % step).any()), 0.01)

    def values(*codes: str) -> Floats:
        return np.asarray(rows.reindex(columns=list(codes)).to_numpy(float))

    def beyond_rounding(gap: Floats, figures: Floats) -> Mask:
        # Each figure may be off by half of the last digit that counts.
        room = (~np.isnan(figures)).sum(axis=1) * precision / 2 + 1e-12 * np.nansum(abs(figures), axis=1)
        return np.asarray(gap > room)

    for rule, own in model["sums"].items():
        if is_extract and (own["total"] not in given or len(set(own["terms"]) & set(given)) < 2):
            continue
        figures = values(own["total"], *own["terms"])
        total, summed = np.nan_to_num(figures[:, 0]), np.nansum(figures[:, 1:], axis=1)
        # A total that comes without any of its terms contradicts nothing.
        broken = beyond_rounding(abs(total - summed), figures) & ~np.isnan(figures[:, 1:]).all(axis=1)
        for at in np.flatnonzero(broken)[:1]:
            terms = " + ".join(
                code for code, value in zip(own["terms"], figures[at, 1:], strict=True) if value == value
            )
            finding = f"column {own['total']} is {_shown(total[at])}, and {terms} is {_shown(summed[at])}"
            _warn(rows, broken, rule, finding, load)
    for rule, own in model["parts"].items():
        figures = values(own["total"], own["part"])
        if (broken := beyond_rounding(figures[:, 1] - figures[:, 0], figures)).any():
            _warn(rows, broken, rule, f"column {own['part']} exceeds {own['total']}, of which it is a part", load)
    for rule, codes in model["deductions"].items():
        positive = values(*codes) > 0
        for at in np.flatnonzero(broken := np.asarray(positive.any(axis=1)))[:1]:
            _warn(rows, broken, rule, f"column {codes[positive[at].argmax()]} is a deduction, and is above zero", load)


def _shown(value: float) -> str:
    return cell_text(float(f"{value:.14g}"))


def _warn(rows: pd.DataFrame, broken: Mask, rule: str, finding: str, load: LoadContext) -> None:
    first = rows[broken].iloc[0]
    place = f"row {first['line']}, {quoted(first['lender'])} to {quoted(first['010'])}"
    count = counted(int(broken.sum()), "row")
    load.tell(
        "warnings", first["file"], f"the EBA's rule {rule} for C 28.00 is broken in {count}; in {place}, {finding}"
    )
