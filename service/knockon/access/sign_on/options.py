"""The settings of single sign-on."""

import ipaddress
import os
from dataclasses import dataclass, field
from typing import Self
from urllib.parse import urlsplit

from knockon.access.roles import Role
from knockon.base.errors import InputError
from knockon.base.outgoing import HttpClient
from knockon.base.settings import text_setting

GROUP_VARIABLES = {
    Role.READER: "KNOCKON_OIDC_READERS",
    Role.ANALYST: "KNOCKON_OIDC_ANALYSTS",
    Role.ADMINISTRATOR: "KNOCKON_OIDC_ADMINISTRATORS",
}


@dataclass(frozen=True)
class SignOnOptions:
    """Without a ``client_id`` the API takes tokens, and the console only keys."""

    issuer: str
    audience: str
    client_id: str | None
    client_secret: str | None = field(repr=False)
    scopes: str
    name_claims: tuple[str, ...]
    groups_claim: str
    groups: dict[Role, frozenset[str]]
    http: HttpClient

    @classmethod
    def from_environment(cls) -> Self | None:
        """None if single sign-on is off."""
        issuer = text_setting("KNOCKON_OIDC_ISSUER")
        if issuer is None:
            if stray := sorted(name for name in os.environ if name.startswith("KNOCKON_OIDC_") and os.environ[name]):
                raise InputError(f"{stray[0]} is set, but KNOCKON_OIDC_ISSUER is not; set both or neither.")
            return None
        if not is_secure_address(issuer) or "?" in issuer:
            raise InputError("KNOCKON_OIDC_ISSUER must be the provider's address, as https://HOST/PATH.")
        audience = text_setting("KNOCKON_OIDC_AUDIENCE")
        if audience is None:
            raise InputError(
                "Set KNOCKON_OIDC_AUDIENCE to the claim `aud` of the access tokens that are meant for Knockon. "
                "Otherwise a token for any other application would open it."
            )
        groups = {role: _group_names(variable) for role, variable in GROUP_VARIABLES.items()}
        if not any(groups.values()):
            raise InputError(f"Nobody could sign in; name a group in one of {', '.join(GROUP_VARIABLES.values())}.")
        scopes = (text_setting("KNOCKON_OIDC_SCOPES") or "profile email").split()
        name_claim = text_setting("KNOCKON_OIDC_NAME_CLAIM")
        return cls(
            issuer=issuer,
            audience=audience,
            client_id=text_setting("KNOCKON_OIDC_CLIENT_ID"),
            client_secret=text_setting("KNOCKON_OIDC_CLIENT_SECRET"),
            scopes=" ".join(dict.fromkeys(["openid", *scopes])),
            name_claims=(name_claim, "sub") if name_claim else ("preferred_username", "upn", "email", "sub"),
            groups_claim=text_setting("KNOCKON_OIDC_GROUPS_CLAIM") or "groups",
            groups=groups,
            http=HttpClient.from_environment("KNOCKON_OIDC_CA_FILE"),
        )


def is_secure_address(url: object) -> bool:
    """HTTPS, or HTTP within this machine.

    >>> is_secure_address("http://127.0.0.1:8080/realm"), is_secure_address("http://login.example.org")
    (True, False)
    """
    try:
        parts = urlsplit(url if isinstance(url, str) else "")
        if not parts.hostname or parts.username or parts.fragment or parts.port == 0:
            return False
        return parts.scheme == "https" or (
            parts.scheme == "http"
            and (parts.hostname == "localhost" or ipaddress.ip_address(parts.hostname).is_loopback)
        )
    except ValueError:
        return False


def _group_names(variable: str) -> frozenset[str]:
    # Semicolons, because a directory's names have commas and spaces in them.
    return frozenset(name.strip() for name in (text_setting(variable) or "").split(";")) - {""}
