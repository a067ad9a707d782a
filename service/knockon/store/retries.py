"""Failed transactions: how one is ended, which are tried again, and the one whose outcome is not known."""

import random
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import neo4j
from neo4j import exceptions

from knockon.base.errors import UnavailableError

LOST = (exceptions.ServiceUnavailable, exceptions.SessionExpired)

_DRIVER_FAULTS = (exceptions.Neo4jError, exceptions.DriverError)
_NO_SUCH_MEMBER = (exceptions.WriteServiceUnavailable, exceptions.ReadServiceUnavailable)
# Two writers that deadlock are both healthy: Neo4j rolls one back, and it goes again.
_LOCK_CONFLICTS = ("Neo.TransientError.Transaction.DeadlockDetected", "Neo.TransientError.Transaction.Outdated")
_DEADLOCK_TRIES = 20
# Neo4j's memory may be short for a moment, or too small for this query for good.
_MEMORY_TRIES = 3
# Time for a cluster to elect a leader.
_PATIENCE_SECONDS = 15
_LONGEST_PAUSE_SECONDS = 1.0


class CommitUnknownError(UnavailableError):
    """The answer to COMMIT was lost, so the change may have been stored."""


@contextmanager
def in_transaction(session: neo4j.Session, **metadata: str) -> Iterator[neo4j.Transaction]:
    """A transaction that commits at the end of the block. Use this, and not the driver's own ``with``.

    When a query fails, the driver returns the connection to its pool at once. Its ``with`` then still rolls back on
    that connection, which another thread may have taken. That breaks its transaction, and hides the first fault.
    """
    transaction = session.begin_transaction(metadata=metadata or None)
    try:
        yield transaction
    except BaseException:
        # The session knows whether it still has the connection, and rolls back only then.
        with suppress(*_DRIVER_FAULTS):
            session.close()
        raise
    if not transaction.closed():
        transaction.commit()


class Retries:
    """The tries of one piece of work."""

    def __init__(self) -> None:
        self._tries = 0
        self._reconnected = False
        self._first_fault: float | None = None

    def pause_after(self, error: exceptions.Neo4jError | exceptions.DriverError) -> float | None:
        """The seconds to wait before the next try; None to give up."""
        self._tries += 1
        code = getattr(error, "code", None) or ""
        if not error.is_retryable():
            return None
        if code in _LOCK_CONFLICTS:
            return random.uniform(0.01, 0.05 * self._tries) if self._tries < _DEADLOCK_TRIES else None
        if "OutOfMemory" in code and self._tries >= _MEMORY_TRIES:
            return None
        # A pooled connection may date from before a restart. If a new one fails too, a request should hear of it at
        # once. A cluster that has lost one member or its leader raises other errors than this.
        if isinstance(error, exceptions.ServiceUnavailable) and not isinstance(error, _NO_SUCH_MEMBER):
            known, self._reconnected = self._reconnected, True
            return None if known else 0
        self._first_fault = self._first_fault or time.monotonic()
        if time.monotonic() - self._first_fault > _PATIENCE_SECONDS:
            return None
        return random.uniform(0.5, 1) * min(0.05 * 2.0**self._tries, _LONGEST_PAUSE_SECONDS)
