"""Carried balance sheets, laid over what is read from the graph.

The graph holds each month as it was loaded. So a restated quarter reaches the months that lean on it with no rewriting.
"""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from cachetools import LRUCache, cached

from knockon.base.json_values import to_json_records
from knockon.data.carried_sheets import carried_warning
from knockon.data.outlines import DEFAULT_MAX_AGE, INTERBANK_TOTALS, Outline, latest_sheets, why_not_carried
from knockon.models.shares import share_of
from knockon.store.reading import read_tables
from knockon.store.snapshots import Snapshot
from knockon.store.store import Store
from knockon_loaders.base.schema import BANKS

Item = dict[str, Any]

# The measures of `structure` that change with the number of banks, and so with those that carried sheets add.
_BY_NUMBER_OF_BANKS = ("betweenness", "closeness", "pagerank")
_NO_LINKS = {"lent": 0.0, "borrowed": 0.0, "debtors": 0, "creditors": 0}
_ROWS_KEPT = 100_000


@dataclass(frozen=True)
class Sheets:
    """The balance sheets that ``month`` takes from the snapshot ``carried``. With none, it changes nothing."""

    store: Store
    month: str
    carried: Snapshot | None = None
    not_carried: str | None = None
    only: dict[str, Item] | None = None

    @classmethod
    def of_one_bank(cls, store: Store, month: str, carried: Snapshot, state: Item | None) -> Self:
        """From a bank's state in the carried month, if it has one there."""
        if state is None or state.get("unlisted"):
            return cls(store, month, carried, only={})
        row = {name: value for name, value in state.items() if name in BANKS.optional and name not in INTERBANK_TOTALS}
        return cls(store, month, carried, only={state["bank"]: {"bank": state["bank"], **row}})

    @property
    def checksum(self) -> str | None:
        return self.carried.checksum if self.carried else None

    @cached_property
    def rows(self) -> dict[str, Item]:
        """The carried figures, by bank."""
        if self.only is not None:
            return self.only
        return _rows(self.store, self.carried) if self.carried else {}

    @property
    def capital(self) -> dict[str, float]:
        """The carried capital, by bank. Zero stands for no cushion."""
        return {bank: max(row["capital"], 0.0) for bank, row in self.rows.items() if "capital" in row}

    @property
    def origin(self) -> Item:
        """What an answer says of whose balance sheets it has."""
        if self.carried is None:
            return {}
        return {"balance_sheet_month": self.carried.month, "balance_sheet_revision": self.carried.revision}

    @property
    def warnings(self) -> list[str]:
        if self.carried:
            return [carried_warning(self.carried.month, self.carried.revision)]
        return [f"{self.month} has no balance sheets. {self.not_carried}"] if self.not_carried else []

    def state(self, stored: Item) -> Item:
        """A bank's state with its carried figures, and without measures that other balance sheets have outdated."""
        outdated = _BY_NUMBER_OF_BANKS if stored.get("measured_with") not in (None, self.checksum) else ()
        own = {name: value for name, value in stored.items() if name not in (*outdated, "measured_with")}
        return {**self.rows.get(stored["bank"], {}), **own}

    def unlinked(self, bank: str) -> Item | None:
        """The state of a bank that only the carried sheets mention; None if they do not either."""
        return {**self.rows[bank], "month": self.month, **_NO_LINKS} if bank in self.rows else None

    def figure(self, bank: str, name: str, own: Any) -> Any:
        return self.rows.get(bank, {}).get(name) if own is None else own

    def link(self, lender: str, stored: Item) -> Item:
        """A link with its share of the carried capital."""
        capital = self.rows.get(lender, {}).get("capital")
        if capital is None:
            return stored
        return {**stored, "share": float(share_of(np.array(stored["amount"]), np.array(capital)))}


def sheets_for(
    store: Store, snapshot: Snapshot, max_age: int = DEFAULT_MAX_AGE, *, outlines: Sequence[Outline] | None = None
) -> Sheets:
    """Whose balance sheets a revision uses. Pass the store's ``outlines`` when asking for many months."""
    if not snapshot.outline.needs_sheets:
        return Sheets(store, snapshot.month)
    latest = latest_sheets(snapshot.month, store.outlines() if outlines is None else outlines)
    if latest is None:
        return Sheets(store, snapshot.month)
    if reason := why_not_carried(snapshot.outline, latest, max_age):
        return Sheets(store, snapshot.month, not_carried=reason)
    return Sheets(store, snapshot.month, store.snapshot(latest.month))


@cached(LRUCache(_ROWS_KEPT, getsizeof=len), key=lambda store, snapshot: snapshot.id, lock=threading.Lock())
def _rows(store: Store, snapshot: Snapshot) -> dict[str, Item]:
    table = read_tables(store.database, snapshot, ["banks"])["banks"]
    records = to_json_records(table.drop(columns=list(INTERBANK_TOTALS), errors="ignore"))
    return {row["bank"]: {name: value for name, value in row.items() if value is not None} for row in records}
