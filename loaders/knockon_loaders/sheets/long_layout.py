"""Balance sheets with a row for each item (bank, item, value), spread into a column for each figure."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from knockon_loaders.base.columns import TEXT, Coded, Column, concatenate_columns, is_blank, matches
from knockon_loaders.base.errors import listed, quoted, refusal
from knockon_loaders.base.schema import CREDIT_TABLES, READABLE, REGISTERS, TABLES
from knockon_loaders.context import LoadContext
from knockon_loaders.languages.units import split_unit, words
from knockon_loaders.languages.vocabulary import RANKS, header_key
from knockon_loaders.sheets.chosen_columns import is_filled
from knockon_loaders.sheets.headers import Match, period_headers, positions_of, role_position
from knockon_loaders.sheets.sheet import Sheet

_FIGURE_AND_PERIOD = r"(.*?[^\W_])[-_ .(]+((?:[QT][1-4][-_ ]?)?(?:19|20)[0-9]{2}[-_ /0-9QT]*)\)?"


def spread_items(sheet: Sheet, table: str | None, load: LoadContext) -> Sheet:
    """Items become headers, which ``map`` can name. Each row keeps its number, and fills one of the new columns."""
    options = load.options
    matches = {name: Match.of(name, sheet.header, options) for name in CREDIT_TABLES}
    value = matches["exposures"].candidates.get("amount", [])
    owners = [matches[name] for name in REGISTERS.values() if matches[name].has_ids and table in (None, name)]
    linked = table is None and any(m.has_ids for name, m in matches.items() if len(TABLES[name].ids) > 1)
    if len(value) > 1 or not owners or linked or not len(sheet):
        return sheet
    owner = max(owners, key=lambda match: match.closeness)
    read = {at for positions in owner.candidates.values() for at in positions}
    if read.intersection(value):
        return sheet
    item = role_position("item", sheet.header, load)
    bare = not value and not any(READABLE[owner.table].columns[column] == "number" for column in owner.candidates)
    if not value and not bare:  # the figures have columns of their own, of which there may be hundreds
        return sheet
    others = (at for at in range(len(sheet.header)) if at not in {*read, *value})
    if item is None:
        item = next((at for at in others if _wanted(Coded.of(sheet.columns[at]), owner.table, load)), None)
    timeless = bare and "month" not in owner.candidates and not options.figure
    if timeless and (stacked := _stacked_periods(sheet, item, read, owner.table, load)):
        return spread_items(stacked, table, load)
    if bare and item is not None:
        value = [at for at in range(len(sheet.header)) if at not in {*read, item} and _holds_numbers(sheet.columns[at])]
    if item is None or len(value) != 1:
        return sheet
    items = _one_spelling(Coded.of(sheet.columns[item]))
    every = sorted(set(items.present().to_pylist()))
    if not (wanted := _wanted(items, owner.table, load)):
        raise refusal(
            sheet.name,
            f"there is a row for each item, and none of the items {listed(every, 8)} is a known figure. Name each "
            f"that you need, as in --map capital=ITEM.",
        )
    load.used.add(("map", "amount"))
    load.tell("guesses", sheet.name, f"read a row for each item in {quoted(sheet.header[item])}")
    if unread := [label for label in every if not any(label in labels for labels in wanted.values())]:
        load.tell("notes", sheet.name, f"items not read: {listed(unread, 8)}")
    cells, unit = (
        sheet.columns[value[0]],
        " ".join([*split_unit(sheet.header[value[0]])[1], *sheet.units[value[0] :][:1]]),
    )
    keys = [Coded.of(sheet.columns[owner.candidates[c][0]]) for c in TABLES[owner.table].key if c in owner.candidates]
    wide = sheet.with_role("item", item).with_columns([at for at in range(len(sheet.header)) if at != value[0]])
    for header, labels in wanted.items():
        choice = np.array([labels.index(one) if one in labels else -1 for one in items.labels.to_pylist()])[items.codes]
        rows = choice >= 0
        if len(labels) > 1:
            rows &= is_filled(cells, "amount")
            groups = [coded.texts().fill_null("").to_numpy(zero_copy_only=False) for coded in keys]
            rows &= choice == pd.Series(np.where(rows, choice, len(labels))).groupby(groups).transform("min").to_numpy()
        wide = wide.with_column(header, cells.take(pa.array(np.arange(len(sheet)), mask=~rows)), unit)
    return wide


def _stacked_periods(sheet: Sheet, item: int | None, read: set[int], table: str, load: LoadContext) -> Sheet | None:
    """A row for each cell under a period: beside a column of items, or under headers such as "capital 2023"."""
    headers = {at: header for at, header in enumerate(sheet.header) if at not in {*read, item}}
    if item is None:
        split = {at: found for at, header in headers.items() if (found := re.fullmatch(_FIGURE_AND_PERIOD, header))}
        known = _wanted(Coded.of(pa.array([found[1] for found in split.values()], TEXT)), table, load)
        split = {at: found for at, found in split.items() if any(found[1] in labels for labels in known.values())}
        headers, figures = {at: found[2] for at, found in split.items()}, {at: found[1] for at, found in split.items()}
    periods = period_headers([headers.get(at, "") for at in range(len(sheet.header))])
    if not periods:
        return None
    rows = np.tile(np.arange(len(sheet)), len(periods))
    across = np.repeat(np.arange(len(periods)), len(sheet))
    rest = sheet.with_columns([at for at in range(len(sheet.header)) if at not in periods])
    long = replace(rest, columns=[cells.take(rows) for cells in rest.columns], rows=sheet.rows[rows])
    long = long.with_column("month", pa.array(periods.values(), TEXT).take(across))
    if item is None:
        long = long.with_column("item", pa.array([figures[at] for at in periods], TEXT).take(across))
    values = concatenate_columns([sheet.columns[at] for at in periods])
    load.count_rows(sheet.name, len(rows) - len(sheet))
    load.tell(
        "guesses", sheet.name, f"read one column a period, from {min(periods.values())} to {max(periods.values())}"
    )
    return long.with_column("value", values, " ".join(sheet.units[min(periods) :][:1])).only(~is_blank(values))


def _holds_numbers(cells: Column) -> bool:
    return bool(matches(Coded.of(cells.slice(0, 200)).texts(), r"^[-(]?[0-9][0-9., ]*\)?$").mean() > 0.5)


def _one_spelling(items: Coded) -> Coded:
    """Capital and CAPITAL are one item, and so are 840 and 840.0."""
    first: dict[tuple[str, ...], str] = {}
    labels = [label and re.sub(r"^([0-9]+)\.0$", r"\1", label) for label in items.labels.to_pylist()]
    return items.relabelled([label and first.setdefault(tuple(words(label)), label) for label in labels])


def _wanted(items: Coded, table: str, load: LoadContext) -> dict[str, list[str]]:
    """The header of each new column, and the items that fill it, the first choice first."""
    labels = sorted(set(items.present().slice(0, 20_000).to_pylist()))
    columns, wanted = READABLE[table].optional, {}
    for column in columns:
        if mapped := [labels[at] for header in load.options.headers(column) for at in positions_of(header, labels)]:
            wanted[mapped[0]] = mapped
    taken = {label for mapped in wanted.values() for label in mapped}
    known = {key for column, kind in columns.items() if kind == "number" for key in RANKS[table][column]}
    return wanted | {label: [label] for label in labels if label not in taken and header_key(label) in known}
