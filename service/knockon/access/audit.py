"""Reading the audit trail. ``store.journal`` writes it, and nothing changes or deletes an entry."""

from typing import Any

from knockon.base.records import NEWEST, Record
from knockon.store.store import Store


class AuditEntry(Record):
    number: int
    at: str
    actor: str
    action: str
    subject: str
    details: dict[str, Any]
    request_id: str | None = None


def audit_trail(
    store: Store,
    *,
    before: int = NEWEST,
    limit: int = 100,
    actor: str | None = None,
    action: str | None = None,
    subject: str | None = None,
) -> list[AuditEntry]:
    """The newest entries. ``action`` may be only the beginning of one, such as ``rule``."""
    found = store.database.read(
        "journal/trail", before=before, limit=limit, actor=actor, action=action, subject=subject
    )
    return [AuditEntry.of(record["entry"], "details") for record in found]
