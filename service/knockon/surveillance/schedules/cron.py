"""Cron expressions, read as crontab reads them, on APScheduler's triggers."""

import re
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo, available_timezones

from knockon.base.errors import InputError

_WEEKDAYS = ("sun", "mon", "tue", "wed", "thu", "fri", "sat")
_SHORTHANDS = {"@hourly": "0 * * * *", "@daily": "0 0 * * *", "@weekly": "0 0 * * 0", "@monthly": "0 0 1 * *"}
_FORM = "Write MINUTE HOUR DAY MONTH WEEKDAY, such as '30 6 * * mon-fri'."
# The 29th of February can be eight years away.
_HORIZON = timedelta(days=9 * 366)


def next_firing(expression: str, zone: str, after: datetime) -> datetime:
    """The first time after ``after``, in UTC.

    >>> next_firing("0 6 * * 1", "America/Sao_Paulo", datetime(2024, 6, 1, tzinfo=UTC)).isoformat()
    '2024-06-03T09:00:00+00:00'
    """
    from apscheduler.triggers.cron import CronTrigger

    local = _zone(zone)
    fields = _SHORTHANDS.get(expression.strip(), expression).lower().split()
    if len(fields) != 5:
        raise InputError(f"cron: {expression!r} has not five fields. {_FORM}")
    minute, hour, day, month, weekday = fields
    # The search is in wall-clock time, where no hour is missing or comes twice, unless the hour is left open.
    clock = local if hour == "*" else UTC
    start = after.astimezone(local).replace(tzinfo=clock).astimezone(UTC)
    try:
        weekdays = _weekday_names(weekday)
        # In crontab, a day of the month and a weekday are alternatives. APScheduler would want both at once.
        either = not day.startswith("*") and not weekday.startswith("*")
        triggers = [
            CronTrigger(
                minute=minute,
                hour=hour,
                day=days,
                month=month,
                day_of_week=names,
                timezone=clock,
                end_date=start + _HORIZON,
            )
            for days, names in ([(day, "*"), ("*", weekdays)] if either else [(day, weekdays)])
        ]
    except ValueError as error:
        raise InputError(f"cron: {expression!r} cannot be read ({error}). {_FORM}") from None
    while True:
        earliest = (start + timedelta(microseconds=1)).astimezone(clock)
        found = [time for trigger in triggers if (time := trigger.get_next_fire_time(None, earliest))]
        if not found:
            raise InputError(f"cron: {expression!r} names a day that never comes.")
        start = min(time.astimezone(UTC) for time in found)
        firing: datetime = start.astimezone(clock).replace(tzinfo=local).astimezone(UTC)
        if firing > after:
            return firing


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        near = sorted(zone for zone in available_timezones() if name.lower().replace(" ", "_") in zone.lower())
        raise InputError(f"timezone: there is no {name!r}. Use a name such as {[*near, 'Europe/Paris'][0]}.") from None


def _weekday_names(field: str) -> str:
    """Crontab counts from Sunday, as 0 or 7, and APScheduler from Monday. Names mean the same to both."""
    numbered = re.sub("|".join(_WEEKDAYS), lambda name: str(_WEEKDAYS.index(name[0])), field)
    days: set[int] = set()
    for part in numbered.split(","):
        found = re.fullmatch(r"(?:\*|([0-7])(?:-([0-7]))?)(?:/([1-7]))?", part)
        if not found:
            raise ValueError("a weekday is 0 to 7, or sun to sat")
        first = int(found[1] or 0)
        last = int(found[2]) if found[2] else first if found[1] and not found[3] else 7
        days.update(day % 7 for day in range(first, last + 1 + 7 * (last < first), int(found[3] or 1)))
    return ",".join(_WEEKDAYS[day] for day in sorted(days))
