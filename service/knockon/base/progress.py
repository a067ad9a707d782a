"""Progress of long work. The work reports; whichever front end started it decides who hears."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, int, int], None]

_listener: ContextVar[Listener | None] = ContextVar("progress_listener", default=None)


def report(stage: str, done: int = 0, total: int = 0) -> None:
    """Say that ``done`` of ``total`` steps of a stage are finished; a total of 0 means unknown.

    A listener cancels the work by raising, so call this only where an exception leaves nothing behind.
    """
    listener = _listener.get()
    if listener is not None:
        listener(stage, done, total)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send this thread's reports to ``listener``."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def interrupted_by(check: Callable[[], None]) -> Iterator[None]:
    """Call ``check``, which may raise, after each report. The present listener still hears them all."""
    present = _listener.get()

    def listen(stage: str, done: int, total: int) -> None:
        if present is not None:
            present(stage, done, total)
        check()

    with listening(listen):
        yield
