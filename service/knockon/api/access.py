"""Who may call what, and how often. Everything under /api is closed without a key, also what does not exist."""

import hmac
import math
import time
from dataclasses import dataclass

from flask import Flask, Response, g, request
from limits import RateLimitItemPerMinute
from limits.storage import MemoryStorage
from limits.strategies import FixedWindowRateLimiter

from knockon.access.keys import FIRST_KEY_NAME, valid_key
from knockon.access.roles import Role
from knockon.api.monitoring import act_as
from knockon.api.problems import problem
from knockon.api.routing import required_role
from knockon.api.service import service
from knockon.base.settings import integer_setting


@dataclass(frozen=True)
class Caller:
    name: str
    role: Role


class _RateLimit:
    """So many requests a minute for each key, and for each address that has none. Each server counts its own."""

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
    rate = _RateLimit()

    @app.before_request
    def check_key() -> Response | None:
        role = required_role()
        if role is None:
            return None
        caller = _identify(first_key)
        if caller is not None:
            g.caller = caller
            act_as(caller.name)
        if refusal := rate.refusal(caller):
            return refusal
        if caller is None:
            detail = "Send a valid key, as the header `Authorization: Bearer KEY`."
            return problem(401, detail, headers={"WWW-Authenticate": "Bearer"})
        if not caller.role.includes(role):
            return problem(403, f"This needs the role {role}, and the key {caller.name} has the role {caller.role}.")
        return None


def _identify(first_key: str) -> Caller | None:
    scheme, _, text = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() != "bearer":
        return None
    if hmac.compare_digest(text.strip().encode(), first_key.encode()):
        return Caller(FIRST_KEY_NAME, Role.ADMINISTRATOR)
    key = valid_key(service().store, text.strip())
    return Caller(key.name, key.role) if key else None
