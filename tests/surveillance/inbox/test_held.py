"""Warnings before anything is stored: of unusual months, and of deliveries that the inbox holds."""

import os
import pty
import subprocess

import pytest

from knockon.access.audit import audit_trail
from knockon.base.errors import ConflictError, NotFoundError
from knockon.data.unusual_months import unusual_month_warnings
from knockon.store.loading import WarningsError
from knockon.surveillance.delivery.events import feed
from knockon.surveillance.inbox import arrivals, watcher
from knockon.surveillance.inbox.held import held_deliveries
from knockon.surveillance.inbox.watcher import Inbox
from tests.support.commands import command_line, knockon_command, knockon_json
from tests.support.http import assert_problem, serving, wait_for
from tests.surveillance.support import QUICK, drop, files_of, month_of

FUTURE = "2092-06"
YEARS = [f"{year}-12" for year in range(2015, 2024)]


@pytest.mark.parametrize(
    ("given", "stored", "words"),
    [
        (["2024-07"], ["2024-05"], None),
        (["2024-08"], [], "2024-08 is in the future"),
        (["2024-06"], ["2042-06", "2024-05"], None),
        (["1955-06"], ["2024-06"], "1955-06 is 69 years from"),
        (["2014-05", "2014-06", "2024-04", "2024-05", "2024-06"], [], "2014-05 to 2014-06 are 9 years and 10 months"),
        (["2014-05", "2014-06", "2014-07"], ["2024-06"], "2014-05 to 2014-07 are"),
        (["2014-06"], ["2014-06", "2024-05", "2024-06"], None),
        (YEARS, [], None),
        (["2013-12"], YEARS, None),
        (["2003-12"], YEARS, "12 years"),
    ],
)
def test_months_in_the_future_or_far_from_the_others(given, stored, words):
    warnings = unusual_month_warnings(given, stored, today="2024-07")
    assert [words in warning for warning in warnings] == ([True] if words else [])


def test_a_load_can_stop_at_its_warnings(store):
    store.load(month_of("2024-06", AB=30), stop_on_warnings=True)
    for month, words in ((FUTURE, "in the future"), ("2014-06", "10 years from")):
        assert any(words in warning for warning in store.load(month_of(month, AB=30), dry_run=True).warnings)
        with pytest.raises(WarningsError, match=words):
            store.load(month_of(month, AB=30), stop_on_warnings=True)
    assert store.months() == ["2024-06"]


@pytest.fixture
def deliver(store, tmp_path, monkeypatch):
    """Drop a month into an inbox that holds, and have it taken."""
    monkeypatch.setattr(
        watcher, "next_batch", lambda folder, now, quiet: arrivals.next_batch(folder, now + quiet, quiet)
    )
    inbox = Inbox(store, tmp_path, hold_warnings=True)

    def taken(month, **lent):
        drop(tmp_path / "delivery", files_of(month, **lent))
        assert inbox.take_next()
        assert not inbox.take_next()
        return inbox

    return taken


def test_a_delivery_with_warnings_waits_and_holds_up_no_other(store, deliver, tmp_path):
    deliver(FUTURE, AB=30)
    deliver("2093-01", AB=30)
    inbox = deliver("2024-06", AB=30)
    first, second = held_deliveries(tmp_path)
    assert (store.months(), first.months, first.files) == (["2024-06"], [FUTURE], ["delivery"])
    assert "in the future" in first.warnings[0]
    assert [event.subject for event in feed(store, types=["inbox.held"])] == [first.id, second.id]

    (tmp_path / "profile.toml").write_text("scale = 1000")  # too late for what has been looked at
    assert inbox.accept(first.id, note="A projection").months == [FUTURE]
    inbox.reject(second.id, note="A typing error")
    assert [(snapshot.month, snapshot.exposures_total) for snapshot in store.snapshots()] == [
        ("2024-06", 30),
        (FUTURE, 30),
    ]
    assert list((tmp_path / "held").iterdir()) == []
    assert (tmp_path / "loaded" / first.id / "delivery" / "banks.csv").exists()
    assert "A typing error" in (tmp_path / "rejected" / f"{second.id}.txt").read_text()
    [accepted] = audit_trail(store, action="inbox.accepted")
    assert (accepted.subject, accepted.details["note"]) == (first.id, "A projection")
    for decide in (inbox.accept, inbox.reject):
        for gone in (first.id, "../loaded"):
            with pytest.raises(NotFoundError):
                decide(gone)


def test_accepting_does_not_silently_undo_a_later_correction(store, deliver, tmp_path):
    inbox = deliver(FUTURE, AB=30)
    store.load(month_of(FUTURE, AB=31))
    [held] = held_deliveries(tmp_path)
    with pytest.raises(ConflictError, match="--force"):
        inbox.accept(held.id)
    assert inbox.accept(held.id, force=True).stored[0].revision == 2


def test_an_acceptance_that_is_cut_short_is_finished_by_a_worker(store, deliver, tmp_path, monkeypatch):
    inbox = deliver(FUTURE, AB=30)
    [held] = held_deliveries(tmp_path)

    def interrupt(*_, **__):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(store, "load", interrupt)
        inbox.accept(held.id)
    assert Inbox(store, tmp_path, hold_warnings=True).take_next()
    assert (store.months(), held_deliveries(tmp_path)) == ([FUTURE], [])


@pytest.mark.soak
def test_the_routes_and_the_commands(store, tmp_path):
    folder = tmp_path / "inbox"
    with serving(tmp_path / "log", "serve", "--inbox", str(folder), "--hold-warnings", env=QUICK) as api:
        for year in range(2092, 2096):
            drop(folder / str(year), files_of(f"{year}-06", AB=30))
        held = wait_for(lambda: len(items := api.json("/inbox/held")["items"]) == 4 and items)
        ids = [delivery["id"] for delivery in sorted(held, key=lambda delivery: delivery["months"])]
        assert "knockon_held_deliveries 4.0" in api.get("/metrics").text
        assert api.post(f"/api/v1/inbox/held/{ids[0]}/accept", json={}).json()["stored"][0]["status"] == "new"
        assert api.post(f"/api/v1/inbox/held/{ids[1]}/reject", json={"note": "No"}).status_code == 204
        assert_problem(api.post(f"/api/v1/inbox/held/{ids[1]}/accept", json={}), 404, ids[2])
        upload = [("files", (name, text)) for name, text in files_of("2099-01", AB=30).items()]
        assert_problem(api.post("/api/v1/loads", files=upload, data={"stop_on_warnings": "true"}), 409, "in the future")
    assert "in the future" in knockon_command("inbox", "list", "--inbox", folder).stdout
    assert knockon_json("inbox", "accept", ids[2], "--inbox", folder)["months"] == ["2094-06"]
    knockon_command("inbox", "reject", ids[3], env={"KNOCKON_INBOX": str(folder)})
    assert store.months() == ["2092-06", "2094-06"]
    assert audit_trail(store, action="inbox.accepted")[-1].actor == "administrator"


@pytest.mark.soak
def test_at_a_terminal_an_unusual_month_is_asked_about(store, tmp_path):
    drop(tmp_path, files_of(FUTURE, AB=30))
    for answer, months in (("n", []), ("y", [FUTURE])):
        keyboard, terminal = pty.openpty()
        os.write(keyboard, f"{answer}\n".encode())
        done = subprocess.run(command_line("load", tmp_path), stdin=terminal, stderr=terminal, stdout=subprocess.PIPE)
        shown = os.read(keyboard, 10_000).decode()
        os.close(keyboard), os.close(terminal)
        assert "in the future" in shown
        assert (done.returncode == 0, store.months()) == (bool(months), months)
