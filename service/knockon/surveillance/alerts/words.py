"""The figure and the subject of an alert, as its message writes them."""

from dataclasses import dataclass, field
from typing import Any, Self

from knockon.analyses.core.result import Result
from knockon.figures.declarations import FRACTIONS, IDS
from knockon.figures.reading import Row
from knockon.figures.writer import Writer
from knockon.surveillance.alerts.rules import Rule


@dataclass(frozen=True)
class Words:
    """``declared`` is a row with no values: it brings the figures of the watched table, and the writer."""

    column: str
    declared: Row = field(default_factory=lambda: Row({}, {}, Writer()))

    @classmethod
    def of(cls, rule: Rule, result: Result) -> Self:
        reading = result.reading
        figures = reading.figures.summary if rule.table == "summary" else reading.columns(rule.table)
        return cls(rule.column, Row({}, figures, reading.writer))

    @property
    def label(self) -> str:
        figure = self.declared.figures.get(self.column)
        return figure.label if figure else self.column

    def subject(self, ids: dict[str, Any], row: dict[str, Any]) -> str:
        parts = []
        for key, value in ids.items():
            figure = self.declared.figures.get(key)
            kind = figure.kind_in(row) if figure else None
            name = self.declared.writer.names.get(kind, {}).get(value) if kind in IDS else None
            name = name or (row.get("name") if len(ids) == 1 else None)
            parts.append(f"{key} {value}" + (f" ({name})" if name and name != value else ""))
        return ", ".join(parts) or "the system"

    def value(self, value: Any, row: dict[str, Any], beside: Any = None) -> str:
        """With as many digits as it takes to tell it from the one ``beside`` it."""
        figure, writer = self.declared.figures.get(self.column), self.declared.writer
        if value is None or isinstance(value, bool):
            return "undefined" if value is None else str(value).lower()
        if figure is None or not isinstance(value, int | float):
            return _digits(value, beside) if isinstance(value, int | float) else writer.text(value, figure, row)
        kind, written = figure.kind_in(row), writer.text(value, figure, row)
        if not isinstance(beside, int | float) or beside == value or written != writer.text(beside, figure, row):
            return written
        if kind in FRACTIONS:
            return f"{_digits(100 * value, 100 * beside)}%"
        if kind != "money":
            return _digits(value, beside)
        unit, symbol = writer.money.unit or 1, writer.money.symbol
        return f"{symbol or ''} {_digits(value * unit, beside * unit)}".strip()

    def change(self, size: float, row: dict[str, Any]) -> str:
        """A share moves by percentage points."""
        written, figure = self.value(size, row), self.declared.figures.get(self.column)
        return written.replace("%", " pp") if figure and figure.kind_in(row) in FRACTIONS else written


def _digits(value: float, beside: Any) -> str:
    """Four digits at least.

    >>> _digits(0.123456, None), _digits(0.250004, 0.25), _digits(1234567.891, None)
    ('0.1235', '0.250004', '1,234,568')
    """
    digits = max(4, len(f"{abs(value):.0f}"))
    while isinstance(beside, int | float) and digits < 12 and f"{value:.{digits}g}" == f"{beside:.{digits}g}":
        digits += 1
    return f"{value:,.{digits}g}"
