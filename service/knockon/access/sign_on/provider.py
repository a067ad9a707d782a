"""Talking to the provider: its description, its signing keys and its endpoints."""

import json
import logging
import threading
from dataclasses import dataclass
from time import monotonic
from typing import Any
from urllib.parse import quote_plus

import requests
from joserfc.errors import JoseError
from joserfc.jwk import KeySet

from knockon.access.sign_on.options import SignOnOptions, is_secure_address
from knockon.base.errors import UnavailableError

# A key that the provider has withdrawn works for FRESH_SECONDS more; while the provider is away, for STALE_SECONDS.
FRESH_SECONDS, STALE_SECONDS = 300, 3_600
# Anyone can send a token with an unknown key, and must not be able to make us ask at will.
PAUSE_SECONDS = 2

_TIMEOUT_SECONDS = 5
_LARGEST_ANSWER = 1_000_000
_ENDPOINTS = ("jwks_uri", "authorization_endpoint", "token_endpoint", "revocation_endpoint", "end_session_endpoint")

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Published:
    description: dict[str, Any]
    keys: KeySet
    fetched: float


class Provider:
    """Safe to share between threads. It is first asked when a token comes, so Knockon starts while it is away."""

    def __init__(self, options: SignOnOptions) -> None:
        self.options = options
        self._lock = threading.Lock()
        self._published: _Published | None = None
        self._next_try, self._trouble = 0.0, ""

    def keys(self, *, renewed: bool = False) -> KeySet:
        """``renewed`` asks again, for a token that none of them has signed: the provider may have a new one."""
        return self._current(renewed).keys

    def endpoint(self, name: str) -> str | None:
        return self._current().description.get(name)

    def needed_endpoint(self, name: str) -> str:
        if url := self.endpoint(name):
            return url
        raise self.unusable(f"has no {name}, so the console cannot sign in there")

    def post_as_client(self, url: str, form: dict[str, str]) -> tuple[int, dict[str, Any]]:
        client, secret = self.options.client_id or "", self.options.client_secret
        methods = self._current().description.get("token_endpoint_auth_methods_supported") or ["client_secret_basic"]
        if secret and "client_secret_basic" in methods:
            return self._ask(requests.Request("POST", url, data=form, auth=(quote_plus(client), quote_plus(secret))))
        return self._ask(requests.Request("POST", url, data=form | {"client_id": client, "client_secret": secret}))

    def unusable(self, fault: str) -> UnavailableError:
        return UnavailableError(f"The sign-on provider at {self.options.issuer} {fault}.")

    def _current(self, renewed: bool = False) -> _Published:
        # While one thread asks, the others wait only if they need the answer and may hope for one. A provider that
        # hangs would otherwise take all of the server's threads.
        waits = (renewed or not self._within(STALE_SECONDS)) and not self._trouble
        if (renewed or not self._within(FRESH_SECONDS)) and self._lock.acquire(blocking=waits):
            try:
                self._renew()
            finally:
                self._lock.release()
        published = self._within(STALE_SECONDS)
        if published is None or (renewed and self._trouble):
            raise UnavailableError(self._trouble)
        return published

    def _within(self, seconds: float) -> _Published | None:
        published = self._published
        return published if published and monotonic() - published.fetched < seconds else None

    def _renew(self) -> None:
        if monotonic() < self._next_try:
            return
        try:
            self._published, self._trouble = self._fetch(), ""
        except UnavailableError as error:
            if self._trouble != str(error):
                log.warning("%s", error)
            self._trouble = str(error)
        self._next_try = monotonic() + PAUSE_SECONDS

    def _fetch(self) -> _Published:
        description = self._document(f"{self.options.issuer.rstrip('/')}/.well-known/openid-configuration")
        if description.get("issuer") != self.options.issuer:
            named = str(description.get("issuer"))[:200]
            raise self.unusable(f"calls itself {named!r}; KNOCKON_OIDC_ISSUER must be that, to the letter")
        for name in _ENDPOINTS:
            if (name == "jwks_uri" or description.get(name)) and not is_secure_address(description.get(name)):
                raise self.unusable(f"gives no HTTPS address as its {name}")
        listed: Any = self._document(description["jwks_uri"])
        try:
            return _Published(description, KeySet.import_key_set(listed), monotonic())
        except (JoseError, ValueError, KeyError, TypeError):
            raise self.unusable("publishes no signing keys that can be read") from None

    def _document(self, url: str) -> dict[str, Any]:
        status, document = self._ask(requests.Request("GET", url))
        if status != 200 or not document:
            raise self.unusable(f"answered {status} and no JSON document for {url}; check KNOCKON_OIDC_ISSUER")
        return document

    def _ask(self, request: requests.Request) -> tuple[int, dict[str, Any]]:
        """The status, and the JSON object if the answer is one."""
        request.headers = {"Accept": "application/json"}
        body = b""
        try:
            with self.options.http.send(request, _TIMEOUT_SECONDS) as response:
                for block in response.iter_content(2**16):
                    if len(body := body + block) > _LARGEST_ANSWER:
                        raise self.unusable("gave an answer that is far too large")
        except (OSError, ValueError) as error:
            raise self.unusable(self.options.http.fault(error, _TIMEOUT_SECONDS)) from None
        try:
            answer = json.loads(body)
        except ValueError:
            answer = None
        return response.status_code, answer if isinstance(answer, dict) else {}
