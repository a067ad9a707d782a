"""The console's sign-in: the authorization code flow with PKCE.

The browser keeps all that belongs to one sign-in, so any server can take any step. The server makes the calls to the
provider, so the console talks to no other host and never sees the client's secret.
"""

import base64
import hashlib
import secrets
from contextlib import suppress
from typing import Any
from urllib.parse import urlencode

from pydantic import BaseModel, ValidationError

from knockon.access.sign_on.provider import Provider
from knockon.access.sign_on.tokens import Person, SignOnError, looks_like_token, person_of, verified_claims
from knockon.base.errors import UnavailableError


class Begun(BaseModel):
    """Where to send the browser, and what it must keep until it is back."""

    url: str
    state: str
    nonce: str
    code_verifier: str


class Tokens(BaseModel):
    access_token: str
    id_token: str | None = None
    refresh_token: str | None = None
    expires_in: float | None = None


def begin(provider: Provider, redirect_uri: str) -> Begun:
    """The provider accepts only a ``redirect_uri`` that is registered there."""
    state, nonce, verifier = (secrets.token_urlsafe(32) for _ in range(3))
    url = _with_query(
        provider.needed_endpoint("authorization_endpoint"),
        response_type="code",
        client_id=provider.options.client_id,
        redirect_uri=redirect_uri,
        scope=provider.options.scopes,
        state=state,
        nonce=nonce,
        code_challenge=base64.urlsafe_b64encode(hashlib.sha256(verifier.encode()).digest()).decode().rstrip("="),
        code_challenge_method="S256",
    )
    return Begun(url=url, state=state, nonce=nonce, code_verifier=verifier)


def finish(provider: Provider, code: str, code_verifier: str, nonce: str, redirect_uri: str) -> tuple[Tokens, Person]:
    grant = {"grant_type": "authorization_code", "code": code, "code_verifier": code_verifier}
    tokens = _tokens(provider, grant | {"redirect_uri": redirect_uri})
    client = provider.options.client_id or ""
    identity = verified_claims(provider, tokens.id_token or "", client)
    if identity.get("nonce") != nonce or identity.get("azp", client) != client:
        raise SignOnError("The provider's answer belongs to another sign-in. Sign in again.")
    return tokens, person_of(provider, tokens.access_token)


def renew(provider: Provider, refresh_token: str) -> Tokens:
    return _tokens(provider, {"grant_type": "refresh_token", "refresh_token": refresh_token})


def end(provider: Provider, refresh_token: str | None, id_token: str | None, redirect_uri: str) -> str | None:
    """Revoke the refresh token. Gives the address at which the browser ends its session there, if there is one."""
    if refresh_token and (url := provider.endpoint("revocation_endpoint")):
        with suppress(UnavailableError):  # the browser forgets the token in any case
            provider.post_as_client(url, {"token": refresh_token, "token_type_hint": "refresh_token"})
    url, client = provider.endpoint("end_session_endpoint"), provider.options.client_id
    return url and _with_query(url, client_id=client, id_token_hint=id_token, post_logout_redirect_uri=redirect_uri)


def _tokens(provider: Provider, grant: dict[str, str]) -> Tokens:
    status, answer = provider.post_as_client(provider.needed_endpoint("token_endpoint"), grant)
    if answer.get("error") == "invalid_grant":
        raise SignOnError("The provider does not accept this sign-in any more. Sign in again.")
    if answer.get("error") in ("invalid_client", "unauthorized_client"):
        raise provider.unusable("refuses the client; check KNOCKON_OIDC_CLIENT_ID and KNOCKON_OIDC_CLIENT_SECRET")
    try:
        tokens = Tokens.model_validate(answer)
    except ValidationError:
        raise provider.unusable(f"answered {status} and gave no token ({str(answer.get('error'))[:100]})") from None
    if not looks_like_token(tokens.access_token):
        raise provider.unusable(
            "gave an access token that is no signed JWT; register Knockon there as an API, and put its scope in "
            "KNOCKON_OIDC_SCOPES"
        )
    return tokens


def _with_query(url: str, **values: Any) -> str:
    return url + ("&" if "?" in url else "?") + urlencode({name: value for name, value in values.items() if value})
