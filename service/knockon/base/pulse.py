"""Signs of life of a background thread, by which one that has stalled can be told from one that has long work."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class Pulse:
    def __init__(self) -> None:
        self._last = time.monotonic()

    def beat(self) -> None:
        self._last = time.monotonic()

    def quiet_seconds(self) -> float:
        return time.monotonic() - self._last


_pulse: ContextVar[Pulse | None] = ContextVar("pulse", default=None)


@contextmanager
def taking(pulse: Pulse) -> Iterator[None]:
    """Send this thread's beats to ``pulse``."""
    token = _pulse.set(pulse)
    try:
        yield
    finally:
        _pulse.reset(token)


def beat() -> None:
    """Say that this thread's work has moved on."""
    if pulse := _pulse.get():
        pulse.beat()
