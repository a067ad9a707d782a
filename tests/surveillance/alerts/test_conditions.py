"""Rules and cron expressions, without a database."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from knockon.analyses.core.result import Result
from knockon.base.errors import InputError
from knockon.base.validation import validated
from knockon.surveillance.alerts.conditions import Comparison
from knockon.surveillance.alerts.rules import Rule
from knockon.surveillance.alerts.watched_rows import watched_rows
from knockon.surveillance.config_file import read_config
from knockon.surveillance.schedules.cron import next_firing

FIGURE = {"name": "r", "analysis": "debtrank", "table": "banks", "column": "x"}


def result_of(table, **summary):
    return Result("debtrank", "2024-06", {}, summary, {"banks": pd.DataFrame(table, dtype=object)}, [], {})


def compared(now, before=None, **condition):
    rule = Rule(**FIGURE | condition)
    rows = [watched_rows(rule, result_of({"bank": [*of], "x": [*of.values()]})) for of in (now, before or {})]
    return Comparison(rule, "2024-06", rows[0], "2024-05", rows[1])


def holding(now, before=None, **condition):
    return "".join(match.subject["bank"] for match in compared(now, before, **condition).matches())


@pytest.mark.parametrize(
    ("when", "banks"), [("above", "C"), ("at_least", "BC"), ("below", "A"), ("at_most", "AB"), ("equals", "B")]
)
def test_a_tie_on_paper_is_a_tie_at_a_threshold(when, banks):
    figures = {"A": 0.5, "B": 0.7 + 0.1, "C": 0.9, "D": None}
    assert holding(figures, when=when, value="0.8") == banks
    assert compared(figures, when=when, value=0.8).unjudged() == 1


def test_equals_reads_typed_text_but_ids_stay_text():
    assert holding({"A": True, "B": False, "C": 1}, when="equals", value="true") == "A"
    assert holding({"A": "007", "B": "7"}, when="equals", value=7) == "B"


def test_only_new_leaves_out_what_held_before():
    now, before = {"A": 5, "B": 5, "C": 5, "D": 1}, {"A": 5, "B": 1, "D": 5}
    assert holding(now, before, when="above", value=2, only_new=True) == "BC"
    assert holding(now, before, when="appears") == "C"


def test_changes():
    now, before = (
        {"A": 0.3, "B": 0.29, "C": 0.01, "D": 0, "E": -1, "N": 9},
        {"A": 0.2, "B": 0.2, "C": 0, "D": 0, "E": -4},
    )
    assert holding(now, before, when="rises_by", value=0.1) == "AE"
    assert holding(now, before, when="rises_by", value=0.5, relative=True) == "ACE"
    assert holding(now, before, when="rises_by", value=0.5, relative=True, floor=0.1) == "AE"
    assert holding(before, now, when="falls_by", value=0.1) == "AE"


def test_entering_a_top():
    before = {"A": 9, "B": 8, "C": 1, "D": 1, "E": 0}
    assert holding({"A": 9, "B": 1, "C": 5, "D": 5, "E": 0}, before, when="enters_top", value=2) == "CD"
    assert holding({"A": 9, "B": 0, "C": 0, "D": 0, "E": 0}, before, when="enters_top", value=2) == ""
    assert holding({"A": 9, "B": -1, "C": 1, "D": 1, "E": 0}, before, when="enters_bottom", value=1) == "B"


@pytest.mark.parametrize(
    ("condition", "reason"),
    [
        ({"when": "above", "value": 0.3}, "x is 0.300004, above 0.3"),
        ({"when": "above", "value": 0.25, "only_new": True}, "x is 0.3, above 0.25; in 2024-05 it was 0.2"),
        (
            {"when": "rises_by", "value": 0.4, "relative": True},
            "x rose by 50.0%, from 0.2 in 2024-05 to 0.3; the rule fires from 40%",
        ),
        ({"when": "enters_top", "value": 1}, "x is 0.3, number 1, so it enters the top 1; in 2024-05 it was number 2"),
    ],
)
def test_a_match_says_why(condition, reason):
    [match] = compared({"A": 0.300004, "B": 0.1}, {"A": 0.2, "B": 0.22}, **condition).matches()
    assert match.message == f"2024-06, bank A: {reason}."


def test_a_summary_is_one_row_and_where_and_keys_choose_rows():
    result = result_of({"bank": ["A", "A", "B"], "round": [1, 2, 1], "x": [1, 2, 3]}, total=6)
    rule = Rule(**FIGURE, when="above", value=0)
    assert watched_rows(rule.model_copy(update={"table": "summary", "column": "total"}), result) == {"{}": {"total": 6}}
    assert len(watched_rows(rule.model_copy(update={"where": {"round": "1"}}), result)) == 2
    assert len(watched_rows(rule.model_copy(update={"keys": ["bank", "round"]}), result)) == 3
    for change, words in [({}, "Set keys"), ({"table": "bank"}, "Did you mean banks"), ({"column": "y"}, "no 'y'")]:
        with pytest.raises(InputError, match=words):
            watched_rows(rule.model_copy(update=change), result)
    with pytest.raises(InputError, match="needs numbers"):
        holding({"A": "core"}, when="above", value=1)


@pytest.mark.parametrize(
    ("condition", "words"),
    [
        ({"when": "above"}, "needs a value"),
        ({"when": "above", "value": "high"}, "needs a number"),
        ({"when": "above", "value": True}, "needs a number"),
        ({"when": "above", "value": "nan"}, "needs a number"),
        ({"when": "appears", "value": 1}, "takes no value"),
        ({"when": "falls_by", "value": -1}, "above 0"),
        ({"when": "enters_top", "value": 2.5}, "whole number"),
        ({"when": "enters_top", "value": 2, "table": "summary"}, "needs a table"),
        ({"when": "rises_by", "value": 1, "only_new": True}, "only_new goes with"),
        ({"when": "above", "value": 1, "relative": True}, "relative and floor"),
        ({"when": "above", "value": 1, "first_month": True}, "first_month goes with"),
    ],
)
def test_a_rule_that_makes_no_sense_is_refused(condition, words):
    with pytest.raises(InputError, match=words):
        validated(Rule, FIGURE | condition)


def test_a_file_lists_all_its_faults():
    with pytest.raises(InputError) as refusal:
        read_config(
            """
            schedules = [
                {name = "a", analysis = "debtrnak", on = "load"},
                {name = "b", analysis = "debtrank"},
                {name = "c", kind = "report", on = "load", parameters = {recovery = 1}},
                {name = "d", analysis = "debtrank", on = "load", month = "2024-06"},
                {name = "e", analysis = "debtrank", on = "load", months = "2024"},
                {name = "twice", kind = "rules", cron = "@daily"},
                {name = "twice", kind = "rules", cron = "@daily"},
            ]
            rules = [{name = "f", analysis = "cascade", column = "x", when = "above", value = 1, tabel = "t"}]
            """
        )
    expected = ["mean debtrank", "either cron", "does not go", "Leave out month", "not a range", "2 sch", "mean table"]
    assert all(words in fault["message"] for words, fault in zip(expected, refusal.value.details, strict=True))
    for text, words in [(" ", "empty"), ("rules = [", "TOML"), ("rule = []", "Did you mean rules")]:
        with pytest.raises(InputError, match=words):
            read_config(text)


def firings(expression, zone, start, count):
    moment, found = datetime.fromisoformat(start).replace(tzinfo=UTC), []
    for _ in range(count):
        moment = next_firing(expression, zone, moment)
        found.append(f"{moment:%m-%d %H:%M}")
    return found


@pytest.mark.parametrize(
    ("expression", "start", "expected"),
    [
        # The clocks went from 02:00 to 03:00 on 31 March, and from 03:00 back to 02:00 on 27 October.
        ("30 2 * * *", "2024-03-30", ["03-30 01:30", "03-31 01:30", "04-01 00:30"]),
        ("30 2 * * *", "2024-10-26", ["10-26 00:30", "10-27 00:30", "10-28 01:30"]),
        ("30 2 * * *", "2024-10-27T01:10", ["10-28 01:30"]),
        ("@hourly", "2024-10-26T23:30", ["10-27 00:00", "10-27 01:00", "10-27 02:00"]),
        ("@hourly", "2024-10-27T01:10", ["10-27 02:00"]),
        ("@hourly", "2024-03-30T23:30", ["03-31 00:00", "03-31 01:00", "03-31 02:00"]),
        ("0 12 last * *", "2024-02-01", ["02-29 11:00", "03-31 10:00"]),
        ("0 12 * * fri-mon", "2024-06-04", ["06-07 10:00", "06-08 10:00", "06-09 10:00", "06-10 10:00", "06-14 10:00"]),
    ],
)
def test_cron_in_a_time_zone(expression, start, expected):
    assert firings(expression, "Europe/Paris", start, len(expected)) == expected


@given(st.dates(datetime(2020, 1, 1).date(), datetime(2035, 1, 1).date()), st.integers(0, 31), st.integers(0, 7))
def test_days_are_read_as_crontab_reads_them(start, day, weekday):
    zone = ZoneInfo("America/Sao_Paulo")
    after = datetime(start.year, start.month, start.day, 6, tzinfo=zone)
    later = (after + timedelta(days=days) for days in range(1, 9))
    expected = next(time for time in later if time.day == day or time.isoweekday() % 7 == weekday % 7)
    assert next_firing(f"0 6 {day or '*'} * {weekday}", zone.key, after) == expected


@pytest.mark.parametrize(
    ("expression", "zone", "words"),
    [
        ("* * * *", "UTC", "five fields"),
        ("60 * * * *", "UTC", "cannot be read"),
        ("*/0 * * * *", "UTC", "cannot be read"),
        ("0 0 * * 8", "UTC", "weekday"),
        ("0 0 30 2 *", "UTC", "never comes"),
        ("@daily", "Sao Paulo", "America/Sao_Paulo"),
        ("@daily", "../x", "there is no"),
        ("@daily", "", "there is no"),
    ],
)
def test_bad_cron(expression, zone, words):
    with pytest.raises(InputError, match=words):
        next_firing(expression, zone, datetime(2024, 1, 1, tzinfo=UTC))
