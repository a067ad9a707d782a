"""Which addresses a webhook may have: only those on hosts that KNOCKON_WEBHOOK_HOSTS lists."""

import re
from urllib.parse import urlsplit

from knockon.base.errors import InputError
from knockon.base.settings import text_setting

# Narrower than the standard allows, so that no two parsers can disagree about the host.
_HOST = r"(?P<host>[a-z0-9_.-]+|\[[0-9a-f:]+\])(?::(?P<port>[0-9]{1,5}))?"
_ADDRESS = re.compile(rf"(?P<scheme>https?)://{_HOST}(?:[/?][!-~]*)?", re.IGNORECASE | re.ASCII)
_PORTS = {"http": 80, "https": 443}


def allowed_hosts() -> list[tuple[str, int | None]]:
    """Each listed host, with its port if the list names one."""
    hosts = []
    for entry in (text_setting("KNOCKON_WEBHOOK_HOSTS") or "").lower().replace(",", " ").split():
        found = re.fullmatch(_HOST, entry)
        if not found:
            raise InputError(f"KNOCKON_WEBHOOK_HOSTS has {entry!r}; write HOST or HOST:PORT, separated by commas.")
        hosts.append((found["host"], int(found["port"]) if found["port"] else None))
    return hosts


def check_target(url: str) -> None:
    found = _ADDRESS.fullmatch(url)
    port = int(found["port"] or _PORTS[found["scheme"].lower()]) if found else 0
    if not found or not 0 < port < 2**16:
        raise InputError("url: write it as https://HOST/PATH, in ASCII, without a user or a password.")
    host = found["host"].lower()
    if not {(host, port), (host, None)} & set(allowed_hosts()):
        raise InputError(f"url: {host}:{port} is not listed in KNOCKON_WEBHOOK_HOSTS, so Knockon will not call it.")


def origin(url: str) -> str:
    """An address without its path and query, which often hold a token."""
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc}"
