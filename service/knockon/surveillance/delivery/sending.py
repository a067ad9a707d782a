"""One attempt to deliver an event, signed as Standard Webhooks."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from http import HTTPStatus

import requests
from standardwebhooks.webhooks import Webhook as Signer
from werkzeug.http import parse_date

from knockon.base.errors import InputError
from knockon.base.outgoing import HttpClient
from knockon.base.settings import integer_setting
from knockon.surveillance.delivery.allowed_hosts import check_target
from knockon.surveillance.delivery.events import CloudEvent
from knockon.version import __version__


@dataclass(frozen=True)
class Attempt:
    """``error`` is None if the receiver took the event, and ``status`` if it gave no answer."""

    error: str | None
    status: int | None = None
    retry_after: int = 0


def timeout_seconds() -> int:
    return integer_setting("KNOCKON_WEBHOOK_TIMEOUT_SECONDS", 15, least=1)


def http_client() -> HttpClient:
    return HttpClient.from_environment("KNOCKON_WEBHOOK_CA_FILE")


def authority_file() -> str | None:
    return http_client().authority_file


def send(url: str, secrets: list[str], event: CloudEvent) -> Attempt:
    body, now = event.model_dump_json(), datetime.now(UTC)
    headers = {
        "Content-Type": "application/cloudevents+json; charset=utf-8",
        "User-Agent": f"Knockon/{__version__}",
        "webhook-id": event.id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": " ".join(Signer(secret).sign(event.id, now, body) for secret in secrets),
    }
    try:
        check_target(url)  # the list may have changed since the webhook was added
        client, timeout = http_client(), timeout_seconds()
    except InputError as error:
        return Attempt(str(error))
    try:
        with client.send(requests.Request("POST", url, headers=headers, data=body.encode()), timeout) as response:
            return _judged(response.status_code, response.headers)
    except (OSError, ValueError) as error:
        return Attempt(f"The receiver {client.fault(error, timeout)}.")


def retry_seconds(headers: Mapping[str, str]) -> int:
    """The wait that Retry-After asks for. A date counts from the answer's own, since the two clocks may differ.

    >>> retry_seconds({"Retry-After": "Mon, 03 Jun 2024 10:05:00 GMT", "Date": "Mon, 03 Jun 2024 10:00:00 GMT"})
    300
    """
    asked = headers.get("Retry-After", "").strip()
    if asked.isdecimal():
        return int(asked.lstrip("0")[:10] or 0)
    until, now = _http_date(asked), _http_date(headers.get("Date", "")) or datetime.now(UTC)
    return max(0, math.ceil((until - now).total_seconds())) if until else 0


def _http_date(text: str) -> datetime | None:
    try:
        return parse_date(text)
    except OverflowError:
        return None


def _judged(status: int, headers: Mapping[str, str]) -> Attempt:
    if 200 <= status < 300:
        return Attempt(None, status)
    remark = " Redirects are not followed: give the final address." if 300 <= status < 400 else ""
    if status == HTTPStatus.GONE:
        remark = " It wants no more events, so the webhook was disabled."
    return Attempt(f"The receiver answered {status}.{remark}", status, retry_seconds(headers))
