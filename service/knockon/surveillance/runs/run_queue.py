"""The queue of runs, as people use it. ``execution`` works it off."""

import json
import uuid
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any, Literal

from pydantic import BaseModel, Field

from knockon.analyses.core.result import Result
from knockon.base.errors import ConflictError, NotFoundError, QueueFullError
from knockon.base.records import NEWEST, Properties, Record, without_nulls
from knockon.base.settings import integer_setting
from knockon.compute.jobs import refuse_too_many_steps
from knockon.data.source import checked_month
from knockon.store import journal
from knockon.store.database import Records, Transaction
from knockon.store.store import Store
from knockon.surveillance.alerts.rules import chosen_rules
from knockon.surveillance.runs.outputs import unpack_output
from knockon.surveillance.runs.pulls import month_before
from knockon.surveillance.runs.tasks import Kind, Task

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
Trigger = Literal["request", "cron", "load"]
ACTIVE = ("queued", "running")


class Progress(BaseModel):
    stage: str
    done: int
    total: int = Field(description="0 if it is not known.")


class Run(Record):
    id: str
    number: int = Field(description="Grows with each run, with gaps.")
    status: Status
    kind: Kind
    analysis: str | None = None
    month: str | None = Field(None, description="For a time series, the last.")
    revision: int | None = None
    progress: Progress | None = None
    error: str | None = None
    summary: dict[str, Any] | None = None
    warnings: list[str] = Field(default_factory=list)
    task: Task
    revisions: dict[str, int] = Field(description="The revision of every month, as the run sees them.")
    checksum: str | None = Field(None, description="Of the summary and the tables, or of the report.")
    repeat_of: str | None = None
    same_result: bool | None = Field(None, description="Whether a repeat gave what the original gave.")
    trigger: Trigger
    schedule: str | None = None
    attempts: int
    created_by: str
    created_at: str
    started_at: str | None = None
    finished_at: str | None = None


def run_from_properties(run: Mapping[str, Any]) -> Run:
    reporting = run["status"] == "running" and run.get("stage")
    progress = {name: run[name] for name in Progress.model_fields} if reporting else None
    return Run.of(run, "task", "revisions", "summary", progress=progress)


def submit(store: Store, task: Task, *, schedule: str | None = None) -> Run:
    """Queue a run on the data as it is now, whatever is loaded while it waits."""
    task.check()
    if task.kind == "analysis":
        refuse_too_many_steps(task.job())
    if task.months is not None:
        store.months_between(task.months)
    elif task.kind != "pull":
        store.snapshot(task.month, task.revision)
    if task.kind == "rules":
        chosen_rules(store, task.rules)
    return _requested(store, task.task(), "run.submitted", schedule=schedule)


def repeat(store: Store, run_id: str) -> Run:
    """Queue a run again, on the revisions that it saw. A repeated check of the rules changes no alert."""
    original = _one(store.database.read("runs/one", id=run_id), run_id)
    if original["kind"] == "rules" and original["status"] != "succeeded":
        raise ConflictError(f"The check {run_id} has no result to repeat. Ask for a new check of the rules.")
    kept = {name: original.get(name) for name in ("revisions", "month", "revision", "definitions")}
    task = Task.model_validate_json(original["task"])
    if task.kind == "pull":  # it reads the same month, as the source has it now
        return _requested(store, task, "run.repeated", repeat_of=run_id, month=original["month"])
    return _requested(store, task, "run.repeated", repeat_of=run_id, expected=original.get("checksum"), **kept)


def enqueue(transaction: Transaction, task: Task, trigger: Trigger, **more: Any) -> Properties:
    # A pull reads no stored month, so no correction of one concerns it.
    revisions = {} if task.kind == "pull" else current_revisions(transaction)
    month = _month_of(task, revisions)
    run = {
        "id": f"run_{uuid.uuid4().hex[:20]}",
        "number": journal.take_numbers(transaction, 1)[0],
        "status": "queued",
        "kind": task.kind,
        "analysis": task.analysis,
        "month": month,
        "revision": task.revision or revisions.get(month or ""),
        "task": journal.json_text(task.model_dump(mode="json", exclude_defaults=True)),
        "revisions": journal.json_text(revisions),
        "trigger": trigger,
        "attempts": 0,
        "created_by": journal.actor().name,
        "created_at": journal.time_text(),
    }
    return _one(transaction.run("runs/create", run=run | more), "")


def current_revisions(transaction: Transaction) -> dict[str, int]:
    return {found["snapshot"]["month"]: found["snapshot"]["revision"] for found in transaction.run("months/current")}


def get_run(store: Store, run_id: str) -> Run:
    return run_from_properties(_one(store.database.read("runs/one", id=run_id), run_id))


def list_runs(store: Store, *, before: int = NEWEST, limit: int = 100, **filters: str | None) -> list[Run]:
    """The newest runs whose ``status``, ``kind``, ``analysis``, ``month`` or ``schedule`` is as given."""
    found = store.database.read("runs/list", before=before, limit=limit, filters=without_nulls(**filters))
    return [run_from_properties(record["run"]) for record in found]


def output_of(store: Store, run_id: str) -> Result | str:
    """The result of a run, or the HTML of a report."""
    if found := store.database.read("runs/output", id=run_id):
        return unpack_output(found[0]["packed"])
    run = get_run(store, run_id)
    raise ConflictError(f"The run {run_id} has no result: its status is {run.status}. {run.error or ''}".strip())


def cancel(store: Store, run_id: str) -> Run:
    """Cancel at once. A worker that has the run notices at its next heartbeat, and keeps nothing."""

    def change(transaction: Transaction) -> Properties:
        run = _one(transaction.run("runs/one", id=run_id), run_id)
        if run["status"] == "cancelled":
            return run
        if run["status"] not in ACTIVE:
            raise ConflictError(f"The run {run_id} has already {run['status']}.")
        journal.audit(transaction, "run.cancelled", run_id)
        return update(transaction, run_id, status="cancelled", claim=None, finished_at=journal.time_text())

    return run_from_properties(journal.alone(store.database, change))


def delete_run(store: Store, run_id: str) -> None:
    def change(transaction: Transaction) -> None:
        run = _one(transaction.run("runs/one", id=run_id), run_id)
        if run["status"] in ACTIVE:
            raise ConflictError(f"The run {run_id} is {run['status']}. Cancel it first.")
        transaction.run("runs/delete", id=run_id)
        journal.audit(transaction, "run.deleted", run_id, task=json.loads(run["task"]))

    journal.alone(store.database, change)


def update(transaction: Transaction, run_id: str, **values: Any) -> Properties:
    return _one(transaction.run("runs/update", id=run_id, values=values), run_id)


def _requested(store: Store, task: Task, action: str, **more: Any) -> Run:
    most = integer_setting("KNOCKON_MAX_QUEUE", 100, least=1)

    def change(transaction: Transaction) -> Properties:
        if transaction.run("runs/waiting")[0]["waiting"] >= most:
            raise QueueFullError(f"The queue is full (KNOCKON_MAX_QUEUE is {most:,}). Try later, or cancel a run.")
        run = enqueue(transaction, task, "request", **more)
        journal.audit(transaction, action, run["id"], task=json.loads(run["task"]))
        return run

    return run_from_properties(journal.alone(store.database, change))


def _month_of(task: Task, revisions: Mapping[str, int]) -> str | None:
    if task.month is not None:
        return checked_month(task.month)
    if task.kind == "pull":
        return month_before(datetime.now(UTC), task.lag)
    last = (task.months or "").partition("..")[2]
    return max((month for month in revisions if not last or month <= checked_month(last)), default=None)


def _one(records: Records, run_id: str) -> Properties:
    if not records:
        raise NotFoundError(f"There is no run {run_id!r}.")
    return dict(records[0]["run"])
