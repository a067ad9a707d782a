"""Schedules, rules and expectations as one TOML file, to keep in version control."""

import json
import tomllib
from collections import Counter
from typing import Any

import tomli_w
from pydantic import BaseModel, Field

from knockon.base.errors import InputError
from knockon.base.records import UserInput
from knockon.base.validation import validated
from knockon.store import journal
from knockon.store.database import Transaction
from knockon.store.store import Store
from knockon.surveillance.alerts.rules import RULES
from knockon.surveillance.catalogue import Catalogue, Change, Definition
from knockon.surveillance.schedules.expectation import EXPECTATIONS
from knockon.surveillance.schedules.schedule import SCHEDULES
from knockon.surveillance.starter import STARTER_RULES

_CATALOGUES: dict[str, Catalogue[Any]] = {"schedules": SCHEDULES, "rules": RULES, "expectations": EXPECTATIONS}

Config = dict[str, list[Definition]]


class _File(UserInput):
    starter_rules: bool = False
    schedules: list[dict[str, Any]] = Field(default_factory=list)
    rules: list[dict[str, Any]] = Field(default_factory=list)
    expectations: list[dict[str, Any]] = Field(default_factory=list)


class Applied(BaseModel):
    kind: str
    name: str
    change: Change


class _DryRunError(Exception):
    """Rolls the transaction back."""

    def __init__(self, applied: list[Applied]) -> None:
        self.applied = applied


def read_config(text: str) -> Config:
    """The checked definitions, or an error that lists the faults of them all."""
    # With prune, a file that was forgotten or cut to nothing would delete everything.
    if not text.strip():
        raise InputError("The file is empty. To have neither schedules nor rules, write rules = [].")
    try:
        # Through JSON, so that a TOML date becomes the text that a parameter expects.
        file = validated(_File, json.loads(json.dumps(tomllib.loads(text), default=str)), "section")
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"This is not valid TOML: {error}.") from None
    config: Config = {section: [] for section in _CATALOGUES}
    faults = []
    for section, catalogue in _CATALOGUES.items():
        for position, fields in enumerate(getattr(file, section), start=1):
            try:
                definition = validated(catalogue.model, fields, "field")
                definition.check()
                config[section].append(definition)
            except InputError as error:
                faults.append(f"The {catalogue.kind} {fields.get('name', f'number {position}')}: {error}")
        names = Counter(definition.name for definition in config[section])
        faults += [f"There are {count} {section} called {name}." for name, count in names.items() if count > 1]
    if faults:
        raise InputError("\n".join(faults), [{"message": fault} for fault in faults])
    if file.starter_rules:
        own = {rule.name for rule in config["rules"]}
        config["rules"] += [rule for rule in STARTER_RULES if rule.name not in own]
    return config


def apply_config(store: Store, config: Config, *, prune: bool = False, dry_run: bool = False) -> list[Applied]:
    """Make the database match, in one transaction. With ``prune``, what the file lacks is deleted."""

    def change(transaction: Transaction) -> list[Applied]:
        applied = []
        for section, catalogue in _CATALOGUES.items():
            wanted = config.get(section, [])
            changes = {definition.name: catalogue.save(transaction, definition)[0] for definition in wanted}
            for stored in catalogue.stored(transaction) if prune else ():
                if stored["name"] not in changes:
                    catalogue.delete(transaction, stored["name"])
                    changes[stored["name"]] = "deleted"
            applied += [Applied(kind=catalogue.kind, name=name, change=outcome) for name, outcome in changes.items()]
        if dry_run:
            raise _DryRunError(applied)
        return applied

    try:
        return journal.alone(store.database, change)
    except _DryRunError as tried:
        return tried.applied


def export_config(store: Store) -> str:
    """The stored definitions, as a file that ``apply_config`` would find unchanged."""
    parts = []
    for section, catalogue in _CATALOGUES.items():
        for stored in catalogue.stored(store):
            fields = _without_nulls(catalogue.parsed(stored).model_dump(mode="json", exclude_defaults=True))
            # Written as a table and then renamed: given a list, tomli-w would squeeze short entries onto one line.
            parts.append(tomli_w.dumps({section: fields}).replace(f"[{section}]", f"[[{section}]]", 1))
    return "\n".join(parts)


def _without_nulls(value: Any) -> Any:
    """TOML has no null. For a parameter it means the default."""
    if isinstance(value, dict):
        return {name: _without_nulls(item) for name, item in value.items() if item is not None}
    if isinstance(value, list) and None in value:
        raise InputError("A list with null in it cannot be written as TOML. Change the schedule or rule that has one.")
    return value
