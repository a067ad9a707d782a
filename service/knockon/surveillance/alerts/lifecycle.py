"""Alerts: one for each rule, month and subject, however often that month is checked or restated."""

import hashlib
import json
from collections.abc import Collection, Mapping
from typing import Any, Literal

from pydantic import BaseModel, Field

from knockon.base.errors import NotFoundError
from knockon.base.records import NEWEST, Properties, Record, without_nulls
from knockon.store import journal
from knockon.store.banks import stored_id
from knockon.store.database import Records, Transaction
from knockon.store.store import Store
from knockon.surveillance.alerts.checks import Check, Verdict
from knockon.surveillance.alerts.conditions import Match
from knockon.surveillance.alerts.rules import Rule, Severity, note_check
from knockon.surveillance.alerts.watched_rows import BANK_COLUMNS

AlertStatus = Literal["open", "acknowledged", "withdrawn"]
_FIGURES = ("value", "previous_value")


class Restated(BaseModel):
    revision: int
    value: Any
    previous_value: Any
    message: str


class Alert(Record):
    id: str
    number: int = Field(description="Grows with each alert, with gaps.")
    status: AlertStatus = Field(description="Withdrawn: the condition no longer holds, or the data was withdrawn.")
    severity: Severity
    rule: str
    month: str
    revision: int = Field(description="0 for a month that has not come; `analysis` and `run` are then empty.")
    message: str = Field(description="Why it fired.")
    description: str = Field(description="That of the rule.")
    subject: dict[str, Any] = Field(description="The ids of the row; empty for a figure of the summary.")
    banks: list[str]
    analysis: str
    value: Any = None
    previous_month: str | None = None
    previous_value: Any = None
    row: dict[str, Any] = Field(description="The whole row of the result.")
    definition: dict[str, Any] = Field(description="The rule, as it was then.")
    warnings: list[str] = Field(description="Those of the analysis, such as that the exposures are estimated.")
    restated: Restated | None = Field(None, description="The figures now, where they differ and the rule still holds.")
    run: str
    raised_at: str
    withdrawn_at: str | None = None
    acknowledged_at: str | None = None
    acknowledged_by: str | None = None
    note: str | None = None


def alert_from_properties(alert: Mapping[str, Any]) -> Alert:
    return Alert.of(alert, "subject", "value", "previous_value", "row", "definition", "restated")


def list_alerts(
    store: Store, *, before: int = NEWEST, limit: int = 100, bank: str | None = None, **filters: str | None
) -> list[Alert]:
    """The newest alerts on ``bank`` whose ``status``, ``severity``, ``rule`` or ``month`` is as given."""
    bank = bank and stored_id(store, bank)
    found = store.database.read("alerts/list", before=before, limit=limit, bank=bank, filters=without_nulls(**filters))
    return [alert_from_properties(record["alert"]) for record in found]


def get_alert(store: Store, alert_id: str) -> Alert:
    return alert_from_properties(_one(store.database.read("alerts/one", id=alert_id), alert_id))


def acknowledge(store: Store, alert_id: str, note: str | None = None) -> Alert:
    """Say that somebody has seen to an alert. The first to do so stays on record."""

    def change(transaction: Transaction) -> Properties:
        alert = _one(transaction.run("alerts/one", id=alert_id), alert_id)
        if "acknowledged_at" not in alert:
            alert |= {"acknowledged_at": journal.time_text(), "acknowledged_by": journal.actor().name, "note": note}
            alert["status"] = _status(alert)
            _save(transaction, [("alert.acknowledged", alert)])
        return alert

    return alert_from_properties(journal.alone(store.database, change))


def record_alerts(transaction: Transaction, check: Check, run_id: str) -> None:
    """Bring the month's alerts into line with a check of the current data. The caller holds the journal's lock."""
    for verdict in check.verdicts:
        # A rule that is skipped now may have held before a withdrawal took away what it read.
        if verdict.outcome != "failed":
            _save(transaction, _changes(transaction, check, verdict, run_id))
    problems = {verdict.rule.name: verdict.problem for verdict in check.verdicts}
    note_check(transaction, problems, check.snapshot.month, check.snapshot.revision, run_id)


def record_standing(transaction: Transaction, watch: str, standing: list[Properties]) -> None:
    """Bring an expectation's alerts, of all months, into line with those that stand now, each with its ``id``."""
    known = {found["alert"]["id"]: found["alert"] for found in transaction.run("alerts/of_expectation", watch=watch)}
    new = [alert for alert in standing if alert["id"] not in known]
    opened = {"status": "open", "watch": watch, "raised_at": journal.time_text()}
    numbers = journal.take_numbers(transaction, len(new))
    changes = [
        ("alert.raised", alert | opened | {"number": number}) for alert, number in zip(new, numbers, strict=True)
    ]
    holding = {alert["id"]: Match({}, None, None, alert["message"], {}) for alert in standing}
    changes += [change for key, alert in known.items() if (change := _revised(alert, holding.get(key), 0))]
    _save(transaction, changes)


def withdraw_alerts(transaction: Transaction, alerts: list[Properties], revisions: Collection[str]) -> list[Properties]:
    """Withdraw alerts together with the revisions that they rest on. Returns those that were standing."""
    changes = [change for alert in alerts if (change := _revised(alert, None, 0))]
    _save(transaction, [(action, alert | {"withdrawn_with": sorted(revisions)}) for action, alert in changes])
    return [alert for _, alert in changes]


def reinstate_alerts(transaction: Transaction, alerts: list[Properties]) -> None:
    back = [alert | {"withdrawn_at": None, "withdrawn_with": None} for alert in alerts]
    _save(transaction, [("alert.reinstated", alert | {"status": _status(alert)}) for alert in back])


def _changes(transaction: Transaction, check: Check, verdict: Verdict, run_id: str) -> list[tuple[str, Properties]]:
    rule, month = verdict.rule, check.snapshot.month
    stored = transaction.run("alerts/of_watch", month=month, watch=rule.watch)
    known = {found["alert"]["id"]: found["alert"] for found in stored}
    holding = {_alert_id(rule, month, match): match for match in verdict.matches}
    new = [alert_id for alert_id in list(holding)[: check.most_alerts] if alert_id not in known]
    # Lists have the newest first, and an analysis its most telling rows first.
    numbers = reversed(journal.take_numbers(transaction, len(new)))
    changes = [
        ("alert.raised", _raised(check, verdict, holding[alert_id]) | {"id": alert_id, "number": number, "run": run_id})
        for alert_id, number in zip(new, numbers, strict=True)
    ]
    for alert_id, alert in known.items():
        if change := _revised(alert, holding.get(alert_id), check.snapshot.revision):
            action, revised = change
            if revised["restated"]:
                revised["restated_on"] = sorted({*alert.get("restated_on", ()), *verdict.rests_on})
            changes.append((action, revised))
    return changes


def _raised(check: Check, verdict: Verdict, match: Match) -> Properties:
    rule, subject = verdict.rule, match.subject
    firm = ("borrower",) if subject.get("borrower_type") in ("firm", "firm_group") else ()
    nested = {"subject": subject, "value": match.value, "previous_value": match.previous_value, "row": match.row}
    return {
        "status": "open",
        "watch": rule.watch,
        "rule": rule.name,
        **rule.model_dump(include={"severity", "description", "analysis"}),
        "month": check.snapshot.month,
        "revision": check.snapshot.revision,
        "previous_month": verdict.previous_month,
        "message": match.message,
        "banks": [str(value) for key, value in subject.items() if key in BANK_COLUMNS and key not in firm],
        "warnings": verdict.warnings,
        "rests_on": verdict.rests_on,
        "raised_at": journal.time_text(),
        "definition": journal.json_text(rule.for_audit()),
        **{name: journal.json_text(value) for name, value in nested.items()},
    }


def _revised(alert: Properties, match: Match | None, revision: int) -> tuple[str, Properties] | None:
    """What a later check does to an alert. The figures that raised it stay as they were."""
    withdrawn = alert["status"] == "withdrawn"
    if match is None:
        gone = {"status": "withdrawn", "withdrawn_at": journal.time_text(), "restated": None}
        return None if withdrawn else ("alert.withdrawn", alert | gone)
    raised = {"message": alert["message"], **{name: json.loads(alert.get(name, "null")) for name in _FIGURES}}
    if _says_the_same(match, json.loads(alert["restated"]) if "restated" in alert else raised) and not withdrawn:
        return None
    figures = Restated(revision=revision, value=match.value, previous_value=match.previous_value, message=match.message)
    restated = None if _says_the_same(match, raised) else journal.json_text(figures.model_dump())
    revised = alert | {"withdrawn_at": None, "withdrawn_with": None, "restated": restated}
    return "alert.reinstated" if withdrawn else "alert.restated", revised | {"status": _status(revised)}


def _says_the_same(match: Match, earlier: Mapping[str, Any]) -> bool:
    """By the figures, to four digits. A message is rounded more, and another release may word it otherwise."""
    if match.value is None:
        return bool(match.message == earlier["message"])

    def digits(value: Any) -> Any:
        return f"{value:.{max(4, len(f'{abs(value):.0f}'))}g}" if type(value) in (int, float) else value

    return all(digits(getattr(match, name)) == digits(earlier[name]) for name in _FIGURES)


def _status(alert: Properties) -> AlertStatus:
    return "withdrawn" if alert.get("withdrawn_at") else "acknowledged" if alert.get("acknowledged_at") else "open"


def _save(transaction: Transaction, changes: list[tuple[str, Properties]]) -> None:
    if not changes:
        return
    transaction.run("alerts/save", alerts=[alert for _, alert in changes])
    told = [(action, alert_from_properties(alert)) for action, alert in changes]
    details = {"rule", "month", "message", "note"}
    journal.audit_each(
        transaction,
        [(action, alert.id, alert.model_dump(include=details, exclude_none=True)) for action, alert in told],
    )
    journal.publish(
        transaction, *(journal.Event(action, alert.id, alert.model_dump(), alert.severity) for action, alert in told)
    )


def _alert_id(rule: Rule, month: str, match: Match) -> str:
    identity = journal.json_text([rule.watch, month, sorted(match.subject.items())])
    return f"alt_{hashlib.sha256(identity.encode()).hexdigest()[:20]}"


def _one(records: Records, alert_id: str) -> Properties:
    if not records:
        raise NotFoundError(f"There is no alert {alert_id!r}.")
    return dict(records[0]["alert"])
