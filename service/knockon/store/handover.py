"""Revisions of a month that share their loans, so that restating its other tables does not store the loans again.

A loan is a relationship from a bank's state, and the current revision must have the documented shape. So the states
that have the loans always belong to the current revision. A restatement is written as a small graph of banks and
exposures, and then the two revisions trade places: what differs between them is swapped, and the loans stay put. The
small graph, now the older revision, reaches the loans through ``SHARES``. A withdrawal trades the two back.
All that is said here of loans and firms goes for holdings and assets too.

If the exposures are the same, the links stay put as well and only get new shares. The older revision then has none
until a query needs them, or the exposures are restated: ``Database.copy_links`` gives it its own.
"""

import time
from collections.abc import Mapping, Sequence

from knockon.store import journal
from knockon.store.database import Database, Transaction
from knockon.store.drafts import Lease
from knockon.store.shapes import SHARED_TABLES
from knockon.store.snapshots import Snapshot
from knockon.store.steady_reads import NOTICE_SECONDS

# With fewer loans, or links, a whole copy costs next to nothing.
LEAST_LOANS = LEAST_LINKS = 1_000
# The trade is one transaction, which has to fit in Neo4j's heap. It moves links only where the exposures differ.
_MOST_LINKS, _MOST_MOVED_LINKS = 1_000_000, 250_000


def can_share(current: Snapshot, checksums: Mapping[str, str], links: int) -> bool:
    """Whether a revision with these tables and this many links can take over the loans of the current one."""
    stored = current.table_checksums
    most = _MOST_LINKS if stored.get("exposures") == checksums.get("exposures") else _MOST_MOVED_LINKS
    same = all(stored.get(name) == checksums.get(name) for name in SHARED_TABLES)
    return same and current.loans + current.holdings >= LEAST_LOANS and max(links, current.links) <= most


def can_share_links(current: Snapshot, checksums: Mapping[str, str]) -> bool:
    """Whether a revision that takes over the loans of the current one can take over its links too."""
    same = current.table_checksums.get("exposures") == checksums.get("exposures")
    return same and LEAST_LINKS <= current.links <= _MOST_MOVED_LINKS


def prepare(database: Database, current: Snapshot, checksums: Mapping[str, str]) -> None:
    """Before other exposures take over, copy the links for those who share them, each in a transaction of its own."""
    if current.table_checksums.get("exposures") != checksums.get("exposures"):
        for snapshot in database.read("handover/without_links", snapshot=current.id)[0]["snapshots"]:
            database.copy_links(snapshot)


def announce(lease: Lease) -> None:
    """Call this before the transaction that moves or erases revisions; ``steady_reads`` says why."""
    lease.write("handover/announce", load=lease.id)
    time.sleep(NOTICE_SECONDS)


def begin(transaction: Transaction) -> None:
    """Take the locks for moving or erasing revisions. The journal's comes first, since its holder may be reading."""
    journal.take_numbers(transaction, 0)
    transaction.run("handover/begin")


def make_current(transaction: Transaction, snapshots: Sequence[str], months: Sequence[str]) -> None:
    """Give the loans to those of ``snapshots`` that share them, and have each month point to its latest revision."""
    for snapshot in snapshots:
        take_over(transaction, snapshot)
    transaction.run("loading/point", months=list(months))


def take_over(transaction: Transaction, snapshot: str) -> None:
    """Make a revision the holder of the loans that it shares. ``CURRENT`` must be set again afterwards."""
    for found in transaction.run("handover/holder", snapshot=snapshot):
        sharer, holder = (Snapshot.from_properties(found[role]) for role in ("sharer", "holder"))
        both = {"one": sharer.id, "other": holder.id}
        same_exposures = sharer.table_checksums.get("exposures") == holder.table_checksums.get("exposures")
        if found["lacks_links"]:
            transaction.run("handover/shares", **both)
        elif same_exposures:
            transaction.run("handover/common_links", same_exposures=True, **both)
        else:
            for other in transaction.run("handover/without_links", snapshot=holder.id)[0]["snapshots"]:
                transaction.run("handover/copy_links", snapshot=other)
            transaction.run("handover/common_links", same_exposures=False, **both)
            transaction.run("handover/own_links", **both)
        transaction.run("handover/states", **both)
        transaction.run("handover/snapshots", shared=list(SHARED_TABLES), **both)
