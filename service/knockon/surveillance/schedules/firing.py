"""Queueing the runs that are due.

The run is queued and the schedule moved on in one transaction, under the journal's lock. So each firing gives one run,
however many servers look, and one that nobody was up for is still due at the next start.
"""

import logging
from collections import defaultdict
from collections.abc import Sequence

from knockon.base.errors import InputError
from knockon.base.records import Properties
from knockon.store import journal
from knockon.store.database import Records, Transaction
from knockon.store.snapshots import Snapshot
from knockon.store.store import Store
from knockon.surveillance.alerts.rules import RULES
from knockon.surveillance.runs.run_queue import Trigger, enqueue
from knockon.surveillance.runs.tasks import Task
from knockon.surveillance.schedules.schedule import SCHEDULES, Schedule

log = logging.getLogger(__name__)


def fire_due(store: Store) -> bool:
    """Queue what is due, and say whether anything was."""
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
            for month in _affected({revision["month"] for revision in loaded}, stored):
                rules_by_month[month].append(definition["name"])
            RULES.note(transaction, definition["name"], after_load=last_load)
        else:
            _fire_schedule(transaction, SCHEDULES.parsed(definition), loaded, last_load)
    for month, names in sorted(rules_by_month.items()):
        _queue(transaction, Task(kind="rules", month=month, rules=names), "load")
    return bool(due)


def _fire_schedule(transaction: Transaction, schedule: Schedule, loaded: Records, last_load: int) -> None:
    if schedule.on is None:
        runs = [_queue(transaction, schedule.task(), "cron", schedule.name)]
        SCHEDULES.note(transaction, schedule.name, next_at=_next_at(schedule))
    else:
        runs = [_queue(transaction, task, "load", schedule.name) for task in _tasks_for(schedule, loaded)]
        SCHEDULES.note(transaction, schedule.name, after_load=last_load)
    if runs:
        SCHEDULES.note(transaction, schedule.name, last_run=runs[-1]["id"], last_fired_at=journal.time_text())


def _next_at(schedule: Schedule) -> str | None:
    try:
        return schedule.next_firing()
    except InputError as error:  # this machine may lack the time zone, which must not hold up the other schedules
        log.error("The schedule %s will not fire again: %s", schedule.name, error)
        return None


def _tasks_for(schedule: Schedule, loaded: Records) -> list[Task]:
    wanted = [found for found in loaded if schedule.on in ("load", "new" if found["revision"] == 1 else "restated")]
    if schedule.months is not None:  # a time series is the same whichever month set it off
        return [schedule.task()] if wanted else []
    return [
        schedule.task(month=found["month"], revision=None if schedule.kind == "rules" else found["revision"])
        for found in wanted
    ]


def _affected(loaded: set[str], stored: Sequence[Snapshot]) -> set[str]:
    """The months loaded, and those that rules compare with them: the next, and the next that has each table."""
    affected = set(loaded)
    for month in loaded:
        later = [snapshot for snapshot in stored if snapshot.month > month]
        for table in ("exposures", "loans"):
            affected.update([snapshot.month for snapshot in later if table in snapshot.columns][:1])
        affected.update(snapshot.month for snapshot in later[:1])
    return affected


def _queue(transaction: Transaction, task: Task, trigger: Trigger, schedule: str | None = None) -> Properties:
    run = enqueue(transaction, task, trigger, schedule=schedule)
    details = task.model_dump(mode="json", exclude_defaults=True)
    journal.audit(transaction, "run.fired", run["id"], trigger=trigger, schedule=schedule, task=details)
    return run
