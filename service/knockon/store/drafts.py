"""The one write path for months: batches that belong to a load, and the sweeping of what dead loads left behind."""

import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

from neo4j.exceptions import Neo4jError

from knockon.base import progress
from knockon.base.errors import UnavailableError
from knockon.base.pulse import beat
from knockon.parallel import spans, thread_count
from knockon.store.database import QUIET_SECONDS, Database, Records, Transaction

BATCH_ROWS = 20_000
# Every batch touches the same banks, and commits take turns, so more writers would mostly wait for each other.
_MOST_WRITERS = 2
_HOLDINGS_A_SWEEP = 50_000
_STATES_A_SWEEP = {False: 5_000, True: 100}  # firms and assets; and banks, which have far more links each


class Lease:
    """A load's hold on its drafts. Once it is lost, none of the load's writes can commit."""

    def __init__(self, database: Database) -> None:
        self.database = database
        self.id = uuid.uuid4().hex

    def write(self, name: str, /, **values: Any) -> Records:
        def batch(transaction: Transaction) -> Records:
            records = transaction.run(name, **values)
            self.renew(transaction)
            return records

        try:
            return self.database.transact(batch)
        except Neo4jError as error:
            if not _met_a_deleted_node(error):
                raise
        # A sweep took a bank or firm that this batch was linking to. Now the batch creates it.
        return self.database.transact(batch)

    def write_batches(
        self, name: str, stage: str, rows: int, batch: Callable[[slice], dict[str, Any]]
    ) -> list[Records]:
        """Write ``rows`` rows in batches, whose values ``batch`` makes; the answers come back in order."""
        if not rows:
            return []
        pieces = spans(rows, BATCH_ROWS)

        def write(span: slice) -> Records:
            self.database.require_room(0, "this load")  # something else may be filling the disk meanwhile
            return self.write(name, **batch(span))

        pool = ThreadPoolExecutor(min(thread_count(), _MOST_WRITERS), thread_name_prefix="knockon-writer")
        try:
            progress.report(stage, 0, rows)
            answers = []
            for piece, answer in zip(pieces, pool.map(write, pieces), strict=True):
                answers.append(answer)
                progress.report(stage, piece.stop, rows)
            return answers
        finally:
            pool.shutdown(cancel_futures=True)

    def renew(self, transaction: Transaction) -> None:
        if not transaction.run("loading/heartbeat", load=self.id):
            raise UnavailableError(
                "This load stalled for so long that it was given up, and stored nothing; load again."
            )


@contextmanager
def leased(database: Database) -> Iterator[Lease]:
    lease = Lease(database)
    database.write("loading/begin", load=lease.id)
    try:
        yield lease
    finally:
        # If Neo4j is away, a later load ends this one, and the error that matters is the first.
        with suppress(UnavailableError):
            database.write("loading/end", load=lease.id)


def sweep(database: Database, quiet_seconds: float = QUIET_SECONDS) -> None:
    """Delete the drafts of loads that failed or died, and what is left of erased revisions."""
    try:
        database.write("loading/abandon", seconds=quiet_seconds)
        for orphan in database.read("loading/orphans"):
            while database.write("loading/sweep_holdings", snapshot=orphan["id"], limit=_HOLDINGS_A_SWEEP)[0][
                "deleted"
            ]:
                beat()
            for banks, limit in _STATES_A_SWEEP.items():
                while database.write("loading/sweep", snapshot=orphan["id"], banks=banks, limit=limit)[0]["deleted"]:
                    beat()
            database.write("loading/drop_draft", snapshot=orphan["id"])
    except Neo4jError as error:
        # Another process is sweeping the same draft, and will finish it.
        if not _met_a_deleted_node(error):
            raise


def _met_a_deleted_node(error: Neo4jError) -> bool:
    return (error.code or "").endswith(".EntityNotFound")
