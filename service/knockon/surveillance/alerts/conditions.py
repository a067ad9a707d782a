"""Where a rule's condition holds, and why, in words."""

import json
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from knockon.base.errors import InputError
from knockon.base.rounding import ROUNDING
from knockon.surveillance.alerts.rules import CHANGES, RANKS, Rule
from knockon.surveillance.alerts.watched_rows import Row, Rows, same_figure
from knockon.surveillance.alerts.words import Words


@dataclass(frozen=True)
class Match:
    subject: dict[str, Any]
    value: Any
    previous_value: Any
    message: str
    row: Row


@dataclass(frozen=True)
class Comparison:
    """A rule on one month's rows, and on the previous month's if it needs them."""

    rule: Rule
    month: str
    rows: Rows
    previous_month: str | None
    previous: Rows
    words: Words | None = None

    @property
    def _words(self) -> Words:
        return self.words or Words(self.rule.column)

    def _text(self, subject: str, value: Any, beside: Any = None) -> str:
        return self._words.value(value, self.rows[subject], beside)

    def matches(self) -> list[Match]:
        when, column = self.rule.when, self.rule.column
        if when not in ("equals", "appears"):
            for row in self.rows.values():
                if isinstance(row[column], bool) or not isinstance(row[column], int | float | None):
                    raise InputError(f"{column} holds {row[column]!r}, and {when} needs numbers. Use equals.")
        reasons = (
            self._changes()
            if when in CHANGES
            else self._entries()
            if when in RANKS
            else self._appearances()
            if when == "appears"
            else self._thresholds()
        )
        return [self._match(subject, reason) for subject, reason in reasons]

    def unjudged(self) -> int:
        """The rows whose figure is null, which may stand for infinite."""
        return 0 if self.rule.when == "appears" else sum(row[self.rule.column] is None for row in self.rows.values())

    def _figure(self, rows: Rows, subject: str) -> Any:
        return rows.get(subject, {}).get(self.rule.column)

    def _match(self, subject: str, reason: str) -> Match:
        ids, row = json.loads(subject), self.rows[subject]
        message = f"{self.month}, {self._words.subject(ids, row)}: {reason}."
        return Match(ids, row[self.rule.column], self._figure(self.previous, subject), message, row)

    def _thresholds(self) -> Iterator[tuple[str, str]]:
        rule = self.rule
        for subject in self.rows:
            now, before = self._figure(self.rows, subject), self._figure(self.previous, subject)
            if _holds(rule, now) and not (rule.only_new and _holds(rule, before)):
                reason = f"{self._words.label} is {self._text(subject, now, rule.value)}"
                if rule.when != "equals":
                    reason += f", {rule.when.replace('_', ' ')} {self._text(subject, rule.value, now)}"
                if rule.only_new and self.previous_month:
                    was = self._text(subject, before, rule.value) if subject in self.previous else "not listed"
                    reason += f"; in {self.previous_month} it was {was}"
                yield subject, reason

    def _changes(self) -> Iterator[tuple[str, str]]:
        rule = self.rule
        sign, verb = (1, "rose") if rule.when == "rises_by" else (-1, "fell")
        for subject in self.rows:
            now, before = self._figure(self.rows, subject), self._figure(self.previous, subject)
            if now is None or before is None or (size := max(abs(now), abs(before))) < (rule.floor or 0):
                continue
            change, needed = sign * (now - before), rule.number * (abs(before) if rule.relative else 1)
            if change > ROUNDING * size and change >= needed - ROUNDING * size:
                words, row = self._words, self.rows[subject]
                by = f"{change / abs(before):.1%}" if rule.relative and before else words.change(change, row)
                limit = f"{rule.number * 100:g}%" if rule.relative else words.change(rule.number, row)
                course = (
                    f"from {words.value(before, row, now)} in {self.previous_month} to {words.value(now, row, before)}"
                )
                yield subject, f"{words.label} {verb} by {by}, {course}; the rule fires from {limit}"

    def _entries(self) -> Iterator[tuple[str, str]]:
        end = self.rule.when.removeprefix("enters_")
        before = self._places(self.previous)
        for subject, (place, inside) in self._places(self.rows).items():
            if inside and not (subject in before and before[subject][1]):
                was = f"number {before[subject][0]}" if subject in before else "not ranked"
                figure = f"{self._words.label} is {self._text(subject, self._figure(self.rows, subject))}"
                rank = f"number {place}, so it enters the {end} {self.rule.value}"
                yield subject, f"{figure}, {rank}; in {self.previous_month} it was {was}"

    def _places(self, rows: Rows) -> dict[str, tuple[int, bool]]:
        """Each row's place, and whether that is among the first N. Ties share the better place.

        Rows that tie for last are inside only if all of them fit: else a hundred zeros would enter a top ten.
        """
        sign = -1 if self.rule.when == "enters_top" else 1
        scores = {subject: sign * figure for subject in rows if (figure := self._figure(rows, subject)) is not None}
        ordered, places = sorted(scores.values()), {}
        for subject, score in scores.items():
            first = bisect_left(ordered, score - ROUNDING * abs(score)) + 1
            last = bisect_right(ordered, score + ROUNDING * abs(score))
            places[subject] = first, (last if last == len(ordered) else first) <= self.rule.number
        return places

    def _appearances(self) -> Iterator[tuple[str, str]]:
        rule = self.rule
        for subject, row in self.rows.items():
            if subject not in self.previous:
                figure = f"{self._words.label} is {self._text(subject, row[rule.column])}"
                since = f"since {self.previous_month}" if self.previous_month else "in the first month"
                yield subject, f"new among the {rule.table.replace('_', ' ')} {since}; {figure}"


def _holds(rule: Rule, figure: Any) -> bool:
    if figure is None or rule.when == "equals":
        return same_figure(figure, rule.value)
    if same_figure(figure, rule.value):
        return rule.when in ("at_least", "at_most")
    return bool(figure > rule.number if rule.when in ("above", "at_least") else figure < rule.number)
