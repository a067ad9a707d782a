"""Queueing the runs that are due.

The run is queued and the schedule moved on in one transaction, under the journal's lock. So each firing gives one run,
however many servers look, and one that nobody was up for is still due at the next start.
"""

import logging
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from knockon.analyses.core.parameters import Parameters
from knockon.base.errors import InputError
from knockon.base.records import Properties
from knockon.base.validation import validated
from knockon.data.outlines import DEFAULT_MAX_AGE, STANDING_TABLES, leaning_on, standing_on
from knockon.store import journal
from knockon.store.database import Records, Transaction
from knockon.store.snapshots import Snapshot
from knockon.store.store import Store
from knockon.surveillance.alerts.rules import RULES
from knockon.surveillance.runs.run_queue import Trigger, enqueue
from knockon.surveillance.runs.tasks import Task
from knockon.surveillance.schedules.expectation import EXPECTATIONS
from knockon.surveillance.schedules.overdue import check_one
from knockon.surveillance.schedules.schedule import SCHEDULES, Schedule
from knockon.surveillance.schedules.stored_times import correct_stored_times

log = logging.getLogger(__name__)


def fire_due(store: Store) -> bool:
    """Queue what is due, and say whether anything was."""
    correct_stored_times(store)
    if not store.database.read("definitions/due", now=journal.time_text()):
        return False
    with journal.acting_as("knockon:scheduler"):
        return journal.alone(store.database, _fire)


def _fire(transaction: Transaction) -> bool:
    rules_by_month: dict[str, list[str]] = defaultdict(list)
    due = transaction.run("definitions/due", now=journal.time_text())
    stored = [Snapshot.from_properties(found["snapshot"]) for found in transaction.run("months/current")]
    for record in due:
        definition, last_load = record["definition"], record["loads"]
        loaded = transaction.run("journal/loaded_since", after=definition.get("after_load", last_load))
        if definition["kind"] == RULES.kind:
            months, max_age = {found["month"] for found in loaded}, max_age_of(RULES.parsed(definition).parameters)
            for month in affected_months(months, stored, max_age, _with_other_sheets(transaction, loaded)):
                rules_by_month[month].append(definition["name"])
            RULES.note(transaction, definition["name"], after_load=last_load)
        elif definition["kind"] == EXPECTATIONS.kind:
            check_one(transaction, definition, stored)
        else:
            _fire_schedule(transaction, definition, loaded, stored, last_load)
    for month, names in sorted(rules_by_month.items()):
        _queue(transaction, Task(kind="rules", month=month, rules=names), "load")
    return bool(due)


def _fire_schedule(
    transaction: Transaction, definition: Properties, loaded: Records, stored: Sequence[Snapshot], last_load: int
) -> None:
    schedule = SCHEDULES.parsed(definition)
    if schedule.on is None:
        runs = [_queue(transaction, schedule.task_at(definition["next_at"]), "cron", schedule.name)]
        SCHEDULES.note(transaction, schedule.name, next_at=_next_at(schedule))
    else:
        leaning = _leaning(_with_other_sheets(transaction, loaded), stored, max_age_of(schedule.parameters))
        leaning |= _standing(_with_other_sheets(transaction, loaded, STANDING_TABLES), stored)
        runs = [_queue(transaction, task, "load", schedule.name) for task in _tasks_for(schedule, loaded, leaning)]
        SCHEDULES.note(transaction, schedule.name, after_load=last_load)
    if runs:
        SCHEDULES.note(transaction, schedule.name, last_run=runs[-1]["id"], last_fired_at=journal.time_text())


def _next_at(schedule: Schedule) -> str | None:
    try:
        return schedule.next_firing()
    except InputError as error:  # this machine may lack the time zone, which must not hold up the other schedules
        log.error("The schedule %s will not fire again: %s", schedule.name, error)
        return None


def _tasks_for(schedule: Schedule, loaded: Records, leaning: set[str]) -> list[Task]:
    """A month whose carried balance sheets have changed counts as restated."""
    wanted = [found for found in loaded if schedule.on in ("load", "new" if found["new"] else "restated")]
    if schedule.on != "new":
        wanted += [
            {"month": month, "revision": None} for month in sorted(leaning - {found["month"] for found in loaded})
        ]
    if schedule.months is not None:  # a time series is the same whichever month set it off
        return [schedule.task()] if wanted else []
    return [
        schedule.task(month=found["month"], revision=None if schedule.kind == "rules" else found["revision"])
        for found in wanted
    ]


def max_age_of(parameters: Mapping[str, Any]) -> int:
    return validated(Parameters, {"max_age": parameters.get("max_age", DEFAULT_MAX_AGE)}).max_age


def _with_other_sheets(transaction: Transaction, loaded: Records, tables: Sequence[str] = ("banks",)) -> set[str]:
    """The months among those loaded whose ``tables``, currency or unit are not those of their revision before."""
    changed = set()
    for found in loaded:
        records = transaction.run("months/revisions", month=found["month"])
        revisions = [Snapshot.from_properties(record["snapshot"]) for record in records]
        last_two = [snapshot for snapshot in revisions if snapshot.revision <= found["revision"]][-2:]
        sheets = [
            ([snapshot.table_checksums.get(table) for table in tables], snapshot.outline) for snapshot in last_two
        ]
        if any(any(checksums) for checksums, _ in sheets) and (len(sheets) == 1 or sheets[0] != sheets[1]):
            changed.add(found["month"])
    return changed


def _leaning(months: set[str], stored: Sequence[Snapshot], max_age: int) -> set[str]:
    outlines = [snapshot.outline for snapshot in stored]
    return {later for month in months for later in leaning_on(month, outlines, max_age)}


def _standing(months: set[str], stored: Sequence[Snapshot]) -> set[str]:
    outlines = [snapshot.outline for snapshot in stored]
    return {later for month in months for later in standing_on(month, outlines)}


def affected_months(
    loaded: set[str], stored: Sequence[Snapshot], max_age: int = DEFAULT_MAX_AGE, sheets: set[str] | None = None
) -> set[str]:
    """The months changed, those that carry any of their tables, and those that rules compare with any of these.

    Rules compare the next month, and the next that has each table. ``sheets`` are the months whose balance sheets
    have changed: by default, all.
    """
    changed = loaded | _leaning(loaded if sheets is None else sheets, stored, max_age) | _standing(loaded, stored)
    affected = set(changed)
    for month in changed:
        later = [snapshot for snapshot in stored if snapshot.month > month]
        for table in ("exposures", "loans", "holdings"):
            affected.update([snapshot.month for snapshot in later if table in snapshot.columns][:1])
        affected.update(snapshot.month for snapshot in later[:1])
    return affected


def _queue(transaction: Transaction, task: Task, trigger: Trigger, schedule: str | None = None) -> Properties:
    run = enqueue(transaction, task, trigger, schedule=schedule)
    details = task.model_dump(mode="json", exclude_defaults=True)
    journal.audit(transaction, "run.fired", run["id"], trigger=trigger, schedule=schedule, task=details)
    return run
