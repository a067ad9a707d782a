"""The stored months, as a source for analyses."""

import copy
import threading
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, Self

import pandas as pd
from cachetools import LRUCache

from knockon.base.errors import NotFoundError
from knockon.base.settings import integer_setting
from knockon.data.file_source import LOAN_TABLES, Files
from knockon.data.network import Network, Origin
from knockon.data.outlines import Outline
from knockon.data.source import Source, checked_month, no_such_month, pick_month
from knockon.store import loading
from knockon.store.aliases import StoredAlias, list_aliases
from knockon.store.database import Database
from knockon.store.migrations import check_format
from knockon.store.reading import read_tables
from knockon.store.revision_history import why_absent
from knockon.store.snapshots import Snapshot

_MEGABYTE = 1_000_000
_SNAPSHOTS_KEPT = 4_096


class Store(Source):
    """Made by ``knockon.connect()``. Safe to share between threads. Close it, or use it in a ``with`` block."""

    def __init__(self, database: Database) -> None:
        self.database = database
        self._pinned: dict[str, int] | None = None
        self._lock = threading.Lock()
        self._snapshots: LRUCache[str, Snapshot] = LRUCache(_SNAPSHOTS_KEPT)
        room = integer_setting("KNOCKON_MONTH_CACHE_MB", 512) * _MEGABYTE
        self._networks: LRUCache[tuple[str, Origin, bool], Network] = LRUCache(room, getsizeof=_bytes_of)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.database.close()

    def check(self) -> None:
        """Raise ``UnavailableError`` unless the database answers, in a format that this release knows."""
        check_format(self.database)

    def load(
        self, files: Files, *, dry_run: bool = False, relabel: bool = False, stop_on_warnings: bool = False
    ) -> loading.StoredLoad:
        """Store each month of ``files`` as a new revision: all of them, or none.

        Args:
            files: What ``read_files`` or ``from_frames`` returned.
            dry_run: Say what would change, and store nothing.
            relabel: Let files that replace all of a month's money correct its stored currency and unit.
            stop_on_warnings: If there is any warning, store nothing and raise an ``InputError`` that lists them.

        Returns:
            The load's report, and in ``stored`` each month's revision and whether it changed.

        Example::

            for month in store.load(knockon.read_files("data")).stored:
                print(month.month, month.revision)
        """
        return loading.load(self.database, files, dry_run=dry_run, relabel=relabel, stop_on_warnings=stop_on_warnings)

    def aliases(self) -> list[StoredAlias]:
        """The aliases that hold for every load."""
        return list_aliases(self.database)

    def forget(self) -> None:
        """Drop the months that this process has cached."""
        with self._lock:
            self._snapshots.clear()
            self._networks.clear()

    def pinned(self, revisions: Mapping[str, int]) -> Self:
        """This store as an earlier run saw it: only these months, at these revisions (``provenance["revisions"]``)."""
        view = copy.copy(self)
        view._pinned = dict(revisions)
        return view

    def months(self) -> list[str]:
        return sorted(self._pinned) if self._pinned is not None else self.database.read("months/names")[0]["months"]

    def snapshots(self) -> list[Snapshot]:
        """The current revision of every month."""
        return [Snapshot.from_properties(record["snapshot"]) for record in self.database.read("months/current")]

    def outlines(self) -> list[Outline]:
        current = {snapshot.month: snapshot for snapshot in self.snapshots()}
        if self._pinned is None:
            return [snapshot.outline for snapshot in current.values()]
        outlines = []
        for month, revision in sorted(self._pinned.items()):
            # A revision that has since been removed stops only a run that reads it.
            with suppress(NotFoundError):
                unchanged = month in current and current[month].revision == revision
                outlines.append((current[month] if unchanged else self.snapshot(month)).outline)
        return outlines

    def revisions(self, month: str) -> list[Snapshot]:
        """Every revision of a month that is not withdrawn."""
        records = self.database.read("months/revisions", month=pick_month(month, self.months()))
        return [Snapshot.from_properties(record["snapshot"]) for record in records]

    def snapshot(self, month: str | None = None, revision: int | None = None) -> Snapshot:
        """A month (the latest by default) at a revision (the current one by default)."""
        found = self._find(month, revision)
        identifier = found["id"]
        with self._lock:
            snapshot = self._snapshots.get(identifier)
        if snapshot is None:
            snapshot = Snapshot.from_properties(
                self.database.read("months/snapshot", snapshot=identifier)[0]["snapshot"]
            )
            with self._lock:
                self._snapshots[identifier] = snapshot
        return replace(snapshot, currency=found["currency"], unit=found["unit"])

    def tables(self, month: str | None = None, *, revision: int | None = None) -> dict[str, pd.DataFrame]:
        """A month's tables as they were loaded, without the month column."""
        snapshot = self.snapshot(month, revision)
        return read_tables(self.database, snapshot, snapshot.columns)

    def network(self, month: str | None = None, *, revision: int | None = None, loans: bool = False) -> Network:
        snapshot = self.snapshot(month, revision)
        with self._lock:
            network = self._networks.get((snapshot.id, snapshot.origin, loans))
        if network is None:
            wanted = [table for table in snapshot.columns if loans or table not in LOAN_TABLES]
            tables = read_tables(self.database, snapshot, wanted)
            network = Network.from_tables(snapshot.month, tables, snapshot.origin, snapshot.outline)
            if _bytes_of(network) <= self._networks.maxsize:
                with self._lock:
                    self._networks[snapshot.id, snapshot.origin, loans] = network
        return network

    def _find(self, month: str | None, revision: int | None) -> dict[str, Any]:
        """Asked of the database every time, so no cache can serve what has been withdrawn or erased."""
        pinned = self._pinned is not None
        if month is not None:
            month = checked_month(month)
        if pinned or (revision is not None and month is None):
            month = pick_month(month, self.months())
            revision = self._pinned[month] if revision is None and self._pinned else revision
        if revision is not None:
            known = 0 < revision < 2**63
            found = (
                self.database.read("months/revision", month=month, revision=revision, pinned=pinned) if known else []
            )
        else:
            found = self.database.read("months/one", month=month) if month else self.database.read("months/latest")
        if found:
            return found[0]
        reason = why_absent(self.database, month, revision) if month else None
        raise NotFoundError(reason) if reason else no_such_month(month, self.months())


def _bytes_of(network: Network) -> int:
    tables = [network.banks, network.links, *(getattr(network, name) for name in LOAN_TABLES)]
    # The links count twice: a network keeps their sparse matrix too.
    return sum(int(table.memory_usage(deep=True).sum()) for table in (*tables, network.links) if table is not None)
