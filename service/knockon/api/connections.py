"""Waitress's threads and connections, shared out so that neither long requests nor idle clients silence the server."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from waitress.channel import HTTPChannel
from waitress.task import ThreadedTaskDispatcher

from knockon.base.settings import integer_setting

# Entries of a request's WSGI environment.
CLIENT_HAS_GONE = "waitress.client_disconnected"
STAND_IN = "knockon.stand_in"

# A connection may also hold a file for its request and one for its answer.
_FILES_A_CONNECTION, _OTHER_FILES = 3, 300
_MOST_ON_WINDOWS = 450  # its select() takes 512 sockets


class ClientGoneError(Exception):
    """The client has closed its connection, so nobody will read the answer."""


class Threads(ThreadedTaskDispatcher):
    """``count`` threads for short requests, and one that only ``/healthz`` uses."""

    def __init__(self, count: int) -> None:
        super().__init__()
        self._wanted, self._counting, self._ended = count, threading.Lock(), False
        self.set_thread_count(count)
        self._probes = ThreadedTaskDispatcher()
        self._probes.set_thread_count(1)

    def add_task(self, task: Any) -> None:
        # Behind a proxy the path may have a prefix. Under /api, it would be a bank of that name.
        path = getattr(task.requests[0], "path", "")
        if path.endswith("/healthz") and "/api/" not in path:
            self._probes.add_task(task)
        else:
            super().add_task(task)

    @contextmanager
    def stand_in(self) -> Iterator[None]:
        """Add a thread for as long as this one only waits for a worker process."""
        self._add(1)
        try:
            yield
        finally:
            self._add(-1)

    def shutdown(self, cancel_pending: bool = True, timeout: int = 5) -> bool:
        with self._counting:
            self._ended = True
        self._probes.shutdown(cancel_pending, timeout)
        return super().shutdown(cancel_pending, timeout)

    def _add(self, threads: int) -> None:
        with self._counting:
            self._wanted += threads
            if not self._ended:
                self.set_thread_count(self._wanted)


def most_connections() -> int:
    """The setting, or as many as this process has files for."""
    wanted = integer_setting("KNOCKON_MAX_CONNECTIONS", 1_000, least=1)
    if sys.platform == "win32":
        return min(wanted, _MOST_ON_WINDOWS)
    import resource

    needed = wanted * _FILES_A_CONNECTION + _OTHER_FILES
    allowed, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    if allowed == resource.RLIM_INFINITY or allowed >= needed:
        return wanted
    with suppress(OSError, ValueError):
        raised = needed if most == resource.RLIM_INFINITY else min(needed, most)
        resource.setrlimit(resource.RLIMIT_NOFILE, (raised, most))
        allowed = raised
    return min(wanted, max(allowed - _OTHER_FILES, allowed // 2) // _FILES_A_CONNECTION)


def make_room(sockets: dict[int, Any], most: int) -> None:
    """Close the connections beyond ``most`` that have been quiet for longest, so that a new client always gets in."""
    if len(sockets) <= most:
        return
    channels: list[Any] = [entry for entry in sockets.values() if isinstance(entry, HTTPChannel)]
    # An upload or a download that moves is never the quietest.
    unserved = sorted((channel for channel in channels if not channel.requests), key=lambda one: one.last_activity)
    # The newest is left alone: its request may not have been read yet.
    for channel in unserved[:-1][: max(0, len(channels) - most)]:
        channel.handle_close()
