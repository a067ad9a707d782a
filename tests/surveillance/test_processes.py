"""Real servers that are killed, stopped and doubled."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from knockon.surveillance.config_file import apply_config
from knockon.surveillance.delivery.outbox import list_deliveries
from knockon.surveillance.delivery.webhooks import Webhook, add_webhook
from knockon.surveillance.runs import run_queue
from knockon.surveillance.runs.tasks import Task
from knockon.surveillance.schedules.schedule import SCHEDULES, Schedule
from tests.support.commands import knockon_command, knockon_json
from tests.support.http import KEY, Api, serving, wait_for
from tests.support.server import cypher
from tests.surveillance.support import QUICK, Receiver, alert_states, breach_rule, drop, files_of, month_of

pytestmark = pytest.mark.soak


def is_under_way(store, run_id):
    progress = run_queue.get_run(store, run_id).progress
    return progress and 0 < progress.done < progress.total


def test_killing_the_server_in_a_run_and_a_receiver_that_is_down_lose_nothing(store, tmp_path, monkeypatch):
    monkeypatch.setenv("KNOCKON_WEBHOOK_HOSTS", "127.0.0.1")
    receiver, inbox = Receiver(), tmp_path / "inbox"
    env = QUICK | {"KNOCKON_INBOX": str(inbox)}
    secret = add_webhook(store, Webhook(name="desk", url=receiver.url))["secret"]
    # Rules that never fire, each with an analysis of its own, make the check last.
    idle = [breach_rule(name=f"idle-{n}", value=9, parameters={"limit": 1 + n / 100}) for n in range(120)]
    apply_config(store, {"schedules": [], "rules": [breach_rule(), *idle]})

    with serving(tmp_path / "first", env=env) as first:
        drop(inbox, files_of("2024-06", AB=30))
        [check] = wait_for(lambda: run_queue.list_runs(store))
        wait_for(lambda: is_under_way(store, check.id))
        first.process.kill()
    assert (run_queue.get_run(store, check.id).status, alert_states(store)) == ("running", [])

    SCHEDULES.add(store, Schedule(name="missed", analysis="large-exposures", cron="0 0 1 1 *"))
    cypher(store, "MATCH (schedule:Definition {name: 'missed'}) SET schedule.next_at = '2001-01-01T00:00:00.000Z'")
    with serving(tmp_path / "second", env=env) as second, serving(tmp_path / "third", env=env) as third:
        wait_for(lambda: any(delivery.attempts > 1 for delivery in list_deliveries(store, "desk")))
        assert "could not be reached" in list_deliveries(store, "desk")[0].last_error
        with receiver.listening():
            wait_for(lambda: list_deliveries(store, "desk", status="delivered"))
            # With both servers watching, another month is loaded once, checked once and sent once.
            third.put(
                "/api/v1/config?prune=true", data=second.get("/api/v1/config").text.split('[[rules]]\nname = "idle')[0]
            )
            drop(inbox, files_of("2024-07", BC=50))
            wait_for(lambda: len(list_deliveries(store, "desk", status="delivered")) == 2)

    events = receiver.verified(secret)
    assert [(event["type"], event["data"]["month"]) for event in events] == [
        ("knockon.alert.raised", "2024-06"),
        ("knockon.alert.raised", "2024-07"),
    ]
    assert alert_states(store) == [("2024-06", "AB", "open"), ("2024-07", "BC", "open")]
    assert [(run.kind, run.status) for run in run_queue.list_runs(store)] == [
        (kind, "succeeded") for kind in ("rules", "analysis", "rules")
    ]
    assert run_queue.get_run(store, check.id).attempts > 1
    for server in (second, third):
        log = server.log.read_text()
        assert server.process.returncode == 0
        assert {json.loads(line)["level"] for line in log.splitlines()} <= {"info", "warning"}
        assert secret not in log and KEY not in log


def test_cancelling_frees_the_worker_and_a_shutdown_loses_neither_answer_nor_run(store, tmp_path):
    store.load(month_of("2024-06", AB=30))
    long = Task(analysis="large-exposures", sweep="limit=1:11:0.01")
    cancelled, interrupted = run_queue.submit(store, long), run_queue.submit(store, long)
    env = {"KNOCKON_RUN_WORKERS": "1", "KNOCKON_SHUTDOWN_SECONDS": "50"}
    with serving(tmp_path / "log", env=env) as server, ThreadPoolExecutor(1) as pool:
        wait_for(lambda: is_under_way(store, cancelled.id))
        assert server.post(f"/api/v1/runs/{cancelled.id}/cancel").json()["status"] == "cancelled"
        wait_for(lambda: is_under_way(store, interrupted.id))
        client = Api(server.url)
        client.get("/healthz")

        def body():
            yield b'{"sweep": '
            server.process.terminate()
            wait_for(lambda: "Shutting down" in server.log.read_text())
            yield b'"limit=1,2,3"}'

        answer = pool.submit(client.post, "/api/v1/analyses/large-exposures", data=body()).result()
        assert answer.json()["summary"]["steps"] == 3
        assert server.process.wait(60) == 0
    assert [(run.status, run.attempts) for run in run_queue.list_runs(store)] == [("queued", 0), ("cancelled", 1)]


def test_all_of_it_from_the_command_line_without_a_server(store, tmp_path):
    inbox, file = tmp_path / "inbox", tmp_path / "surveillance.toml"
    drop(inbox, files_of("2024-06", AB=30))
    file.write_text('[[schedules]]\nname = "limits"\nanalysis = "large-exposures"\non = "load"\n')
    condition = ["--table", "exposures", "--column", "breach", "--when", "equals", "--value", "true"]
    assert knockon_json("config", "apply", file)["items"] == [
        {"kind": "schedule", "name": "limits", "change": "created"}
    ]
    knockon_command("rules", "add", "breach", "large-exposures", *condition)
    with Receiver().listening() as receiver:
        secret = knockon_json("webhooks", "add", "desk", receiver.url, env=QUICK)["secret"]
        knockon_command("worker", "--once", "--inbox", inbox, env=QUICK)
    [event] = receiver.verified(secret)
    assert event["data"]["message"] == "2024-06, lender A, borrower B: Breach is true."
    knockon_command("alerts", "acknowledge", event["subject"], "--note", "Seen.")
    assert alert_states(store) == [("2024-06", "AB", "acknowledged")]
    [run] = run_queue.list_runs(store, schedule="limits")
    assert knockon_json("runs", "repeat", run.id, "--wait")["same_result"]
    assert "A,B,30.0" in knockon_command("runs", "result", run.id, "--format", "csv").stdout
