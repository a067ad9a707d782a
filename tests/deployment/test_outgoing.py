"""Webhooks to a receiver with a private certificate, directly and through a real proxy."""

import ssl

import pytest

from knockon.surveillance.delivery.events import CloudEvent
from knockon.surveillance.delivery.sending import send
from tests.deployment.servers import PROXY_LOGIN, forward_proxy, free_port
from tests.surveillance.support import Receiver

SECRET = "whsec_c2VjcmV0c2VjcmV0c2VjcmV0"
EVENT = CloudEvent(id="1", source="/knockon", type="t", subject="s", time="2024-06-30T00:00:00Z", sequence="1", data={})


@pytest.fixture
def receiver(pki, monkeypatch):
    receiver, context = Receiver(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(pki.server)
    receiver._server.socket = context.wrap_socket(receiver._server.socket, server_side=True)
    receiver.url = f"https://127.0.0.1:{receiver.port}/hook?token=t0ken"
    monkeypatch.setenv("KNOCKON_WEBHOOK_HOSTS", "127.0.0.1 localhost")
    monkeypatch.setenv("KNOCKON_WEBHOOK_CA_FILE", str(pki.authority))
    with receiver.listening():
        yield receiver


def error_of(url):
    return send(url, [SECRET], EVENT).error


def test_only_the_named_authority_is_trusted(receiver, pki, monkeypatch):
    monkeypatch.setenv("HTTPS_PROXY", f"http://127.0.0.1:{free_port()}")
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(pki.authority))
    assert error_of(receiver.url) is None
    assert "use a host name that the certificate has" in error_of(receiver.url.replace("127.0.0.1", "localhost"))
    for file in ("", str(pki.stranger)):
        monkeypatch.setenv("KNOCKON_WEBHOOK_CA_FILE", file)
        assert "set KNOCKON_WEBHOOK_CA_FILE" in error_of(receiver.url)
    assert [event["id"] for event in receiver.verified(SECRET)] == ["1"]


@pytest.mark.soak
def test_through_a_proxy(receiver, programs, tmp_path, monkeypatch):
    with forward_proxy(tmp_path) as (port, requests_seen), Receiver().listening() as plain:
        monkeypatch.setenv("KNOCKON_OUTGOING_PROXY", f"http://{PROXY_LOGIN}@127.0.0.1:{port}")
        monkeypatch.setenv("KNOCKON_NO_PROXY", "7.0.0.1, bank.example")
        assert (error_of(receiver.url), error_of(plain.url)) == (None, None)
        assert requests_seen() == [f"CONNECT 127.0.0.1:{receiver.port}", f"POST {plain.url}"]
        assert "proxy-authorization" not in str([receiver.requests, plain.requests]).lower()
        monkeypatch.setenv("KNOCKON_OUTGOING_PROXY", f"http://knockon:wr0ng@127.0.0.1:{port}")
        error = error_of(receiver.url)
        assert "KNOCKON_OUTGOING_PROXY" in error and "wr0ng" not in error and "t0ken" not in error
        monkeypatch.setenv("KNOCKON_NO_PROXY", "bank.example,127.0.0.1")
        assert error_of(receiver.url) is None
    assert len(receiver.verified(SECRET)) == 2
