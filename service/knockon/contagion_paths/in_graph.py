"""The search in Cypher. It follows the shares stored on the links, and reads nothing of the month beyond its paths."""

import threading
from collections import defaultdict

import numpy as np
import pandas as pd
from cachetools import LRUCache, cached

from knockon.analyses.core.context import (
    MISSING_CAPITAL_REMEDY,
    absorbing_warning,
    data_warnings,
    no_cushion_warning,
)
from knockon.contagion_paths.query import Chain, Loan, PathParameters, Search, Start, start_strengths
from knockon.data.coverage import unlisted_borrowers
from knockon.data.network import lacking_figures
from knockon.data.outlines import latest_sheets
from knockon.models.shares import share_of
from knockon.store.assets import asset_details
from knockon.store.banks import firm_details, no_such_bank
from knockon.store.snapshots import Snapshot
from knockon.store.store import Store

# Any other parameter changes the shares, or calls for a best-first search, and needs the month in memory.
_ANSWERED_HERE = {"direction", "min_share", "max_hops", "limit", "simulate", "missing_capital", "max_age"}
# Neo4j counts all the paths kept so far against its heap once more for each row that it sorts: 25 MB at these bounds,
# and over a gigabyte at limit=1000.
_MOST_PATHS, _MOST_PATHS_KEPT = 50, 300


def can_search(parameters: PathParameters) -> bool:
    is_small = parameters.limit <= _MOST_PATHS and parameters.limit * parameters.max_hops <= _MOST_PATHS_KEPT
    return is_small and set(parameters.model_dump(exclude_defaults=True)) <= _ANSWERED_HERE


def has_own_shares(store: Store, snapshot: Snapshot) -> bool:
    """The stored shares know only the month's own capital, not that of earlier balance sheets."""
    return not snapshot.outline.needs_sheets or latest_sheets(snapshot.month, store.outlines()) is None


def search(store: Store, snapshot: Snapshot, start: str, parameters: PathParameters, kind: Start) -> Search:
    loans, bare_lenders = ({}, []) if kind == "bank" else _first_hops(store, snapshot, start, kind)
    starts = {start: 1.0} if kind == "bank" else start_strengths(loans, parameters)
    [record] = store.database.read(
        "paths/outward" if parameters.direction == "out" else "paths/inward",
        snapshot=snapshot.id,
        starts=[{"bank": bank, "strength": strength} for bank, strength in starts.items()],
        min_share=parameters.threshold,
        max_hops=parameters.max_hops - (kind != "bank"),
        limit=parameters.limit,
    )
    if kind == "bank" and not record["found"]:
        raise no_such_bank(snapshot.month, start)
    warnings = data_warnings(snapshot.month, estimated=snapshot.estimated, linked=snapshot.links > 0)
    warnings += _borrower_warnings(store, snapshot)
    warnings += dict.fromkeys(text for _, text in snapshot.caveats)
    if unknown := sorted({*snapshot.lenders_without_capital, *bare_lenders}):
        if parameters.missing_capital == "error":
            raise lacking_figures(snapshot.month, {"capital": unknown}, MISSING_CAPITAL_REMEDY)
        warnings.append(absorbing_warning(unknown))
    if snapshot.banks_without_cushion:
        warnings.append(no_cushion_warning(snapshot.banks_without_cushion))
    return Search(
        snapshot.month, snapshot.origin, "cypher", [Chain(*path) for path in record["paths"]], loans, warnings
    )


@cached(LRUCache(4_096), key=lambda store, snapshot: snapshot.id, lock=threading.Lock())
def _borrower_warnings(store: Store, snapshot: Snapshot) -> list[str]:
    [found] = store.database.read("banks/borrowed", snapshot=snapshot.id)
    if not 0 < len(found["unlisted"]) < len(found["banks"]):
        return []
    return unlisted_borrowers(snapshot.month, pd.Series(found["borrowed"], found["banks"]), found["unlisted"])


def _first_hops(store: Store, snapshot: Snapshot, start: str, kind: Start) -> tuple[dict[str, Loan], list[str]]:
    """A firm's loans, or an asset's holdings, by bank; and those of these banks that have no capital figure."""
    details = (firm_details if kind == "firm" else asset_details)(store, snapshot, start)
    amounts: dict[str, float] = defaultdict(float)
    capital: dict[str, float | None] = {}
    for loan in details["loans" if kind == "firm" else "holders"]:
        amounts[loan["bank"]] += loan["amount"]
        capital[loan["bank"]] = loan["capital"]
    known = [bank for bank in amounts if capital[bank] is not None]
    shares = share_of(np.array([amounts[bank] for bank in known]), np.array([capital[bank] for bank in known]))
    loans = {bank: Loan(amounts[bank], share) for bank, share in zip(known, shares.tolist(), strict=True)}
    return loans, [bank for bank in amounts if bank not in loans]
