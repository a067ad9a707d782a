"""What all ways of running a job share, and the plainest of them: in the caller's own thread."""

import time
from collections.abc import Callable
from typing import Protocol, TypeVar

from knockon.analyses.core.forecast import require_few_steps
from knockon.analyses.core.runner import Job
from knockon.base import progress, pulse
from knockon.base.budget import Budget, TimeLimit, job_memory, within
from knockon.base.errors import KnockonError
from knockon.base.settings import integer_setting
from knockon.store.store import Store

Answer = TypeVar("Answer")
# A module's function, or a ``partial`` of one. Its arguments and its answer are pickled, so keep them small.
Work = Callable[[Store], Answer]
# It gets the seconds of processor time that the job has used.
Check = Callable[[float], None]

# The rest is for the server, Neo4j and other jobs.
_SHARE_OF_THE_MACHINE = 0.5


class Stopped(BaseException):
    """Unwinds a job that is no longer wanted."""


class JobError(Exception):
    """A fault of ours or of a library, in a job. The text has its traceback."""


class ProcessDiedError(KnockonError):
    """The process of a job ended without an answer, and the server had not ended it."""


class Computer(Protocol):
    def run(self, work: Work[Answer], limit: TimeLimit | None = None, check: Check | None = None) -> Answer:
        """``work(store)``, in the name of this thread's actor, with its progress reported in this thread.

        ``check`` is called all the while. If it raises, or a listener to the progress does, the job is ended.
        """


class InThread:
    """For an application or a worker that was given no pool. A job ends only at a report of progress."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def run(self, work: Work[Answer], limit: TimeLimit | None = None, check: Check | None = None) -> Answer:
        before = time.process_time()

        def look() -> None:
            pulse.beat()
            if limit:
                limit.check()
            if check:
                check(time.process_time() - before)

        try:
            with within(server_budget(limit)), progress.interrupted_by(look):
                return work(self._store)
        except (Exception, KeyboardInterrupt, Stopped):
            raise
        except BaseException as error:  # such as a panic in a library written in Rust
            raise JobError(f"{type(error).__name__}: {error}") from error


def server_budget(limit: TimeLimit | None = None) -> Budget:
    return Budget(job_memory(_SHARE_OF_THE_MACHINE), limit, integer_setting("KNOCKON_MAX_STEPS", 100_000, least=1))


def refuse_too_many_steps(job: Job) -> None:
    """What shows without the data is refused before the job waits for its turn."""
    steps = job.sweep.steps if job.sweep else [job.parameters]
    require_few_steps(sum(getattr(step, "ensemble", None) or 1 for step in steps), server_budget().steps)


def run_time_limit() -> TimeLimit | None:
    """The limit of a queued run and of a load, from now on."""
    seconds = integer_setting("KNOCKON_MAX_RUN_SECONDS", 0)
    whose = "a run or a load may. Ask for less at a time, or raise KNOCKON_MAX_RUN_SECONDS."
    return TimeLimit(seconds, whose) if seconds else None
