"""The background work: the inbox, schedules, runs and deliveries. Any number of workers may share a database."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from knockon.base.errors import InputError, KnockonError, UnavailableError
from knockon.base.pulse import Pulse, taking
from knockon.base.settings import integer_setting, text_setting
from knockon.compute.pool import ProcessPool
from knockon.store.store import Store
from knockon.surveillance.corrections.retention import Housekeeping
from knockon.surveillance.delivery.allowed_hosts import allowed_hosts
from knockon.surveillance.delivery.outbox import Courier, wait_seconds
from knockon.surveillance.delivery.sending import authority_file, timeout_seconds
from knockon.surveillance.inbox.watcher import Inbox
from knockon.surveillance.runs.claims import Claim, claim_next, lease_milliseconds
from knockon.surveillance.runs.execution import execute
from knockon.surveillance.schedules.firing import fire_due

_COURIERS = 4

log = logging.getLogger(__name__)


class Worker:
    """``inbox`` is by default KNOCKON_INBOX; without either, no folder is watched.

    Runs and loads go to the processes of ``pool``. Without one they are done in the worker's own threads.
    """

    def __init__(
        self, store: Store, inbox: Path | None = None, pool: ProcessPool | None = None, *, hold_warnings: bool = False
    ) -> None:
        folder = inbox or text_setting("KNOCKON_INBOX")
        if hold_warnings and not folder:
            raise InputError("--hold-warnings is for an inbox. Name one with --inbox FOLDER, or set KNOCKON_INBOX.")
        self._store, self._pool = store, pool
        self.inbox = Inbox(store, Path(folder).expanduser(), pool, hold_warnings=hold_warnings) if folder else None
        self._courier, self._housekeeping = Courier(store), Housekeeping(store)
        self._runners = integer_setting("KNOCKON_RUN_WORKERS", 2)
        self._poll_seconds = integer_setting("KNOCKON_POLL_MS", 1_000, least=10) / 1_000
        self._stall_seconds = integer_setting("KNOCKON_STALL_SECONDS", 300, least=1) + self._poll_seconds
        # A slip in these should stop the start, and not the first delivery weeks later.
        allowed_hosts(), authority_file(), timeout_seconds(), wait_seconds(1), lease_milliseconds()
        self._stopping = threading.Event()
        self._threads: dict[threading.Thread, threading.Event] = {}
        self._claims: set[Claim] = set()
        self._pulses: list[tuple[str, Pulse]] = []

    def work_off(self) -> None:
        """Do all that is due now, in this thread, and return."""
        while self.inbox and self.inbox.take_next():
            pass
        fire_due(self._store)
        while self._run_next(patient=False):
            pass
        while self._courier.deliver_next():
            pass
        self._housekeeping.step()

    def start(self) -> None:
        duties: list[tuple[str, Callable[[], bool]]] = [
            ("schedules", lambda: fire_due(self._store)),
            *[("runs", self._run_next)] * self._runners,
            *[("deliveries", self._courier.deliver_next)] * _COURIERS,
            ("retention", self._housekeeping.step),
            *([("inbox", self.inbox.take_next)] if self.inbox else []),
        ]
        for name, step in duties:
            roused, pulse = threading.Event(), Pulse()
            arguments = (name, step, roused, pulse)
            thread = threading.Thread(target=self._keep, args=arguments, name=f"knockon-{name}", daemon=True)
            self._threads[thread] = roused
            self._pulses.append((name, pulse))
        for thread in self._threads:
            thread.start()
        threading.Thread(target=self._tell_of_stalls, name="knockon-stalls", daemon=True).start()

    def quiet_seconds(self) -> dict[str, float]:
        """For each duty, how long its quietest thread has neither finished a step nor moved on within one."""
        quiet: dict[str, float] = {}
        for name, pulse in self._pulses:
            quiet[name] = max(quiet.get(name, 0), pulse.quiet_seconds())
        return quiet

    def stalled(self) -> list[str]:
        """The duties that hang, or that fail at every try."""
        return [name for name, seconds in self.quiet_seconds().items() if seconds > self._stall_seconds]

    def wake(self) -> None:
        """Look for work now, and not at the next poll."""
        for roused in self._threads.values():
            roused.set()

    def wind_down(self) -> None:
        """Take no more work, and have the runs in hand stop at their next report of progress."""
        self._stopping.set()
        self.wake()

    def stop(self, deadline: float) -> None:
        """Wait for the work in hand until ``deadline`` on the monotonic clock. Unfinished runs return to the queue."""
        self.wind_down()
        for thread in self._threads:
            thread.join(max(0, deadline - time.monotonic()))
        for claim in list(self._claims):
            with suppress(UnavailableError):  # then its lease runs out
                claim.settle(claim.requeue)

    def _run_next(self, *, patient: bool = True) -> bool:
        claim = claim_next(self._store)
        if claim is None:
            return False
        self._claims.add(claim)
        try:
            execute(claim, self._stopping, patient=patient, pool=self._pool)
        finally:
            self._claims.discard(claim)
        return True

    def _tell_of_stalls(self) -> None:
        """`knockon worker` has neither /readyz nor metrics, so the log has it too."""
        known: list[str] = []
        while not self._stopping.wait(1):
            stalled = self.stalled()
            for name in set(stalled) - set(known):
                log.warning("Work on %s has stalled: it has not moved for %d s", name, self._stall_seconds)
            known = stalled

    def _keep(self, name: str, step: Callable[[], bool], roused: threading.Event, pulse: Pulse) -> None:
        """Repeat a step for ever. A fault is logged when it begins and when it ends, and not at every poll."""
        trouble = None
        while not self._stopping.is_set():
            roused.clear()
            try:
                with taking(pulse):
                    worked = step()
            except BaseException as error:  # a panic in a library written in Rust is no Exception
                if trouble != str(error):
                    log.warning("Work on %s is held up: %s", name, error, exc_info=not isinstance(error, KnockonError))
                trouble = str(error)
                self._stopping.wait(self._poll_seconds)
                continue
            pulse.beat()
            if trouble is not None:
                log.info("Work on %s goes on", name)
                trouble = None
            if not worked and not self._stopping.is_set():
                roused.wait(self._poll_seconds)
            elif name != "deliveries":  # each of the other steps may have made work for the next
                self.wake()
