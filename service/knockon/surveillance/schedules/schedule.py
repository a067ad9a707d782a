"""Schedules: a task, and when to run it."""

from contextlib import suppress
from datetime import UTC, datetime
from typing import Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field

from knockon.base.errors import InputError
from knockon.base.records import Properties
from knockon.store.database import Transaction
from knockon.store.journal import time_text
from knockon.surveillance.catalogue import Catalogue, Definition, State, load_cursor
from knockon.surveillance.runs.pulls import month_before
from knockon.surveillance.runs.tasks import Task
from knockon.surveillance.schedules.cron import next_firing


class Schedule(Task, Definition):
    cron: str | None = Field(None, max_length=200, description="MINUTE HOUR DAY MONTH WEEKDAY, as in crontab.")
    timezone: str = Field("UTC", max_length=64, description="The time zone of cron, such as America/Sao_Paulo.")
    on: Literal["load", "new", "restated"] | None = Field(
        None, description="Instead of cron: for each month that is loaded, or only the new or the restated ones."
    )

    def check(self) -> None:
        if (self.cron is None) == (self.on is None):
            raise InputError("Give either cron, such as '0 6 5 * *', or on, such as 'load'.")
        if self.on and self.kind == "pull":
            raise InputError("A pull goes by the clock. Give cron, and leave out on.")
        if self.on and (self.month, self.revision) != (None, None):
            raise InputError("A schedule on loads runs for the month that is loaded. Leave out month and revision.")
        if self.on and self.timezone != "UTC":
            raise InputError("timezone goes with cron. Leave it out.")
        self.next_firing()
        super().check()

    def task_at(self, due: str) -> Task:
        """The task of one firing. A pull's month follows from when it was due, however late a server sees it."""
        if self.kind != "pull" or self.month is not None:
            return self.task()
        moment = datetime.fromisoformat(due)
        with suppress(ZoneInfoNotFoundError):  # this machine may lack it, which is logged with the next firing
            moment = moment.astimezone(ZoneInfo(self.timezone))
        return self.task(month=month_before(moment, self.lag), lag=None)

    def next_firing(self) -> str | None:
        return None if self.cron is None else time_text(next_firing(self.cron, self.timezone, datetime.now(UTC)))

    def state(self, transaction: Transaction, stored: Properties | None) -> Properties:
        if self.on or not self.enabled:
            return {"next_at": None, "after_load": load_cursor(transaction, stored) if self.on else None}
        before = SCHEDULES.parsed(stored) if stored else self
        # A firing that is due outlives a change to anything but its time.
        kept = (
            stored.get("next_at") if stored and (before.cron, before.timezone) == (self.cron, self.timezone) else None
        )
        return {"next_at": kept or self.next_firing(), "after_load": None}


class ScheduleState(State):
    next_at: str | None = None
    last_fired_at: str | None = None
    last_run: str | None = None


SCHEDULES = Catalogue("schedule", Schedule, ScheduleState)
