"""Removing what runs, alerts, events and the audit trail quote of erased revisions.

What was computed from a revision is found by what it rests on. What people typed, and errors that repeat it, may name
a bank without resting on anything, and is found by the ids that the erasure takes out of the graph.
"""

import json
import re
from collections.abc import Collection, Iterator
from typing import Any

from knockon.base.errors import name_some
from knockon.base.records import Properties
from knockon.store import journal
from knockon.store.database import Records, Transaction
from knockon.store.erasing import erased_ids
from knockon.store.revision_history import Revision, revision_key
from knockon.surveillance.alerts.rules import RULES
from knockon.surveillance.corrections.bases import alert_bases, months_of, overlaps, possible_bases, runs_resting_on
from knockon.surveillance.schedules.schedule import SCHEDULES

ERASED = "(erased)"

# The fields that may hold anything, and those that an emptied event or entry keeps.
_FREE_TEXT = frozenset({"parameters", "where", "value", "sweep", "description", "error", "warnings", "reason", "files"})
_HARMLESS = ("id", "rule", "month", "revision", "severity", "kind", "analysis", "run", "trigger", "schedule")
# Between quotes, between commas, and single words: an id may hold spaces, dots and dashes.
_POSSIBLE_IDS = (r"(?<=')[^']+(?=')", r"[^\s,;:=][^,;:=]*", r"\w(?:[\w./-]*\w)?", r"[^\W_]+")


class Quotations:
    """Within the erasure's transaction, once the revisions are condemned."""

    def __init__(self, transaction: Transaction, erased: Collection[Revision]) -> None:
        self._transaction, self._erased = transaction, erased
        self._keys = {one.key for one in erased}
        self._restated: set[str] = set()
        self.runs: list[str] = []
        self.alerts: list[Properties] = []
        self.months_to_check: set[str] = set()
        self.warnings: list[str] = []

    def remove(self) -> None:
        self._delete_runs()
        self._delete_alerts()
        subjects = {*self.runs, *(alert["id"] for alert in self.alerts)}
        subjects |= self._rewrite_events(subjects)
        self._rewrite_audit(subjects)
        self._review_definitions()
        self._announce_alerts()

    def _delete_runs(self) -> None:
        # An unfinished run that still rests on the data is a repeat. The others have been cancelled or turned away.
        resting = [run["id"] for run, _ in runs_resting_on(self._transaction, self._keys)]
        typed = self._transaction.run("corrections/run_texts")
        texts = [{**json.loads(run["task"]), "error": run["error"], "warnings": run["warnings"]} for run in typed]
        naming = [run["id"] for run, old, new in zip(typed, texts, self._redacted(texts), strict=True) if old != new]
        self.runs = list(dict.fromkeys([*resting, *naming]))
        for run_id in self.runs:
            self._transaction.run("runs/delete", id=run_id)

    def _delete_alerts(self) -> None:
        months, restated = months_of(self._keys), []
        for found in self._transaction.run("corrections/alerts", months=months, revisions=list(self._keys)):
            alert = found["alert"]
            if overlaps(alert_bases(alert, found["pinned"]), self._keys):
                self.alerts.append(alert)
            elif "rests_on" not in alert or overlaps(alert.get("restated_on", ()), self._keys):
                restated.append(alert | {"restated": None})
                self._restated.add(alert["id"])
            else:
                continue
            self.months_to_check.add(alert["month"])
        self._transaction.run("corrections/delete_alerts", ids=[alert["id"] for alert in self.alerts])
        self._transaction.run("alerts/save", alerts=restated)

    def _rewrite_events(self, subjects: set[str]) -> set[str]:
        """Returns the runs, deleted earlier, whose events were emptied."""
        types = ["run.", "rule.", "inbox.", "month."]
        events = self._transaction.run("corrections/events", subjects=[*subjects, *self._restated], types=types)
        data = [json.loads(event["data"]) for event in events]
        rewritten, runs = [], set()
        for event, old, redacted in zip(events, data, self._redacted(data), strict=True):
            if emptied := event["subject"] in subjects or self._event_rests_on(event["type"], old):
                runs |= {event["subject"]} if event["type"].startswith("run.") else set()
                new = _emptied(old)
            else:
                new = old | {"restated": None} if event["subject"] in self._restated else redacted
            if new != old:
                rewritten.append({"number": event["number"], "data": journal.json_text(new), "emptied": emptied})
        self._transaction.run("corrections/rewrite_events", events=rewritten)
        return runs

    def _event_rests_on(self, kind: str, data: dict[str, Any]) -> bool:
        if data.get("erased"):
            return False
        if kind == "rule.failed":
            return data["run"] in self.runs or revision_key(data["month"], data["revision"]) in self._keys
        return kind.startswith("run.") and overlaps(possible_bases(data, data["revisions"], data["task"]), self._keys)

    def _rewrite_audit(self, subjects: set[str]) -> None:
        entries = self._transaction.run("corrections/audit_entries", subjects=list(subjects))
        details = [json.loads(entry["details"]) for entry in entries]
        rewritten = []
        for entry, old, redacted in zip(entries, details, self._redacted(details), strict=True):
            if (new := _emptied(old) if entry["subject"] in subjects else redacted) != old:
                rewritten.append({"number": entry["number"], "details": journal.json_text(new)})
        self._transaction.run("corrections/rewrite_audit", entries=rewritten)
        self._point_to_inbox(entries, details)

    def _point_to_inbox(self, entries: Records, details: list[Any]) -> None:
        stamps = {
            entry["actor"].removeprefix("inbox:")
            for entry, told in zip(entries, details, strict=True)
            if entry["actor"].startswith("inbox:")
            and revision_key(entry["subject"], told.get("revision")) in self._keys
        }
        if stamps:
            folders = name_some(f"loaded/{stamp}" for stamp in sorted(stamps))
            self.warnings.append(f"The inbox still has the files and their report; delete {folders} and its .json.")

    def _review_definitions(self) -> None:
        """One that names an erased id cannot work without it, so it is switched off until somebody mends it."""
        first = min(one.month for one in self._erased)
        for catalogue in (RULES, SCHEDULES):
            stored = catalogue.stored(self._transaction)
            bodies = [json.loads(definition["body"]) for definition in stored]
            for definition, body, redacted in zip(stored, bodies, self._redacted(bodies), strict=True):
                name = definition["name"]
                if body != redacted:
                    changed = journal.json_text(redacted | {"enabled": False})
                    catalogue.note(self._transaction, name, body=changed, enabled=False)
                    journal.audit(self._transaction, f"{catalogue.kind}.changed", name, cause="It named an erased id.")
                    self.warnings.append(
                        f"The {catalogue.kind} {name} named an erased id. It now has {ERASED} there, and is disabled."
                    )
                if definition.get("last_error") and definition.get("last_month", first) >= first:
                    catalogue.note(self._transaction, name, last_error=None)
                    self.months_to_check |= {definition.get("last_month", first)}

    def _announce_alerts(self) -> None:
        """Whoever was told of an alert must hear that it no longer stands."""
        standing = [alert for alert in self.alerts if alert["status"] != "withdrawn"]
        events = [
            journal.Event("alert.withdrawn", alert["id"], _emptied(alert) | {"status": "withdrawn"}, alert["severity"])
            for alert in standing
        ]
        journal.publish(self._transaction, *events)

    def _redacted(self, values: list[Any]) -> list[Any]:
        """JSON values, in which each free text that names an erased id is replaced."""
        codes = {code for value in values for text in _free_texts(value) for code in _possible_ids(text)}
        ids = erased_ids(self._transaction, self._erased, codes) if codes else set()
        return [_without(value, ids) for value in values] if ids else values


def _emptied(data: dict[str, Any]) -> dict[str, Any]:
    return {name: data[name] for name in _HARMLESS if name in data} | {"erased": True}


def _free_texts(value: Any, *, free: bool = False) -> Iterator[str]:
    if isinstance(value, dict):
        for name, item in value.items():
            yield from [name] if free else []
            yield from _free_texts(item, free=free or name in _FREE_TEXT)
    elif isinstance(value, list):
        for item in value:
            yield from _free_texts(item, free=free)
    elif free and isinstance(value, str):
        yield value


def _possible_ids(text: str) -> set[str]:
    """In a sentence, a short word or number is far more often just that than an id, unless it is in quotes."""
    parts = {part.strip() for pattern in _POSSIBLE_IDS for part in re.findall(pattern, text)}
    return {text, *(part for part in parts if len(part) > (4 if part.isdigit() else 2) or f"'{part}'" in text)}


def _without(value: Any, ids: set[str], *, free: bool = False) -> Any:
    if isinstance(value, dict):
        return {
            _without(name, ids, free=free): _without(item, ids, free=free or name in _FREE_TEXT)
            for name, item in value.items()
        }
    if isinstance(value, list):
        return [_without(item, ids, free=free) for item in value]
    return ERASED if free and isinstance(value, str) and ids & _possible_ids(value) else value
