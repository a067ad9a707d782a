"""The connection to Neo4j: named queries, transactions, retries, and errors in words that name the remedy."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar
from urllib.parse import urlsplit

import neo4j
from neo4j import exceptions

from knockon.base.errors import InputError, KnockonError, UnavailableError
from knockon.store.handshake import handshake_error, with_authority
from knockon.store.retries import LOST, CommitUnknownError, Retries, in_transaction
from knockon.store.server import Endpoint
from knockon.store.server.disk import Disk
from knockon.store.steady_reads import SteadyReads
from knockon_cypher import query

Answer = TypeVar("Answer")
Records = list[dict[str, Any]]

# A live load writes a batch every few seconds. One that has been quiet for this long is taken for dead.
QUIET_SECONDS = 600
# These read across revisions. Every query that takes a `snapshot` reads one.
_OF_REVISIONS = (
    "months/current",
    "months/revision",
    "months/revisions",
    "banks/history",
    "identities/months_using",
    "corrections/revisions",
)
# Any other query that follows links needs the revision to have its own.
_FIND_SHARED_LINKS = ("months/exposures",)
_CONNECT_SECONDS = 5
# The address is not quoted: a password may have been written into it.
_NO_ADDRESS = (
    "KNOCKON_NEO4J_URI is not a Neo4j address; write it as bolt://HOST:7687 or neo4j+s://HOST, "
    "with the user and the password in their own variables."
)


class Transaction:
    """Named queries that commit together or not at all."""

    def __init__(self, runner: neo4j.Transaction | neo4j.Session) -> None:
        self._runner = runner

    def run(self, name: str, /, **values: Any) -> Records:
        """Run the file ``name`` of ``knockon_cypher``. Values reach it only as parameters."""
        return list(self.stream(name, **values))

    def stream(self, name: str, /, **values: Any) -> Iterator[dict[str, Any]]:
        """As ``run``, for an answer that is too large to hold."""
        return (dict(record.items()) for record in self._runner.run(query(name), values))


class Database:
    """One database. Safe to share between threads; it connects on first use, and again after Neo4j was away.

    ``locate`` says where the server is now, since the private one may come back on another port. ``prepare`` runs
    before the first query, and again after a lost connection: the database may have been replaced meanwhile.
    """

    def __init__(
        self, locate: Callable[[], Endpoint], name: str, prepare: Callable[["Database"], None], *, private: bool
    ) -> None:
        self.name = name
        self.private = private
        self._locate, self._prepare = locate, prepare
        self._lock = threading.RLock()
        self._endpoint: Endpoint | None = None
        self._driver: neo4j.Driver | None = None
        self._ready = self._preparing = False
        self.steady = SteadyReads(self._look, self._held, self.copy_links)

    @property
    def uri(self) -> str | None:
        return self._endpoint.uri if self._endpoint else None

    @property
    def disk(self) -> Disk | None:
        """That of the private server, once it has been reached."""
        return self._endpoint.disk if self._endpoint else None

    def read(self, name: str, /, **values: Any) -> Records:
        """A query's answer. One about revisions is made again if they were moved meanwhile."""
        if "snapshot" in values or name in _OF_REVISIONS:
            links = "EXPOSED_TO" in query(name) and name not in _FIND_SHARED_LINKS
            return self.steady.read(partial(self._read, name, values), values.get("snapshot"), links=links)
        return self._read(name, values)

    def copy_links(self, snapshot: str) -> None:
        """Give a revision that shares its exposures links of its own: see ``handover``."""

        def step(name: str, transaction: Transaction) -> None:
            transaction.run("journal/take_numbers", count=0)
            transaction.run("handover/begin")
            transaction.run(name, snapshot=snapshot)

        for name in ("handover/copy_links", "handover/links_copied"):
            self.transact(partial(step, name))

    def read_from_leader(self, name: str, /, **values: Any) -> Records:
        """As ``read``, with all that any server has committed. In a cluster, a follower may lag behind."""
        return self.in_session(lambda session: Transaction(session).run(name, **values))

    def _look(self, snapshot: str | None) -> dict[str, Any]:
        return self._read("handover/look", {"snapshot": snapshot, "seconds": QUIET_SECONDS})[0]

    @contextmanager
    def _held(self) -> Iterator[None]:
        try:
            with self.driver().session(database=self.name) as session, in_transaction(session) as transaction:
                Transaction(transaction).run("handover/hold")
                yield
                transaction.rollback()
        except (exceptions.Neo4jError, exceptions.DriverError) as error:
            if explained := self.explain(error):
                raise explained from error
            raise

    def _read(self, name: str, values: dict[str, Any]) -> Records:
        return self.in_session(lambda session: Transaction(session).run(name, **values), neo4j.READ_ACCESS)

    def write(self, name: str, /, **values: Any) -> Records:
        return self.transact(lambda transaction: transaction.run(name, **values))

    def transact(self, work: Callable[[Transaction], Answer], *, commit: bool = True) -> Answer:
        """Run ``work`` in one transaction. It may be run again, so it should change nothing but the database.

        Without ``commit`` it only holds locks while it reads, and so works on a full disk too.
        """

        def attempt(session: neo4j.Session) -> Answer:
            with in_transaction(session) as transaction:
                answer = work(Transaction(transaction))
                if not commit:
                    transaction.rollback()
                elif self.disk:
                    self.disk.require_margin()
                return answer

        return self.in_session(attempt)

    def require_room(self, size: int, work: str) -> None:
        """Raise ``DiskFullError`` unless the disk has ``size`` bytes to spare for ``work``, where that can be known."""
        if self.disk:
            self.disk.require_room(size, work)

    def in_session(self, work: Callable[[neo4j.Session], Answer], access: str = neo4j.WRITE_ACCESS) -> Answer:
        """Run ``work`` on a session of the driver; again after a fault that the driver calls retryable."""
        retries = Retries()
        while True:
            try:
                driver = self.driver()
                bookmarks = driver.execute_query_bookmark_manager
                with driver.session(
                    database=self.name, default_access_mode=access, bookmark_manager=bookmarks
                ) as session:
                    return work(session)
            except (exceptions.Neo4jError, exceptions.DriverError) as error:
                if isinstance(error, LOST):
                    self._ready = False
                if (pause := retries.pause_after(error)) is not None:
                    time.sleep(pause)
                elif explained := self.explain(error):
                    raise explained from error
                else:
                    raise

    def driver(self) -> neo4j.Driver:
        """The driver, once the database is in this release's format."""
        if self._ready and self._driver is not None:
            return self._driver
        # Waiting threads give up rather than queue, one timeout each, behind a server that does not answer.
        if not self._lock.acquire(timeout=4 * _CONNECT_SECONDS):
            raise self._away()
        try:
            if self._driver is not None and (self._ready or self._preparing):
                return self._driver
            driver = self._connect()
            self._preparing = True
            try:
                self._prepare(self)
            finally:
                self._preparing = False
            self._ready = True
            return driver
        finally:
            self._lock.release()

    def close(self) -> None:
        with self._lock:
            if self._driver is not None:
                self._driver.close()
            self._driver, self._ready = None, False

    def explain(self, error: Exception) -> KnockonError | None:
        """What a failure means to the user; None if it is a fault of ours."""
        code = getattr(error, "code", None) or ""
        if isinstance(error, exceptions.IncompleteCommit):
            return CommitUnknownError(
                f"The connection to Neo4j at {self.uri} broke as this change was committed, so it may or may not have "
                "been stored. Look before you repeat it."
            )
        if isinstance(error, exceptions.AuthError) or code.endswith(
            (".AuthenticationRateLimit", ".CredentialsExpired")
        ):
            remedy = (
                "put its password back in the file that `knockon db status` names"
                if self.private
                else "check KNOCKON_NEO4J_USER and KNOCKON_NEO4J_PASSWORD"
            )
            return UnavailableError(f"Neo4j at {self.uri} refused the user or the password; {remedy}.")
        if not self.private and (refused := handshake_error(error, self.uri)):
            return refused
        if code.endswith(".DatabaseNotFound"):
            return UnavailableError(f"Neo4j at {self.uri} has no database {self.name!r}; check KNOCKON_NEO4J_DATABASE.")
        if isinstance(error, exceptions.Forbidden):
            return UnavailableError(f"Neo4j denies this to its user; grant the right ({error.message}).")
        if _has_failed_to_write(error):
            remedy = "free some space on its disk, and restart it"
            return self.disk.failed_write() if self.disk else UnavailableError(f"Neo4j could not write; {remedy}.")
        if "OutOfMemory" in code:
            remedy = "raise KNOCKON_NEO4J_HEAP and run `knockon db stop`" if self.private else "raise its heap"
            return UnavailableError(f"Neo4j has too little memory for this; {remedy}.")
        if isinstance(error, exceptions.WriteServiceUnavailable):  # also the driver's word for NotALeader on bolt://
            return UnavailableError(
                f"Neo4j at {self.uri} takes no writes, since it reaches no leader. For a cluster, begin "
                "KNOCKON_NEO4J_URI with neo4j:// or neo4j+s://; if it does, try again."
            )
        if isinstance(error, (*LOST, exceptions.ConnectionPoolError)) or code.endswith(".DatabaseUnavailable"):
            return self._away()
        if isinstance(error, exceptions.TransientError) or code.endswith((".Terminated", ".LockClientStopped")):
            return UnavailableError(f"Neo4j could not finish this ({code}); try again.")
        return None

    def _away(self) -> UnavailableError:
        remedy = "run `knockon db start`" if self.private else "start it, or check KNOCKON_NEO4J_URI"
        return UnavailableError(f"Neo4j does not answer at {self.uri}; {remedy}.")

    def _connect(self) -> neo4j.Driver:
        endpoint = self._locate()
        if not _is_bolt_address(endpoint.uri):
            raise InputError(_NO_ADDRESS)
        if self._driver is None or endpoint != self._endpoint:
            self.close()
            uri, trust = (endpoint.uri, {}) if self.private else with_authority(endpoint.uri)
            try:
                self._driver = neo4j.GraphDatabase.driver(
                    uri,
                    auth=(endpoint.user, endpoint.password) if endpoint.password else None,
                    connection_timeout=_CONNECT_SECONDS,
                    connection_acquisition_timeout=3 * _CONNECT_SECONDS,
                    notifications_min_severity="OFF",
                    telemetry_disabled=True,
                    **trust,
                )
            except (exceptions.ConfigurationError, ValueError):
                raise InputError(_NO_ADDRESS) from None
            self._endpoint = endpoint
        return self._driver


def _has_failed_to_write(error: Exception) -> bool:
    """Neo4j fails the commit that it cannot log, and from then on every transaction, until it is restarted."""
    return isinstance(error, exceptions.DatabaseError) and (
        (error.code or "").endswith(".TransactionLogError") or "needs to be restarted" in (error.message or "")
    )


def _is_bolt_address(uri: str) -> bool:
    try:
        parts = urlsplit(uri)
        return parts.scheme.startswith(("bolt", "neo4j")) and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False
