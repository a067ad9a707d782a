"""Who may call what, and how often. Everything under /api is closed to strangers, also what does not exist."""

import hmac
import math
import time
from dataclasses import dataclass

from flask import Flask, Response, current_app, g, request
from limits import RateLimitItemPerMinute
from limits.storage import MemoryStorage
from limits.strategies import FixedWindowRateLimiter

from knockon.access.keys import FIRST_KEY_NAME, valid_key
from knockon.access.roles import Role
from knockon.access.sign_on.options import SignOnOptions
from knockon.access.sign_on.provider import Provider
from knockon.access.sign_on.tokens import NoRoleError, SignOnError, looks_like_token, person_of
from knockon.api.monitoring import act_as
from knockon.api.problems import problem
from knockon.api.routing import required_role
from knockon.api.service import service
from knockon.base.settings import integer_setting

SIGN_IN = "/sign-in"

_PROVIDER = "knockon.sign_on"


@dataclass(frozen=True)
class Caller:
    name: str
    role: Role


class _RateLimit:
    """So many requests a minute for each key or person, and for each stranger's address. Each server counts its own."""

    def __init__(self) -> None:
        self._most = integer_setting("KNOCKON_REQUESTS_PER_MINUTE", 30_000)
        self._limiter = FixedWindowRateLimiter(MemoryStorage())

    def refusal(self, caller: Caller | None) -> Response | None:
        who = ("key", caller.name) if caller else ("address", request.remote_addr or "")
        allowance = RateLimitItemPerMinute(self._most)
        if not self._most or self._limiter.hit(allowance, *who):
            return None
        seconds = max(1, math.ceil(self._limiter.get_window_stats(allowance, *who).reset_time - time.time()))
        detail = f"At most {self._most:,} requests a minute are allowed. Try again in {seconds} s."
        return problem(429, detail, headers={"Retry-After": str(seconds)})


def require_keys(app: Flask, first_key: str) -> None:
    """Keys, and where single sign-on is set up, the provider's access tokens."""
    rate, options = _RateLimit(), SignOnOptions.from_environment()
    app.extensions[_PROVIDER] = Provider(options) if options else None
    app.register_error_handler(SignOnError, _token_refused)
    app.register_error_handler(NoRoleError, lambda error: problem(403, str(error)))

    @app.before_request
    def check_key() -> Response | None:
        role = required_role()
        if role is None:  # the steps of a sign-in are open, but each may call the provider
            return rate.refusal(None) if request.path.startswith(f"{SIGN_IN}/") else None
        try:
            caller = _identify(first_key)
        except (SignOnError, NoRoleError):
            if refusal := rate.refusal(None):
                return refusal
            raise
        if caller is not None:
            g.caller = caller
            act_as(caller.name)
        if refusal := rate.refusal(caller):
            return refusal
        if caller is None:
            detail = (
                f"Send a valid key{' or access token' if options else ''}, as the header `Authorization: Bearer KEY`."
            )
            return problem(401, detail, headers={"WWW-Authenticate": "Bearer"})
        if not caller.role.includes(role):
            who = caller.name if ":" in caller.name else f"the key {caller.name}"
            return problem(403, f"This needs the role {role}, and {who} has the role {caller.role}.")
        return None

    @app.after_request
    def keep_tokens_out_of_caches(response: Response) -> Response:
        if request.path.startswith(SIGN_IN):
            response.headers["Cache-Control"] = "no-store"
        return response


def sign_on_provider() -> Provider | None:
    found: Provider | None = current_app.extensions[_PROVIDER]
    return found


def _token_refused(error: SignOnError) -> Response:
    return problem(401, str(error), headers={"WWW-Authenticate": 'Bearer error="invalid_token"'})


def _identify(first_key: str) -> Caller | None:
    scheme, _, text = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() != "bearer":
        return None
    text = text.strip()
    if hmac.compare_digest(text.encode(), first_key.encode()):
        return Caller(FIRST_KEY_NAME, Role.ADMINISTRATOR)
    if (provider := sign_on_provider()) and looks_like_token(text):
        person = person_of(provider, text)
        return Caller(person.name, person.role)
    key = valid_key(service().store, text)
    return Caller(key.name, key.role) if key else None
