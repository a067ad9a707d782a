"""The rows of a sheet that are wanted: those that ``where`` asks for, and that the file does not itself delete."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from knockon_loaders.base.columns import Coded, Mask
from knockon_loaders.base.errors import counted, quoted
from knockon_loaders.context import LoadContext
from knockon_loaders.languages.dates import Moment, date_readings
from knockon_loaders.languages.phrases import fold_text
from knockon_loaders.sheets.headers import positions_of, role_position
from knockon_loaders.sheets.layouts import Fields
from knockon_loaders.sheets.sheet import Sheet

# SDMX: information, append, replace, merge and delete.
_ACTIONS = {"I", "A", "R", "M", "D"}


def filter_rows(sheet: Sheet, known: dict[str, list[int]], load: LoadContext) -> Sheet:
    """The rows that ``where`` asks for. It names a header, or one of the ``known`` columns."""
    keep = np.ones(len(sheet), bool)
    for setting, wanted in load.options.where.items():
        name, negated = setting.removesuffix("!").strip(), setting.endswith("!")
        for position in (positions_of(name, sheet.header) or known.get(name, []))[:1]:
            load.used.add(("where", setting))
            coded = Coded.of(sheet.columns[position])
            texts = [label or "" for label in coded.labels.to_pylist()]
            values = {value.strip() for value in (wanted, *wanted.split("|"))}
            found = np.array([text in values for text in texts], bool)
            standing_in = np.zeros(len(texts), bool)
            if position in known.get("month", ()) and not negated:
                same, standing_in = _same_periods(texts, values, load)
                found |= same
            if found.any():
                load.used.add(("value", setting))
            elif not negated:
                near = [text for text in texts if fold_text(text) in map(fold_text, values)] or sorted(texts)
                load.seen_values[setting] = near
                if not standing_in.any():
                    load.tell("warnings", sheet.name, f"no row has {quoted(wanted)} in the column {quoted(name)}")
            keep &= (found | standing_in)[coded.codes] != negated
    # In a row with too few or too many cells, the value may be under another header.
    return sheet.only(keep | np.isin(sheet.rows, list(sheet.ragged)) if sheet.ragged else keep)


def filter_unpivoted(fields: Fields, columns: list[str], load: LoadContext) -> Fields:
    """The same for ``columns`` that stood across the sheet, as a matrix's borrowers do."""
    if not load.options.where:
        return fields
    cells = Sheet(fields.sheet.name, columns, [fields.cells[column] for column in columns], np.arange(len(fields.rows)))
    kept = filter_rows(cells, {column: [at] for at, column in enumerate(columns)}, load).rows
    return replace(
        fields,
        cells={column: own.take(kept) for column, own in fields.cells.items()},
        positions={column: at if isinstance(at, int) else at[kept] for column, at in fields.positions.items()},
        rows=fields.rows[kept],
        unread={header: own.take(kept) for header, own in fields.unread.items()},
    )


def _same_periods(texts: list[str], values: set[str], load: LoadContext) -> tuple[Mask, Mask]:
    """The labels that mean a wanted day or month, and those that are the only position in a wanted day's month.

    So choosing days among daily exposures keeps the monthly balance sheets.
    """
    wanted = {moment for value in values if (moment := _moment(value, load))}
    load.wanted_days.update(day for moment in wanted if (day := moment.day_text))
    moments = [_moment(text, load) for text in texts]
    positions = Counter(moment[:2] for moment in set(moments) if moment)
    months = {moment[:2] for moment in wanted}
    same = [bool(moment and wanted & {moment, moment._replace(day=None)}) for moment in moments]
    alone = [bool(moment and moment[:2] in months and positions[moment[:2]] == 1) for moment in moments]
    return np.array(same, bool), np.array(alone, bool)


def _moment(text: str, load: LoadContext) -> Moment | None:
    readings = date_readings(text, day_numbers=load.options.day_numbers)
    if load.options.dates in readings:
        return readings[load.options.dates]
    return next(iter(readings.values())) if len(set(readings.values())) == 1 else None


def without_deleted(sheet: Sheet, keys: list[int], load: LoadContext) -> Sheet:
    """A row whose action is D goes, with the earlier rows that agree with it in those ``keys`` that it fills."""
    position = role_position("action", sheet.header, load)
    if position is None:
        return sheet
    actions = Coded.of(sheet.columns[position])
    codes = [(label or "I").partition(":")[0].upper() for label in actions.labels.to_pylist()]
    if not _ACTIONS.issuperset(codes):
        return sheet
    deleting = np.array([code == "D" for code in codes], bool)[actions.codes]
    gone = deleting.copy()
    if deleting.any():
        cells = pd.DataFrame({at: Coded.of(sheet.columns[at]).texts().to_pandas() for at in keys})
        filled = cells[deleting].notna()
        for pattern in filled.drop_duplicates().to_numpy():
            last = pd.Series(-1, cells.index)
            rows = filled.index[(filled == pattern).all(axis="columns")]
            last.loc[rows] = rows
            groups = [cells[at] for at in cells.columns[pattern]] or [np.zeros(len(cells))]
            gone |= (last.groupby(groups, dropna=False).transform("max") > cells.index).to_numpy()
        load.tell("guesses", sheet.name, f"passed over {counted(int(gone.sum()), 'row')} that the action D deletes")
    return sheet.with_role("action", position).only(~gone)
