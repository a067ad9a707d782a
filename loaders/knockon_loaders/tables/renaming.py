"""Validated tables with every id replaced by the one that it stands for."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from knockon_loaders.base.errors import counted, quoted, refusal
from knockon_loaders.base.schema import ID_COLUMNS, READABLE, Party
from knockon_loaders.tables.identities import Identities

Tables = Mapping[str, pd.DataFrame]
Renames = dict[Party, dict[str, str]]


def resolve_ids(tables: Tables, month: str, identities: Identities) -> tuple[dict[str, pd.DataFrame], Renames]:
    """One month's tables under the ids that ``identities`` give, and the codes that were replaced, by kind.

    A table in which nothing changes is returned as it is. Raises ``LoadError`` where two rows become one and disagree.
    """
    present = {kind: ids_among(tables, kind, identities.codes(kind)) for kind in ID_COLUMNS}
    renames: Renames = {}
    for kind, codes in present.items():
        meanings = {code: identities.meaning(code, kind, month) for code in sorted(codes)}
        renames[kind] = {code: meant for code, meant in meanings.items() if meant != code}
    for code in [code for codes in renames.values() for code in codes if identities.is_of_any_kind(code, month)]:
        _settle_kind(code, renames, tables, month)
    return rename_ids(tables, month, renames), {kind: codes for kind, codes in renames.items() if codes}


def _settle_kind(code: str, renames: Renames, tables: Tables, month: str) -> None:
    """Banks and firms may be numbered alike, so an alias that names no kind holds for the kind of its id."""
    meant = {codes[code] for codes in renames.values() if code in codes}
    if len(kinds := [kind for kind in ID_COLUMNS if ids_among(tables, kind, meant)]) == 1:
        renames["firm" if kinds == ["bank"] else "bank"].pop(code, None)
    elif all(code in codes for codes in renames.values()):
        raise refusal(
            None,
            f"In {month}, the alias {quoted(code)} is both a bank and a firm. "
            "Add a column kind to the aliases, with bank or firm.",
        )


def ids_among(tables: Tables, kind: Party, codes: set[str]) -> set[str]:
    """Those of ``codes`` that the tables use as ids of banks, or of firms."""
    if not codes:
        return set()
    columns = [table[column] for table in tables.values() for column in ID_COLUMNS[kind] if column in table]
    return {code for column in columns for code in codes.intersection(column.unique().tolist())}


def rename_ids(tables: Tables, month: str, renames: Renames) -> dict[str, pd.DataFrame]:
    """One month's tables with these codes replaced, sorted and unique in their keys again."""
    result = dict(tables)
    for name, table in tables.items():
        changed = {
            column: table[column].mask(hit, table[column][hit].map(codes))
            for kind, codes in renames.items()
            for column in ID_COLUMNS[kind]
            if codes and column in table and (hit := table[column].isin(list(codes))).any()
        }
        if changed:
            key = [column for column in READABLE[name].key if column in table]
            renamed = table.assign(**changed)
            result[name] = sum_by_key(renamed, key) if "amount" in table else _joined(table, renamed, key, month)
    return result


def sum_by_key(table: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    """Amounts added smallest first, as when they are read. A bank's claims on itself are dropped."""
    if "lender" in table:
        table = table[table["lender"] != table["borrower"]]
    table = table.sort_values([*key, "amount"], ignore_index=True)
    starts = np.flatnonzero(~table.duplicated(key))
    if len(starts) == len(table):
        return table
    return table.take(starts).reset_index(drop=True).assign(amount=np.add.reduceat(table["amount"].to_numpy(), starts))


def _joined(before: pd.DataFrame, table: pd.DataFrame, key: list[str], month: str) -> pd.DataFrame:
    """Rows that now have one id may complete each other. Of two names, that of the row which kept its id counts."""
    own = (before[key] == table[key]).all(axis="columns")
    table = table.loc[own.sort_values(ascending=False, kind="stable").index]
    shared = table[table.duplicated(key, keep=False)]
    for column in table.columns.difference([*key, "name", "lei"]):
        for _, rows in shared.dropna(subset=column).groupby(key):
            if len(rows := rows.drop_duplicates(column)) > 1:
                codes = before.loc[rows.index[:2]]
                party = next(name for name in key if name in ID_COLUMNS)
                raise refusal(
                    None,
                    f"In {month}, {' and '.join(map(quoted, codes[party]))} both stand for "
                    f"{quoted(rows[party].iloc[0])}, and their rows disagree on {column} "
                    f"({' and '.join(map(str, codes[column]))}). If they merged, give the alias the month from which "
                    "only one of them reports.",
                )
    return table.groupby(key, as_index=False, dropna=False).first()[list(table.columns)].astype(table.dtypes)


def renames_note(renames: Mapping[str, Renames]) -> list[str]:
    """What a report says of the codes that were replaced in each month."""
    notes = []
    for kind in ID_COLUMNS:
        pairs = sorted({pair for by_kind in renames.values() for pair in by_kind.get(kind, {}).items()})
        if pairs:
            shown = ", ".join(f"{quoted(code)} as {quoted(meant)}" for code, meant in pairs[:3])
            more = f" and {len(pairs) - 3:,} more" if len(pairs) > 3 else ""
            notes.append(f"Read {counted(len(pairs), 'code')} of {kind}s by alias or LEI: {shown}{more}.")
    return notes
