"""Getting through to a Neo4j: whom TLS trusts, and why a server that does answer cannot be used."""

import logging
import ssl
from typing import Any

import neo4j
from neo4j import exceptions

from knockon.base.errors import InputError, UnavailableError
from knockon.base.outgoing import authority_setting, causes, certificate_fault

_AUTHORITY = "KNOCKON_NEO4J_CA_FILE"

# Where nobody has set up logging, Python would print the driver's own complaints ahead of our explanation.
logging.getLogger("neo4j").addHandler(logging.NullHandler())


def with_authority(uri: str) -> tuple[str, dict[str, Any]]:
    """The address and the options for the driver, which takes an authority only with a scheme that has no ``+s``."""
    file = authority_setting(_AUTHORITY)
    if file is None:
        return uri, {}
    scheme, _, rest = uri.partition("://")
    if not scheme.lower().endswith("+s"):
        raise InputError(
            f"{_AUTHORITY} is set, but with {scheme}:// no certificate is checked; "
            "begin KNOCKON_NEO4J_URI with neo4j+s:// or bolt+s://, or unset the file."
        )
    return f"{scheme[:-2]}://{rest}", {"encrypted": True, "trusted_certificates": neo4j.TrustCustomCAs(file)}


def handshake_error(error: Exception, uri: str | None) -> UnavailableError | None:
    """The driver reports most of these as it does a server that is down."""
    chain = list(causes(error))
    told = " ".join(map(str, chain)) if isinstance(error, exceptions.DriverError) else ""
    # Before 5.7 the protocol lacks an option that we set, so the driver gives up before the server says its version.
    if isinstance(error, exceptions.UnsupportedServerProduct) or "not supported for the Bolt Protocol" in told:
        fault = "is too old, or is no Neo4j; Knockon needs Neo4j 5.26 or later"
    elif not isinstance(error, exceptions.ServiceUnavailable):
        return None
    elif untrusted := certificate_fault(error, _AUTHORITY):
        fault = untrusted
    elif "looks like HTTP" in told:
        fault = "speaks HTTP; put Neo4j's Bolt port, usually 7687, in KNOCKON_NEO4J_URI"
    elif "BoltSecurityError" in (type(cause).__name__ for cause in chain) and _was_cut_off(chain):
        fault = "answers, but not with TLS; turn TLS on there, or take +s out of KNOCKON_NEO4J_URI"
    elif "handshake response" in told and "+s" not in (uri or "").partition("://")[0] and _was_cut_off(chain, told):
        fault = "does not answer, but hangs up; it may be stopping, or want TLS, with neo4j+s:// in KNOCKON_NEO4J_URI"
    else:
        return None
    return UnavailableError(f"The server at {uri} {fault}.")


def _was_cut_off(chain: list[BaseException], told: str = "") -> bool:
    return "closed without" in told or any(isinstance(cause, (ssl.SSLError, ConnectionResetError)) for cause in chain)
