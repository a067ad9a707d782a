"""The outbox: each event stays due for each of its webhooks until the receiver has answered 2xx."""

import logging
import random
import threading
from datetime import UTC, datetime
from http import HTTPStatus
from typing import Literal

from pydantic import Field

from knockon.base.records import NEWEST, Properties, Record
from knockon.base.settings import integer_setting
from knockon.store import journal
from knockon.store.database import Transaction
from knockon.store.store import Store
from knockon.surveillance.delivery.events import cloud_event
from knockon.surveillance.delivery.sending import Attempt, send, timeout_seconds
from knockon.surveillance.delivery.webhooks import WEBHOOKS, signing_secrets

DeliveryStatus = Literal["pending", "delivered", "failed"]

# With an hour between the later ones, about eight days.
MOST_ATTEMPTS = 200
_LONGEST_WAIT_SECONDS = 3_600
_LONGEST_ASKED_WAIT_SECONDS = 86_400

log = logging.getLogger(__name__)


class Delivery(Record):
    number: int
    event: str = Field(description="The event's id, which is the header webhook-id.")
    type: str
    status: DeliveryStatus
    attempts: int
    last_attempt_at: str | None = None
    last_status: int | None = None
    last_error: str | None = None
    next_attempt_at: str | None = None


class Courier:
    """Sends what is due. Threads may share it: each takes another webhook, so a slow receiver holds up only itself."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._busy: set[str] = set()
        self._lock = threading.Lock()

    def deliver_next(self) -> bool:
        """Make one attempt, and say whether any was due."""
        claimed = self._claim()
        if claimed is None:
            return False
        webhook, event = claimed["webhook"], claimed["event"]
        try:
            attempt = send(WEBHOOKS.parsed(webhook).url, signing_secrets(webhook), cloud_event(event))
            facts = {"webhook": webhook["name"], "event": event["id"], "attempt": claimed["attempts"]}
            log.log(logging.WARNING if attempt.error else logging.INFO, attempt.error or "Delivered", extra=facts)
            journal.alone(self._store.database, lambda transaction: _settle(transaction, claimed, attempt))
        finally:
            self._busy.discard(webhook["name"])
        return True

    def _claim(self) -> Properties | None:
        database = self._store.database
        with self._lock:
            busy = list(self._busy)
            if not database.read("outbox/any_due", busy=busy)[0]["due"]:
                return None
            # Connecting, sending and the answer may each take the whole timeout.
            lease = 3_000 * timeout_seconds()
            found = journal.alone(database, lambda transaction: transaction.run("outbox/claim", busy=busy, lease=lease))
            self._busy.update(claimed["webhook"]["name"] for claimed in found)
            return found[0] if found else None


def wait_seconds(attempts: int, retry_after: int = 0) -> float:
    """The wait after this many failures: it doubles, with some spread, up to an hour. A receiver may ask for a day."""
    first = integer_setting("KNOCKON_WEBHOOK_RETRY_SECONDS", 5, least=1)
    doubled = first * 2.0 ** (attempts - 1) * random.uniform(1, 1.25)
    return max(min(doubled, _LONGEST_WAIT_SECONDS), min(retry_after, _LONGEST_ASKED_WAIT_SECONDS))


def list_deliveries(
    store: Store, webhook: str, *, before: int = NEWEST, limit: int = 100, status: str | None = None
) -> list[Delivery]:
    WEBHOOKS.get(store, webhook)
    found = store.database.read("outbox/list", webhook=webhook, before=before, limit=limit, status=status)
    return [Delivery.of(record["delivery"], next_attempt_at=_next_attempt(record["delivery"])) for record in found]


def retry_now(store: Store, webhook: str) -> int:
    """Make all that a webhook has not received due at once, and say how many events that is."""

    def change(transaction: Transaction) -> int:
        WEBHOOKS.named(WEBHOOKS.stored(transaction), webhook)
        count: int = transaction.run("outbox/retry", webhook=webhook)[0]["deliveries"]
        journal.audit(transaction, "webhook.retried", webhook, deliveries=count)
        return count

    return journal.alone(store.database, change)


def _settle(transaction: Transaction, claimed: Properties, attempt: Attempt) -> None:
    webhook, wait = claimed["webhook"]["name"], int(1_000 * wait_seconds(claimed["attempts"], attempt.retry_after))
    values = {
        "status": "delivered" if not attempt.error else "failed" if claimed["attempts"] >= MOST_ATTEMPTS else "pending",
        "last_attempt_at": journal.time_text(),
        "last_status": attempt.status,
        "last_error": attempt.error,
    }
    transaction.run("outbox/settle", webhook=webhook, event=claimed["event"]["number"], values=values, wait=wait)
    # Any other refusal may be about this one event, which must not hold back those behind it.
    if attempt.status in (None, 429, 503):
        transaction.run("outbox/postpone", webhook=webhook, wait=wait)
    elif attempt.status == HTTPStatus.GONE:
        _disable(transaction, claimed["webhook"])


def _disable(transaction: Transaction, called: Properties) -> None:
    """Unless it was disabled, removed or given another address during the attempt."""
    name, url = called["name"], WEBHOOKS.parsed(called).url
    for webhook in map(WEBHOOKS.parsed, WEBHOOKS.stored(transaction)):
        if (webhook.name, webhook.url) == (name, url) and webhook.enabled:
            with journal.acting_as("knockon:delivery"):
                WEBHOOKS.save(transaction, webhook.model_copy(update={"enabled": False}))
            journal.publish(transaction, journal.Event("webhook.disabled", name, {"webhook": name}))


def _next_attempt(delivery: Properties) -> str | None:
    pending = delivery["status"] == "pending"
    return journal.time_text(datetime.fromtimestamp(delivery["due"] / 1_000, UTC)) if pending else None
