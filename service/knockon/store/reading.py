"""A revision back as the tables that were loaded."""

from collections.abc import Collection, Iterable
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from knockon.base.arrays import Integers
from knockon.store.database import Database
from knockon.store.holdings import read_assets, read_holdings
from knockon.store.packs import read_packs
from knockon.store.snapshots import Snapshot
from knockon_loaders.base.schema import FIRMS, TABLES

_TYPES = {"id": "str", "text": "str", "number": "float64", "date": "datetime64[s]", "flag": "boolean"}
_LOAN_TERMS = ("start_date", "maturity_date", "short_term")


def read_tables(database: Database, snapshot: Snapshot, names: Collection[str]) -> dict[str, pd.DataFrame]:
    """The named tables, typed and sorted as the loaders give them, without the month column."""
    tables = {name: table for name in names if (table := read_packs(database, snapshot.id, name)) is not None}
    tables |= _from_graph(database, snapshot, set(names) - set(tables))
    return {name: _typed(name, tables[name][snapshot.columns[name]]) for name in TABLES if name in tables}


def _from_graph(database: Database, snapshot: Snapshot, names: Collection[str]) -> dict[str, pd.DataFrame]:
    tables = {}
    if "banks" in names:
        tables["banks"] = _banks(database, snapshot)
    if "exposures" in names:
        tables["exposures"] = _exposures(database, snapshot)
    if "firms" in names or "loans" in names:
        firms, listed = _firms(database, snapshot, snapshot.columns["firms"] if "firms" in names else ["firm"])
        if "firms" in names:
            tables["firms"] = firms[listed].reset_index(drop=True)
        if "loans" in names:
            tables["loans"] = _loans(database, snapshot, firms["firm"])
    if "holdings" in names:
        tables["holdings"] = read_holdings(database, snapshot)
    if "assets" in names:
        tables["assets"] = read_assets(database, snapshot)
    if "rates" in names:
        tables["rates"] = pd.DataFrame({"rate": [] if snapshot.rate is None else [snapshot.rate]})
    return tables


def _typed(name: str, table: pd.DataFrame) -> pd.DataFrame:
    return table.astype({column: _TYPES[TABLES[name].columns[column]] for column in table})


def _banks(database: Database, snapshot: Snapshot) -> pd.DataFrame:
    columns = snapshot.columns["banks"]
    rows = database.read("months/banks", snapshot=snapshot.id, columns=columns)[0]["rows"]
    return pd.DataFrame(rows, columns=columns).sort_values("bank", ignore_index=True)


def _exposures(database: Database, snapshot: Snapshot) -> pd.DataFrame:
    rows: list[tuple[str, str, str | None, float]] = []
    for record in database.read("months/exposures", snapshot=snapshot.id):
        lender, borrowers = record["lender"], record["borrowers"]
        if record["instruments"]:
            for borrower, instruments, amounts in zip(borrowers, record["instruments"], record["amounts"], strict=True):
                rows += [
                    (lender, borrower, name or None, part) for name, part in zip(instruments, amounts, strict=True)
                ]
        else:
            rows += [(lender, borrower, None, part) for borrower, part in zip(borrowers, record["totals"], strict=True)]
    table = _typed("exposures", pd.DataFrame(rows, columns=["lender", "borrower", "instrument", "amount"]))
    return table.sort_values(["lender", "borrower", "instrument"], ignore_index=True)


def _firms(database: Database, snapshot: Snapshot, columns: list[str]) -> tuple[pd.DataFrame, np.ndarray]:
    """Every firm by position, and which of them the firms table listed."""
    [lists] = database.read("months/firms", snapshot=snapshot.id, columns=columns)
    firms = _typed("firms", pd.DataFrame({column: lists[column] for column in columns}))
    firms = firms.take(np.argsort(lists["position"])).reset_index(drop=True)
    for column in (column for column in columns if FIRMS.optional.get(column) in ("id", "text")):
        firms[column] = firms[column].mask(firms[column] == "")
    listed = np.ones(len(firms), dtype=bool)
    listed[lists["unlisted"]] = False
    return firms, listed


def _loans(database: Database, snapshot: Snapshot, firms: pd.Series) -> pd.DataFrame:
    wanted = {term: term in snapshot.columns["loans"] for term in _LOAN_TERMS}
    records = sorted(database.read("months/loans", snapshot=snapshot.id, **wanted), key=lambda record: record["bank"])

    def joined(column: str, kind: Any) -> Any:
        values: Iterable[Any] = chain.from_iterable(record[column] for record in records)
        return np.fromiter(values, kind, snapshot.loans)

    bank = np.repeat(np.arange(len(records)), [len(record["firm"]) for record in records])
    firm = joined("firm", np.int64)
    terms = {term: joined(term, np.int64) for term in _LOAN_TERMS if wanted[term]}
    # Read as unsigned, the -1 of a missing term sorts last, as it does in the loaders.
    order = np.lexsort([*(values.view(np.uint64) for values in reversed(terms.values())), bank * len(firms) + firm])
    return pd.DataFrame(
        {
            "bank": pd.array([record["bank"] for record in records], dtype="str").take(bank[order]),
            "firm": firms.array.take(firm[order]),
            "amount": joined("amount", np.float64)[order],
            **{term: (_flags if term == "short_term" else _dates)(values[order]) for term, values in terms.items()},
        }
    )


def _flags(values: Integers) -> Any:
    return pd.arrays.BooleanArray(values == 1, values < 0)


def _dates(values: Integers) -> Any:
    months = ((values // 10_000 - 1970) * 12 + values // 100 % 100 - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (values % 100 - 1).astype("timedelta64[D]")
    return np.where(values < 0, np.datetime64("NaT", "s"), days.astype("datetime64[s]"))
