"""Rows of totals, which would count everything twice. A firm that is called Total stays."""

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from knockon_loaders.base.columns import Coded, Floats, Mask, as_text, is_blank, matches, trimmed
from knockon_loaders.base.errors import counted
from knockon_loaders.base.schema import MONEY
from knockon_loaders.context import LoadContext
from knockon_loaders.languages.vocabulary import SUBTOTAL, TOTAL
from knockon_loaders.sheets.layouts import Fields

_TOLERANCE = 1e-3  # totals are often summed before rounding


def totals_rows(fields: Fields, labels: dict[str, Coded], figures: dict[str, Floats], load: LoadContext) -> Mask:
    """A row is a total if it says so and lacks a key, or if it says so or comes last and is the sum of the others."""
    name, size = fields.sheet.name, len(fields.rows)
    keys = {column: labels[column] for column in ("month", *fields.table.ids) if column in labels}
    money = [values for column, values in figures.items() if column in MONEY]
    worded = {
        column: coded.where(lambda text: pc.match_substring_regex(text, SUBTOTAL))
        for column, coded in labels.items()
        if column in fields.table.ids or column == "instrument"
    }
    nothing = np.zeros(size, bool)
    says = np.logical_or.reduce([nothing, *worded.values()])
    lacks = np.logical_or.reduce([nothing, *(coded.missing() for coded in keys.values())])
    totals = lacks & says
    if lacks.any():
        for cells in (*fields.cells.values(), *fields.unread.values()):
            totals[lacks] |= matches(trimmed(as_text(cells.filter(lacks))), SUBTOTAL)
    data = ~(lacks | says)

    if size and money and all(is_blank(fields.cells[column].slice(size - 1))[0] for column in keys):
        totals[-1] |= _sums_up(money, data)
    grand = totals.sum() == 1 and totals[-1] and not says[:-1].any() and not load.options.where
    if grand and not _sums_up(money, data):
        load.tell("warnings", name, "the row of totals is not the sum of the rows above it; are rows missing?")
    for rows in worded.values():
        if (rows := rows & ~lacks).any():
            others = {key: coded for key, coded in keys.items() if key not in worded or not worded[key][rows].all()}
            totals |= _group_sums(rows, data, others, money)
    for column, rows in worded.items():
        if column != "firm" and (rows & ~totals).any():
            ids = labels[column][rows & ~totals].present()
            for kept in ids.filter(matches(ids, TOTAL)).to_pylist():
                hint = f"if it is a total, leave it out with --where {column}!={kept}"
                load.tell("warnings", name, f"the {column} {kept!r} is not the sum of the others and was kept; {hint}")
    if totals.any():
        load.tell("guesses", name, f"passed over {counted(len(np.unique(fields.rows[totals])), 'row')} of totals")
    return np.asarray(totals)


def _sums_up(money: list[Floats], data: Mask) -> bool:
    """Whether the last row is the sum of the data in every figure that it has."""
    stated = [values for values in money if not np.isnan(values[-1])]
    return all(np.isclose(values[-1], np.nansum(values[data]), rtol=_TOLERANCE, atol=0) for values in stated)


def _group_sums(rows: Mask, data: Mask, keys: dict[str, Coded], money: list[Floats]) -> Mask:
    """Those of ``rows`` that are the sum of the data with the same ``keys``, if most of them are."""
    groups = [coded.codes for coded in keys.values()] or [np.zeros(len(rows), int)]
    agree, stated = rows.copy(), np.zeros(len(rows), bool)
    for values in money:
        sums = pd.Series(np.where(data, values, 0)).groupby(groups).transform("sum").to_numpy()
        agree &= np.isnan(values) | np.isclose(values, sums, rtol=_TOLERANCE, atol=0)
        stated |= ~np.isnan(values)
    agree &= stated
    # One match among many rows is chance; so is a bank that merely equals the only other one.
    return agree if 2 * agree.sum() > rows.sum() and data.sum() > 1 else np.zeros(len(rows), bool)
