"""Banks, firms and their links, read from the graph without pulling the month."""

import threading
from typing import Any

from cachetools import LRUCache, cached

from knockon.base.errors import NotFoundError
from knockon.base.json_values import to_json_value
from knockon.base.rounding import ROUNDING
from knockon.models.shares import is_critical
from knockon.store.snapshots import Snapshot
from knockon.store.store import Store
from knockon_loaders.base.schema import BANKS, FIRMS

Item = dict[str, Any]

_BOOKKEEPING = {"snapshot", "position", "unlisted"}
_FIRST = ("bank", "name", "month", "capital", "lent", "borrowed", "debtors", "creditors")


def list_banks(store: Store, snapshot: Snapshot, *, after: str = "", search: str = "", limit: int = 100) -> list[Item]:
    records = store.database.read("banks/list", snapshot=snapshot.id, after=after, search=search.lower(), limit=limit)
    return [_bank(record["state"]) for record in records]


def bank_details(store: Store, snapshot: Snapshot, bank: str, *, limit: int = 20) -> Item:
    """A bank's figures, and its ``limit`` largest lenders, borrowers and firms."""
    records = store.database.read("banks/one", snapshot=snapshot.id, bank=bank, limit=limit)
    if not records:
        raise no_such_bank(snapshot.month, bank)
    [record] = records
    sides = {
        side: [{"bank": other["bank"], "name": other["name"], **_link(other["link"])} for other in record[side]]
        for side in ("lenders", "borrowers")
    }
    return {**_bank(record["state"]), **_origin(snapshot), **sides, "firms": record["firms"]}


def bank_history(store: Store, bank: str) -> list[Item]:
    """A bank's figures in every month that has it, oldest first."""
    records = store.database.read("banks/history", bank=bank)
    if not records:
        raise NotFoundError(f"No stored month has a bank {bank!r}.")
    return [{**_bank(row["state"]), "revision": row["revision"], "estimated": row["estimated"]} for row in records]


def firm_details(store: Store, snapshot: Snapshot, firm: str) -> Item:
    records = store.database.read("banks/firm", snapshot=snapshot.id, month=snapshot.month, firm=firm)
    if not records:
        raise no_such_firm(snapshot.month, firm)
    state, loans = records[0]["state"], records[0]["loans"]
    figures = {column: state.get(column) for column in ("firm", *FIRMS.optional)}
    return {**figures, **_origin(snapshot), "borrowed": sum(loan["amount"] for loan in loans), "loans": loans}


def neighbourhood(store: Store, snapshot: Snapshot, bank: str, hops: int = 1) -> Item:
    """The banks within ``hops`` links of one, either way, and every link among them."""
    records = store.database.read("banks/neighbourhood", snapshot=snapshot.id, bank=bank, hops=hops)
    if not records:
        raise no_such_bank(snapshot.month, bank)
    inside = {record["state"]["bank"] for record in records}
    links = [
        {"lender": record["state"]["bank"], "borrower": link["borrower"], **_link(link)}
        for record in records
        for link in sorted(record["links"], key=lambda link: link["borrower"])
        if link["borrower"] in inside
    ]
    banks = [{**_bank(record["state"]), "distance": record["distance"]} for record in records]
    return {"bank": bank, **_origin(snapshot), "hops": hops, "banks": banks, "links": links}


def strongest_links(store: Store, snapshot: Snapshot, limit: int) -> Item:
    """The ``limit`` links with the largest shares, and their banks; every bank, if no link is left out."""
    found = store.database.read("banks/strongest_links", snapshot=snapshot.id, limit=limit)[0]["links"]
    links = [{"lender": link["lender"], "borrower": link["borrower"], **_link(link)} for link in found]
    banks = list_banks(store, snapshot, limit=2**31 - 1)
    if len(links) < snapshot.links:
        ends = {link[end] for link in links for end in ("lender", "borrower")}
        banks = [bank for bank in banks if bank["bank"] in ends]
    totals = {"total_banks": snapshot.banks, "total_links": snapshot.links}
    return {**_origin(snapshot), **totals, "banks": banks, "links": links}


@cached(LRUCache(4_096), key=lambda store, snapshot: snapshot.id, lock=threading.Lock())
def headlines(store: Store, snapshot: Snapshot) -> Item:
    """A revision's totals. They never change, so each is read once."""
    [found] = store.database.read("banks/headlines", snapshot=snapshot.id, critical=1 + ROUNDING)
    has_capital, has_links = found["banks_with_capital"] > 0, "exposures" in snapshot.columns
    return {
        **_origin(snapshot),
        "banks": snapshot.banks,
        "links": snapshot.links if has_links else None,
        "exposures_total": snapshot.exposures_total if has_links else None,
        "capital": found["capital"] if has_capital else None,
        "critical_exposures": found["critical_exposures"] if has_capital and has_links else None,
        "lenders_without_capital": len(snapshot.lenders_without_capital),
    }


def no_such_bank(month: str, bank: str) -> NotFoundError:
    return NotFoundError(f"{month} has no bank {bank!r}.")


def no_such_firm(month: str, firm: str) -> NotFoundError:
    return NotFoundError(f"{month} has no firm {firm!r}.")


def _origin(snapshot: Snapshot) -> Item:
    return {"month": snapshot.month, "revision": snapshot.revision, "estimated": snapshot.estimated}


def _bank(state: Item) -> Item:
    """A state's figures in a fixed order: the main ones, the reported ones, then what analyses have written."""
    names = [name for name in (*BANKS.optional, *sorted(state)) if name in state and name not in _BOOKKEEPING]
    return {name: to_json_value(state.get(name)) for name in (*_FIRST, *names)}


def _link(link: Item) -> Item:
    share = link.get("share")
    return {
        "amount": link["amount"],
        "share": to_json_value(share),
        "critical": None if share is None else bool(is_critical(share)),
        "instruments": dict(zip(link.get("instruments", ()), link.get("amounts", ()), strict=True)),
    }
