"""What a job may take, and the refusal of one that cannot fit, before it has taken it."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from knockon.base.errors import InputError, KnockonError
from knockon.base.settings import integer_setting

MEGABYTE = 1_000_000
MEMORY_SETTING = "KNOCKON_MAX_JOB_MB"
# Python and the libraries, before any data.
_LIBRARY_BYTES = 250 * MEGABYTE
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


class TooLargeError(InputError):
    """The job needs more memory, or has more steps, than it may."""


class TooSlowError(KnockonError):
    """Not an ``InputError``, which an analysis or a rule might take for a fault of one month and pass over."""


@dataclass(frozen=True)
class TimeLimit:
    """``whose`` ends the sentence "… than the 900 s that", and goes on to name the remedy."""

    seconds: int
    whose: str
    started: float = field(default_factory=time.monotonic)

    def seconds_left(self) -> float:
        return self.started + self.seconds - time.monotonic()

    def check(self) -> None:
        if self.seconds_left() < 0:
            raise self.error("This takes")

    def error(self, opening: str) -> TooSlowError:
        return TooSlowError(f"{opening} longer than the {self.seconds:,} s that {self.whose}")


@dataclass(frozen=True)
class Budget:
    """``memory`` is in bytes. ``steps`` limits the months or values of a sweep, times the draws of an ensemble."""

    memory: int
    time: TimeLimit | None = None
    steps: int | None = None


@dataclass(frozen=True)
class Size:
    """What one computation needs, in bytes: at its peak, and for the result that it leaves.

    ``what`` names the cause in the user's terms, such as "12,497,500 pairs of banks". ``remedy`` is a sentence.
    """

    what: str
    peak: float
    result: float = 0
    remedy: str = "Ask for less."


_budget: ContextVar[Budget | None] = ContextVar("budget", default=None)
_results_held: ContextVar[int] = ContextVar("results_held", default=1)


@cache
def machine_memory() -> int:
    """The bytes of this machine, or of its container if that has fewer."""
    import psutil  # few commands need it

    limits = [int(psutil.virtual_memory().total)]
    for file in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # no container, or one whose limit is "max"
            limits.append(int(Path(file).read_text()))
    return min(limits)


def job_memory(share: float = 1) -> int:
    """The bytes that one job may take: the setting, or else this share of the machine."""
    return integer_setting(MEMORY_SETTING, 0, least=1) * MEGABYTE or int(machine_memory() * share)


def current_budget() -> Budget:
    """A server sets one for each job. A command, or a call from Python, may take the whole machine."""
    return _budget.get() or Budget(job_memory())


@contextmanager
def within(budget: Budget) -> Iterator[None]:
    token = _budget.set(budget)
    try:
        yield
    finally:
        _budget.reset(token)


@contextmanager
def holding_results(count: int) -> Iterator[None]:
    """Say that the results of this many computations will be in memory together."""
    token = _results_held.set(count)
    try:
        yield
    finally:
        _results_held.reset(token)


def require_room(size: Size) -> None:
    """Refuse work that cannot fit. Call it as soon as the size is known, and before the memory is taken.

    Within a time series, a sweep or an ensemble, the results of all the steps count.

    >>> with within(Budget(memory=10**9)):
    ...     require_room(Size("8,000,000 pairs", peak=2e9, remedy="Take fewer banks."))  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    knockon.base.budget.TooLargeError: 8,000,000 pairs would need about 2,250 MB of memory, and a job may take 1,000 ...
    """
    most, held = current_budget().memory, _results_held.get()
    # Joining the results copies them.
    alone, joined = _LIBRARY_BYTES + size.peak, _LIBRARY_BYTES + 2 * held * size.result
    if alone > most:
        raise _no_room(size.what, alone, most, size.remedy)
    if held > 1 and joined > most:
        what = f"{held:,} results, each of {size.what},"
        raise _no_room(what, joined, most, "Take fewer months, values of the sweep or draws.")


def _no_room(what: str, needed: float, most: int, remedy: str) -> TooLargeError:
    return TooLargeError(
        f"{what} would need about {needed / MEGABYTE:,.0f} MB of memory, and a job may take {most / MEGABYTE:,.0f} MB. "
        f"{remedy} With more memory to spare, raise {MEMORY_SETTING}."
    )
