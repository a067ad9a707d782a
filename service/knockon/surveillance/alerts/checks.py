"""Checking rules on a month. Nothing is written here: ``lifecycle`` records what a check has found."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from knockon.analyses.core.parameters import NetworkParameters
from knockon.analyses.core.result import Result, months_read
from knockon.base import progress
from knockon.base.errors import InputError, KnockonError, MissingTableError
from knockon.base.settings import integer_setting
from knockon.store.journal import json_text
from knockon.store.revision_history import revision_key
from knockon.store.store import Store
from knockon.surveillance.alerts.conditions import Comparison, Match
from knockon.surveillance.alerts.figures import CHECK_DECLARED
from knockon.surveillance.alerts.rules import Rule
from knockon.surveillance.alerts.watched_rows import watched_rows
from knockon.surveillance.alerts.words import Words
from knockon.version import __version__

log = logging.getLogger(__name__)


@dataclass
class Verdict:
    """What one rule found. ``problem`` is a fault that somebody should mend; ``warnings`` qualify the matches.

    ``rests_on`` has the keys of the revisions that were read.
    """

    rule: Rule
    outcome: Literal["checked", "skipped", "failed"]
    matches: list[Match] = field(default_factory=list)
    previous_month: str | None = None
    note: str | None = None
    problem: str | None = None
    warnings: list[str] = field(default_factory=list)
    rests_on: list[str] = field(default_factory=list)


class Check:
    """Rules on one month. Each analysis runs once, however many rules read it."""

    def __init__(self, store: Store, rules: Sequence[Rule], month: str | None) -> None:
        self._store = store
        self._results: dict[tuple[str, str, str], Result | None] = {}
        self.snapshot = store.snapshot(month)
        self.most_alerts = integer_setting("KNOCKON_MAX_ALERTS", 1_000, least=1)
        self.verdicts = []
        for done, rule in enumerate(rules):
            progress.report("Checking rules", done, len(rules))
            self.verdicts.append(self._verdict(rule))

    def result(self) -> Result:
        """The check in the form of any analysis's result."""
        verdicts = self.verdicts
        rules = [
            [found.rule.name, found.outcome, len(found.matches), found.previous_month, found.problem or found.note]
            for found in verdicts
        ]
        matches = [
            [found.rule.name, found.rule.severity, match.message, match.subject, match.value, match.previous_value]
            for found in verdicts
            for match in found.matches
        ]
        tables = {
            "matches": (matches, ["rule", "severity", "message", "subject", "value", "previous_value"]),
            "rules": (rules, ["rule", "outcome", "matches", "previous_month", "note"]),
        }
        problems = [f"{found.rule.name}: {found.problem}" for found in verdicts if found.problem]
        return Result(
            analysis="rules",
            month=self.snapshot.month,
            parameters={"rules": [found.rule.model_dump(mode="json") for found in verdicts]},
            summary={"rules": len(verdicts), "matches": len(matches), "failed_rules": len(problems)},
            tables={name: pd.DataFrame(rows, columns=names, dtype=object) for name, (rows, names) in tables.items()},
            warnings=[*problems, *dict.fromkeys(warning for found in verdicts for warning in found.warnings)],
            provenance={
                "revision": self.snapshot.revision,
                "checksum": self.snapshot.checksum,
                **months_read([result for result in self._results.values() if result]),
                "version": __version__,
            },
            declared=CHECK_DECLARED,
        )

    def _verdict(self, rule: Rule) -> Verdict:
        try:
            return self._judged(rule)
        except InputError as error:
            return Verdict(rule, "failed", problem=str(error))
        except KnockonError:  # Neo4j is away, and the whole check is made again
            raise
        except Exception:  # a fault in one analysis silences no other rule
            log.exception("The rule %s failed", rule.name)
            return Verdict(rule, "failed", problem="Knockon failed at this rule. The log has the cause.")

    def _judged(self, rule: Rule) -> Verdict:
        month = self.snapshot.month
        result = self._result(rule, month)
        if result is None:
            return Verdict(rule, "skipped", note=f"{month} lacks a table that {rule.analysis} needs.")
        rows = watched_rows(rule, result)
        previous = self._previous(rule) if rule.compares else None
        if rule.compares and previous is None and not rule.first_month:
            return Verdict(rule, "skipped", note="There is no earlier month to compare with.")
        before = watched_rows(rule, previous) if previous else {}
        comparison = Comparison(rule, month, rows, previous.month if previous else None, before, Words.of(rule, result))
        verdict = Verdict(rule, "checked", comparison.matches(), comparison.previous_month, warnings=[*result.warnings])
        read = months_read([one for one in (result, previous) if one])["revisions"]
        verdict.rests_on = [revision_key(*item) for item in read.items()]
        if unjudged := comparison.unjudged():
            verdict.warnings.append(
                f"{rule.name} cannot judge {unjudged:,} of {len(rows):,} rows: {rule.column} is null."
            )
        if len(verdict.matches) > self.most_alerts:
            verdict.problem = (
                f"It holds for {len(verdict.matches):,} rows, and only the first {self.most_alerts:,} raise alerts. "
                "Narrow it, or raise KNOCKON_MAX_ALERTS."
            )
        return verdict

    def _previous(self, rule: Rule) -> Result | None:
        """The result for the latest earlier month that has the tables: with quarterly data, the previous quarter."""
        for month in reversed([month for month in self._store.months() if month < self.snapshot.month]):
            try:
                if result := self._result(rule, month):
                    return result
            except InputError as error:
                raise InputError(f"In the previous month, {month}: {error}") from None
        return None

    def _result(self, rule: Rule, month: str) -> Result | None:
        job = rule.job(month)
        key = (job.name, json_text(job.parameters.model_dump(mode="json")), month)
        if key not in self._results:
            # Beside a month that has only balance sheets, every exposure would look new.
            reads_links = isinstance(job.parameters, NetworkParameters) and not job.analysis.reads_whole_month
            try:
                lacking = reads_links and "exposures" not in self._store.snapshot(month).columns
                self._results[key] = None if lacking else job.run(self._store)
            except MissingTableError:
                self._results[key] = None
        return self._results[key]


def preview(store: Store, rule: Rule, month: str | None = None) -> Result:
    """What a rule would raise. It need not be stored, and no alert changes."""
    check = Check(store, [rule], month)
    if check.verdicts[0].outcome == "failed":
        raise InputError(str(check.verdicts[0].problem))
    return check.result()
