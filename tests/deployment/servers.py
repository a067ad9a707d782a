"""The servers around Knockon, as real processes on loopback: a sign-on provider, nginx and a forward proxy."""

import json
import os
import re
import shutil
import socket
import subprocess
from contextlib import contextmanager
from pathlib import Path

import requests
from joserfc import jwt
from joserfc.jwk import ECKey, RSAKey

from tests.support.data import ROOT
from tests.support.http import wait_for

AUDIENCE = "urn:knockon:api"
SECRET = "a secret: with/odd+signs%"
PROXY_LOGIN = "knockon:pr0xy-pass"
PEOPLE = {
    "u-17": {"preferred_username": "João Ávila", "groups": ["Staff", "CN=Supervision, O=Bank"]},
    "u-18": {"email": "rita@bank.example", "groups": "Staff"},
    "u-19": {"preferred_username": "guest", "groups": ["Canteen"]},
    "robot": {"groups": ["Admins", "Staff"]},
}


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def new_key(kind=RSAKey):
    return kind.generate_key("P-256" if kind is ECKey else 2048, auto_kid=True)


@contextmanager
def _running(program, *arguments, log, is_ready):
    found = shutil.which(program, path=f"{os.environ['PATH']}:/usr/sbin")
    with log.open("a") as output:
        process = subprocess.Popen([found, *map(str, arguments)], stdout=output, stderr=output)

    def started():
        assert process.poll() is None, log.read_text()
        return is_ready()

    try:
        yield wait_for(started)
    finally:
        process.terminate()
        process.wait(30)


def _accepts(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class IdentityProvider:
    """The client ``console`` has a secret and ``public`` has none; ``robot`` gets tokens for itself."""

    def __init__(self, folder, pki, consoles=("https://127.0.0.1/",)):
        self._file, self.log, self.pki = folder / "provider.json", folder / "provider.log", pki
        browser = {"redirect_uris": list(consoles), "post_logout_redirect_uris": list(consoles)}
        browser["grant_types"] = ["authorization_code", "refresh_token"]
        clients = [
            {"client_id": "console", "client_secret": SECRET, **browser},
            {"client_id": "public", "token_endpoint_auth_method": "none", **browser},
            {
                "client_id": "robot",
                "client_secret": "robot",
                "grant_types": ["client_credentials"],
                "response_types": [],
            },
        ]
        self.first_key = new_key()
        self._fixed = {"certificate": pki.server.read_text(), "clients": clients, "audience": AUDIENCE}
        self.configure()

    def configure(self, keys=None, people=PEOPLE, seconds=600, format="jwt"):
        listed = [key.as_dict(private=True) for key in keys or [self.first_key]]
        draft = self._file.with_suffix(".draft")
        draft.write_text(
            json.dumps(self._fixed | {"keys": listed, "people": people, "seconds": seconds, "format": format})
        )
        draft.replace(self._file)

    @contextmanager
    def running(self):
        def address():
            return re.search(r"Listening on (\S+)\n", self.log.read_text())

        script = Path(__file__).with_name("provider.mjs")
        with _running("node", script, self._file, log=self.log, is_ready=address) as found:
            self.issuer = found[1]
            yield self

    def environment(self):
        return {
            "KNOCKON_OIDC_ISSUER": self.issuer,
            "KNOCKON_OIDC_AUDIENCE": AUDIENCE,
            "KNOCKON_OIDC_CLIENT_ID": "console",
            "KNOCKON_OIDC_CLIENT_SECRET": SECRET,
            "KNOCKON_OIDC_CA_FILE": str(self.pki.authority),
            "KNOCKON_OIDC_READERS": "Staff",
            "KNOCKON_OIDC_ANALYSTS": "Research; CN=Supervision, O=Bank",
            "KNOCKON_OIDC_ADMINISTRATORS": "Admins",
        }

    def session(self):
        session = requests.Session()
        session.trust_env, session.verify = False, str(self.pki.authority)
        return session

    def token(self, audience=AUDIENCE):
        form = {"grant_type": "client_credentials", "resource": audience}
        response = self.session().post(f"{self.issuer}/token", form, auth=("robot", "robot"), timeout=60)
        assert response.status_code == 200, response.text
        return response.json()["access_token"]

    def altered_token(self, key=None, header=(), **changes):
        """A real token with other claims, of which None removes one, signed again."""
        real = jwt.decode(self.token(), self.first_key)
        claims = {name: value for name, value in (real.claims | changes).items() if value is not None}
        return jwt.encode(real.header | dict(header), claims, key or self.first_key)

    def sign_in(self, url, who, back_to):
        """Do what a browser does at the provider, and give the address that it is sent back to."""
        browser = self.session()
        response = browser.post(browser.get(url).url, {"who": who}, allow_redirects=False)
        while not response.headers["Location"].startswith(back_to):
            response = browser.get(response.headers["Location"], allow_redirects=False)
        return response.headers["Location"]


@contextmanager
def nginx(folder, pki, port, upstream):
    """nginx as the manual configures it."""
    [server] = re.findall(r"```nginx\n(.*?)```", (ROOT / "docs" / "deployment.md").read_text(encoding="utf-8"), re.S)
    server = server.replace("listen 443", f"listen 127.0.0.1:{port}").replace("http://127.0.0.1:8470", upstream)
    server = re.sub(r"/etc/ssl/[^;]+", str(pki.server), server)
    scratch = "".join(
        f"{kind}_temp_path {folder / kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    conf = folder / "nginx.conf"
    alone = f"daemon off; master_process off; pid {folder}/nginx.pid; events {{}}"
    conf.write_text(f"{alone} http {{ access_log off; {scratch} {server} }}")
    with _running("nginx", "-e", "stderr", "-c", conf, log=folder / "nginx.log", is_ready=lambda: _accepts(port)):
        yield


@contextmanager
def forward_proxy(folder):
    """tinyproxy, which wants a password. Gives its port, and a function for the requests that it has had."""
    port, conf, log = free_port(), folder / "tinyproxy.conf", folder / "tinyproxy.log"
    conf.write_text(
        f'Listen 127.0.0.1\nPort {port}\nBasicAuth {PROXY_LOGIN.replace(":", " ")}\nLogFile "{log}"\nTimeout 60\n'
    )
    with _running("tinyproxy", "-d", "-c", conf, log=folder / "tinyproxy.out", is_ready=lambda: _accepts(port)):
        yield port, lambda: re.findall(r"Request \(file descriptor \d+\): (\S+ \S+)", log.read_text())
