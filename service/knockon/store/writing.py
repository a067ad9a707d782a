"""One month's tables into a draft of the graph."""

import math
import uuid
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from neo4j.time import Duration

from knockon.base.errors import UnavailableError
from knockon.base.json_values import to_json_column, to_json_records
from knockon.data.checksums import month_checksum
from knockon.data.network import Network, Origin, has_estimated_links
from knockon.models.shares import share_of
from knockon.parallel import spans
from knockon.store.drafts import Lease
from knockon.store.holdings import write_holdings
from knockon.store.packs import write_packs
from knockon.store.room import room_for
from knockon.store.shapes import SHARED_TABLES
from knockon.store.snapshots import Snapshot
from knockon_loaders.base.schema import FIRMS, TABLES

_BANKS_A_BATCH = 2_000
_LINK_QUERIES = {"exposures": "loading/exposures", "loans": "loading/loans"}


def write_draft(
    lease: Lease,
    month: str,
    tables: Mapping[str, pd.DataFrame],
    checksums: Mapping[str, str],
    shares: Snapshot | None = None,
    *,
    links: bool = True,
) -> str:
    """Write a revision where no reader finds it, and return its id.

    With ``shares``, the revision has the ``SHARED_TABLES`` of that one, and ``tables`` leaves them out. Without
    ``links`` it shares the links too.
    """
    origin = Origin(month_checksum(checksums), estimated=has_estimated_links(tables.get("exposures")))
    network = Network.from_tables(month, tables, origin)
    lease.database.require_room(room_for(tables), "this load")
    snapshot = uuid.uuid4().hex
    properties = _properties(network, tables, checksums) | (_shared_properties(shares) if shares else {})
    lease.write("loading/draft", snapshot=snapshot, load=lease.id, properties=properties)
    everyone = (_with_lenders_of(lease, shares, network) if shares else network).with_loan_banks().with_holders()
    banks = _write_banks(lease, snapshot, everyone, tables.get("banks"))
    if links:
        _write_exposures(lease, snapshot, everyone, banks)
    if network.firms is not None:
        firms = _write_firms(lease, snapshot, network.firms, tables.get("firms"), month)
        _write_loans(lease, snapshot, everyone, banks, firms)
    write_holdings(lease, snapshot, everyone, banks)
    write_packs(lease.write, snapshot, tables)
    return snapshot


def _properties(network: Network, tables: Mapping[str, pd.DataFrame], checksums: Mapping[str, str]) -> dict[str, Any]:
    names = [name for name in TABLES if name in checksums]
    capital = network.figure("capital")
    return {
        "month": network.month,
        "checksum": network.origin.checksum,
        "estimated": network.origin.estimated,
        "tables": names,
        "table_checksums": [checksums[name] for name in names],
        **{f"{name}_columns": list(table.columns) for name, table in tables.items()},
        "rate": network.rate,
        "banks": len(network),
        "links": int(network.exposures.nnz),
        "exposures_total": float(network.exposures.sum()),
        "firms": 0 if network.firms is None else len(network.firms),
        "loans": 0 if network.loans is None else len(network.loans),
        "loans_total": 0.0 if network.loans is None else float(network.loans["amount"].sum()),
        "holdings": 0 if network.holdings is None else len(network.holdings),
        "lenders_without_capital": list(network.ids[network.is_lender & np.isnan(capital)]),
        "banks_without_cushion": list(network.ids[capital <= 0]),
    }


def _shared_properties(shares: Snapshot) -> dict[str, Any]:
    columns = {f"{name}_columns": shares.columns[name] for name in SHARED_TABLES if name in shares.columns}
    return {**columns, **{name: getattr(shares, name) for name in ("firms", "loans", "loans_total", "holdings")}}


def _with_lenders_of(lease: Lease, shares: Snapshot, network: Network) -> Network:
    """The network with a stand-in for the shared loans and holdings, since each of their banks needs a state."""
    lenders = lease.database.read("handover/lenders", snapshot=shares.id)[0]["banks"]
    return replace(network, loans=pd.DataFrame({"bank": pd.Series(lenders, dtype="str")}))


def _write_banks(lease: Lease, snapshot: str, network: Network, listed: pd.DataFrame | None) -> list[str]:
    """Write the bank states, and return their element ids by position."""
    exposures = network.exposures
    states = network.banks.reset_index().assign(
        position=np.arange(len(network)),
        unlisted=_unlisted(network.ids, listed),
        lent=network.interbank_assets,
        borrowed=network.interbank_liabilities,
        debtors=np.diff(exposures.indptr),
        creditors=np.bincount(exposures.indices, minlength=len(network)),
    )
    elements: dict[str, str] = {}
    for span in spans(len(states), _BANKS_A_BATCH):
        elements.update(
            lease.write("loading/bank_states", snapshot=snapshot, states=to_json_records(states[span]))[0]["elements"]
        )
    return [elements[bank] for bank in network.ids]


def _write_exposures(lease: Lease, snapshot: str, network: Network, banks: list[str]) -> None:
    links, pairs = network.links, network.exposures.tocoo()
    shares = share_of(pairs.data, network.figure("capital")[pairs.row])
    # The rows of a pair are adjacent, and pairs come in the matrix's order: both are sorted by lender and borrower.
    starts = np.append(np.flatnonzero(~links.duplicated(["lender", "borrower"])), len(links))
    layers = (
        {"instruments": links["instrument"].fillna(""), "amounts": links["amount"]} if "instrument" in links else {}
    )

    def batch(span: slice) -> dict[str, Any]:
        cuts = starts[span.start : span.stop + 1]
        return {
            "banks": banks,
            "lender": pairs.row[span].tolist(),
            "borrower": pairs.col[span].tolist(),
            "amount": pairs.data[span].tolist(),
            "share": [None if math.isnan(share) else share for share in shares[span].tolist()],
            **{name: _cut(layers[name], cuts) if layers else None for name in ("instruments", "amounts")},
        }

    _write_links(lease, snapshot, "exposures", network.month, pairs.nnz, batch)


def _write_links(
    lease: Lease, snapshot: str, table: str, month: str, rows: int, batch: Callable[[slice], dict[str, Any]]
) -> None:
    """A link whose end is not found is silently not made, so they are counted."""
    stage = f"Storing the {table} of {month}"
    answers = lease.write_batches(_LINK_QUERIES[table], stage, rows, lambda span: {"snapshot": snapshot, **batch(span)})
    if (created := sum(answer["created"] for [answer] in answers)) != rows:
        raise UnavailableError(
            f"Neo4j made {created:,} of the {rows:,} {table} of {month}, because nodes of this load went missing. "
            "The load stored nothing; load again."
        )


def _cut(values: pd.Series, cuts: np.ndarray) -> list[list[Any]]:
    flat = values.iloc[cuts[0] : cuts[-1]].tolist()
    return [flat[start:stop] for start, stop in pairwise((cuts - cuts[0]).tolist())]


def _write_firms(
    lease: Lease, snapshot: str, firms: pd.DataFrame, listed: pd.DataFrame | None, month: str
) -> list[str]:
    """Write the firm states, and return their element ids by position."""
    states = firms.reset_index().assign(unlisted=_unlisted(firms.index, listed))

    def batch(span: slice) -> dict[str, Any]:
        lists = {name: to_json_column(values) for name, values in states[span].items()}
        return {"snapshot": snapshot, "first": span.start, **dict.fromkeys(FIRMS.optional), **lists}

    answers = lease.write_batches("loading/firm_states", f"Storing the firms of {month}", len(states), batch)
    return [element for [answer] in answers for _, element in sorted(answer["elements"])]


def _write_loans(lease: Lease, snapshot: str, network: Network, banks: list[str], firms: list[str]) -> None:
    loans = network.loans
    if loans is None or network.firms is None or loans.empty:
        return
    bank, firm = network.ids.get_indexer(loans["bank"]), network.firms.index.get_indexer(loans["firm"])
    # By firm: a batch then touches few firms, whose relationship chains stay in the page cache.
    order = np.argsort(firm, kind="stable")

    def batch(span: slice) -> dict[str, Any]:
        rows = order[span]
        part, first, last = loans.take(rows), firm[rows[0]], firm[rows[-1]]
        return {
            "banks": banks,
            "firms": firms[first : last + 1],
            "bank": bank[rows].tolist(),
            "firm": (firm[rows] - first).tolist(),
            "amount": part["amount"].tolist(),
            "day": Duration(days=1),
            "short_term": to_json_column(part["short_term"]) if "short_term" in part else None,
            **{name: _days(part[name]) if name in part else None for name in ("start_date", "maturity_date")},
        }

    _write_links(lease, snapshot, "loans", network.month, len(loans), batch)


def _days(dates: pd.Series) -> list[int | None]:
    days = dates.to_numpy().astype("datetime64[D]")
    return to_json_column(pd.Series(pd.arrays.IntegerArray(days.view(np.int64), np.isnat(days))))


def _unlisted(ids: pd.Index, listed: pd.DataFrame | None) -> Any:
    """True for an id that only a link or a loan mentions, and otherwise null, which takes no room in the graph."""
    known = np.zeros(len(ids), dtype=bool) if listed is None else pd.Index(listed[ids.name]).get_indexer(ids) >= 0
    return pd.arrays.BooleanArray(~known, known)
