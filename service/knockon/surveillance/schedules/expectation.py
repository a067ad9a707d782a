"""Expectations: when a month's table should have come, such as "exposures by the 15th of the next month"."""

import calendar
import hashlib
from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime, time, timedelta
from itertools import takewhile
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field

from knockon.base.errors import InputError
from knockon.base.records import Properties
from knockon.data.source import checked_month
from knockon.store import journal
from knockon.store.database import Transaction
from knockon.store.snapshots import Snapshot
from knockon.surveillance.alerts.rules import Severity
from knockon.surveillance.catalogue import Catalogue, Definition, State, load_cursor
from knockon.surveillance.schedules.cron import next_firing

TableName = Literal["exposures", "banks", "loans", "firms", "rates"]
Every = Literal["month", "quarter", "half-year", "year"]

_STEP: dict[Every, int] = {"month": 1, "quarter": 3, "half-year": 6, "year": 12}
# Each missing month raises an alert, so a slip in the year should not raise thousands.
_MOST_YEARS_AWAY = 30


class Expectation(Definition):
    table: TableName = Field("exposures", description="The table that should come.")
    by_day: int = Field(ge=1, le=31, description="It is due by the end of this day; in a shorter month, the last.")
    months_after: int = Field(1, ge=0, le=24, description="That day is this many months after the month of the data.")
    every: Every = Field("month", description="Each month, or only those that end a quarter, a half-year or a year.")
    first_month: Annotated[str, AfterValidator(checked_month)] | None = Field(
        None, description="The first month to expect. By default, the latest that is due when this is added."
    )
    timezone: str = Field("UTC", max_length=64, description="Where the day ends, such as America/Sao_Paulo.")
    severity: Severity = "warning"

    @property
    def watch(self) -> str:
        """Another deadline or severity is the same watch, and raises nothing a second time."""
        return hashlib.sha256(journal.json_text(["expectation", self.name, self.table]).encode()).hexdigest()[:20]

    def check(self) -> None:
        next_firing("@daily", self.timezone, datetime.now(UTC))  # refuses an unknown zone, and suggests one
        if self.first_month and abs(int(self.first_month[:4]) - datetime.now(UTC).year) > _MOST_YEARS_AWAY:
            raise InputError(f"first_month: {self.first_month} is over {_MOST_YEARS_AWAY} years from now.")

    def last_day(self, month: str) -> date:
        """
        >>> Expectation(name="returns", by_day=31, months_after=2).last_day("2023-12").isoformat()
        '2024-02-29'
        """
        year, number = map(int, _shifted(month, self.months_after).split("-"))
        return date(year, number, min(self.by_day, calendar.monthrange(year, number)[1]))

    def deadline(self, month: str) -> datetime:
        """The first moment at which the month is overdue."""
        return datetime.combine(self.last_day(month) + timedelta(days=1), time(), ZoneInfo(self.timezone))

    def months(self, since: str) -> Iterator[str]:
        """The months that are expected, without end."""
        step = _STEP[self.every]
        month = _shifted(since, -int(since[5:]) % step)
        while True:
            yield month
            month = _shifted(month, step)

    def due(self, since: str, now: datetime) -> list[str]:
        return list(takewhile(lambda month: self.deadline(month) <= now, self.months(since)))

    def missing(self, since: str, stored: Iterable[Snapshot], now: datetime) -> list[str]:
        """The months that are due and lack the table. A later month, or a restated one, hides none of them."""
        arrived = {
            snapshot.month
            for snapshot in stored
            if (snapshot.outline.has_sheets if self.table == "banks" else self.table in snapshot.columns)
        }
        return [month for month in self.due(since, now) if month not in arrived]

    def state(self, transaction: Transaction, stored: Properties | None) -> Properties:
        now = datetime.now(UTC)
        # An edit must not let a month that is already missing drop out of sight.
        since = self.first_month or (stored or {}).get("since") or self._latest_due(now)
        next_at = journal.time_text(now) if self.enabled else None
        return {"since": since, "next_at": next_at, "after_load": load_cursor(transaction, stored)}

    def _latest_due(self, now: datetime) -> str:
        return self.due(_shifted(f"{now:%Y-%m}", -self.months_after - 14), now)[-1]


class ExpectationState(State):
    since: str = Field(description="The first month that is expected.")
    overdue: list[str] = Field([], description="The months that were overdue at the last check.")
    next_at: str | None = Field(None, description="The next check, unless a load comes first: the next deadline.")
    last_checked_at: str | None = None


EXPECTATIONS = Catalogue("expectation", Expectation, ExpectationState)


def _shifted(month: str, months: int) -> str:
    year, index = divmod(12 * int(month[:4]) + int(month[5:]) - 1 + months, 12)
    return f"{year:04d}-{index + 1:02d}"
