"""A worker's hold on a run: a lease that it renews while it lives. Only the holder can end the run."""

import logging
import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from knockon.base import progress, pulse
from knockon.base.errors import UnavailableError
from knockon.base.records import Properties
from knockon.base.settings import integer_setting
from knockon.compute.jobs import Stopped
from knockon.store import journal
from knockon.store.database import Transaction
from knockon.store.store import Store
from knockon.surveillance.alerts.rules import enabled_rules, note_check
from knockon.surveillance.runs.run_queue import run_from_properties, update

# A run that kills its process, by taking all memory perhaps, must not do so for ever.
MOST_ATTEMPTS = 5
_HEARTBEAT_SECONDS = 0.5

log = logging.getLogger(__name__)


class Abandoned(Stopped):
    """Unwinds a run that was cancelled, has gone to another worker, or must make way for a shutdown."""


def lease_milliseconds() -> int:
    return 1_000 * integer_setting("KNOCKON_LEASE_SECONDS", 30, least=1)


class Claim:
    def __init__(self, store: Store, run: Properties) -> None:
        self.store, self.run = store, run
        self.id: str = run["id"]
        self._progress = ("Starting", 0, 0)
        self._lost = threading.Event()

    @contextmanager
    def held(self, stopping: threading.Event) -> Iterator[None]:
        """Keep the lease and pass on progress. A report of progress raises ``Abandoned`` once the work should end."""

        def listen(stage: str, done: int, total: int) -> None:
            if self._lost.is_set() or stopping.is_set():
                raise Abandoned
            if (reached := (stage, int(done), int(total))) != self._progress:
                self._progress = reached
                pulse.beat()

        over = threading.Event()
        threading.Thread(target=self._beat, args=(over,), name="knockon-heartbeat", daemon=True).start()
        try:
            with progress.listening(listen):
                yield
        finally:
            over.set()

    def settle(self, change: Callable[[Transaction], object]) -> None:
        """Make a last change to the run, if it is still ours."""

        def guarded(transaction: Transaction) -> None:
            found = transaction.run("runs/one", id=self.id)
            if found and found[0]["run"].get("claim") == self.run["claim"]:
                change(transaction)

        journal.alone(self.store.database, guarded)

    def requeue(self, transaction: Transaction, *, counted: bool = False) -> None:
        attempts = self.run["attempts"] - (not counted)
        update(transaction, self.id, status="queued", claim=None, started_at=None, attempts=attempts)

    def _beat(self, over: threading.Event) -> None:
        logged = False
        while not over.wait(_HEARTBEAT_SECONDS):
            reached = dict(zip(("stage", "done", "total"), self._progress, strict=True))
            try:
                held = self.store.database.write(
                    "runs/heartbeat", id=self.id, claim=self.run["claim"], lease=lease_milliseconds(), **reached
                )
            except BaseException as error:  # without its heartbeat, the run would be done twice
                if not logged and not isinstance(error, UnavailableError):
                    log.exception("The lease could not be renewed", extra={"run": self.id})
                    logged = True
                continue
            if not held:
                self._lost.set()
                return


def claim_next(store: Store, run_id: str | None = None) -> Claim | None:
    """Take the next run that nobody is working on, or the one named."""
    if not store.database.read("runs/next", id=run_id):
        return None

    def take(transaction: Transaction) -> Properties | None:
        while found := transaction.run("runs/next", id=run_id):
            run = found[0]["run"]
            if run["attempts"] < MOST_ATTEMPTS:
                lease = {"claim": uuid.uuid4().hex, "leased_until": found[0]["now"] + lease_milliseconds()}
                started = {"status": "running", "started_at": journal.time_text(), "stage": None}
                return update(transaction, run["id"], attempts=run["attempts"] + 1, **started, **lease)
            error = f"Its process died each of the {MOST_ATTEMPTS} times that it was tried. It may need more memory."
            end_run(transaction, run["id"], "failed", error=error)
        return None

    run = journal.alone(store.database, take)
    return Claim(store, run) if run else None


def end_run(transaction: Transaction, run_id: str, status: str, **values: Any) -> None:
    run = run_from_properties(
        update(transaction, run_id, status=status, claim=None, finished_at=journal.time_text(), **values)
    )
    journal.publish(transaction, journal.Event(f"run.{status}", run_id, run.model_dump(mode="json")))
    if run.error and run.kind == "rules" and not run.repeat_of:
        problems = {rule.name: run.error for rule in enabled_rules(transaction, run.task.rules)}
        note_check(transaction, problems, run.month, run.revision, run_id)
