"""Alerts for months that do not come."""

from datetime import UTC, datetime

import pandas as pd
import pytest
from prometheus_client.parser import text_string_to_metric_families

import knockon
from knockon.api.app import create_app
from knockon.base.errors import InputError
from knockon.base.settings import Settings
from knockon.store.backup.restoring import restore
from knockon.store.backup.saving import back_up
from knockon.surveillance.alerts.lifecycle import acknowledge, list_alerts
from knockon.surveillance.config_file import apply_config, export_config, read_config
from knockon.surveillance.delivery.events import feed
from knockon.surveillance.schedules.expectation import EXPECTATIONS, Expectation
from knockon.surveillance.schedules.firing import fire_due
from knockon.surveillance.schedules.overdue import check_expectations, overdue_months
from tests.support.commands import knockon_command, knockon_json
from tests.surveillance.support import month_of


def months_ago(count):
    return str(pd.Period(datetime.now(UTC).replace(tzinfo=None), "M") - count)


def states(store):
    return sorted((alert.month, alert.status) for alert in list_alerts(store))


def recent(**changes):
    """The three months before this one are due."""
    return Expectation(**{"name": "returns", "by_day": 31, "months_after": 0, "first_month": months_ago(3)} | changes)


@pytest.mark.parametrize(
    ("fields", "now", "due"),
    [
        ({"by_day": 15}, "2024-03-15T23:59:59Z", ["2023-12", "2024-01"]),
        ({"by_day": 15}, "2024-03-16T00:00:00Z", ["2023-12", "2024-01", "2024-02"]),
        ({"by_day": 15, "timezone": "America/Sao_Paulo"}, "2024-03-16T02:59:00Z", ["2023-12", "2024-01"]),
        ({"by_day": 31}, "2024-03-01T00:00:00Z", ["2023-12", "2024-01"]),
        ({"by_day": 10, "months_after": 2, "every": "quarter"}, "2024-08-10T12:00:00Z", ["2023-12", "2024-03"]),
        ({"by_day": 1, "every": "year"}, "2025-01-02T00:00:00Z", ["2023-12", "2024-12"]),
    ],
)
def test_a_month_is_due_when_its_last_day_has_ended(fields, now, due):
    since = "2023-11" if "every" in fields else "2023-12"
    assert Expectation(name="x", **fields).due(since, datetime.fromisoformat(now)) == due


@pytest.mark.parametrize(
    ("fields", "words"), [({"timezone": "Paris"}, "Europe/Paris"), ({"first_month": "1924-01"}, "30 years")]
)
def test_slips_are_refused(fields, words):
    with pytest.raises(InputError, match=words):
        recent(**fields).check()


def test_an_alert_stands_until_its_own_month_comes(store):
    old, missing, last = map(months_ago, (3, 2, 1))
    store.load(month_of(old, AB=1))
    EXPECTATIONS.add(store, recent(severity="critical"))
    assert fire_due(store)
    assert not fire_due(store)
    assert states(store) == [(missing, "open"), (last, "open")]
    alert = list_alerts(store, month=missing)[0]
    assert alert.message.startswith(f"The exposures table of {missing} is overdue: it was expected by {missing}-")
    assert (alert.severity, alert.rule) == ("critical", "returns")

    # Neither a restatement, nor a later month, nor another table of that month hides it.
    store.load(month_of(old, AB=2))
    store.load(month_of(last, AB=1))
    store.load(knockon.from_frames(banks=pd.DataFrame({"bank": ["A"], "capital": 5}), month=missing))
    acknowledge(store, alert.id)
    fire_due(store)
    assert states(store) == [(missing, "acknowledged"), (last, "withdrawn")]
    assert overdue_months(store) == {"returns": [missing]}

    store.load(month_of(missing, AB=1))
    fire_due(store)
    assert states(store) == [(missing, "withdrawn"), (last, "withdrawn")]
    told = [event.type for event in feed(store, types=["alert.raised", "alert.withdrawn"])]
    assert told == ["knockon.alert.raised"] * 2 + ["knockon.alert.withdrawn"] * 2

    for correct, status in ((knockon.withdraw, "open"), (knockon.reinstate, "withdrawn"), (knockon.erase, "open")):
        correct(store, last)
        fire_due(store)
        assert states(store) == [(missing, "withdrawn"), (last, status)]

    next_at = datetime.fromisoformat(EXPECTATIONS.get(store, "returns")["next_at"])
    assert check_expectations(store, next_at) == {"returns": [last, months_ago(0)]}


def test_it_begins_with_the_latest_month_that_is_due_and_carried_sheets_have_not_come(store):
    store.load(month_of(months_ago(2), AB=1))
    links = pd.DataFrame({"lender": ["A"], "borrower": "B", "amount": 1})
    store.load(knockon.from_frames(exposures=links, month=months_ago(1)))
    EXPECTATIONS.add(store, recent(table="banks", first_month=None))
    assert check_expectations(store) == {"returns": [months_ago(1)]}
    EXPECTATIONS.change(store, "returns", {"months_after": 2})
    fire_due(store)
    assert states(store) == [(months_ago(1), "withdrawn")]


@pytest.mark.soak
def test_expectations_are_in_configuration_files_and_backups(store, tmp_path):
    text = f'[[expectations]]\nname = "returns"\nby_day = 31\nmonths_after = 0\nfirst_month = "{months_ago(1)}"\n'
    assert [applied.change for applied in apply_config(store, read_config(text))] == ["created"]
    assert export_config(store) == text
    fire_due(store)
    back_up(store.database, tmp_path / "backup.zip")
    assert [applied.change for applied in apply_config(store, read_config("rules = []"), prune=True)] == ["deleted"]
    restore(store.database, tmp_path / "backup.zip", replace=True)
    assert check_expectations(store) == {"returns": [months_ago(1)]}
    assert states(store) == [(months_ago(1), "open")]


@pytest.mark.soak
def test_the_routes_and_the_metrics(store, monkeypatch):
    monkeypatch.setenv("KNOCKON_API_KEY", "the-tests-own-key")
    client = create_app(store, Settings.from_environment()).test_client()
    client.environ_base["HTTP_AUTHORIZATION"] = "Bearer the-tests-own-key"

    def metrics():
        families = text_string_to_metric_families(client.get("/metrics").text)
        return {sample.name: sample.value for family in families for sample in family.samples}

    store.load(month_of(months_ago(3), AB=1))
    assert client.post("/api/v1/expectations", json=recent().model_dump()).status_code == 201
    overdue = {"overdue": {"returns": [months_ago(2), months_ago(1)]}}
    assert (client.get("/api/v1/overdue").json, states(store)) == (overdue, [])
    assert (client.post("/api/v1/overdue/check").json, len(states(store))) == (overdue, 2)

    store.database.in_session(
        lambda session: session.run("MATCH (s:Snapshot) SET s.loaded_at = datetime('2020')").consume()
    )
    store.load(month_of(months_ago(3), AB=2))
    found = metrics()
    assert found["knockon_overdue_months"] == 2
    assert found["knockon_latest_month_arrival_timestamp_seconds"] == datetime(2020, 1, 1, tzinfo=UTC).timestamp()


@pytest.mark.soak
def test_the_commands(store):
    added = knockon_json("expectations", "add", "capital", "--table", "banks", "--every", "quarter", "--by-day", "20")
    assert knockon_json("expectations", "check")["items"] == [{"expectation": "capital", "month": added["since"]}]
    assert int(added["since"][5:]) % 3 == 0
    assert "is overdue" in knockon_command("alerts", "list").stdout
