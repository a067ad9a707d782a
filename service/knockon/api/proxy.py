"""Behind a reverse proxy: the client's own address, and the path under which Knockon is published."""

import re
from collections.abc import Iterable, Sequence
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from werkzeug.utils import redirect

from knockon.base.errors import InputError
from knockon.base.settings import text_setting

Networks = Sequence[IPv4Network | IPv6Network]


def behind_proxy(application: WSGIApplication, own_paths: Iterable[str]) -> WSGIApplication:
    """Knockon's links are paths without a host, so it needs to trust no header but X-Forwarded-For."""
    proxies, prefix = _trusted_proxies(), _path_prefix(own_paths)

    def translated(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if proxies and (forwarded := environ.get("HTTP_X_FORWARDED_FOR")):
            environ["REMOTE_ADDR"] = client_address(environ.get("REMOTE_ADDR", ""), forwarded, proxies)
        if prefix:
            path, query = environ.get("PATH_INFO", ""), environ.get("QUERY_STRING")
            if path == prefix:  # the console's addresses are relative to the slash
                return redirect(f"{prefix}/?{query}" if query else f"{prefix}/", 308)(environ, start_response)
            environ["SCRIPT_NAME"] = prefix
            if path.startswith(f"{prefix}/"):
                environ["PATH_INFO"] = path.removeprefix(prefix)
            elif environ.get("REQUEST_URI", "").startswith("/"):  # the proxy took it off, or a probe came directly
                environ["REQUEST_URI"] = prefix + environ["REQUEST_URI"]
        return application(environ, start_response)

    return translated


def client_address(peer: str, forwarded: str, proxies: Networks) -> str:
    """Each proxy appends the address that it was called from. What precedes the last untrusted one may be made up.

    >>> client_address("127.0.0.1", "127.0.0.9, 127.0.0.5", [ip_network("127.0.0.1")])
    '127.0.0.5'
    """
    client = _address(peer)
    for hop in map(_address, reversed(forwarded.split(","))):
        if client is None or hop is None or not any(client in network for network in proxies):
            break
        client = hop
    return str(client or peer)


def _address(text: str) -> IPv4Address | IPv6Address | None:
    """Some proxies add the port, and a listener on IPv6 sees IPv4 addresses in a form of its own."""
    with_port = re.fullmatch(r"\[(.+)\](?::\d+)?|([\d.]+):\d+", text.strip())
    try:
        address = ip_address((with_port[1] or with_port[2]) if with_port else text.strip())
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address


def _trusted_proxies() -> Networks:
    networks = []
    for entry in (text_setting("KNOCKON_TRUSTED_PROXIES") or "").replace(",", " ").split():
        try:
            networks.append(ip_network(entry))
        except ValueError:
            raise InputError(
                f"KNOCKON_TRUSTED_PROXIES has {entry!r}; write addresses, such as 127.0.0.1, or networks, such as "
                "127.0.0.0/8, separated by commas."
            ) from None
    return networks


def _path_prefix(own_paths: Iterable[str]) -> str:
    text = text_setting("KNOCKON_PATH_PREFIX") or ""
    prefix = f"/{text.strip('/')}".rstrip("/")
    if not re.fullmatch(r"(/[\w~-][\w.~-]*)*", prefix, re.ASCII):
        raise InputError(f"KNOCKON_PATH_PREFIX is {text!r}; set it to a plain path, such as /knockon.")
    if prefix and any(f"{path}/".startswith(f"{prefix}/") for path in own_paths):
        raise InputError(
            f"KNOCKON_PATH_PREFIX is {text!r}, as Knockon's own paths begin; use another, such as /knockon."
        )
    return prefix
