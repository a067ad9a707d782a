"""Banks, firms and their links, read from the graph without pulling the month."""

import threading
from functools import partial
from typing import Any

from cachetools import LRUCache, cached

from knockon.base.errors import NotFoundError
from knockon.base.json_values import to_json_value
from knockon.base.rounding import ROUNDING
from knockon.data.bank_names import id_of_name
from knockon.data.outlines import DEFAULT_MAX_AGE, month_leaned_on
from knockon.models.shares import is_critical
from knockon.store.carried_sheets import Sheets, sheets_for
from knockon.store.snapshots import Snapshot
from knockon.store.store import Store
from knockon_loaders.base.schema import BANKS, FIRMS

Item = dict[str, Any]

_BOOKKEEPING = {"snapshot", "position", "unlisted"}
_ALL = 2**31 - 1
_FROM_LINKS = ("lent", "borrowed", "debtors", "creditors")
_FIRST = ("bank", "name", "month", "capital", *_FROM_LINKS)


def list_banks(
    store: Store,
    snapshot: Snapshot,
    *,
    after: str = "",
    search: str = "",
    limit: int = 100,
    max_age: int = DEFAULT_MAX_AGE,
) -> list[Item]:
    return _listed(sheets_for(store, snapshot, max_age), snapshot, after, search.lower(), limit)


def bank_details(
    store: Store, snapshot: Snapshot, bank: str, *, limit: int = 20, max_age: int = DEFAULT_MAX_AGE
) -> Item:
    """A bank's figures, and its ``limit`` largest lenders, borrowers and firms."""
    sheets = sheets_for(store, snapshot, max_age)
    records = store.database.read("banks/one", snapshot=snapshot.id, bank=bank, limit=limit)
    [record] = records or [{"state": _unlinked(sheets, bank), "lenders": [], "borrowers": [], "firms": []}]
    sides = {
        side: [
            {
                "bank": other["bank"],
                "name": sheets.figure(other["bank"], "name", other["name"]),
                **_link(sheets.link(other["bank"] if side == "lenders" else bank, other["link"])),
            }
            for other in record[side]
        ]
        for side in ("lenders", "borrowers")
    }
    return {**_bank(snapshot, sheets, record["state"]), **_origin(snapshot, sheets), **sides, "firms": record["firms"]}


def stored_id(store: Store, bank: str) -> str:
    """The id of a bank that is given by id or by name. What is neither comes back as it is."""
    names = [(record["bank"], record["name"]) for record in store.database.read("banks/names", bank=bank)]
    return id_of_name(bank, names, "bank") or bank


def bank_history(store: Store, bank: str, *, max_age: int = DEFAULT_MAX_AGE) -> list[Item]:
    """A bank's figures in every month that has it, oldest first. ``balance_sheet_month`` marks carried ones."""
    states = {row["state"]["month"]: row["state"] for row in store.database.read("banks/history", bank=bank)}
    if not states:
        raise NotFoundError(f"No stored month has a bank {bank!r}.")
    snapshots = {snapshot.month: snapshot for snapshot in store.snapshots()}
    outlines, history = [snapshot.outline for snapshot in snapshots.values()], []
    for month, snapshot in snapshots.items():
        carried = month_leaned_on(snapshot.outline, outlines, max_age)
        # The bank's own state in that month has its figures, so no month's table is read.
        sheets = (
            Sheets.of_one_bank(store, month, snapshots[carried], states.get(carried))
            if carried
            else Sheets(store, month)
        )
        if state := states.get(month) or sheets.unlinked(bank):
            history.append(
                {**_bank(snapshot, sheets, state), "revision": snapshot.revision, "estimated": snapshot.estimated}
            )
    return history


def firm_details(store: Store, snapshot: Snapshot, firm: str, *, max_age: int = DEFAULT_MAX_AGE) -> Item:
    records = store.database.read("banks/firm", snapshot=snapshot.id, month=snapshot.month, firm=firm)
    if not records:
        raise no_such_firm(snapshot.month, firm)
    sheets, state = sheets_for(store, snapshot, max_age), records[0]["state"]
    loans = [
        {**loan, **{name: sheets.figure(loan["bank"], name, loan[name]) for name in ("name", "capital")}}
        for loan in records[0]["loans"]
    ]
    figures = {column: state.get(column) for column in ("firm", *FIRMS.optional)}
    return {**figures, **_origin(snapshot, sheets), "borrowed": sum(loan["amount"] for loan in loans), "loans": loans}


def neighbourhood(
    store: Store, snapshot: Snapshot, bank: str, hops: int = 1, *, max_age: int = DEFAULT_MAX_AGE
) -> Item:
    """The banks within ``hops`` links of one, either way, and every link among them."""
    sheets = sheets_for(store, snapshot, max_age)
    records = store.database.read("banks/neighbourhood", snapshot=snapshot.id, bank=bank, hops=hops)
    records = records or [{"state": _unlinked(sheets, bank), "distance": 0, "links": []}]
    inside = {record["state"]["bank"] for record in records}
    links = [
        _link_between(sheets, record["state"]["bank"], link)
        for record in records
        for link in sorted(record["links"], key=lambda link: link["borrower"])
        if link["borrower"] in inside
    ]
    banks = [{**_bank(snapshot, sheets, record["state"]), "distance": record["distance"]} for record in records]
    return {"bank": bank, **_origin(snapshot, sheets), "hops": hops, "banks": banks, "links": links}


def strongest_links(store: Store, snapshot: Snapshot, limit: int, *, max_age: int = DEFAULT_MAX_AGE) -> Item:
    """The ``limit`` links with the largest shares, and their banks; every bank, if no link is left out."""
    sheets, read = sheets_for(store, snapshot, max_age), partial(store.database.read, snapshot=snapshot.id, limit=limit)
    [found] = (
        read("banks/carried_strongest_links", capital=sheets.capital)
        if sheets.carried
        else read("banks/strongest_links")
    )
    links = [_link_between(sheets, link["lender"], link) for link in found["links"]]
    banks = _listed(sheets, snapshot)
    if len(links) < snapshot.links:
        ends = {link[end] for link in links for end in ("lender", "borrower")}
        banks = [bank for bank in banks if bank["bank"] in ends]
    totals = {"total_banks": _bank_count(sheets, snapshot), "total_links": snapshot.links}
    return {**_origin(snapshot, sheets), **totals, "banks": banks, "links": links}


def headlines(store: Store, snapshot: Snapshot, sheets: Sheets | None = None) -> Item:
    """A revision's totals, with the balance sheets that ``sheets_for`` gives it."""
    sheets = sheets or sheets_for(store, snapshot)
    has_links, found = "exposures" in snapshot.columns, _totals(sheets, snapshot)
    return {
        **_origin(snapshot, sheets),
        "banks": found["banks"],
        "links": snapshot.links if has_links else None,
        "exposures_total": snapshot.exposures_total if has_links else None,
        "capital": found["capital"] if found["banks_with_capital"] else None,
        "critical_exposures": found["critical_exposures"] if found["banks_with_capital"] and has_links else None,
        "lenders_without_capital": found["lenders_without_capital"],
    }


@cached(LRUCache(4_096), key=lambda sheets, snapshot: (snapshot.id, sheets.checksum), lock=threading.Lock())
def _totals(sheets: Sheets, snapshot: Snapshot) -> Item:
    """They never change for one revision and one set of balance sheets, so they are read once."""
    read = partial(sheets.store.database.read, snapshot=snapshot.id, critical=1 + ROUNDING)
    if not sheets.carried:
        [found] = read("banks/headlines")
        return {**found, "banks": snapshot.banks, "lenders_without_capital": len(snapshot.lenders_without_capital)}
    [found] = read("banks/carried_critical", capital=sheets.capital)
    capital = [row["capital"] for row in sheets.rows.values() if "capital" in row]
    return {
        **found,
        "banks": _bank_count(sheets, snapshot),
        "banks_with_capital": len(capital),
        "capital": sum(capital),
    }


def no_such_bank(month: str, bank: str) -> NotFoundError:
    return NotFoundError(f"{month} has no bank {bank!r}.")


def no_such_firm(month: str, firm: str) -> NotFoundError:
    return NotFoundError(f"{month} has no firm {firm!r}.")


def _listed(sheets: Sheets, snapshot: Snapshot, after: str = "", search: str = "", limit: int = _ALL) -> list[Item]:
    read = partial(sheets.store.database.read, "banks/list", snapshot=snapshot.id, after=after)
    if not sheets.carried:
        return [_bank(snapshot, sheets, record["state"]) for record in read(search=search, limit=limit)]
    # The names to search are in the carried sheets, and so are some banks.
    states = {record["state"]["bank"]: record["state"] for record in read(search="", limit=_ALL if search else limit)}
    ids = sorted({*states, *(bank for bank in sheets.rows if bank > after)})
    banks = (
        _bank(snapshot, sheets, states.get(bank) or _unlinked(sheets, bank))
        for bank in (ids if search else ids[:limit])
    )
    return [bank for bank in banks if any(search in (bank[name] or "").lower() for name in ("bank", "name"))][:limit]


def _bank_count(sheets: Sheets, snapshot: Snapshot) -> int:
    """As in a month's own count, a bank that only a loan mentions is left out."""
    if not sheets.carried:
        return snapshot.banks
    records = sheets.store.database.read("banks/list", snapshot=snapshot.id, after="", search="", limit=_ALL)
    states = [record["state"] for record in records]
    own = [state["bank"] for state in states if state["debtors"] or state["creditors"] or not state.get("unlisted")]
    return len({*own, *sheets.rows})


def _unlinked(sheets: Sheets, bank: str) -> Item:
    if (state := sheets.unlinked(bank)) is None:
        raise no_such_bank(sheets.month, bank)
    return state


def _origin(snapshot: Snapshot, sheets: Sheets) -> Item:
    warnings = {"warnings": sheets.warnings} if sheets.warnings else {}
    own = {"month": snapshot.month, "revision": snapshot.revision, "estimated": snapshot.estimated}
    return {**own, **sheets.origin, **warnings}


def _link_between(sheets: Sheets, lender: str, link: Item) -> Item:
    return {"lender": lender, "borrower": link["borrower"], **_link(sheets.link(lender, link))}


def _bank(snapshot: Snapshot, sheets: Sheets, stored: Item) -> Item:
    """A state's figures in a fixed order: the main ones, the reported ones, then what analyses have written."""
    state = sheets.state(stored)
    if "exposures" not in snapshot.columns:
        state |= dict.fromkeys(_FROM_LINKS)  # not known, which is not zero
    names = [name for name in (*BANKS.optional, *sorted(state)) if name in state and name not in _BOOKKEEPING]
    return {name: to_json_value(state.get(name)) for name in (*_FIRST, *names)} | sheets.origin


def _link(link: Item) -> Item:
    share = link.get("share")
    return {
        "amount": link["amount"],
        "share": to_json_value(share),
        "critical": None if share is None else bool(is_critical(share)),
        "instruments": dict(zip(link.get("instruments", ()), link.get("amounts", ()), strict=True)),
    }
