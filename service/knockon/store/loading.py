"""A load: drafts for the months that changed, published together in one transaction."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import pandas as pd
from pydantic import BaseModel, Field

from knockon.base import progress
from knockon.base.errors import UnavailableError
from knockon.data.checksums import month_checksum, table_checksum
from knockon.data.file_source import Files
from knockon.store import journal
from knockon.store.adjacent_months import compare_with_stored
from knockon.store.database import Database, Records, Transaction
from knockon.store.drafts import Lease, leased, sweep
from knockon.store.migrations import check_format, refuse_newer
from knockon.store.reading import read_tables
from knockon.store.snapshots import Snapshot
from knockon.store.writing import write_draft
from knockon_loaders import LoadReport

_MOST_ATTEMPTS = 20


class StoredMonth(BaseModel):
    month: str
    revision: int
    status: Literal["new", "restated", "unchanged"]
    checksum: str
    carried_over: list[str] = Field(description="Tables that the load lacked, kept from the revision before.")


class StoredLoad(LoadReport):
    """The load report, and what became of each month; after a dry run, what would have."""

    dry_run: bool = False
    stored: list[StoredMonth] = Field(default_factory=list)


@dataclass(frozen=True)
class _Plan:
    """What a month will be: the given tables laid over its current revision."""

    month: str
    given: Mapping[str, str]
    current: Snapshot | None

    @property
    def carried(self) -> dict[str, str]:
        stored = self.current.table_checksums if self.current else {}
        return {name: checksum for name, checksum in stored.items() if name not in self.given}

    @property
    def checksums(self) -> dict[str, str]:
        return {**self.given, **self.carried}

    @property
    def outcome(self) -> StoredMonth:
        checksum = month_checksum(self.checksums)
        same = self.current is not None and self.current.checksum == checksum
        return StoredMonth(
            month=self.month,
            revision=(self.current.revision if self.current else 0) + (not same),
            status="unchanged" if same else "restated" if self.current else "new",
            checksum=checksum,
            carried_over=list(self.carried),
        )


class _OvertakenError(Exception):
    """Another load changed a table that this one carries over, so its draft is out of date."""


def load(database: Database, files: Files, *, dry_run: bool = False) -> StoredLoad:
    check_format(database)
    given = {
        month: {name: table_checksum(name, rows) for name, rows in files.tables(month).items()}
        for month in files.months()
    }
    current = _by_month(database.read("months/current"))
    report = StoredLoad(**files.report.model_dump(), dry_run=dry_run)
    plans = _plans(given, current)
    warnings, notes = compare_with_stored(database, files, current)
    report.warnings += warnings
    report.notes += notes
    if not dry_run:
        sweep(database)
        if any(plan.outcome.status != "unchanged" for plan in plans):
            plans = _store(database, files, given)
    report.stored = [plan.outcome for plan in plans]
    return report


def _store(database: Database, files: Files, given: Mapping[str, Mapping[str, str]]) -> list[_Plan]:
    # By month and checksum: a draft stays good when another load gets in first, unless that changes its content.
    drafts: dict[tuple[str, str], str] = {}
    with leased(database) as lease:
        for _ in range(_MOST_ATTEMPTS):
            plans = _plans(given, _by_month(database.read("months/current")))
            for done, plan in enumerate(plans):
                progress.report("Storing months", done, len(plans))
                outcome = plan.outcome
                if outcome.status != "unchanged" and (plan.month, outcome.checksum) not in drafts:
                    tables = files.tables(plan.month) | _carried_tables(database, plan)
                    drafts[plan.month, outcome.checksum] = write_draft(lease, plan.month, tables, plan.checksums)
            with suppress(_OvertakenError):
                return database.transact(lambda transaction: _publish(transaction, lease, given, drafts))
    raise UnavailableError("Other loads kept changing the same months, so this one stored nothing; load again.")


def _carried_tables(database: Database, plan: _Plan) -> dict[str, pd.DataFrame]:
    return read_tables(database, plan.current, plan.carried) if plan.current else {}


def _publish(
    transaction: Transaction,
    lease: Lease,
    given: Mapping[str, Mapping[str, str]],
    drafts: Mapping[tuple[str, str], str],
) -> list[_Plan]:
    [lock] = transaction.run("loading/lock")
    refuse_newer(lock["version"])
    lease.renew(transaction)
    plans = _plans(given, _by_month(transaction.run("months/current")))
    changed = [outcome for plan in plans if (outcome := plan.outcome).status != "unchanged"]
    if any((outcome.month, outcome.checksum) not in drafts for outcome in changed):
        raise _OvertakenError
    published = [
        {"id": drafts[outcome.month, outcome.checksum], "properties": {"revision": outcome.revision}}
        for outcome in changed
    ]
    transaction.run("loading/publish", drafts=published, load_number=lock["load_number"])
    transaction.run("loading/point", months=[outcome.month for outcome in changed])
    transaction.run("loading/names", snapshots=[draft["id"] for draft in published], same_firms=[])
    _record_load_events(transaction, changed)
    return plans


def _record_load_events(transaction: Transaction, changed: list[StoredMonth]) -> None:
    news = [
        ("month.loaded" if outcome.status == "new" else "month.restated", outcome.month, outcome.model_dump())
        for outcome in changed
    ]
    journal.audit_each(transaction, news)
    journal.publish(transaction, *(journal.Event(*item) for item in news))


def _by_month(records: Records) -> dict[str, Snapshot]:
    return {record["snapshot"]["month"]: Snapshot.from_properties(record["snapshot"]) for record in records}


def _plans(given: Mapping[str, Mapping[str, str]], current: Mapping[str, Snapshot]) -> list[_Plan]:
    return [_Plan(month, checksums, current.get(month)) for month, checksums in given.items()]
