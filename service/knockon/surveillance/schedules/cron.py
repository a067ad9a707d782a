"""Cron expressions, read as crontab reads them, by cronsim."""

import re
from datetime import UTC, datetime
from zoneinfo import ZoneInfo, available_timezones

from cronsim import CronSim, CronSimError

from knockon.base.errors import InputError

_WEEKDAYS = ("sun", "mon", "tue", "wed", "thu", "fri", "sat")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_SHORTHANDS = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@midnight": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
    "@yearly": "0 0 1 1 *",
    "@annually": "0 0 1 1 *",
}
_FIELDS = (
    "a minute is 0 to 59",
    "an hour is 0 to 23",
    "a day is 1 to 31, or last",
    "a month is 1 to 12, or jan to dec",
    "a weekday is 0 to 7, or sun to sat",
)
_FORM = "Write MINUTE HOUR DAY MONTH WEEKDAY, such as '30 6 * * mon-fri'."


def next_firing(expression: str, zone: str, after: datetime) -> datetime:
    """The first time after ``after``, in UTC.

    >>> next_firing("0 6 * * 1", "America/Sao_Paulo", datetime(2024, 6, 1, tzinfo=UTC)).isoformat()
    '2024-06-03T09:00:00+00:00'
    """
    local, fields = _zone(zone), _fields(expression)
    # The search is in wall-clock time, where no hour is missing or comes twice, unless the hour is left open.
    start = after.astimezone(local)
    try:
        for time in CronSim(" ".join(fields), start if fields[1] == "*" else start.replace(tzinfo=None)):
            if (firing := time.replace(tzinfo=local).astimezone(UTC)) > after:
                return firing
    except CronSimError:  # each field can be read, so it is the day that the months lack
        pass
    raise InputError(f"cron: {expression!r} names a day that never comes.")


def _fields(expression: str) -> list[str]:
    """The five fields as cronsim takes them."""
    written = _SHORTHANDS.get(expression.strip().lower(), expression).lower().split()
    if len(written) != len(_FIELDS):
        raise InputError(f"cron: {expression!r} has not five fields. {_FORM}")
    minute, hour, day, month, weekday = written
    fields = [minute, hour, day.replace("last", "l"), _unwrapped(month, _MONTHS, 1), _unwrapped(weekday, _WEEKDAYS, 0)]
    for place, field in enumerate(fields):
        try:
            # Alone, to say which it is. cronsim would read `last-2` and `last/2` as something else.
            CronSim(" ".join(field if other == place else "*" for other in range(5)), datetime.min)
            if re.search(r"\blw?[-/]|-lw?\b", field):
                raise CronSimError
        except (CronSimError, AssertionError, TypeError):
            raise InputError(
                f"cron: {written[place]!r} in {expression!r} cannot be read: {_FIELDS[place]}. {_FORM}"
            ) from None
    return fields


def _unwrapped(field: str, names: tuple[str, ...], lowest: int) -> str:
    """A range that goes round the end of the week or the year, such as ``fri-mon``, as a list.

    >>> _unwrapped("jun,nov-feb", _MONTHS, 1)
    'jun,11,12,1,2'
    """
    numbers = {name: number for number, name in enumerate(names, lowest)}
    numbers |= {f"{number:0{width}}": number for number in range(lowest, len(names) + 1) for width in (1, 2)}
    parts = []
    for part in field.split(","):
        found = re.fullmatch(r"(\w+)-(\w+)(?:/([1-9][0-9]?))?", part)
        if found and {found[1], found[2]} <= numbers.keys() and numbers[found[1]] > numbers[found[2]]:
            around = range(numbers[found[1]], numbers[found[2]] + len(names) + 1, int(found[3] or 1))
            parts += [str((number - lowest) % len(names) + lowest) for number in around]
        else:
            parts.append(part)
    return ",".join(parts)


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        near = sorted(zone for zone in available_timezones() if name.lower().replace(" ", "_") in zone.lower())
        raise InputError(f"timezone: there is no {name!r}. Use a name such as {[*near, 'Europe/Paris'][0]}.") from None
