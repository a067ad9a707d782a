"""What a month holds, known without reading its rows, and whose balance sheets, assets and scenarios it uses."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Self

from knockon_loaders.base.schema import BANKS, PORTFOLIO_TABLES
from knockon_loaders.tables import coverage
from knockon_loaders.tables.coverage import months_apart

DEFAULT_MAX_AGE = coverage.DEFAULT_MAX_AGE

# These are the sums of one month's links, so they say nothing of another month.
INTERBANK_TOTALS = ("interbank_assets", "interbank_liabilities")
# These hold until a later month has its own, however old they are.
STANDING_TABLES = ("assets", "scenarios")
_FIGURES = frozenset(column for column, kind in BANKS.optional.items() if kind == "number")


@dataclass(frozen=True)
class Outline:
    """``has_sheets``: a banks table with at least one figure. ``has_claims``: exposures, loans or holdings.

    ``currency`` and ``unit`` are None where no file has stated them.
    """

    month: str
    has_sheets: bool
    has_claims: bool
    currency: str | None = None
    unit: float | None = None
    portfolio_tables: frozenset[str] = frozenset()

    @classmethod
    def of(
        cls, month: str, columns: Mapping[str, Collection[str]], currency: str | None = None, unit: float | None = None
    ) -> Self:
        """From each of the month's tables and its columns that hold a value."""
        has_sheets = not _FIGURES.isdisjoint(columns.get("banks", ()))
        has_claims = any(table in columns for table in ("exposures", "loans", "holdings"))
        return cls(month, has_sheets, has_claims, currency, unit, frozenset(PORTFOLIO_TABLES.keys() & columns.keys()))

    @property
    def needs_sheets(self) -> bool:
        """A month with nothing but a rate or firms is no month of the banking system, and borrows nothing."""
        return self.has_claims and not self.has_sheets


def latest_sheets(month: str, outlines: Iterable[Outline]) -> Outline | None:
    """The latest month before this one that has balance sheets, however old."""
    earlier = [outline for outline in outlines if outline.has_sheets and outline.month < month]
    return max(earlier, key=lambda outline: outline.month, default=None)


def latest_with(table: str, month: str, outlines: Iterable[Outline]) -> Outline | None:
    """The latest month before this one that has one of the ``STANDING_TABLES``."""
    earlier = [outline for outline in outlines if table in outline.portfolio_tables and outline.month < month]
    return max(earlier, key=lambda outline: outline.month, default=None)


def why_other_money(table: str, own: Outline, earlier: Outline) -> str | None:
    """Why an earlier month's table with amounts cannot be used in this one; None if their money agrees."""
    for theirs, ours in ((earlier.currency, own.currency), (_unit(earlier), _unit(own))):
        if theirs and ours and theirs != ours:
            return (
                f"The latest {table} table, of {earlier.month}, is in {theirs} and {own.month} is in {ours}, so it is "
                f"not carried forward. Load {'an' if table == 'assets' else 'a'} {table} table for {own.month}."
            )
    return None


def why_not_carried(own: Outline, sheets: Outline, max_age: int) -> str | None:
    """Why a month cannot use these earlier balance sheets, with the remedy; None if it can."""
    opening = f"The latest banks table, of {sheets.month},"
    if reason := why_other_money("banks", own, sheets):
        return reason
    age = months_apart(sheets.month, own.month)
    if age > max_age:
        return (
            f"{opening} is {age} month{'s' if age > 1 else ''} old, and max_age is {max_age}. "
            f"Load a later one, or set max_age={age}."
        )
    return None


def month_leaned_on(own: Outline, outlines: Iterable[Outline], max_age: int = DEFAULT_MAX_AGE) -> str | None:
    """The earlier month whose balance sheets this one uses, if any."""
    latest = latest_sheets(own.month, outlines) if own.needs_sheets else None
    return latest.month if latest and why_not_carried(own, latest, max_age) is None else None


def leaning_on(month: str, outlines: Collection[Outline], max_age: int = DEFAULT_MAX_AGE) -> list[str]:
    """The months that would use this month's balance sheets: those whose results change when they come, change or go.

    >>> months = [Outline(f"2024-0{number}", number in (3, 6), True) for number in range(3, 8)]
    >>> leaning_on("2024-03", months), leaning_on("2024-03", months, max_age=1)
    (['2024-04', '2024-05'], ['2024-04'])
    """
    end = min((other.month for other in outlines if other.has_sheets and other.month > month), default="9999-99")
    later = [other.month for other in outlines if other.needs_sheets and month < other.month < end]
    return sorted(other for other in later if months_apart(month, other) <= max_age)


def standing_on(month: str, outlines: Collection[Outline]) -> list[str]:
    """The later months with holdings that use this month's assets or scenarios, or would if it still had any."""
    own = next((outline.portfolio_tables for outline in outlines if outline.month == month), frozenset(STANDING_TABLES))
    later = [other for other in outlines if other.month > month and "holdings" in other.portfolio_tables]
    return sorted(
        {
            other.month
            for table in own.intersection(STANDING_TABLES)
            for other in later
            if table not in other.portfolio_tables
            and ((latest := latest_with(table, other.month, outlines)) is None or latest.month <= month)
        }
    )


def _unit(outline: Outline) -> str | None:
    return None if outline.unit is None else f"units of {outline.unit:,.15g}"
