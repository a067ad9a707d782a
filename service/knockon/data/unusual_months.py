"""Months that are probably a slip in a date. The latest month is the default of every route and schedule."""

from collections.abc import Collection
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from statistics import median_low

from knockon.base.errors import name_some
from knockon_loaders.tables.coverage import months_apart

# A gap is long if it is over a year, and over this many times the usual step between the months.
_LONG_GAP, _USUAL_STEPS = 12, 3
# A month has begun once it has begun anywhere on earth.
_EARLIEST_ZONE = timedelta(hours=14)


def unusual_month_warnings(given: Collection[str], stored: Collection[str] = (), today: str | None = None) -> list[str]:
    """Of the months in ``given`` that lie in the future, or that are new and far from all the others.

    >>> unusual_month_warnings(["2014-06"], ["2024-04", "2024-05"], today="2024-07")
    ['2014-06 is 9 years and 10 months from the nearest of the other months, 2024-04. Check the dates in the files.']
    """
    today = today or f"{datetime.now(UTC) + _EARLIEST_ZONE:%Y-%m}"
    warnings = []
    if future := sorted(month for month in given if month > today):
        warnings.append(
            f"{name_some(future)} {'is' if len(future) == 1 else 'are'} in the future: it is now {today}. "
            "The latest month is the default of every analysis and schedule. Check the dates in the files."
        )
    runs = _without_long_gaps(sorted(month for month in {*given, *stored} if month <= today))
    usual = [run for run in runs if any(month in stored for month in run)] or sorted(runs, key=len)[-1:]
    for run in runs:
        if run not in usual:
            gap, nearest = min(
                (abs(months_apart(own, other)), other) for own in run for others in usual for other in others
            )
            which = f"{run[0]} is" if len(run) == 1 else f"{run[0]} to {run[-1]} are"
            warnings.append(
                f"{which} {_span(gap)} from the nearest of the other months, {nearest}. Check the dates in the files."
            )
    return warnings


def _without_long_gaps(months: list[str]) -> list[list[str]]:
    gaps = [months_apart(*pair) for pair in pairwise(months)]
    # One gap alone would be its own measure.
    longest = max(_LONG_GAP, _USUAL_STEPS * median_low(gaps) if len(gaps) > 1 else 0)
    runs = [months[:1]] if months else []
    for gap, month in zip(gaps, months[1:], strict=True):
        if gap > longest:
            runs.append([])
        runs[-1].append(month)
    return runs


def _span(months: int) -> str:
    parts = zip(divmod(months, 12), ("year", "month"), strict=True)
    return " and ".join(f"{count} {unit}{'s' if count > 1 else ''}" for count, unit in parts if count)
