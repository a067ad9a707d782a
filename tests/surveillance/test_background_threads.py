"""Background threads that meet a panic, a crash or a hang."""

import shutil
import threading
import time
from functools import partial
from pathlib import Path

import pytest

from knockon.api.app import create_app
from knockon.base.settings import Settings
from knockon.compute.pool import ProcessPool
from knockon.surveillance import worker as worker_module
from knockon.surveillance.inbox import watcher
from knockon.surveillance.inbox.watcher import Inbox
from knockon.surveillance.runs import execution, run_queue
from knockon.surveillance.runs.claims import claim_next
from knockon.surveillance.runs.tasks import Task
from knockon.surveillance.worker import Worker
from tests.compute import works
from tests.support.http import KEY, serving, wait_for
from tests.support.server import cypher
from tests.surveillance.support import QUICK, drop, files_of, month_of

CUT_SHORT = Path(__file__).parents[1] / "data" / "awkward" / "cut-short-xls" / "exposures.xls"


@pytest.fixture(autouse=True)
def _quick(monkeypatch):
    for name, value in (QUICK | {"KNOCKON_POLL_MS": "50", "KNOCKON_API_KEY": KEY}).items():
        monkeypatch.setenv(name, value)


def rejections(inbox):
    return [note.read_text() for note in inbox.glob("rejected/*.txt")]


def test_a_duty_outlives_any_exception_and_shows_while_it_fails_or_hangs(store, monkeypatch, caplog):
    monkeypatch.setenv("KNOCKON_STALL_SECONDS", "1")
    monkeypatch.setenv("KNOCKON_RUN_WORKERS", "0")
    released = threading.Event()
    step = [works.panicking]
    monkeypatch.setattr(worker_module, "fire_due", lambda _: step[0]())
    worker = Worker(store)
    client = create_app(store, Settings.from_environment(), worker=worker).test_client()

    def stalled():
        return 'knockon_duty_stalled{duty="schedules"} 1.0' in client.get("/metrics").text

    client.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {KEY}"
    worker.start()
    try:
        for trouble in (works.panicking, partial(released.wait, 60)):
            step[0] = trouble
            wait_for(lambda: "schedules" in client.get("/readyz").json.get("detail", ""))
            assert (client.get("/readyz").status_code, client.get("/healthz").status_code, stalled()) == (
                503,
                200,
                True,
            )
            step[0] = bool
            if trouble is not works.panicking:
                wait_for(lambda: "Work on schedules has stalled" in caplog.text)
                released.set()
            wait_for(lambda: client.get("/readyz").status_code == 200 and not stalled())
    finally:
        released.set()
        worker.stop(time.monotonic() + 30)  # its threads must be done before the store closes
    assert caplog.text.count("Work on schedules is held up: index out of bounds") == 1


def test_a_panic_fails_its_run_and_rejects_its_delivery(store, monkeypatch, tmp_path):
    drop(tmp_path, files_of("2024-07", AB=30))
    store.load(month_of("2024-06", AB=30))
    monkeypatch.setattr(execution, "_work", works.panicking)
    assert execution.run_now(store, Task(analysis="large-exposures")).status == "failed"
    monkeypatch.setattr(watcher, "_read_and_store", works.panicking)
    wait_for(Inbox(store, tmp_path).take_next)
    assert ["Knockon failed at this" in note for note in rejections(tmp_path)] == [True]


def test_a_lease_is_renewed_after_any_fault_of_the_heartbeat(store, monkeypatch):
    store.load(month_of("2024-06", AB=30))
    run_queue.submit(store, Task(analysis="large-exposures"))
    claim, writes = claim_next(store), iter([works.panicking])
    write = store.database.write
    monkeypatch.setattr(store.database, "write", lambda name, **values: next(writes, partial(write, **values))(name))
    with claim.held(threading.Event()):
        wait_for(lambda: cypher(store, "MATCH (run:Run {stage: 'Starting'}) RETURN run"), 30)


@pytest.mark.soak
def test_a_delivery_that_kills_its_process_is_rejected_at_the_third_try(store, monkeypatch, tmp_path):
    drop(tmp_path, files_of("2024-07", AB=30))
    monkeypatch.setattr(watcher, "_read_and_store", works.dying)
    with ProcessPool(Settings.from_environment()) as pool:
        wait_for(Inbox(store, tmp_path, pool).take_next)
    assert (["died" in note for note in rejections(tmp_path)], pool.ended["died"]) == ([True], 3)


@pytest.mark.soak
def test_a_workbook_that_was_cut_short_stops_neither_the_inbox_nor_an_upload(store, tmp_path):
    inbox = tmp_path / "inbox"
    with serving(tmp_path / "log", "serve", "--inbox", inbox) as api:
        shutil.copy(CUT_SHORT, inbox)
        assert "exposures.xls" in wait_for(lambda: "".join(rejections(inbox)))
        refusal = api.post("/api/v1/loads", files={"files": ("exposures.xls", CUT_SHORT.read_bytes())})
        assert (refusal.status_code, "exposures.xls" in refusal.text) == (422, True)
        drop(inbox, files_of("2024-06", AB=30))
        assert wait_for(store.months) == ["2024-06"]
        assert api.get("/readyz").status_code == 200
