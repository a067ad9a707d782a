"""Balance sheets with a row for each item (bank, item, value), spread into a column for each figure."""

import numpy as np
import pandas as pd
import pyarrow as pa

from knockon_loaders.base.columns import Coded
from knockon_loaders.base.errors import listed, quoted, refusal
from knockon_loaders.base.schema import CREDIT_TABLES, READABLE, REGISTERS, TABLES
from knockon_loaders.context import LoadContext
from knockon_loaders.languages.units import split_unit
from knockon_loaders.languages.vocabulary import RANKS, header_key
from knockon_loaders.sheets.chosen_columns import is_filled
from knockon_loaders.sheets.headers import Match, positions_of, role_position
from knockon_loaders.sheets.sheet import Sheet


def spread_items(sheet: Sheet, table: str | None, load: LoadContext) -> Sheet:
    """Items become headers, which ``map`` can name. Each row keeps its number, and fills one of the new columns."""
    options = load.options
    matches = {name: Match.of(name, sheet.header, options) for name in CREDIT_TABLES}
    value = matches["exposures"].candidates.get("amount", [])
    owners = [matches[name] for name in REGISTERS.values() if matches[name].has_ids and table in (None, name)]
    linked = table is None and any(m.has_ids for name, m in matches.items() if len(TABLES[name].ids) > 1)
    if len(value) != 1 or not owners or linked or not len(sheet):
        return sheet
    owner = max(owners, key=lambda match: match.closeness)
    read = {at for positions in owner.candidates.values() for at in positions}
    if value[0] in read:
        return sheet
    item = role_position("item", sheet.header, load)
    others = (at for at in range(len(sheet.header)) if at not in {*read, *value})
    if item is None:
        item = next((at for at in others if _wanted(Coded.of(sheet.columns[at]), owner.table, load)), None)
    if item is None:
        return sheet
    items = Coded.of(sheet.columns[item])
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
