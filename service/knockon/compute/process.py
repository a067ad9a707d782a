"""One worker process, as the server sees it."""

import os
import threading
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any

import pebble
import psutil

from knockon.base.budget import Budget
from knockon.base.settings import Settings
from knockon.compute import inside
from knockon.compute.jobs import Work
from knockon.compute.template import process_context
from knockon.store import journal

# Worker processes ignore SIGTERM, so Pebble need not wait before it kills one.
pebble.CONSTS.term_timeout = 0


class WorkerProcess:
    """A Pebble pool of one. In a shared pool, a process that dies with the queue's lock would stop the others."""

    def __init__(self, settings: Settings, niceness: int) -> None:
        context = process_context()
        self.status: inside.Status = context.RawValue(inside.Status)
        arguments = (settings, dict(os.environ), niceness, self.status)
        self._pool = pebble.ProcessPool(1, initializer=inside.prepare, initargs=arguments, context=context)
        self._process: psutil.Process | None = None
        self._lock = threading.Lock()
        self._ended = False

    def begin(self, work: Work[Any], budget: Budget) -> Future[inside.Outcome]:
        self.status.stop, self.status.reports = False, 0
        with self._lock:
            return self._pool.schedule(inside.carry_out, (work, budget, journal.actor()))

    def is_usable(self) -> bool:
        with self._lock:
            if self._ended or not self._pool.active:
                return False
        try:
            return (process := self._found()) is None or process.status() != psutil.STATUS_ZOMBIE
        except psutil.Error:
            return False

    def memory(self) -> int:
        """Resident bytes; 0 before it has started, and after it has ended."""
        with suppress(psutil.Error):
            if process := self._found():
                return int(process.memory_info().rss)
        return 0

    def processor_seconds(self) -> float:
        with suppress(psutil.Error):
            if process := self._found():
                times = process.cpu_times()
                return float(times.user + times.system)
        return 0

    def stops_within(self, job: Future[inside.Outcome], seconds: float) -> bool:
        """Ask the job to end at its next report of progress, where it can tidy up and leave the process fit for use."""
        self.status.stop = True
        return bool(wait([job], seconds).done) and job.exception() is None

    def end(self) -> None:
        with self._lock:
            if self._ended:
                return
            self._ended = True
            self._pool.stop()  # type: ignore[no-untyped-call]
        with suppress(psutil.Error):  # at once: Pebble looks only ten times a second, and memory can grow fast
            if process := self._found():
                process.kill()
        self._pool.join()

    def _found(self) -> psutil.Process | None:
        if self._process is None and self.status.pid:
            self._process = psutil.Process(self.status.pid)
        return self._process
