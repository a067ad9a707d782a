"""A receiver that asks for a pause, or for no more events."""

from datetime import UTC, datetime, timedelta

import pytest
from werkzeug.http import http_date

from knockon.access.audit import audit_trail
from knockon.surveillance.delivery import outbox
from knockon.surveillance.delivery.events import feed
from knockon.surveillance.delivery.sending import retry_seconds, send
from knockon.surveillance.delivery.webhooks import WEBHOOKS, Webhook, add_webhook, send_test
from tests.surveillance.support import Receiver, work_off


@pytest.fixture
def receiver(store, monkeypatch):
    with Receiver().listening() as listening:
        monkeypatch.setenv("KNOCKON_WEBHOOK_HOSTS", f"127.0.0.1:{listening.port}")
        add_webhook(store, Webhook(name="desk", url=listening.url))
        send_test(store, "desk")
        send_test(store, "desk")
        yield listening


def test_410_disables_the_webhook_and_loses_nothing(store, receiver):
    add_webhook(store, Webhook(name="operator", url=f"{receiver.url}/operator", events=["webhook.disabled"]))
    receiver.script = [410]
    work_off(store)
    assert [path for path, _, _ in receiver.requests] == ["/hook", "/hook/operator"]
    assert not WEBHOOKS.get(store, "desk")["enabled"]
    assert "disabled" in outbox.list_deliveries(store, "desk")[-1].last_error
    entry = audit_trail(store)[0]
    assert (entry.actor, entry.action, entry.details["after"]["enabled"]) == (
        "knockon:delivery",
        "webhook.changed",
        False,
    )
    assert [event.subject for event in feed(store, types=["webhook.disabled"])] == ["desk"]
    WEBHOOKS.change(store, "desk", {"enabled": True})
    outbox.retry_now(store, "desk")
    work_off(store)
    assert [delivery.status for delivery in outbox.list_deliveries(store, "desk")] == ["delivered"] * 2


def test_410_from_the_old_address_leaves_a_moved_webhook_on(store, receiver, monkeypatch):
    def moved_meanwhile(*arguments):
        WEBHOOKS.change(store, "desk", {"url": f"{receiver.url}/new"})
        return send(*arguments)

    monkeypatch.setattr(outbox, "send", moved_meanwhile)
    receiver.script = [410]
    assert outbox.Courier(store).deliver_next()
    assert WEBHOOKS.get(store, "desk")["enabled"]


def test_a_date_in_retry_after_holds_back_all_events(store, receiver):
    until = datetime.now(UTC) + timedelta(hours=6)
    receiver.script, receiver.headers = [503], {"Retry-After": http_date(until)}
    work_off(store)
    assert len(receiver.requests) == 1
    for delivery in outbox.list_deliveries(store, "desk"):
        assert -1 <= (datetime.fromisoformat(delivery.next_attempt_at) - until).total_seconds() < 60


@pytest.mark.parametrize(
    ("asked", "seconds"),
    [
        ("120", 120),
        ("Sun, 06 Nov 1994 08:49:37 GMT", 37),
        ("Sunday, 06-Nov-94 08:49:37 GMT", 37),
        ("Sun Nov  6 08:49:37 1994", 37),
        ("Sat, 05 Nov 1994 08:49:37 GMT", 0),
        ("Sun, 06 Nov 99999999999999999999 08:49:37 GMT", 0),
        *(("soon", 0), ("-5", 0), ("", 0)),
    ],
)
def test_retry_after_in_every_form_of_http(asked, seconds):
    assert retry_seconds({"Retry-After": asked, "Date": "Sun, 06 Nov 1994 08:49:00 GMT"}) == seconds


def test_a_receiver_gets_a_day_at_most():
    assert outbox.wait_seconds(1, retry_seconds({"Retry-After": "9" * 5_000})) == 86_400
