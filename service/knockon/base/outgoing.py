"""Calls to other systems: through the configured proxy, and trusting the configured certificate authority."""

import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Self
from urllib.parse import urlsplit

from knockon.base.errors import InputError
from knockon.base.settings import text_setting

if TYPE_CHECKING:
    import requests

PROXY = "KNOCKON_OUTGOING_PROXY"


def authority_setting(name: str) -> str | None:
    """The file of certificates that a variable names, once it has been read without fault."""
    text = text_setting(name)
    if text is None:
        return None
    file = Path(text).expanduser()
    if not file.is_file():
        raise InputError(f"{name} is {text!r}, which is no file.")
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(file)
    except ssl.SSLError:
        raise InputError(f"{name} is {text!r}, which holds no certificate in PEM form (BEGIN CERTIFICATE).") from None
    except OSError as error:
        raise InputError(f"{name} is {text!r}, which cannot be read ({error.strerror}).") from None
    return str(file)


def causes(error: BaseException) -> Iterator[BaseException]:
    """An error and all that led to it."""
    yield error
    for earlier in (*getattr(error, "exceptions", ()), error.__cause__ or error.__context__):
        if earlier is not None:
            yield from causes(earlier)


def certificate_fault(error: BaseException, variable: str) -> str | None:
    """What is wrong with a server's certificate, and the remedy, if that caused the error."""
    refused = next((cause for cause in causes(error) if isinstance(cause, ssl.SSLCertVerificationError)), None)
    if refused is None:
        return None
    reason = str(getattr(refused, "verify_message", None) or refused).rstrip(".")
    if "mismatch" in reason or "doesn't match" in reason:
        remedy = "use a host name that the certificate has"
    elif "expired" in reason or "not yet valid" in reason:
        remedy = "renew it, or check this machine's clock"
    else:
        remedy = f"set {variable} to the certificate of the authority that signed it"
    return f"has a certificate that is not trusted ({reason}); {remedy}"


@dataclass(frozen=True)
class HttpClient:
    """Makes HTTP requests. It follows no redirect, and ignores .netrc and the system's proxy settings."""

    authority_variable: str
    authority_file: str | None
    proxy: str | None = field(repr=False)
    direct_hosts: tuple[str, ...]

    @classmethod
    def from_environment(cls, authority_variable: str) -> Self:
        direct = (text_setting("KNOCKON_NO_PROXY") or "").lower().replace(",", " ").split()
        hosts = tuple(host.lstrip("*.").strip("[]") for host in direct)
        return cls(authority_variable, authority_setting(authority_variable), _proxy_setting(), hosts)

    @contextmanager
    def send(self, request: "requests.Request", timeout: float) -> Iterator["requests.Response"]:
        """The answer, with its body still unread. Raises ``OSError`` or ``ValueError``, which ``fault`` explains."""
        from requests.adapters import HTTPAdapter

        host = urlsplit(str(request.url)).hostname or ""
        direct = any(f".{host}".endswith(f".{listed}") for listed in self.direct_hosts)
        proxies = {"all": self.proxy} if self.proxy and not direct else {}
        adapter, verify = HTTPAdapter(), self.authority_file or True
        try:
            with adapter.send(request.prepare(), True, timeout, verify, proxies=proxies) as response:
                yield response
        finally:
            adapter.close()

    def fault(self, error: Exception, timeout: float) -> str:
        """The rest of a sentence about the other side. The errors of requests quote addresses, which may be secret."""
        import requests

        if isinstance(error, requests.exceptions.ProxyError):
            return f"could not be reached through the proxy; check {PROXY}, and that the proxy lets this host through"
        if isinstance(error, requests.exceptions.SSLError):
            return certificate_fault(error, self.authority_variable) or "failed at TLS; check that it speaks HTTPS"
        if isinstance(error, requests.Timeout):
            return f"did not answer in {timeout:g} seconds"
        return f"could not be reached ({type(error).__name__})"


def _proxy_setting() -> str | None:
    text = text_setting(PROXY)
    if text is None:
        return None
    try:
        parts = urlsplit(text)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and parts.path in ("", "/"):
            return text
    except ValueError:
        pass
    raise InputError(
        f"{PROXY} is not a proxy's address; write it as http://HOST:PORT or http://USER:PASSWORD@HOST:PORT."
    )
