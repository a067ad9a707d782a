"""Reading a revision while a restatement may move it to other nodes, or an erasure remove it.

Neo4j isolates no reader from a commit that is being applied. So whoever moves or erases revisions announces it
beforehand and leaves a new stamp. A read that saw either is made again, at last under the lock that the mover needs.
"""

import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from typing import Any, TypeVar

from cachetools import LRUCache

from knockon.base.errors import NotFoundError, UnavailableError

Answer = TypeVar("Answer")

# A mover waits this long after its announcement, so a quick read soon after a look needs no look of its own.
NOTICE_SECONDS = 0.1


class DisturbedError(Exception):
    """Revisions were moved or erased during a read, whose answer may mix two of them."""


class ErasedError(NotFoundError):
    """The revision that was being read is no longer stored."""


class SteadyReads:
    """``look`` answers the query ``handover/look`` for a snapshot; ``held`` keeps movers out while it lasts."""

    def __init__(
        self, look: Callable[[str | None], dict[str, Any]], held: Callable[[], AbstractContextManager[object]]
    ) -> None:
        self._ask, self._held = look, held
        self._stamp: str | None = None
        self._safe_until: LRUCache[str | None, float] = LRUCache(1_024)
        self._lock = threading.Lock()

    def read(self, work: Callable[[], Answer], snapshot: str | None = None) -> Answer:
        """The answer of ``work``, which may be run several times, and must not call this again."""
        for _ in range(2):
            with suppress(DisturbedError):
                return self.attempt(work, snapshot)
        with self._held():
            _require_stored(self._ask(snapshot))
            return work()

    def attempt(self, work: Callable[[], Answer], snapshot: str | None = None) -> Answer:
        """The answer of ``work``, or ``DisturbedError``."""
        before = self._stamp
        if before is None:
            before = self._look(snapshot)
        with self._lock:
            safe_until = self._safe_until.get(snapshot, 0.0)
        try:
            answer = work()
        except UnavailableError:
            raise
        except Exception:
            self._compare(before, snapshot)
            raise
        if time.monotonic() >= safe_until:
            self._compare(before, snapshot)
        return answer

    def _compare(self, before: str, snapshot: str | None) -> None:
        if self._look(snapshot) != before:
            raise DisturbedError

    def _look(self, snapshot: str | None) -> str:
        asked = time.monotonic()
        found = self._ask(snapshot)
        if found["announced"]:
            self._stamp = None
            raise DisturbedError
        _require_stored(found)
        with self._lock:
            self._safe_until[snapshot] = asked + NOTICE_SECONDS
        stamp: str = found["stamp"]
        self._stamp = stamp
        return stamp


def _require_stored(found: dict[str, Any]) -> None:
    if not found["stored"]:
        raise ErasedError("The revision was erased while it was being read. `knockon months` lists what is stored.")
