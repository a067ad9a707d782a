"""Killing Neo4j. This needs a server of its own."""

import os
import signal
from dataclasses import replace

import pytest

from knockon.base.settings import Settings
from knockon.store.connection import connect
from knockon.store.server import PrivateServer
from tests.support.http import assert_problem, serving, wait_for
from tests.support.server import cypher
from tests.surveillance.support import BREACH, QUICK, Receiver, drop

pytestmark = pytest.mark.soak

BANKS, DEBTORS = 400, 100


@pytest.fixture
def own(tmp_path):
    settings = replace(Settings.from_environment(), home=tmp_path / "home")
    try:
        with connect(settings=settings) as store:
            yield PrivateServer(settings), store
    finally:
        PrivateServer(settings).stop()


def large_month():
    """Many small exposures, and one breach."""
    links = [f"2024-06,B{i},B{(i + step) % BANKS},1\n" for i in range(BANKS) for step in range(1, DEBTORS + 1)]
    return {
        "exposures.csv": "month,lender,borrower,amount\n2024-06,B0,B1,29\n" + "".join(links),
        "banks.csv": "month,bank,capital\n" + "".join(f"2024-06,B{i},100\n" for i in range(BANKS)),
    }


@pytest.mark.timeout(600)
def test_killing_neo4j_in_a_load_from_the_inbox(own, tmp_path):
    neo4j, store = own
    inbox = tmp_path / "inbox"
    env = QUICK | {"KNOCKON_HOME": str(tmp_path / "home")}
    with Receiver().listening() as receiver, serving(tmp_path / "log", "serve", "--inbox", inbox, env=env) as api:
        secret = api.post("/api/v1/webhooks", json={"name": "desk", "url": receiver.url}).json()["secret"]
        assert api.post("/api/v1/rules", json=BREACH).status_code == 201
        pid = neo4j.status().pid
        drop(inbox, large_month())
        wait_for(lambda: cypher(store, "MATCH (:BankState)-[:IN]->(draft:Draft) RETURN draft LIMIT 1"))
        os.kill(pid, signal.SIGKILL)
        wait_for(lambda: not neo4j.status().running)

        away = api.get("/api/v1/alerts")
        assert_problem(away, 503, "knockon db start")
        assert away.headers["Retry-After"]
        assert [api.get(path).status_code for path in ("/healthz", "/readyz")] == [200, 503]
        assert "knockon_database_up 0.0" in api.get("/metrics").text
        assert not (inbox / "loaded").exists()

        neo4j.start()
        wait_for(lambda: api.get("/readyz").status_code == 200)
        wait_for(lambda: api.json("/webhooks/desk/deliveries", status="delivered")["items"], 240)
        [month] = api.json("/months")["items"]
        assert (month["revision"], month["links"], month["exposures_total"]) == (
            1,
            BANKS * DEBTORS,
            BANKS * DEBTORS + 29,
        )
        [alert] = api.json("/alerts")["items"]
        assert [event["data"] for event in receiver.verified(secret)] == [alert]
        assert len(list(inbox.glob("loaded/*/*.csv"))) == 2
        assert not (inbox / "rejected").exists()
