"""The API and the steps of the console's sign-in, against a real provider."""

import base64
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import parse_qsl, urlsplit

import pytest
from joserfc.jwk import ECKey, OctKey

from knockon.access.audit import audit_trail
from knockon.access.sign_on import provider as asking
from knockon.access.sign_on.options import SignOnOptions
from knockon.api.app import create_app
from knockon.base.errors import InputError
from knockon.base.settings import Settings
from tests.deployment.servers import PROXY_LOGIN, IdentityProvider, forward_proxy, new_key
from tests.support.http import KEY
from tests.surveillance.support import BREACH

pytestmark = pytest.mark.soak

CONSOLE = "https://127.0.0.1/"


@pytest.fixture(scope="module")
def app(module_store, running_provider):
    with pytest.MonkeyPatch.context() as patch:
        for name, value in (running_provider.environment() | {"KNOCKON_API_KEY": KEY}).items():
            patch.setenv(name, value)
        return create_app(module_store, Settings.from_environment())


@pytest.fixture
def restart(app, provider, monkeypatch):
    """The application reads its settings of sign-on again, and has forgotten the provider's keys."""

    def restarted(**settings):
        for name, value in settings.items():
            monkeypatch.setenv(f"KNOCKON_{name}", str(value))
        app.extensions["knockon.sign_on"] = asking.Provider(SignOnOptions.from_environment())
        return app.test_client()

    return restarted


@pytest.fixture
def client(restart):
    return restart()


@pytest.fixture
def clock(monkeypatch):
    """``clock[0]`` is the time by which keys grow old."""
    now = [1_000_000.0]
    monkeypatch.setattr(asking, "monotonic", lambda: now[0])
    return now


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def me(client, token):
    return client.get("/api/v1/keys/me", headers=bearer(token))


def assert_refused(response, status, words):
    assert (response.status_code, response.mimetype) == (status, "application/problem+json"), response.text
    assert words in response.json["detail"]


def code_for(client, provider, who):
    """The body of the last step."""
    begun = client.post("/sign-in/begin", json={"redirect_uri": CONSOLE}).json
    reply = dict(parse_qsl(urlsplit(provider.sign_in(begun.pop("url"), who, CONSOLE)).query))
    assert reply["state"] == begun.pop("state")
    return begun | {"code": reply["code"], "redirect_uri": CONSOLE}


def test_a_token_opens_the_api_and_keys_keep_working(client, provider):
    token = provider.token()
    assert me(client, token).json == {"name": "sso:robot", "role": "administrator"}
    made = client.post("/api/v1/keys", json={"name": "feed", "role": "reader"}, headers=bearer(token)).json
    assert made["created_by"] == "sso:robot"
    assert [me(client, key).json["name"] for key in (made["key"], KEY)] == ["feed", "administrator"]


@pytest.mark.parametrize("client_id", ["console", "public"])
def test_the_code_flow_gives_a_role_and_a_name_in_the_trail(restart, provider, module_store, client_id):
    client = restart(OIDC_CLIENT_ID=client_id, **({"OIDC_CLIENT_SECRET": ""} if client_id == "public" else {}))
    finished = client.post("/sign-in/finish", json=code_for(client, provider, "u-17"))
    assert finished.headers["Cache-Control"] == "no-store"
    tokens = finished.json
    headers = bearer(tokens["access_token"])
    assert client.post("/api/v1/rules", json=BREACH | {"name": client_id}, headers=headers).status_code == 201
    assert_refused(client.get("/api/v1/audit", headers=headers), 403, "sso:João Ávila has the role analyst")
    changed, signed_in = audit_trail(module_store, limit=2, actor="sso:João Ávila")
    assert (changed.action, signed_in.action) == ("rule.created", "person.signed_in")
    assert signed_in.details == {"issuer": provider.issuer, "sub": "u-17", "role": "analyst"}
    assert_refused(me(client, tokens["id_token"]), 401, "`aud`")
    renewed = client.post("/sign-in/renew", json={"refresh_token": tokens["refresh_token"]}).json
    assert me(client, renewed["access_token"]).json["role"] == "analyst"
    last = {"refresh_token": renewed["refresh_token"]}
    assert client.post("/sign-in/end", json=last | {"redirect_uri": CONSOLE}).json["url"].startswith(provider.issuer)
    assert_refused(client.post("/sign-in/renew", json=last), 401, "Sign in again")


def test_a_code_is_good_once_and_only_for_the_tab_that_asked(client, provider):
    for change, words in (({"code_verifier": "x" * 43}, "does not accept"), ({"nonce": "x"}, "another sign-in")):
        assert_refused(client.post("/sign-in/finish", json=code_for(client, provider, "u-18") | change), 401, words)
    body = code_for(client, provider, "u-18")
    token = client.post("/sign-in/finish", json=body).json["access_token"]
    assert me(client, token).json == {"name": "sso:rita@bank.example", "role": "reader"}
    assert_refused(client.post("/sign-in/finish", json=body), 401, "does not accept")
    assert_refused(client.post("/sign-in/finish", json=code_for(client, provider, "u-19")), 403, "in no group")


def test_a_console_that_is_set_up_wrongly_names_the_setting(restart, provider):
    client = restart()
    provider.configure(format="opaque")
    assert_refused(client.post("/sign-in/finish", json=code_for(client, provider, "u-17")), 503, "KNOCKON_OIDC_SCOPES")
    client = restart(OIDC_CLIENT_SECRET="wrong")
    assert_refused(client.post("/sign-in/finish", json=code_for(client, provider, "u-17")), 503, "CLIENT_SECRET")
    assert client.get("/sign-in").json == {"single_sign_on": True}
    client = restart(OIDC_CLIENT_ID="")
    assert client.get("/sign-in").json == {"single_sign_on": False}
    assert_refused(client.post("/sign-in/begin", json={"redirect_uri": CONSOLE}), 404, "CLIENT_ID")


def test_wrong_tokens_are_refused_with_the_cause(client, provider):
    now, real = int(time.time()), provider.token()
    unsigned = base64.urlsafe_b64encode(b'{"alg":"none"}').decode().rstrip("=") + f".{real.split('.')[1]}."
    public_as_secret = OctKey.import_key(provider.first_key.as_dict(private=False)["n"])
    refused = {
        provider.token(audience="urn:another:api"): "`aud` must include 'urn:knockon:api'",
        provider.altered_token(aud=None): "`aud`",
        provider.altered_token(iss=f"{provider.issuer}/other"): f"`iss` must be '{provider.issuer}'",
        provider.altered_token(iss=None): "`iss`",
        provider.altered_token(exp=now - 31): "has expired",
        provider.altered_token(exp=None): "`exp` is missing",
        provider.altered_token(nbf=now + 600): "not valid yet",
        provider.altered_token(sub=None): "`sub`",
        provider.altered_token(sub=""): "`sub`",
        provider.altered_token(sub=7): "`sub`",
        provider.altered_token(key=new_key()): "not signed with a current key",
        provider.altered_token(key=public_as_secret, header={"alg": "HS256"}): "public key",
        unsigned: "public key",
        "eyJ.é.": "malformed",
        "eyJhbGciOltdfQ.e30.AA": "malformed",  # the algorithm is a list
    }
    for token, words in refused.items():
        assert_refused(response := me(client, token), 401, words)
        assert response.headers["WWW-Authenticate"] == 'Bearer error="invalid_token"'
    assert me(client, provider.altered_token(aud=["x", "urn:knockon:api"], iat=now + 10)).status_code == 200


def test_groups_and_names_come_from_the_claims_that_are_named(restart, provider):
    claims = {"realm": {"roles": ["Research", 7]}, "https://bank.example/groups": ["Staff"], "name": "Ana\nadmin"}
    token = provider.altered_token(**claims, groups=["admins", "Admins2", ["Admins"]])
    assert_refused(me(restart(), token), 403, "sso:robot is in no group")
    assert me(restart(OIDC_GROUPS_CLAIM="realm.roles"), token).json == {"name": "sso:robot", "role": "analyst"}
    client = restart(OIDC_GROUPS_CLAIM="https://bank.example/groups", OIDC_NAME_CLAIM="name")
    assert me(client, token).json == {"name": "sso:Anaadmin", "role": "reader"}
    assert_refused(me(restart(OIDC_GROUPS_CLAIM="name.x"), token), 403, "has no claim `name.x`")


def test_keys_rotate_without_a_restart(client, provider, clock):
    old_token, second = provider.token(), new_key()
    assert me(client, old_token).status_code == 200
    provider.configure(keys=[second, provider.first_key])
    clock[0] += 3
    assert [me(client, token).status_code for token in (provider.token(), old_token)] == [200, 200]
    provider.configure(keys=[second])
    clock[0] += 301
    assert_refused(me(client, old_token), 401, "current key")
    fetches = provider.log.read_text().count("GET /jwks")
    assert [me(client, token).status_code for token in (old_token, provider.token()) * 5] == [401, 200] * 5
    assert provider.log.read_text().count("GET /jwks") == fetches


def test_elliptic_curves(client, provider):
    curve = new_key(ECKey)
    token = provider.altered_token(key=curve, header={"alg": "ES256", "kid": curve.kid})
    provider.configure(keys=[provider.first_key, curve])
    assert me(client, token).status_code == 200


def test_another_provider_s_token_and_an_outage(restart, provider, pki, clock, tmp_path):
    with IdentityProvider(tmp_path, pki).running() as other:
        token = other.token()
        assert_refused(me(restart(), token), 401, "not signed with a current key")
        client = restart(OIDC_ISSUER=other.issuer)
        assert me(client, token).status_code == 200
    clock[0] += 3_500
    assert me(client, token).status_code == 200
    assert_refused(me(client, provider.token()), 503, "could not be reached")
    clock[0] += 101
    assert_refused(me(client, token), 503, "could not be reached")
    assert me(client, KEY).status_code == 200


def test_a_provider_that_hangs_holds_up_one_thread(restart, provider, clock, monkeypatch):
    token = provider.token()
    with ThreadPoolExecutor(1) as pool, socket.create_server(("127.0.0.1", 0)) as silent:
        client = restart(OIDC_ISSUER=f"http://127.0.0.1:{silent.getsockname()[1]}")
        monkeypatch.setattr(asking, "_TIMEOUT_SECONDS", 0.1)
        assert_refused(me(client, token), 503, "did not answer")
        silent.accept()[0].close()
        monkeypatch.setattr(asking, "_TIMEOUT_SECONDS", 60)
        clock[0] += 3
        held_up = pool.submit(me, client.application.test_client(), token)
        with silent.accept()[0]:
            assert_refused(me(client, token), 503, "did not answer")
            assert not held_up.done()


def test_a_provider_that_cannot_be_trusted_names_the_setting(restart, provider, pki):
    token = provider.token()
    assert_refused(me(restart(OIDC_ISSUER=f"{provider.issuer}/"), token), 503, f"calls itself '{provider.issuer}'")
    assert_refused(me(restart(OIDC_ISSUER=f"{provider.issuer}/realm"), token), 503, "answered 404")
    for file in ("", pki.stranger):
        assert_refused(
            me(restart(OIDC_ISSUER=provider.issuer, OIDC_CA_FILE=file), token), 503, "set KNOCKON_OIDC_CA_FILE"
        )


def test_the_provider_is_called_through_the_outgoing_proxy(restart, provider, tmp_path):
    with forward_proxy(tmp_path) as (port, requests_seen):
        client = restart(OUTGOING_PROXY=f"http://{PROXY_LOGIN}@127.0.0.1:{port}")
        assert client.post("/sign-in/finish", json=code_for(client, provider, "u-17")).status_code == 200
        assert set(requests_seen()) == {f"CONNECT {urlsplit(provider.issuer).netloc}"}
    assert_refused(refused := client.post("/sign-in/renew", json={"refresh_token": "x"}), 503, "KNOCKON_OUTGOING_PROXY")
    assert "pr0xy-pass" not in refused.text


def test_strangers_are_limited_also_when_they_sign_in(module_store, provider, monkeypatch):
    monkeypatch.setenv("KNOCKON_REQUESTS_PER_MINUTE", "2")
    client = create_app(module_store, Settings.from_environment()).test_client()
    tries = [lambda: client.post("/sign-in/renew", json={"refresh_token": "x"}), lambda: me(client, "ey.x.y")] * 2
    assert [attempt().status_code for attempt in tries] == [401, 401, 429, 429]
    assert me(client, provider.token()).status_code == 200


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"OIDC_ISSUER": ""}, "KNOCKON_OIDC_ISSUER is not"),
        ({"OIDC_ISSUER": "http://login.example"}, "https://"),
        ({"OIDC_ISSUER": "login.example"}, "https://"),
        ({"OIDC_AUDIENCE": ""}, "KNOCKON_OIDC_AUDIENCE"),
        ({"OIDC_READERS": ";", "OIDC_ANALYSTS": "", "OIDC_ADMINISTRATORS": ""}, "Nobody could"),
        ({"OIDC_CA_FILE": "absent.pem"}, "no file"),
        ({"OIDC_CA_FILE": __file__}, "no certificate"),
        ({"OUTGOING_PROXY": "proxy:3128"}, "http://HOST:PORT"),
    ],
)
def test_a_bad_setting_stops_the_start(restart, settings, words):
    with pytest.raises(InputError, match=words):
        restart(**settings)
