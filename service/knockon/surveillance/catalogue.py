"""Schedules, rules and webhooks: named definitions that people write, each with some state that Knockon keeps."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar

from pydantic import Field

from knockon.base.errors import ConflictError, InputError, NotFoundError
from knockon.base.records import Name, Properties, Record, UserInput
from knockon.base.validation import suggestion, validated
from knockon.store import journal
from knockon.store.database import Records, Transaction
from knockon.store.store import Store

Change = Literal["created", "changed", "unchanged", "deleted"]


class Definition(UserInput):
    name: Name
    description: str = Field("", max_length=1_000)
    enabled: bool = True

    def check(self) -> None:
        """Raise ``InputError`` if this cannot work. Only saving asks, so what is stored can always be read."""

    def doubts(self) -> list[str]:
        """Warnings for a definition that passes ``check``, and probably does not say what was meant."""
        return []

    def state(self, transaction: Transaction, stored: Properties | None) -> Properties:
        """The properties to set beside the definition, given those of the one that it replaces."""
        return {}

    def for_audit(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_defaults=True)


class State(Record):
    updated_by: str
    updated_at: str


D = TypeVar("D", bound=Definition)


@dataclass(frozen=True)
class Catalogue(Generic[D]):
    """The stored definitions of one kind. Each is told as its own fields, followed by those of its state."""

    kind: str
    model: type[D]
    state: type[State]

    def all(self, store: Store) -> list[dict[str, Any]]:
        return [self.described(stored) for stored in self.stored(store)]

    def get(self, store: Store, name: str) -> dict[str, Any]:
        return self.described(self.named(self.stored(store), name))

    def definition(self, store: Store, name: str) -> D:
        return self.parsed(self.named(self.stored(store), name))

    def add(self, store: Store, definition: D, *, replace: bool = False) -> dict[str, Any]:
        return self.described(self.added(store, definition, replace=replace))

    def added(self, store: Store, definition: D, *, replace: bool = False) -> Properties:
        definition.check()

        def change(transaction: Transaction) -> Properties:
            if not replace and self._find(transaction, definition.name):
                raise ConflictError(
                    f"There is already a {self.kind} {definition.name!r}. Change it, or choose another name."
                )
            return self.save(transaction, definition)[1]

        return journal.alone(store.database, change)

    def change(self, store: Store, name: str, changes: Mapping[str, Any]) -> dict[str, Any]:
        """Set some fields. None returns a field to its default."""

        def change(transaction: Transaction) -> Properties:
            fields = json.loads(self.named(self.stored(transaction), name)["body"]) | dict(changes)
            definition = validated(
                self.model, {key: value for key, value in fields.items() if value is not None}, "field"
            )
            if definition.name != name:
                raise InputError(f"A {self.kind} cannot be renamed. Add another, and remove this one.")
            # What no longer works must still be possible to switch off.
            if dict(changes) != {"enabled": False}:
                definition.check()
            return self.save(transaction, definition)[1]

        return self.described(journal.alone(store.database, change))

    def remove(self, store: Store, name: str) -> None:
        journal.alone(store.database, lambda transaction: self.delete(transaction, name))

    def save(self, transaction: Transaction, definition: D) -> tuple[Change, Properties]:
        stored = self._find(transaction, definition.name)
        if stored and self.parsed(stored).model_dump() == definition.model_dump():
            return "unchanged", stored
        outcome: Change = "changed" if stored else "created"
        before = {"before": self.parsed(stored).for_audit()} if stored else {}
        journal.audit(transaction, f"{self.kind}.{outcome}", definition.name, **before, after=definition.for_audit())
        return outcome, self.note(
            transaction,
            definition.name,
            body=journal.json_text(definition.model_dump(mode="json")),
            enabled=definition.enabled,
            updated_by=journal.actor().name,
            updated_at=journal.time_text(),
            **definition.state(transaction, stored),
        )

    def delete(self, transaction: Transaction, name: str) -> None:
        before = self.parsed(self.named(self.stored(transaction), name)).for_audit()
        transaction.run("definitions/delete", kind=self.kind, name=name)
        journal.audit(transaction, f"{self.kind}.deleted", name, before=before)

    def note(self, transaction: Transaction, name: str, /, **values: Any) -> Properties:
        return _properties(transaction.run("definitions/save", kind=self.kind, name=name, values=values))[0]

    def stored(self, place: Store | Transaction) -> list[Properties]:
        run = place.run if isinstance(place, Transaction) else place.database.read
        return _properties(run("definitions/all", kind=self.kind, name=None))

    def named(self, stored: list[Properties], name: str) -> Properties:
        by_name = {properties["name"]: properties for properties in stored}
        if name not in by_name:
            raise NotFoundError(f"There is no {self.kind} {name!r}. {suggestion(name, by_name)}".strip())
        return by_name[name]

    def parsed(self, stored: Properties) -> D:
        return self.model.model_validate_json(stored["body"])

    def described(self, stored: Properties) -> dict[str, Any]:
        return (
            {"name": stored["name"]} | self.parsed(stored).model_dump(mode="json") | self.state.of(stored).model_dump()
        )

    def _find(self, transaction: Transaction, name: str) -> Properties | None:
        return next(iter(_properties(transaction.run("definitions/all", kind=self.kind, name=name))), None)


def load_cursor(transaction: Transaction, stored: Properties | None) -> int:
    """The last load that a definition need not fire for. A change loses no load; a pause passes over its own."""
    if stored and stored["enabled"] and "after_load" in stored:
        return int(stored["after_load"])
    return int(transaction.run("journal/loads")[0]["loads"])


def _properties(records: Records) -> list[Properties]:
    return [record["definition"] for record in records]
