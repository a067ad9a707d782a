"""One attempt to deliver an event, signed as Standard Webhooks."""

from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import requests
from standardwebhooks.webhooks import Webhook as Signer

from knockon.base.errors import InputError
from knockon.base.settings import integer_setting, text_setting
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


def authority_file() -> str | None:
    file = text_setting("KNOCKON_WEBHOOK_CA_FILE")
    if file and not Path(file).is_file():
        raise InputError(f"KNOCKON_WEBHOOK_CA_FILE is {file!r}, which is no file.")
    return file


def send(url: str, secrets: list[str], event: CloudEvent) -> Attempt:
    body, now = event.model_dump_json(), datetime.now(UTC)
    headers = {
        "Content-Type": "application/cloudevents+json; charset=utf-8",
        "User-Agent": f"Knockon/{__version__}",
        "webhook-id": event.id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": " ".join(Signer(secret).sign(event.id, now, body) for secret in secrets),
    }
    # The messages of requests quote the whole address, which may hold a token, so none is passed on.
    try:
        check_target(url)  # the list may have changed since the webhook was added
        # The adapter alone, without a session: it follows no redirect, reads no body, and ignores proxies and .netrc.
        adapter = requests.adapters.HTTPAdapter()
        request = requests.Request("POST", url, headers=headers, data=body.encode()).prepare()
        verify = authority_file() or True
        try:
            with adapter.send(request, stream=True, timeout=timeout_seconds(), verify=verify) as response:
                return _judged(response.status_code, response.headers.get("Retry-After", ""))
        finally:
            adapter.close()
    except InputError as error:
        return Attempt(str(error))
    except requests.exceptions.SSLError:
        return Attempt("TLS failed. For a private certificate authority, set KNOCKON_WEBHOOK_CA_FILE.")
    except requests.Timeout:
        return Attempt(f"The receiver did not answer in {timeout_seconds()} seconds.")
    except (OSError, ValueError) as error:
        return Attempt(f"The receiver could not be reached ({type(error).__name__}).")


def _judged(status: int, retry_after: str) -> Attempt:
    if 200 <= status < 300:
        return Attempt(None, status)
    redirect = " Redirects are not followed: give the final address." if 300 <= status < 400 else ""
    seconds = int(retry_after) if retry_after.isdecimal() and len(retry_after) < 10 else 0
    return Attempt(f"The receiver answered {status}.{redirect}", status, seconds)
