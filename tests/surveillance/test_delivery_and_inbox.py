"""The outbox against a receiver on loopback, and the inbox on real files."""

import os
import time

import pytest
from standardwebhooks import WebhookVerificationError

from knockon.access.audit import audit_trail
from knockon.base.errors import InputError, UnavailableError
from knockon.surveillance.alerts.rules import RULES
from knockon.surveillance.delivery import outbox, webhooks
from knockon.surveillance.delivery.allowed_hosts import check_target
from knockon.surveillance.delivery.events import feed
from knockon.surveillance.delivery.webhooks import WEBHOOKS, Webhook, add_webhook
from knockon.surveillance.inbox.arrivals import next_batch
from knockon.surveillance.inbox.watcher import Inbox
from tests.support.http import wait_for
from tests.support.server import cypher
from tests.surveillance.support import Receiver, breach_rule, drop, files_of, month_of, work_off


@pytest.fixture
def receiver(monkeypatch):
    with Receiver().listening() as listening:
        monkeypatch.setenv("KNOCKON_WEBHOOK_HOSTS", f"127.0.0.1:{listening.port}")
        monkeypatch.setenv("KNOCKON_WEBHOOK_RETRY_SECONDS", "600")
        yield listening


@pytest.fixture
def inbox(store, tmp_path, monkeypatch):
    monkeypatch.setenv("KNOCKON_INBOX_QUIET_SECONDS", "1")
    return Inbox(store, tmp_path)


def let_time_pass(store):
    cypher(store, "MATCH (delivery:Delivery) SET delivery.due = 0")


def test_only_listed_hosts_pass(monkeypatch):
    with pytest.raises(InputError, match="not listed"):
        check_target("https://hooks.example/a")
    monkeypatch.setenv("KNOCKON_WEBHOOK_HOSTS", "Hooks.example, other.example:8443")
    for url in ("https://HOOKS.example/a?b=c", "http://hooks.example:81", "https://other.example:8443/"):
        check_target(url)
    for url in (
        *("https://other.example/", "https://hooks.example.unlisted.example/", "https://sub.hooks.example/"),
        *("https://hooks.example@unlisted.example/", "https://hooks.example\\@unlisted.example/"),
        *("ftp://hooks.example/", "https://hooks.example:99999/", "https://hooks.example/\n", "hooks.example"),
    ):
        with pytest.raises(InputError, match="url: "):
            check_target(url)


def test_a_refused_event_is_sent_again_with_its_id_and_holds_back_no_other(store, receiver):
    secret = add_webhook(store, Webhook(name="desk", url=f"{receiver.url}?token=t0ken"))["secret"]
    add_webhook(store, Webhook(name="pager", url=receiver.url, min_severity="critical"))
    RULES.add(store, breach_rule())
    store.load(month_of("2024-06", AB=40, BC=30))
    receiver.script = [500]
    work_off(store)
    taken, refused = outbox.list_deliveries(store, "desk")
    assert (taken.status, refused.status, refused.last_status) == ("delivered", "pending", 500)
    assert len(receiver.requests) == 2
    let_time_pass(store)
    work_off(store)
    first, second, again = receiver.verified(secret)
    assert [first, second] == [event.model_dump() for event in feed(store, types=["alert.raised"])]
    assert again == first
    assert receiver.requests[2][1]["webhook-id"] == first["id"] == refused.event
    assert receiver.requests[2][1]["Content-Type"].startswith("application/cloudevents+json")
    told = str([audit_trail(store), feed(store), outbox.list_deliveries(store, "desk")])
    assert secret not in told + str(WEBHOOKS.all(store))
    assert "t0ken" not in told


def test_no_redirect_is_followed_and_the_list_is_read_at_each_attempt(store, receiver, monkeypatch):
    add_webhook(store, Webhook(name="desk", url=receiver.url))
    webhooks.send_test(store, "desk")
    receiver.script, receiver.headers = [307], {"Location": f"{receiver.url}/elsewhere"}
    work_off(store)
    assert "Redirects are not followed" in outbox.list_deliveries(store, "desk")[0].last_error
    monkeypatch.delenv("KNOCKON_WEBHOOK_HOSTS")
    let_time_pass(store)
    work_off(store)
    assert "not listed" in outbox.list_deliveries(store, "desk")[0].last_error
    assert [path for path, _, _ in receiver.requests] == ["/hook"]


def test_a_pause_giving_up_retrying_and_a_new_secret(store, receiver):
    old = add_webhook(store, Webhook(name="desk", url=receiver.url, events=["month.loaded"], enabled=False))["secret"]
    store.load(month_of("2024-06", AB=1))
    work_off(store)
    assert receiver.requests == []
    WEBHOOKS.change(store, "desk", {"enabled": True})
    cypher(store, "MATCH (delivery:Delivery) SET delivery.attempts = $most - 1", most=outbox.MOST_ATTEMPTS)
    receiver.script = [503]
    work_off(store)
    assert outbox.list_deliveries(store, "desk")[0].status == "failed"
    new = webhooks.rotate_secret(store, "desk")["secret"]
    with pytest.raises(WebhookVerificationError):
        receiver.verified(new)
    receiver.requests.clear()
    assert outbox.retry_now(store, "desk") == 1
    work_off(store)
    assert [event["subject"] for event in receiver.verified(old) + receiver.verified(new)] == ["2024-06"] * 2


def test_the_wait_doubles_up_to_an_hour():
    assert [5 * 2**n <= outbox.wait_seconds(n + 1) <= 6.25 * 2**n for n in range(9)] == [True] * 9
    assert (outbox.wait_seconds(outbox.MOST_ATTEMPTS), outbox.wait_seconds(1, retry_after=60)) == (3_600, 60)


def test_files_wait_until_they_are_complete(tmp_path):
    def ready(seconds_later):
        return sorted(entry.name for entry in next_batch(tmp_path, time.time() + seconds_later, 1_000))

    drop(tmp_path, {"a.csv": "a", ".hidden": "", "profile.toml": "", "b.csv.part": "b"})
    os.utime(tmp_path / "a.csv", (0, 0))
    drop(tmp_path / "folder", {"c.csv": "c", "d.csv.part": ""})
    (tmp_path / "empty").mkdir()
    assert ready(0) == []
    assert ready(2_000) == ["a.csv"]
    with (tmp_path / "b.csv.part").rename(tmp_path / "b.csv").open("a"):
        assert ready(2_000) == []
    assert ready(2_000) == ["a.csv", "b.csv"]


def test_a_month_and_its_correction_are_two_loads(store, inbox):
    drop(inbox.folder, files_of("2024-06", AB=30) | {"profile.toml": "drop_negative = true"})
    wait_for(lambda: next_batch(inbox.folder, time.time() - 0.1, 1))
    drop(inbox.folder, {"exposures-2.csv": files_of("2024-06", AB=20, BA=-1)["exposures.csv"]})
    assert wait_for(inbox.take_next) and wait_for(inbox.take_next)
    assert [revision.exposures_total for revision in store.revisions("2024-06")] == [30, 20]
    assert sorted(entry.name for entry in inbox.folder.iterdir()) == [".knockon", "loaded", "profile.toml"]
    assert len(list(inbox.folder.glob("loaded/*/*.csv"))) == 3
    assert audit_trail(store)[0].actor.startswith("inbox:")


def test_bad_deliveries_are_set_aside_with_the_cause(store, inbox, tmp_path_factory):
    elsewhere = tmp_path_factory.mktemp("elsewhere")
    drop(elsewhere, files_of("2024-05", AB=1))
    drop(inbox.folder / "june", files_of("2024-06", AB=-1))
    (inbox.folder / "link.csv").symlink_to(elsewhere / "exposures.csv")
    assert wait_for(inbox.take_next) and wait_for(inbox.take_next)
    told = {event.data["files"][0]: event.data for event in feed(store, types=["inbox.rejected"])}
    assert "row 2" in told["june"]["error"]
    assert "link" in told["link.csv"]["error"]
    assert (inbox.folder / told["june"]["folder"] / "june" / "banks.csv").exists()
    assert "row 2" in (inbox.folder / f"{told['june']['folder']}.txt").read_text()
    assert store.months() == []


def test_a_delivery_cut_short_after_its_load_is_finished_later(store, inbox):
    drop(inbox.folder, files_of("2024-06", AB=30) | {"loaded": "a file where the folder should be"})
    with pytest.raises(UnavailableError, match="loaded"):
        wait_for(inbox.take_next)
    (inbox.folder / "loaded").unlink()
    assert Inbox(store, inbox.folder).take_next()
    assert len(store.revisions("2024-06")) == 1
    assert len(list(inbox.folder.glob("loaded/*/*.csv"))) == 2
