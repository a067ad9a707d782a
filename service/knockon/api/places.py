"""Which requests may compute now. The others wait their turn, and a short one need not wait behind long ones."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from time import monotonic

from knockon.base.errors import QueueFullError
from knockon.base.settings import integer_setting
from knockon.parallel import thread_count

_TICK_SECONDS = 0.1
_TRIAL_SECONDS, _LONGEST_TRIAL_SECONDS = 2, 30
_LOADS_AT_ONCE = 2


class NotShortError(Exception):
    """A job has outlasted its trial in the spare place, and must start again in a regular one."""


@dataclass(eq=False)
class _Ticket:
    may_try: bool
    trial_began: float = 0


class Places:
    """``count`` regular places, given in the order of arrival, and a spare one for ``trial_seconds`` at a time.

    While the regular places are taken, each waiting job gets one trial in the spare. That needs no guess at what is
    short. The newest goes first there, so that it waits for one trial, and not for those of a whole backlog.
    """

    def __init__(self, count: int, most_waiting: int, trial_seconds: float = 0) -> None:
        self._count, self._most_waiting, self._trial_seconds = count, most_waiting, trial_seconds
        self._changed = threading.Condition()
        self._working: set[_Ticket] = set()
        self._line: list[_Ticket] = []
        self._on_trial: _Ticket | None = None

    def waiting(self) -> int:
        with self._changed:
            return len(self._line) - (self._on_trial is not None)

    @contextmanager
    def ticket(self) -> Iterator[_Ticket]:
        ticket = _Ticket(may_try=self._trial_seconds > 0)
        with self._changed:
            if len(self._working) + len(self._line) >= self._count + self._most_waiting:
                raise QueueFullError(
                    f"Too many requests are waiting to compute (KNOCKON_MAX_WAITING is {self._most_waiting:,}). "
                    "Try later, or queue a run with the header `Prefer: respond-async`."
                )
            self._line.append(ticket)
        try:
            yield ticket
        finally:
            with self._changed:
                self._working.discard(ticket)
                self._leave_the_line(ticket)

    def await_turn(self, ticket: _Ticket, check: Callable[[], None]) -> None:
        """Wait for a place of either kind. ``check`` ends the wait by raising."""
        with self._changed:
            self._leave_the_spare(ticket)
            while True:
                check()
                if self._take_regular(ticket) or self._take_spare(ticket):
                    return
                self._changed.wait(_TICK_SECONDS)

    def keep(self, ticket: _Ticket, processor_seconds: float) -> None:
        """Call this while the job works. It moves on to a regular place if its turn has come."""
        with self._changed:
            if ticket is not self._on_trial or self._take_regular(ticket):
                return
            # On a busy machine even a short job takes a while, so the processor must have served it for that long.
            seconds = monotonic() - ticket.trial_began
            if min(seconds, processor_seconds) > self._trial_seconds or seconds > _LONGEST_TRIAL_SECONDS:
                raise NotShortError

    def _take_regular(self, ticket: _Ticket) -> bool:
        if self._line.index(ticket) >= self._count - len(self._working):
            return False
        self._working.add(ticket)
        self._leave_the_line(ticket)
        return True

    def _take_spare(self, ticket: _Ticket) -> bool:
        newest = next((other for other in reversed(self._line) if other.may_try), None)
        if self._on_trial is not None or ticket is not newest:
            return False
        self._on_trial, ticket.may_try, ticket.trial_began = ticket, False, monotonic()
        return True

    def _leave_the_line(self, ticket: _Ticket) -> None:
        if ticket in self._line:
            self._line.remove(ticket)
        self._leave_the_spare(ticket)

    def _leave_the_spare(self, ticket: _Ticket) -> None:
        if ticket is self._on_trial:
            self._on_trial = None
        self._changed.notify_all()


def computing_places() -> Places:
    # A model spreads over all cores by itself, so more processes would share the same cores and take more memory.
    count = integer_setting("KNOCKON_COMPUTE_PROCESSES", min(max(thread_count(), 2), 8), least=1)
    return Places(count, _most_waiting(), _TRIAL_SECONDS)


def loading_places() -> Places:
    return Places(_LOADS_AT_ONCE, _most_waiting())


def _most_waiting() -> int:
    return integer_setting("KNOCKON_MAX_WAITING", 100)
