"""Webhooks: where events go, and the secrets that sign them."""

import base64
import secrets
from datetime import UTC, datetime, timedelta
from typing import Any

from pydantic import Field

from knockon.base.records import Properties
from knockon.store import journal
from knockon.store.database import Transaction
from knockon.store.store import Store
from knockon.surveillance.alerts.rules import Severity
from knockon.surveillance.catalogue import Catalogue, Definition, State
from knockon.surveillance.delivery.allowed_hosts import check_target, origin
from knockon.surveillance.delivery.events import EventType

_OVERLAP = timedelta(hours=24)


class Webhook(Definition):
    url: str = Field(max_length=2_000, description="Its host must be listed in KNOCKON_WEBHOOK_HOSTS.")
    events: list[EventType] = Field(
        ["alert.raised", "rule.failed", "inbox.rejected"],
        min_length=1,
        description="By default the alerts, and the two faults that could keep one from being raised.",
    )
    min_severity: Severity = Field("info", description="Leave out the alerts below this.")

    def check(self) -> None:
        check_target(self.url)

    def state(self, transaction: Transaction, stored: Properties | None) -> Properties:
        return {
            "events": self.events,
            "least_rank": journal.SEVERITIES.index(self.min_severity),
            "secret": stored["secret"] if stored else _new_secret(),
        }

    def for_audit(self) -> dict[str, Any]:
        return super().for_audit() | {"url": origin(self.url)}


WEBHOOKS = Catalogue("webhook", Webhook, State)


def add_webhook(store: Store, webhook: Webhook) -> dict[str, Any]:
    """The new webhook, with its secret. That is not shown again."""
    return _with_secret(WEBHOOKS.added(store, webhook))


def rotate_secret(store: Store, name: str) -> dict[str, Any]:
    """A new secret. For a day, events are signed with the old one too, so the receiver can change at its leisure."""

    def change(transaction: Transaction) -> Properties:
        old = WEBHOOKS.named(WEBHOOKS.stored(transaction), name)["secret"]
        journal.audit(transaction, "webhook.secret_rotated", name)
        until = journal.time_text(datetime.now(UTC) + _OVERLAP)
        return WEBHOOKS.note(transaction, name, secret=_new_secret(), old_secret=old, old_secret_until=until)

    return _with_secret(journal.alone(store.database, change))


def send_test(store: Store, name: str) -> None:
    """Queue an event for this webhook alone."""

    def change(transaction: Transaction) -> None:
        WEBHOOKS.named(WEBHOOKS.stored(transaction), name)
        journal.audit(transaction, "webhook.tested", name)
        journal.publish(transaction, journal.Event("webhook.tested", name, {"webhook": name}), only_to=name)

    journal.alone(store.database, change)


def signing_secrets(stored: Properties) -> list[str]:
    overlapping = stored.get("old_secret_until", "") > journal.time_text()
    return [stored["secret"], stored["old_secret"]] if overlapping else [stored["secret"]]


def _with_secret(stored: Properties) -> dict[str, Any]:
    return WEBHOOKS.described(stored) | {"secret": stored["secret"]}


def _new_secret() -> str:
    return "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()
