"""Whom to believe about a client's address, and where the prefix goes."""

import pytest
from werkzeug import Client, Request, Response

from knockon.api.ids import keep_escaped_slashes
from knockon.api.proxy import behind_proxy
from knockon.base.errors import InputError


@Request.application
def echo(request):
    return Response(f"{request.remote_addr} {request.script_root} {request.path}")


def client():
    return Client(behind_proxy(keep_escaped_slashes(echo), ["/", "/api/v1/months", "/docs"]))


@pytest.mark.parametrize(
    ("peer", "forwarded", "expected"),
    [
        ("127.0.0.2", "127.0.0.9", "127.0.0.2"),
        ("127.0.0.1", "127.0.0.8, 127.0.0.9", "127.0.0.9"),
        ("127.0.0.1", "127.0.0.8, 127.0.0.9,127.0.1.4", "127.0.0.9"),
        ("127.0.0.1", "127.0.1.3, 127.0.1.4", "127.0.1.3"),
        ("::ffff:127.0.0.1", "127.0.0.9:51234", "127.0.0.9"),
        ("127.0.0.1", "[::1]:51234", "::1"),
        ("127.0.0.1", "127.0.0.9, unknown", "127.0.0.1"),
    ],
)
def test_the_client_is_the_last_address_that_is_no_trusted_proxy(peer, forwarded, expected, monkeypatch):
    def seen():
        return client().get(headers={"X-Forwarded-For": forwarded}, environ_base={"REMOTE_ADDR": peer}).text.split()[0]

    assert seen() == peer
    monkeypatch.setenv("KNOCKON_TRUSTED_PROXIES", "127.0.0.1, 127.0.1.0/24")
    assert seen() == expected


def test_a_proxy_may_pass_the_prefix_on_or_take_it_off(monkeypatch):
    monkeypatch.setenv("KNOCKON_PATH_PREFIX", "a/")
    for path in ("/a/api/v1/banks/X%2FY", "/api/v1/banks/X%2FY"):
        assert client().get(path).text.split()[1:] == ["/a", "/api/v1/banks/X%2FY"]
    moved = client().get("/a?code=1")
    assert (moved.status_code, moved.location) == (308, "/a/?code=1")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("KNOCKON_TRUSTED_PROXIES", value) for value in ("nginx", "*", "127.0.0.1/8")),
        *(("KNOCKON_PATH_PREFIX", value) for value in ("https://a.example/b", "/a b", "/a/../b", "/api", "/docs")),
    ],
)
def test_a_bad_setting_is_named(name, value, monkeypatch):
    monkeypatch.setenv(name, value)
    with pytest.raises(InputError, match=name):
        client()
