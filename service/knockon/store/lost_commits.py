"""Finding out what became of a load whose COMMIT got no answer."""

import time
from collections.abc import Callable

from knockon.base.errors import UnavailableError
from knockon.store.database import Transaction
from knockon.store.drafts import Lease
from knockon.store.retries import CommitUnknownError

_WAIT_SECONDS, _PAUSE_SECONDS = 15, 0.5


class NotPublishedError(Exception):
    """The commit never reached Neo4j. The drafts are still there, and may be published again."""


class PublicationUnknownError(UnavailableError):
    """Neo4j went away as a load was committed, and has not come back to say what became of it."""


def publish_surely(lease: Lease, publish: Callable[[Transaction], None]) -> bool:
    """Commit ``publish``, and say whether the answer was lost on the way though the commit took place."""

    def marked(transaction: Transaction) -> None:
        publish(transaction)
        transaction.run("loading/mark_published", load=lease.id)

    try:
        lease.database.transact(marked)
    except CommitUnknownError as error:
        if not _was_published(lease):
            raise NotPublishedError from error
        return True
    return False


def _was_published(lease: Lease) -> bool:
    deadline = time.monotonic() + _WAIT_SECONDS
    while True:
        try:
            found = lease.database.transact(lambda work: work.run("loading/was_published", load=lease.id), commit=False)
        except UnavailableError:
            if time.monotonic() < deadline:
                time.sleep(_PAUSE_SECONDS)
                continue
            found = []
        if not found:
            raise PublicationUnknownError(
                "Neo4j went away as this load was committed, so it stored either all its months or none. When Neo4j "
                "is back, load again: that is safe, and reports the months as unchanged if they were stored."
            )
        return bool(found[0]["published"])
