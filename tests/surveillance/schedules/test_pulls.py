"""Months pulled from a database that the configuration names."""

import logging
import socket
import sqlite3
from contextlib import closing

import pytest

from knockon.api.app import create_app
from knockon.base.errors import InputError
from knockon.base.settings import Settings
from knockon.surveillance.alerts.rules import RULES
from knockon.surveillance.delivery.events import feed
from knockon.surveillance.runs.execution import run_now
from knockon.surveillance.runs.run_queue import list_runs, output_of
from knockon.surveillance.runs.tasks import Task
from knockon.surveillance.schedules.schedule import SCHEDULES, Schedule
from tests.support import postgres
from tests.support.commands import knockon_command, knockon_json
from tests.support.server import cypher
from tests.surveillance.support import alert_states, breach_rule, work_off


@pytest.fixture
def warehouse(tmp_path, monkeypatch):
    with closing(sqlite3.connect(tmp_path / "warehouse.db", isolation_level=None)) as database:
        database.executescript("""
            CREATE TABLE banks AS SELECT '2024-06' AS month, 'A' AS bank, 100 AS capital;
            CREATE TABLE deals (day, giver, taker, owed);
            INSERT INTO deals VALUES ('2024-05-31', 'A', 'B', 1), ('2024-06-30', 'A', 'B', 30);
        """)
        query = "SELECT giver AS lender, taker AS borrower, owed AS amount FROM deals WHERE day = :month_end"
        (tmp_path / "profile.toml").write_text(f'[query]\nexposures = "{query}"\n')
        monkeypatch.setenv("KNOCKON_SOURCE_DATA_MART", f"sqlite:///{tmp_path}/warehouse.db")
        monkeypatch.setenv("KNOCKON_SOURCE_DATA_MART_PROFILE", str(tmp_path / "profile.toml"))
        yield database


def everything_stored(store):
    return str(cypher(store, "MATCH (node) RETURN properties(node) AS properties"))


def test_a_schedule_pulls_the_month_before_its_firing_and_the_rules_follow(store, warehouse):
    RULES.add(store, breach_rule())
    SCHEDULES.add(
        store, Schedule(name="pull", kind="pull", source="data-mart", cron="0 0 1 * *", timezone="Asia/Tokyo")
    )

    def fire():
        # It is July in Tokyo, and no server was up at the time.
        store.database.transact(lambda own: SCHEDULES.note(own, "pull", next_at="2024-06-30T15:00:00.000Z"))
        work_off(store)
        return list_runs(store, kind="pull")[0]

    run = fire()
    assert (run.status, run.month, run.revision, run.summary["status"]) == ("succeeded", "2024-06", 1, "new")
    assert output_of(store, run.id).tables["counts"]["kept"].tolist() == [1, 1]
    assert output_of(store, run.id).finding == "2 rows came from data-mart. The month is new, at revision 1."
    assert store.months() == ["2024-06"]
    assert fire().summary["status"] == "unchanged"
    assert alert_states(store) == [("2024-06", "AB", "open")]
    warehouse.execute("UPDATE deals SET owed = 10")
    assert fire().revision == 2
    assert store.network().links["amount"].tolist() == [10]


def test_a_failed_pull_stores_nothing_and_tells_no_password(store, warehouse, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG)
    assert "no rows for 2024-07" in run_now(store, Task(kind="pull", source="data-mart", month="2024-07")).error
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("KNOCKON_SOURCE_AWAY", f"postgresql://me:hunter2@127.0.0.1:{closed.getsockname()[1]}/db")
        run = run_now(store, Task(kind="pull", source="away"))
    assert "cannot be reached" in run.error
    assert [event.type for event in feed(store)] == ["knockon.run.failed"] * 2
    assert store.months() == []
    assert "hunter2" not in everything_stored(store) + caplog.text


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"source": "other"}, "it has data_mart. Set KNOCKON_SOURCE_OTHER"),
        ({"source": "data_mart_profile"}, "names no source"),
        ({"source": None}, "source is required"),
        ({"cron": None, "on": "load"}, "by the clock"),
        ({"month": "2024-06", "lag": 1}, "month or lag"),
        ({"kind": "report"}, "source does not go with"),
    ],
)
def test_slips_are_refused(warehouse, fields, cause):
    with pytest.raises(InputError, match=cause):
        Schedule(**{"name": "x", "kind": "pull", "source": "data-mart", "cron": "0 6 5 * *"} | fields).check()


def test_a_request_cannot_give_an_address(store, warehouse, tmp_path, monkeypatch):
    monkeypatch.setenv("KNOCKON_API_KEY", "k" * 32)
    client, key = create_app(store, Settings.from_environment()).test_client(), {"Authorization": "Bearer " + "k" * 32}
    task = {"kind": "pull", "source": f"sqlite:///{tmp_path}/warehouse.db"}
    assert client.post("/api/v1/runs", json=task, headers=key).status_code in (400, 422)
    assert client.post("/api/v1/runs", json=task | {"source": "data-mart"}, headers=key).status_code == 202


@pytest.mark.soak
def test_the_command_line_on_postgresql(store, monkeypatch):
    with postgres.running_postgres() as address:
        postgres.copy_into(
            address,
            "exposures",
            "month date, lender text, borrower text, amount numeric",
            "-,-,-,-\n2024-06-30,A,B,30\n2024-07-31,A,B,40\n",
        )
        postgres.copy_into(
            address, "banks", "month text, bank text, capital int", "-,-,-\n2024-06,A,100\n2024-06,B,1\n"
        )
        said = [
            knockon_json("load", address, "--month", "2024-06"),
            knockon_json("run", "large-exposures", "--from", address),
        ]
        assert said[1]["tables"]["exposures"][0]["share"] == 0.4
        monkeypatch.setenv("KNOCKON_SOURCE_WAREHOUSE", address)
        said.append(knockon_json("runs", "submit", "pull", "--source", "warehouse", "--month", "2024-07", "--wait"))
        said.append(knockon_command("runs", "result", said[-1]["id"]).stdout)
        said.append(
            knockon_json("schedules", "add", "p", "pull", "--source", "warehouse", "--lag", 2, "--cron", "0 6 5 * *")
        )
    said.append(knockon_command("load", address, status=2).stderr)
    assert "cannot be reached" in said[-1]
    assert store.months() == ["2024-06", "2024-07"]
    assert "s3cret" not in str(said) + everything_stored(store)
