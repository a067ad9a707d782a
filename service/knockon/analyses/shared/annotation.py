"""Shells, centralities and communities for the stored months that nobody has run ``structure`` on."""

from collections.abc import Iterable

from knockon.analyses.core.runner import run
from knockon.base import progress
from knockon.store.carried_sheets import sheets_for
from knockon.store.store import Store
from knockon.store.structure import is_measured


def annotate(store: Store, months: Iterable[str] | None = None) -> list[str]:
    """Write the measures to those of ``months`` (by default, all) that have links and lack them; return these months.

    It measures in memory, which for many small months is far quicker than a projection of each. Where the database
    refuses the writing, it stops, and the months stay as they were.
    """
    snapshots = store.snapshots() if months is None else [store.snapshot(month) for month in months]
    outlines = store.outlines()
    lacking = [
        snapshot
        for snapshot in snapshots
        if snapshot.links
        and not is_measured(store.database, snapshot, sheets_for(store, snapshot, outlines=outlines).checksum)
    ]
    written = []
    for done, snapshot in enumerate(lacking):
        progress.report("Measuring the structure of months", done, len(lacking))
        result = run("structure", store, snapshot.month, revision=snapshot.revision, engine="igraph")
        if not result.provenance["written"]:
            break
        written.append(snapshot.month)
    return written
