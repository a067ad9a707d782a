"""The worker processes of one server. They start when work needs them, and stay for the next job."""

import threading
from collections import Counter
from concurrent.futures import Future, ThreadPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import Self, cast

from knockon.base import progress, pulse
from knockon.base.budget import MEGABYTE, MEMORY_SETTING, TimeLimit, TooLargeError, TooSlowError, machine_memory
from knockon.base.errors import UnavailableError
from knockon.base.settings import Settings, integer_setting
from knockon.compute.inside import Outcome
from knockon.compute.jobs import Answer, Check, ProcessDiedError, Work, run_time_limit, server_budget
from knockon.compute.process import WorkerProcess
from knockon.compute.template import process_context

_TICK_SECONDS = 0.05
_GRACE_SECONDS = 1.0
_SHARE_OF_THE_MACHINE = 0.75
# A process keeps its cache of months. One that has grown beyond this is not kept idle.
_IDLE_BYTES_BESIDE_THE_CACHE = 600 * MEGABYTE
# A process that only waits uses less than this between two signs of life.
_BUSY_SECONDS = 0.5


class ProcessPool:
    """Runs each job in a process of its own, at once: callers limit how many they ask for. Close it after use."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._niceness = integer_setting("KNOCKON_COMPUTE_NICE", 10)
        self._most_a_job = server_budget().memory
        together = max(self._most_a_job, int(machine_memory() * _SHARE_OF_THE_MACHINE)) // MEGABYTE
        self._most_together = integer_setting("KNOCKON_MAX_COMPUTE_MB", together, least=1) * MEGABYTE
        cache = integer_setting("KNOCKON_MONTH_CACHE_MB", 512) * MEGABYTE
        self._most_idle = min(cache + _IDLE_BYTES_BESIDE_THE_CACHE, self._most_a_job * 3 // 4)
        run_time_limit()  # a slip in it should stop the start, and not the first run
        self._lock = threading.Lock()
        self._idle: list[WorkerProcess] = []
        self._busy: set[WorkerProcess] = set()
        self._closed = False
        self.ended: Counter[str] = Counter(dict.fromkeys(("memory", "time", "unwanted", "died"), 0))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def warm_up(self) -> None:
        """Have the libraries imported in the background, so that the first job need not wait for them."""
        process_context()

    def close(self) -> None:
        """End every process, also those at work."""
        with self._lock:
            self._closed = True
            processes, self._idle = [*self._idle, *self._busy], []
        with ThreadPoolExecutor(len(processes) or 1) as threads:
            list(threads.map(WorkerProcess.end, processes))

    def processes(self) -> dict[str, list[WorkerProcess]]:
        with self._lock:
            return {"busy": list(self._busy), "idle": list(self._idle)}

    def run(self, work: Work[Answer], limit: TimeLimit | None = None, check: Check | None = None) -> Answer:
        """As ``Computer.run``.

        Raises:
            TooLargeError, TooSlowError: The job went over its memory, or over ``limit``.
            UnavailableError: All jobs together went over their memory, or the pool is closed. It may be tried again.
            ProcessDiedError: The process crashed, or somebody else killed it.
        """
        process, fit_for_more = self._take(), False
        try:
            job = self._begin(process, work, limit)
            try:
                self._follow(process, job, limit, check)
            except (TooLargeError, UnavailableError, ProcessDiedError):
                raise
            except BaseException as cause:
                fit_for_more = process.stops_within(job, _GRACE_SECONDS)
                # One that has finished meanwhile may have stored a month, so its answer counts.
                if not fit_for_more or job.result().error or isinstance(cause, KeyboardInterrupt):
                    self.ended["time" if isinstance(cause, TooSlowError) else "unwanted"] += 1
                    raise
            outcome = self._outcome(job)
            fit_for_more = True
        finally:
            self._give_back(process, keep=fit_for_more)
        if outcome.error is not None:
            raise outcome.error
        return cast(Answer, outcome.answer)

    def _take(self) -> WorkerProcess:
        while True:
            with self._lock:
                if self._closed:
                    raise _shutting_down()
                # The one used last has the months and the kernels that are in demand.
                known = bool(self._idle)
                try:
                    process = self._idle.pop() if known else WorkerProcess(self._settings, self._niceness)
                except OSError as error:
                    raise _cannot_start(error) from error
                self._busy.add(process)
            if not known or process.is_usable():
                return process
            self._give_back(process, keep=False)

    def _give_back(self, process: WorkerProcess, *, keep: bool) -> None:
        keep = keep and process.memory() <= self._most_idle
        with self._lock:
            self._busy.discard(process)
            if keep and not self._closed:
                self._idle.append(process)
                return
        process.end()

    def _begin(self, process: WorkerProcess, work: Work[Answer], limit: TimeLimit | None) -> Future[Outcome]:
        try:
            return process.begin(work, server_budget(limit))
        except (OSError, RuntimeError) as error:
            raise (_shutting_down() if self._closed else _cannot_start(error)) from error

    def _follow(
        self, process: WorkerProcess, job: Future[Outcome], limit: TimeLimit | None, check: Check | None
    ) -> None:
        status, reports = process.status, 0
        before = seconds = process.processor_seconds()
        while not wait([job], _TICK_SECONDS).done:
            if not process.is_usable() and not wait([job], _GRACE_SECONDS).done:
                raise self._died(None)
            self._check_memory(process)
            if (used := process.processor_seconds()) > seconds + _BUSY_SECONDS or status.reports != reports:
                reports, seconds = status.reports, used
                pulse.beat()
            # Also when nothing has changed: a listener ends the job by raising.
            reached = (status.stage.decode(errors="ignore"), status.done, status.total) if reports else ("Starting",)
            progress.report(*reached)
            if limit:
                limit.check()
            if check:
                check(used - before)

    def _check_memory(self, process: WorkerProcess) -> None:
        if (own := process.memory()) > (most := min(self._most_a_job, self._most_together)):
            self.ended["memory"] += 1
            setting = MEMORY_SETTING if most == self._most_a_job else "KNOCKON_MAX_COMPUTE_MB"
            raise TooLargeError(
                f"This needs more than the {most / MEGABYTE:,.0f} MB of memory that a job may take, and was ended. "
                f"Ask for less at a time. With more memory to spare, raise {setting}."
            )
        everyone = self.processes()
        others = [other.memory() for other in everyone["busy"] if other is not process]
        if own + sum(others) + sum(idle.memory() for idle in everyone["idle"]) <= self._most_together:
            return
        with self._lock:
            idle, self._idle = self._idle, []
        for spare in idle:
            spare.end()
        if own + sum(others) > self._most_together and own >= max(others):
            self.ended["memory"] += 1
            raise UnavailableError(
                f"The jobs in hand need more than their {self._most_together / MEGABYTE:,.0f} MB of memory together, "
                "and this one, the largest, was ended. Try again later, or raise KNOCKON_MAX_COMPUTE_MB."
            )

    def _outcome(self, job: Future[Outcome]) -> Outcome:
        try:
            return job.result()
        except (OSError, BrokenProcessPool) as error:  # Pebble's ProcessExpired is an OSError
            raise self._died(getattr(error, "exitcode", None)) from error

    def _died(self, code: int | None) -> Exception:
        if self._closed:
            return _shutting_down()
        self.ended["died"] += 1
        how = "" if code is None else f" (signal {-code})" if code < 0 else f" (status {code})"
        return ProcessDiedError(
            f"The process that worked on this died{how}. The system may have run out of memory; if it has not, "
            "a library has crashed on this input."
        )


def _shutting_down() -> UnavailableError:
    return UnavailableError("The server is shutting down; try again.")


def _cannot_start(error: Exception) -> UnavailableError:
    return UnavailableError(f"Cannot start a worker process ({error}). Check the machine's memory and TMPDIR.")
