"""Months in cron expressions, and the firings that an earlier release stored for them."""

from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from knockon.base.errors import InputError
from knockon.store.connection import connect
from knockon.surveillance.runs.run_queue import list_runs
from knockon.surveillance.schedules.cron import next_firing
from knockon.surveillance.schedules.firing import fire_due
from knockon.surveillance.schedules.schedule import SCHEDULES, Schedule
from tests.support.server import cypher
from tests.surveillance.support import month_of

MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905


def firings_in_2024(expression):
    moment, found = datetime(2023, 12, 31, 23, 59, tzinfo=UTC), []
    while (moment := next_firing(expression, "UTC", moment)).year == 2024:
        found.append(moment)
    return found


@pytest.mark.parametrize(
    ("months", "expected"),
    [
        ("jan-dec/3", [1, 4, 7, 10]),
        ("jan-6", [1, 2, 3, 4, 5, 6]),
        ("10-DEC", [10, 11, 12]),
        ("mar/3", [3, 6, 9, 12]),
        ("*/5,feb", [1, 2, 6, 11]),
        ("nov-2", [1, 2, 11, 12]),
    ],
)
def test_months(months, expected):
    assert [time.month for time in firings_in_2024(f"0 7 10 {months} *")] == expected


@given(st.integers(1, 12), st.integers(0, 11), st.integers(1, 12), st.booleans(), st.booleans())
def test_a_name_means_its_number_in_any_range(first, length, step, name_first, name_last):
    span = [(month - 1) % 12 + 1 for month in range(first, first + length + 1)]
    ends = [MONTHS[month - 1] if named else month for month, named in ((first, name_first), (span[-1], name_last))]
    assert [time.month for time in firings_in_2024(f"0 0 1 {ends[0]}-{ends[1]}/{step} *")] == sorted(span[::step])


@pytest.mark.parametrize(
    ("days", "expected"),
    [
        ("1,last feb *", [1, 29]),
        ("30 feb fri", [2, 9, 16, 23]),
        ("*/10 feb sun", [11]),
        ("* feb fri-mon/3", [2, 5, 9, 12, 16, 19, 23, 26]),
        ("* feb sat-sun", [3, 4, 10, 11, 17, 18, 24, 25]),
    ],
)
def test_days(days, expected):
    assert [time.day for time in firings_in_2024(f"0 0 {days}")] == expected


@pytest.mark.parametrize(
    "days", ["last-2 * *", "last/2 * *", "lastly * *", "1 jan5 *", "1 jan-13 *", "1 jan-dec/0 *", "* * mon#1/2"]
)
def test_no_part_of_a_field_is_ignored(days):
    with pytest.raises(InputError, match="cannot be read"):
        next_firing(f"0 0 {days}", "UTC", datetime(2024, 1, 1, tzinfo=UTC))


def test_the_times_that_the_earlier_reading_stored_are_corrected(store):
    store.load(month_of("2024-06", AB=1))
    # Each with its last change, and the next firing as it was stored.
    kept = {
        "quarterly": ("0 7 10 jan-dec/3 *", "2999-01-20", "2999-02-10T07", "2999-04-10T07"),
        "half-year": ("0 7 10 jan-6 *", "2999-01-20", "3000-01-10T07", "2999-02-10T07"),
        "plain": ("0 7 10 jan-jun *", "2999-01-20", "2999-02-10T07", "2999-02-10T07"),
        "passed-over": ("0 7 10 jan-6 *", "2024-01-20", "2025-01-10T07", None),
        "due-before-a-change": ("0 7 10 jan *", "2999-01-20", "2024-01-10T07", None),
    }
    for name, (cron, changed, stored, _) in kept.items():
        SCHEDULES.add(store, Schedule(name=name, analysis="large-exposures", cron=cron))
        values = {"updated_at": f"{changed}T00:00:00.000Z", "next_at": f"{stored}:00:00.000Z"}
        cypher(store, "MATCH (one:Definition {name: $name}) SET one += $values", name=name, values=values)
    with connect() as upgraded:
        fire_due(upgraded)
    assert sorted(run.schedule for run in list_runs(store)) == ["due-before-a-change", "passed-over"]
    for name, (*_, right) in kept.items():
        assert right is None or SCHEDULES.get(store, name)["next_at"] == f"{right}:00:00.000Z"
