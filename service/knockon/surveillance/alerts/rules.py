"""Rules: a figure of an analysis, and the condition on it that raises an alert."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from knockon.analyses.core.runner import Job
from knockon.base.errors import InputError
from knockon.base.records import Properties
from knockon.store import journal
from knockon.store.database import Transaction
from knockon.store.store import Store
from knockon.surveillance.alerts.rule_checks import Watched, check_condition, doubts_of
from knockon.surveillance.catalogue import Catalogue, Definition, State, load_cursor

Severity = Literal["info", "warning", "critical"]
When = Literal[
    "above", "at_least", "below", "at_most", "equals", "rises_by", "falls_by", "enters_top", "enters_bottom", "appears"
]
Value = bool | int | float | str

THRESHOLDS = ("above", "at_least", "below", "at_most", "equals")
CHANGES = ("rises_by", "falls_by")
RANKS = ("enters_top", "enters_bottom")


class Rule(Definition):
    severity: Severity = "warning"
    analysis: str
    parameters: dict[str, Any] = Field(default_factory=dict)
    table: str = Field("summary", description="A table of the result, or its summary.")
    column: str = Field(description="The column, or the figure of the summary.")
    when: When = Field(description="A threshold, a change, entering the top or bottom N, or a row that is new.")
    value: Value | None = Field(None, description="The threshold, the size of the change, or N.")
    only_new: bool = Field(False, description="For a threshold: only where it did not hold in the previous month.")
    first_month: bool = Field(
        False, description="For appears and only_new: with no earlier month, all is new. Otherwise it is the baseline."
    )
    relative: bool = Field(False, description="For a change: value is a part of the previous figure, 0.5 for 50%.")
    floor: float | None = Field(
        None, ge=0, description="For a change: ignore figures smaller than this in both months."
    )
    where: dict[str, Value] = Field(default_factory=dict, description="Only rows with these values in these columns.")
    keys: list[str] | None = Field(
        None, min_length=1, description="The columns that tell rows apart. By default bank, lender, firm and the like."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.value is None) != (self.when == "appears"):
            raise ValueError(f"{self.when} {'needs a' if self.value is None else 'takes no'} value")
        if self.when not in ("equals", "appears"):
            self.value = _number(self.value, self.when)
        if self.when in CHANGES and self.number <= 0:
            raise ValueError(f"{self.when} needs a value above 0")
        if self.when in RANKS and (self.number < 1 or self.number % 1):
            raise ValueError(f"{self.when} needs a whole number of at least 1")
        if self.when in (*RANKS, "appears") and self.table == "summary":
            raise ValueError(f"{self.when} needs a table")
        if self.only_new and self.when not in THRESHOLDS:
            raise ValueError(f"only_new goes with {', '.join(THRESHOLDS)}")
        if self.first_month and not (self.only_new or self.when == "appears"):
            raise ValueError("first_month goes with appears or only_new")
        if (self.relative or self.floor is not None) and self.when not in CHANGES:
            raise ValueError(f"relative and floor go with {' and '.join(CHANGES)}")
        return self

    @property
    def number(self) -> float:
        return float(self.value or 0)

    @property
    def compares(self) -> bool:
        """Whether it needs the previous month."""
        return self.only_new or self.when not in THRESHOLDS

    @property
    def watch(self) -> str:
        """What the rule looks at. Another threshold or severity is the same watch, and raises nothing a second time."""
        watched = [self.name, self.analysis, self.table, self.column, self.when]
        return hashlib.sha256(journal.json_text(watched).encode()).hexdigest()[:20]

    def job(self, month: str | None = None) -> Job:
        return Job.of(self.analysis, self.parameters, month=month)

    def check(self) -> None:
        watched = self._watched()
        figure = watched.figure(self.column)
        for column in (*(self.keys or ()), *self.where):
            watched.figure(column)
        for column, value in self.where.items():
            check_condition(column, watched.figure(column), watched.figure(column).kind, "equals", value)
        check_condition(self.column, figure, figure.kind_in(self.where), self.when, self.value)

    def doubts(self) -> list[str]:
        try:
            kind = self._watched().figure(self.column).kind_in(self.where)
        except InputError:  # a rule that no longer works can still be switched off
            return []
        values = (None if self.relative or self.when in RANKS else self.value, self.floor)
        return [doubt for value in values for doubt in doubts_of(self.column, kind, value)]

    def _watched(self) -> Watched:
        job = self.job()
        return Watched(self.analysis, self.table, job.analysis.figures, job.parameters.model_dump(mode="json"))

    def state(self, transaction: Transaction, stored: Properties | None) -> Properties:
        return {"after_load": load_cursor(transaction, stored), "last_error": None, "warnings": self.doubts()}


class RuleState(State):
    last_checked_at: str | None = None
    last_month: str | None = None
    last_error: str | None = Field(None, description="Why the check of `last_month` could not be made in full.")
    warnings: list[str] = Field([], description="What looked like a slip when the rule was saved.")


RULES = Catalogue("rule", Rule, RuleState)


def enabled_rules(place: Store | Transaction, names: Sequence[str] | None) -> list[Rule]:
    """Those of ``names`` that are still there and switched on; by default, all that are."""
    stored = RULES.stored(place)
    return [RULES.parsed(rule) for rule in stored if rule["enabled"] and (names is None or rule["name"] in names)]


def chosen_rules(store: Store, names: Sequence[str] | None) -> list[Rule]:
    """As ``enabled_rules``, for a person's request: to check nothing is an error."""
    for name in names or ():
        if not RULES.definition(store, name).enabled:
            raise InputError(f"The rule {name!r} is disabled. Enable it, or preview it.")
    if rules := enabled_rules(store, names):
        return rules
    raise InputError("No rule is enabled. Add one, or the starter set with `knockon rules starter`.")


def note_check(
    transaction: Transaction, problems: Mapping[str, str | None], month: str | None, revision: int | None, run_id: str
) -> None:
    """Note how each rule fared, and tell of those with a problem: a rule that fails looks like a quiet month."""
    stored = {rule["name"]: rule for rule in RULES.stored(transaction)}
    for name, problem in problems.items():
        # A check of an old month does not hide how the rule fared on the latest.
        if (month or "") >= stored[name].get("last_month", ""):
            RULES.note(transaction, name, last_checked_at=journal.time_text(), last_month=month, last_error=problem)
        if problem:
            data = {"rule": name, "month": month, "revision": revision, "run": run_id, "error": problem}
            journal.publish(transaction, journal.Event("rule.failed", name, data))


def _number(value: Value | None, when: str) -> int | float:
    try:
        number = math.nan if value is None or isinstance(value, bool) else float(value)
    except (ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise ValueError(f"{when} needs a number as its value")
    return int(number) if number.is_integer() and abs(number) < 2**53 else number
