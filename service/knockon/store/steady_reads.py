"""Reading a revision while a restatement may move it to other nodes, or an erasure remove it.

Neo4j isolates no reader from a commit that is being applied. So whoever moves or erases revisions announces it
beforehand and leaves a new stamp. A read that saw either is made again, at last under the lock that the mover needs.
"""

import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from typing import Any, NamedTuple, TypeVar

from cachetools import LRUCache

from knockon.base.errors import NotFoundError, UnavailableError

Answer = TypeVar("Answer")

# A mover waits this long after its announcement, so a quick read soon after a look needs no look of its own.
NOTICE_SECONDS = 0.1


class DisturbedError(Exception):
    """Revisions were moved or erased during a read, whose answer may mix two of them."""


class ErasedError(NotFoundError):
    """The revision that was being read is no longer stored."""


class _NoLinksError(Exception):
    """The revision shares its exposures, and the read needs links between its own states."""


class _Subject(NamedTuple):
    snapshot: str | None
    links: bool

    def require(self, found: dict[str, Any]) -> None:
        if not found["stored"]:
            raise ErasedError("The revision was erased while it was being read. `knockon months` lists what is stored.")
        if self.links and found["lacks_links"]:
            raise _NoLinksError


class SteadyReads:
    """``look`` answers the query ``handover/look`` for a snapshot; ``held`` keeps movers out while it lasts."""

    def __init__(
        self,
        look: Callable[[str | None], dict[str, Any]],
        held: Callable[[], AbstractContextManager[object]],
        copy_links: Callable[[str], None],
    ) -> None:
        self._ask, self._held, self._copy_links = look, held, copy_links
        self._stamp: str | None = None
        self._safe_until: LRUCache[_Subject, float] = LRUCache(1_024)
        self._lock = threading.Lock()

    def read(self, work: Callable[[], Answer], snapshot: str | None = None, *, links: bool = False) -> Answer:
        """The answer of ``work``, which may be run several times, and must not call this again.

        With ``links``, a revision that shares its exposures first gets links of its own.
        """
        subject = _Subject(snapshot, links)
        while True:
            try:
                for _ in range(2):
                    with suppress(DisturbedError):
                        return self._attempt(work, subject)
                with self._held():
                    subject.require(self._ask(snapshot))
                    return work()
            except _NoLinksError:
                self._copy_links(str(snapshot))

    def attempt(self, work: Callable[[], Answer]) -> Answer:
        """The answer of ``work``, or ``DisturbedError``."""
        return self._attempt(work, _Subject(None, links=False))

    def _attempt(self, work: Callable[[], Answer], subject: _Subject) -> Answer:
        before = self._stamp
        if before is None:
            before = self._look(subject)
        with self._lock:
            safe_until = self._safe_until.get(subject, 0.0)
        try:
            answer = work()
        except UnavailableError:
            raise
        except Exception:
            self._compare(before, subject)
            raise
        if time.monotonic() >= safe_until:
            self._compare(before, subject)
        return answer

    def _compare(self, before: str, subject: _Subject) -> None:
        if self._look(subject) != before:
            raise DisturbedError

    def _look(self, subject: _Subject) -> str:
        asked = time.monotonic()
        found = self._ask(subject.snapshot)
        if found["announced"]:
            self._stamp = None
            raise DisturbedError
        subject.require(found)
        with self._lock:
            self._safe_until[subject] = asked + NOTICE_SECONDS
        stamp: str = found["stamp"]
        self._stamp = stamp
        return stamp
