"""Alerts for the months that have not come. One is withdrawn when its month arrives."""

import hashlib
from collections.abc import Sequence
from datetime import UTC, datetime

from knockon.base.records import Properties
from knockon.store import journal
from knockon.store.database import Transaction
from knockon.store.snapshots import Snapshot
from knockon.store.store import Store
from knockon.surveillance.alerts.lifecycle import record_standing
from knockon.surveillance.schedules.expectation import EXPECTATIONS, Expectation


def overdue_months(store: Store) -> dict[str, list[str]]:
    """For each enabled expectation, the months that are overdue at this moment. It changes nothing."""
    enabled = [definition for definition in EXPECTATIONS.stored(store) if definition["enabled"]]
    stored, now = store.snapshots() if enabled else [], datetime.now(UTC)
    return {one["name"]: EXPECTATIONS.parsed(one).missing(one["since"], stored, now) for one in enabled}


def check_expectations(store: Store, now: datetime | None = None) -> dict[str, list[str]]:
    """Raise and withdraw the alerts of every enabled expectation, as a worker does, and give the overdue months."""
    return journal.alone(store.database, lambda transaction: check_all(transaction, now))


def check_all(transaction: Transaction, now: datetime | None = None) -> dict[str, list[str]]:
    """As ``check_expectations``, for a caller that holds the journal's lock."""
    stored = [Snapshot.from_properties(found["snapshot"]) for found in transaction.run("months/current")]
    enabled = [definition for definition in EXPECTATIONS.stored(transaction) if definition["enabled"]]
    return {definition["name"]: check_one(transaction, definition, stored, now) for definition in enabled}


def check_one(
    transaction: Transaction, definition: Properties, stored: Sequence[Snapshot], now: datetime | None = None
) -> list[str]:
    expectation, since, now = EXPECTATIONS.parsed(definition), definition["since"], now or datetime.now(UTC)
    overdue = expectation.missing(since, stored, now)
    record_standing(transaction, expectation.watch, [_alert(expectation, month) for month in overdue])
    deadlines = map(expectation.deadline, expectation.months(since))
    EXPECTATIONS.note(
        transaction,
        expectation.name,
        overdue=overdue,
        next_at=journal.time_text(next(deadline for deadline in deadlines if deadline > now)),
        after_load=transaction.run("journal/loads")[0]["loads"],
        last_checked_at=journal.time_text(now),
    )
    return overdue


def _alert(expectation: Expectation, month: str) -> Properties:
    """It rests on no revision, analysis or run, so these fields of an alert are 0 and empty."""
    identity, day = journal.json_text([expectation.watch, month]), expectation.last_day(month).isoformat()
    return {
        "id": f"alt_{hashlib.sha256(identity.encode()).hexdigest()[:20]}",
        "rule": expectation.name,
        **expectation.model_dump(include={"severity", "description"}),
        "month": month,
        "message": f"The {expectation.table} table of {month} is overdue: it was expected by {day}.",
        "subject": journal.json_text({"table": expectation.table}),
        "row": journal.json_text({"table": expectation.table, "expected_by": day}),
        "definition": journal.json_text(expectation.for_audit()),
        "revision": 0,
        "analysis": "",
        "run": "",
        "banks": [],
        "warnings": [],
    }
