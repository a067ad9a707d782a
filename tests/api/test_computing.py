"""A real server under work that is slow, large or abandoned. Its caps keep a test that goes wrong from doing harm."""

import http.client
import itertools
import json
import os
import re
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
import psutil
import pytest

import knockon
from tests.support.http import KEY, Api, assert_problem, serving, wait_for

PAIR, DENSE, WIDE = "2001-01", "2002-01", "2003-01"
CAPS = {"MAX_JOB_MB": 900, "MAX_REQUEST_SECONDS": 120, "MAX_RUN_SECONDS": 120}
FEW = {"COMPUTE_PROCESSES": 1, "HTTP_THREADS": 2, "MAX_WAITING": 4, "MAX_CONNECTIONS": 120, "POLL_MS": 200}
# Many seconds in any case, and too few steps to be refused on a forecast.
SLOW = {"month": DENSE, "parameters": {"max_banks": 6, "max_tried": 10_000_000, "target_loss": 1, "recovery": 0.99}}


def pair(amount):
    links = pd.DataFrame({"lender": ["A"], "borrower": ["B"], "amount": [amount]})
    return knockon.from_frames(exposures=links, banks=pd.DataFrame({"bank": ["A", "B"], "capital": 100}), month=PAIR)


def dense():
    """Each of 60 banks has lent to every other."""
    rng = np.random.default_rng(0)
    ids = rng.permutation([f"B{number}" for number in range(60)])
    links = pd.DataFrame(itertools.permutations(ids, 2), columns=["lender", "borrower"])
    banks = pd.DataFrame({"bank": ids, "capital": 1.0})
    return knockon.from_frames(exposures=links.assign(amount=rng.uniform(0.02, 0.9, 3_540)), banks=banks, month=DENSE)


def wide(banks, month):
    rng = np.random.default_rng(0)
    totals = rng.uniform(1, 9, banks)
    figures = {"capital": 5.0, "pd": rng.uniform(0.001, 0.05, banks), "interbank_assets": totals}
    table = pd.DataFrame({"bank": [f"W{n}" for n in rng.permutation(banks)], **figures})
    return knockon.from_frames(banks=table.assign(interbank_liabilities=totals[::-1]), month=month)


def settings(*groups):
    return {f"KNOCKON_{name}": str(value) for group in groups for name, value in group.items()}


@pytest.fixture(scope="module")
def server(module_store, tmp_path_factory):
    for month in (pair(20), dense(), wide(3_000, WIDE)):
        module_store.load(month)
    with serving(tmp_path_factory.mktemp("computing") / "log", env=settings(CAPS, FEW)) as api:
        yield api


def metric(api, name):
    return float(re.search(rf"^knockon_{re.escape(name)} (\S+)$", api.get("/metrics").text, re.MULTILINE)[1])


def busy(api):
    return metric(api, 'worker_processes{state="busy"}')


def connection_to(api):
    return http.client.HTTPConnection("127.0.0.1", urlsplit(api.url).port, timeout=60)


@contextmanager
def asking_slowly(api):
    """A slow request whose client goes at the end of the block."""
    with closing(connection_to(api)) as client:
        client.request("POST", "/api/v1/analyses/reverse-stress", json.dumps(SLOW), {"Authorization": f"Bearer {KEY}"})
        yield client


def share_in(api):
    answer = api.post("/api/v1/analyses/large-exposures", json={"month": PAIR})
    assert answer.status_code == 200, answer.text
    return answer.json()["tables"]["exposures"][0]["share"]


def worker_processes(api):
    """The children of the template."""
    return [found for child in psutil.Process(api.process.pid).children() for found in child.children()]


def test_a_worker_process_sees_a_restatement_and_a_withdrawal_at_once(server, module_store):
    assert share_in(server) == 0.2
    module_store.load(pair(35))
    assert share_in(server) == 0.35
    knockon.withdraw(module_store, PAIR, revision=2)
    assert share_in(server) == 0.2


def test_more_slow_requests_than_threads_silence_nothing_and_end_with_their_clients(server):
    with ExitStack() as clients:
        for _ in range(5):
            clients.enter_context(asking_slowly(server))
        wait_for(lambda: busy(server) + metric(server, 'waiting_requests{work="computing"}') >= 5)
        assert [server.get(path).status_code for path in ("/healthz", "/readyz")] == [200, 200]
        assert server.json("/banks/B/paths", month=PAIR)["paths"][0]["banks"] == ["B", "A"]
        refused = wait_for(lambda: [found] if not (found := server.post("/api/v1/analyses/cascade")).ok else None)[0]
        assert_problem(refused, 429, "KNOCKON_MAX_WAITING")
    wait_for(lambda: not busy(server) and not metric(server, 'waiting_requests{work="computing"}'), 30)
    assert metric(server, 'ended_jobs_total{cause="unwanted"}') >= 1
    wait_for(lambda: server.log.read_text().count('"status": 499') == 5, 30)


@pytest.mark.soak
def test_a_short_analysis_and_a_load_pass_the_slow_ones(server):
    with asking_slowly(server) as first, asking_slowly(server):
        wait_for(lambda: busy(server) == 2)
        assert share_in(server) == 0.2
        files = {"files": ("banks.csv", "month,bank,capital\n2000-01,A,1\n")}
        assert server.post("/api/v1/loads", files=files).json()["stored"][0]["status"] == "new"
        first.sock.setblocking(False)
        with pytest.raises(BlockingIOError):  # it is still at work
            first.sock.recv(1)
    wait_for(lambda: not busy(server), 30)


@pytest.mark.parametrize(
    ("route", "body", "words"),
    [
        ("analyses/joint-defaults", {}, ["4,498,500 pairs of 3,000 banks", "900 MB", "KNOCKON_MAX_JOB_MB"]),
        ("reconstruct", {"dry_run": True}, ["9,000,000 pairs", "900 MB", "min-density"]),
        ("reconstruct", {}, ["9,000,000 pairs", "900 MB", "min-density"]),
        ("analyses/debtrank", {"sweep": "ensemble_seed=1:1000:1", "parameters": {"ensemble": 1_000}}, ["1,000,000"]),
        ("runs", {"analysis": "debtrank", "sweep": "ensemble=500:1000:1"}, ["375,750", "KNOCKON_MAX_STEPS"]),
    ],
)
def test_what_cannot_fit_is_refused_before_it_is_tried(server, route, body, words):
    assert_problem(server.post(f"/api/v1/{route}", json={"month": WIDE, **body}), 422, *words)
    assert metric(server, 'ended_jobs_total{cause="memory"}') == 0


@pytest.mark.soak
def test_a_table_that_would_not_fit_in_memory_as_text_is_streamed(server, module_store):
    module_store.load(wide(1_300, "2004-01"))
    before = psutil.Process(server.process.pid).memory_info().rss
    body = {"month": "2004-01", "parameters": {"correlation": 0.3}}
    with server.post("/api/v1/analyses/joint-defaults", json=body, stream=True) as answer:
        assert answer.status_code == 200, answer.text
        assert (busy(server), int(answer.headers["Content-Length"]) > 200e6) == (0, True)
        assert psutil.Process(server.process.pid).memory_info().rss < before + 50e6
        assert len(answer.json(object_hook=lambda row: None if "lift" in row else row)["tables"]["pairs"]) == 844_350


@pytest.mark.parametrize(
    "query",
    [
        {"limit": 1_000, "max_hops": 4},
        pytest.param({"limit": 1_000, "max_hops": 50, "direction": "in"}, marks=pytest.mark.soak),
        pytest.param({"limit": 1_000, "max_hops": 50, "to": "B7"}, marks=pytest.mark.soak),
    ],
)
def test_paths_at_the_documented_limits_take_nothing_of_neo4js_heap(server, query):
    answer = server.json("/banks/B0/paths", month=DENSE, min_share=0.01, **query)
    assert (len(answer["paths"]), answer["provenance"]["engine"]) == (1_000, "numpy")
    best = server.json("/banks/B0/paths", month=DENSE, min_share=0.01, **query | {"limit": 5})
    assert [path["banks"] for path in answer["paths"][:5]] == [path["banks"] for path in best["paths"]]


def test_idle_connections_make_way_for_new_clients(server):
    with ExitStack() as stack:
        clients = [stack.enter_context(closing(connection_to(server))) for _ in range(150)]
        for client in clients:
            client.request("GET", "/healthz")
            assert json.load(client.getresponse())["status"] == "ok"
        for _ in range(30):  # and some that never finish their request
            stack.enter_context(socket.create_connection(("127.0.0.1", clients[0].port))).sendall(b"GET /hea")
        with Api(server.url) as newcomer:
            assert newcomer.get("/readyz").status_code == 200
        assert clients[0].sock.recv(1) == b""
        clients[-1].request("GET", "/healthz")
        assert clients[-1].getresponse().status == 200


@pytest.mark.soak
def test_a_killed_process_costs_a_request_its_answer_and_a_run_one_attempt(server):
    run = server.post("/api/v1/runs", json={"analysis": "reverse-stress", **SLOW}).json()["id"]
    with asking_slowly(server) as client:
        wait_for(lambda: busy(server) == 2 and metric(server, 'worker_memory_bytes{state="busy"}') > 0)
        wait_for(lambda: (server.json(f"/runs/{run}")["progress"] or {}).get("total"))
        for process in worker_processes(server):
            process.kill()
        answer = client.getresponse()
        assert (answer.status, "died" in json.load(answer)["detail"]) == (503, True)
    wait_for(lambda: server.json(f"/runs/{run}")["attempts"] == 2)
    server.post(f"/api/v1/runs/{run}/cancel")
    wait_for(lambda: not busy(server), 30)
    assert share_in(server) == 0.2


@pytest.mark.soak
def test_requests_and_runs_end_when_their_time_is_up(server, tmp_path):
    short = settings(CAPS, {"MAX_REQUEST_SECONDS": 2, "MAX_RUN_SECONDS": 2})
    server.process.send_signal(signal.SIGSTOP)  # or it might take the run
    try:
        with serving(tmp_path / "log", env=short) as hasty:
            run = hasty.post("/api/v1/runs", json={"analysis": "reverse-stress", **SLOW}).json()["id"]
            assert_problem(hasty.post("/api/v1/analyses/reverse-stress", json=SLOW), 422, "2 s", "respond-async")
            assert "KNOCKON_MAX_RUN_SECONDS" in wait_for(lambda: hasty.json(f"/runs/{run}")["error"])
            assert (busy(hasty), metric(hasty, 'ended_jobs_total{cause="time"}')) == (0, 2)
    finally:
        server.process.send_signal(signal.SIGCONT)


@pytest.mark.soak
def test_a_signal_to_every_process_loses_no_answer_and_leaves_none_behind(server, tmp_path):
    with serving(tmp_path / "log", "serve", "--no-worker", env={"KNOCKON_SHUTDOWN_SECONDS": "100"}) as api:
        share_in(api)
        family = psutil.Process(api.process.pid).children(recursive=True)
        with ThreadPoolExecutor(1) as threads, Api(api.url) as client:
            body = {"month": PAIR, "sweep": "limit=1:4:0.01"}
            asked = threads.submit(client.post, "/api/v1/analyses/large-exposures", json=body)
            wait_for(lambda: busy(api))
            for process in [*family, api.process]:  # as systemd does
                os.kill(process.pid, signal.SIGTERM)
            assert asked.result().json()["summary"]["steps"] == 301
        assert api.process.wait(60) == 0
        wait_for(lambda: all(not one.is_running() or one.status() == psutil.STATUS_ZOMBIE for one in family), 30)
    assert {json.loads(line)["level"] for line in api.log.read_text().splitlines()} == {"info"}
