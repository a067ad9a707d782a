"""What a load will do to each month, worked out before anything is written."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import pandas as pd
from pydantic import BaseModel, Field

from knockon.base import progress
from knockon.base.errors import InputError
from knockon.data.checksums import month_checksum, table_checksum
from knockon.data.file_source import Files
from knockon.store.database import Database
from knockon.store.identities import Resolution, resolve
from knockon.store.money import Money, money_after, tables_with_money
from knockon.store.reading import read_tables
from knockon.store.snapshots import Snapshot
from knockon_loaders.tables.renaming import Renames, rename_ids


class StoredMonth(BaseModel):
    month: str
    revision: int
    status: Literal["new", "restated", "unchanged"]
    checksum: str
    carried_over: list[str] = Field(description="Tables that the load lacked, kept from the revision before.")


@dataclass(frozen=True)
class MonthPlan:
    """The given tables laid over the current revision. ``renames`` are the ids that change in the tables kept."""

    month: str
    current: Snapshot | None
    last_revision: int
    given: Collection[str]
    checksums: dict[str, str]
    money: Money
    gives_money: bool
    renames: Renames
    caveats: tuple[tuple[str, str], ...]

    @property
    def changes(self) -> bool:
        """The same figures in another currency or unit are other amounts, so that too takes a revision."""
        if self.current is None or self.caveats != self.current.caveats:
            return True
        return self.checksums != self.current.table_checksums or self.money.contradicts(Money.of(self.current))

    @property
    def only_labels(self) -> bool:
        return not self.changes and self.money != Money.of(self.current)

    @property
    def unstated_tables(self) -> list[str]:
        """Those with money that the month keeps, if it only now gets a currency or unit."""
        if self.current is None or self.money == Money.of(self.current):
            return []
        return [name for name in tables_with_money(self.current.columns) if name not in self.given]

    @property
    def outcome(self) -> StoredMonth:
        return StoredMonth(
            month=self.month,
            revision=self.current.revision if self.current and not self.changes else self.last_revision + 1,
            status="unchanged" if not self.changes else "restated" if self.current else "new",
            checksum=month_checksum(self.checksums),
            carried_over=[name for name in self.checksums if name not in self.given],
        )


@dataclass(frozen=True)
class Plan:
    """It holds for as long as the number of the last load or withdrawal is ``after_load``."""

    database: Database
    after_load: int
    current: Mapping[str, Snapshot]
    resolution: Resolution
    months: dict[str, MonthPlan]

    @property
    def files(self) -> Files:
        return self.resolution.files

    @property
    def is_empty(self) -> bool:
        return not (self.resolution.new_aliases or any(one.changes or one.only_labels for one in self.months.values()))

    def stored_tables(self, month: str, names: Collection[str]) -> dict[str, pd.DataFrame]:
        """Those of the named tables that a stored month has, under the ids that they will have."""
        snapshot = self.current.get(month)
        wanted = [name for name in names if snapshot and name in snapshot.columns]
        if snapshot is None or not wanted:
            return {}
        tables, own = read_tables(self.database, snapshot, wanted), self.months.get(month)
        replaced = {name: tables.pop(name) for name in wanted if own and name in own.given}
        # These are only compared with, and may be replaced just because their rows clash under an alias.
        with suppress(InputError):
            replaced = self.resolution.corrected(month, replaced)[0]
        return rename_ids(tables, month, own.renames if own else {}) | replaced

    def tables(self, month: str, names: Collection[str]) -> dict[str, pd.DataFrame]:
        """Those of the named tables that a month will have. They are read anew, so that no plan holds many months."""
        given = {name: table for name, table in self.files.tables(month).items() if name in names}
        return given | self.stored_tables(month, [name for name in names if name not in given])


def plan_load(database: Database, files: Files, *, relabel: bool) -> Plan:
    after_load = database.read("journal/loads")[0]["loads"]
    snapshots = [Snapshot.from_properties(record["snapshot"]) for record in database.read("months/current")]
    current = {snapshot.month: snapshot for snapshot in snapshots}
    last = {record["month"]: record["revision"] for record in database.read("loading/last_revisions")}
    resolution = resolve(database, files, current)
    stated = Money(files.report.currency, files.report.unit)
    months = {}
    to_correct = sorted(current.keys() & set(resolution.to_correct))
    for month in sorted({*files.months(), *to_correct}):
        if month in to_correct:
            progress.report("Correcting the ids of stored months", to_correct.index(month), len(to_correct))
        given, stored = resolution.files.tables(month), current.get(month)
        kept, renames = _kept_checksums(database, resolution, stored, given) if stored else ({}, {})
        if given or renames:
            checksums = {name: table_checksum(name, rows) for name, rows in given.items()} | kept
            gives_money = bool(tables_with_money({name: list(rows.columns) for name, rows in given.items()}))
            money = money_after(stated, given, stored, relabel=relabel) if gives_money else Money.of(stored)
            caveats = _caveats_after(files.caveats(month), {name: checksums[name] for name in given}, stored)
            months[month] = MonthPlan(
                month, stored, last.get(month, 0), list(given), checksums, money, gives_money, renames, caveats
            )
    return Plan(database, after_load, current, resolution, months)


def _caveats_after(
    stated: Collection[tuple[str, str]], given: Mapping[str, str], stored: Snapshot | None
) -> tuple[tuple[str, str], ...]:
    """A table keeps its caveats until it comes with others, or with other rows. ``given`` has checksums by table."""
    if stored is None:
        return tuple(stated)
    replaced = {table for table, checksum in given.items() if checksum != stored.table_checksums.get(table)}
    replaced |= {table for table, _ in stated}
    return tuple(sorted([*stated, *(caveat for caveat in stored.caveats if caveat[0] not in replaced)]))


def _kept_checksums(
    database: Database, resolution: Resolution, stored: Snapshot, given: Collection[str]
) -> tuple[dict[str, str], Renames]:
    checksums = {name: checksum for name, checksum in stored.table_checksums.items() if name not in given}
    if stored.month not in resolution.to_correct:
        return checksums, {}
    before = read_tables(database, stored, checksums)
    after, renames = resolution.corrected(stored.month, before)
    changed = {name: table_checksum(name, rows) for name, rows in after.items() if rows is not before[name]}
    return checksums | changed, renames
