"""Checking a rule against what its analysis declares, so that a slip shows when it is made and not a month later."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from knockon.base.errors import InputError
from knockon.base.validation import suggestion
from knockon.figures.declarations import FRACTIONS, NUMERIC, Figure, Figures, Kind
from knockon.figures.derived import possible_figures


@dataclass(frozen=True)
class Watched:
    """One table of an analysis, or its summary, under one set of parameters."""

    analysis: str
    table: str
    declared: Figures
    parameters: Mapping[str, Any]

    def figure(self, column: str) -> Figure:
        """Raises ``InputError`` if the analysis gives no such table or column, and says where it does."""
        possible = possible_figures(self.declared, self.parameters)
        if self.table != "summary" and self.table not in possible.tables:
            if table := self.declared.tables.get(self.table):
                raise InputError(
                    f"{self.analysis} has the table {self.table} only {' and '.join(map(str, table.when))}."
                )
            offer = suggestion(self.table, [*possible.tables, "summary"])
            raise InputError(f"{self.analysis} has no table {self.table!r}. {offer}")
        if figure := possible.of(self.table, column):
            return figure
        place = f"{self.table} of {self.analysis}"
        if figure := self.declared.of(self.table, column):
            raise InputError(f"{place} has {column} only {' and '.join(map(str, figure.when))}.")
        if others := [name for name in (*possible.tables, "summary") if possible.of(name, column)]:
            raise InputError(f"{place} has no {column!r}. Set the table to {' or '.join(others)}.")
        columns = possible.summary if self.table == "summary" else possible.tables[self.table].columns
        raise InputError(f"{place} has no {column!r}. {suggestion(column, columns)}")


def check_condition(column: str, figure: Figure, kind: Kind, when: str, value: Any) -> None:
    """Refuse a condition that cannot be judged on a figure of this kind."""
    if when not in ("equals", "appears") and kind not in NUMERIC:
        raise InputError(f"{column} is no number, and {when} needs numbers. Use equals.")
    if when == "equals" and kind == "flag" and str(value).lower() not in ("true", "false"):
        raise InputError(f"{column} is true or false, and never {value!r}.")
    if when == "equals" and kind in NUMERIC and _number(value) is None:
        raise InputError(f"{column} is a number, and never {value!r}.")
    for stored, words in figure.values.items():
        if when == "equals" and value == words != stored and value not in figure.values:
            raise InputError(f"{words!r} is how the value {stored!r} of {column} is shown. Write {stored}.")


def doubts_of(column: str, kind: Kind, value: Any) -> list[str]:
    """Per cent typed where a fraction is meant: such a rule is quiet for ever, or holds for every row."""
    number = _number(value)
    if kind not in FRACTIONS or number is None or number <= 1:
        return []
    return [f"{column} is a {kind}, so {number:g} means {number * 100:,g}%. For {number:g}%, write {number / 100:g}."]


def _number(value: Any) -> float | None:
    try:
        return None if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return None
