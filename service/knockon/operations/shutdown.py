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
    """A function that says whether SIGINT or SIGTERM has come. A second signal interrupts at once."""
    received: list[int] = []

    def note(number: int, _: object) -> None:
        if received:
            raise KeyboardInterrupt
        received.append(number)

    before = {number: signal.signal(number, note) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield lambda: bool(received)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
