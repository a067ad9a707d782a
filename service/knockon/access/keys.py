"""API keys. Each is 256 random bits, so a plain SHA-256 is as hard to reverse as a slow hash would be."""

import hashlib
import secrets
from datetime import UTC, datetime, timedelta

from pydantic import Field

from knockon.access.roles import Role
from knockon.base.errors import ConflictError, InputError, NotFoundError
from knockon.base.records import Name, Record, UserInput
from knockon.store import journal
from knockon.store.database import Transaction
from knockon.store.store import Store

FIRST_KEY_NAME = "administrator"
_PREFIX = "knockon_"
_RESERVED = (FIRST_KEY_NAME, "me")


class NewKey(UserInput):
    name: Name
    role: Role
    days: int | None = Field(
        None, ge=1, le=36_500, description="How long it is valid. By default, until it is revoked."
    )


class Key(Record):
    name: str
    role: Role
    created_by: str
    created_at: str
    expires_at: str | None = None
    revoked_at: str | None = None


class IssuedKey(Key):
    key: str = Field(description="Shown this once: only its hash is kept.")


def create_key(store: Store, new: NewKey) -> IssuedKey:
    key = _PREFIX + secrets.token_urlsafe(32)
    properties = {
        "name": new.name,
        "role": new.role.value,
        "hash": _hash(key),
        "created_by": journal.actor().name,
        "created_at": journal.time_text(),
        "expires_at": journal.time_text(datetime.now(UTC) + timedelta(days=new.days)) if new.days else None,
    }

    def change(transaction: Transaction) -> None:
        if new.name in _RESERVED or transaction.run("keys/all", name=new.name):
            raise ConflictError(
                f"The name {new.name!r} is taken, and stays so when its key is revoked. Choose another."
            )
        transaction.run("keys/create", key=properties)
        journal.audit(transaction, "key.created", new.name, role=new.role.value, expires_at=properties["expires_at"])

    journal.alone(store.database, change)
    return IssuedKey.of(properties, key=key)


def list_keys(store: Store) -> list[Key]:
    return [Key.of(found["key"]) for found in store.database.read("keys/all", name=None)]


def revoke_key(store: Store, name: str) -> None:
    if name == FIRST_KEY_NAME:
        raise InputError("The first key is not stored. Change KNOCKON_API_KEY or delete its file, and restart.")

    def change(transaction: Transaction) -> None:
        found = transaction.run("keys/all", name=name)
        if not found:
            raise NotFoundError(f"There is no key {name!r}.")
        if "revoked_at" not in found[0]["key"]:
            transaction.run("keys/revoke", name=name, at=journal.time_text())
            journal.audit(transaction, "key.revoked", name)

    journal.alone(store.database, change)


def valid_key(store: Store, text: str) -> Key | None:
    """The stored key, unless it is unknown, revoked or expired. Never cached, so revoking works on every server."""
    found = store.database.read_from_leader("keys/by_hash", hash=_hash(text)) if text.startswith(_PREFIX) else []
    key = Key.of(found[0]["key"]) if found else None
    return key if key and not key.revoked_at and (not key.expires_at or key.expires_at > journal.time_text()) else None


def _hash(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()
