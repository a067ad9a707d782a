"""Ending a server or a worker in good order."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from knockon.base.settings import integer_setting


def grace_seconds() -> int:
    """How long the work in hand may take after the signal."""
    return integer_setting("KNOCKON_SHUTDOWN_SECONDS", 20)


@contextmanager
def stop_requests() -> Iterator[Callable[[], bool]]:
    """A function that says whether a signal to stop has come. A second signal interrupts at once."""
    received: list[int] = []

    def note(number: int, _: object) -> None:
        if received:
            raise KeyboardInterrupt
        received.append(number)

    # Windows never sends SIGTERM. Its service wrappers send Ctrl-C or Ctrl-Break.
    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)]
    before = {number: signal.signal(number, note) for number in numbers}
    try:
        yield lambda: bool(received)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
