"""Checking the provider's tokens, and reading a person's name and role from them."""

from dataclasses import dataclass
from typing import Any

from joserfc import errors, jws, jwt

from knockon.access.roles import Role
from knockon.access.sign_on.options import SignOnOptions
from knockon.access.sign_on.provider import Provider
from knockon.base.errors import KnockonError

# Only those with public keys: with HMAC, whoever can check a token can make one.
_ALGORITHMS = [*(f"{family}{bits}" for family in ("RS", "PS", "ES") for bits in (256, 384, 512)), "Ed25519", "EdDSA"]
_CLOCK_SKEW_SECONDS = 30
_LONGEST_NAME = 200


class SignOnError(KnockonError):
    """A token or a sign-in is refused."""


class NoRoleError(KnockonError):
    """The provider vouches for the person, who is in none of Knockon's groups."""


@dataclass(frozen=True)
class Person:
    """``name`` has a colon, so it is never a key's. ``subject`` is the provider's lasting id."""

    name: str
    subject: str
    role: Role


class _Headers(jws.JWSRegistry):
    max_header_length = 16_000  # some providers put their certificates there


_HEADERS = _Headers(algorithms=_ALGORITHMS, strict_check_header=False)


def looks_like_token(text: str) -> bool:
    return text.startswith("ey") and text.count(".") == 2


def person_of(provider: Provider, access_token: str) -> Person:
    options = provider.options
    claims = verified_claims(provider, access_token, options.audience)
    name = next(found for claim in options.name_claims if isinstance(found := _claim(claims, claim), str) and found)
    name = "sso:" + "".join(filter(str.isprintable, name))[:_LONGEST_NAME]
    return Person(name, claims["sub"], _role(options, claims, name))


def verified_claims(provider: Provider, token: str, audience: str) -> dict[str, Any]:
    """The claims of a token that the provider has signed for this audience, and that is valid now."""
    expected = jwt.JWTClaimsRegistry(
        leeway=_CLOCK_SKEW_SECONDS,
        iss={"essential": True, "value": provider.options.issuer},
        aud={"essential": True, "value": audience},
        exp={"essential": True},
        sub={"essential": True},
    )
    claims = _signed_claims(provider, token)
    try:
        expected.validate(claims)
    except errors.ExpiredTokenError:
        raise SignOnError("The token has expired. Sign in again.") from None
    except errors.ClaimError as error:
        wanted = {"iss": f"be {provider.options.issuer!r}", "aud": f"include {audience!r}"}
        if error.claim in wanted:
            raise SignOnError(
                f"The token is not for this Knockon: its claim `{error.claim}` must {wanted[error.claim]}."
            ) from None
        if error.claim in ("nbf", "iat"):
            raise SignOnError("The token is not valid yet. Check the clocks of Knockon and the provider.") from None
        raise SignOnError(f"The token's claim `{error.claim}` is missing or malformed.") from None
    return claims


def _signed_claims(provider: Provider, token: str) -> dict[str, Any]:
    for renewed in (False, True):
        keys = provider.keys(renewed=renewed)
        try:
            return jwt.decode(token, keys, registry=_HEADERS).claims
        except (errors.InvalidKeyIdError, errors.BadSignatureError):
            continue
        except (errors.JoseError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
            raise SignOnError("The token is malformed, or is not signed with a public key.") from None
    raise SignOnError(f"The token is not signed with a current key of {provider.options.issuer}.")


def _claim(claims: dict[str, Any], name: str) -> Any:
    """By its whole name, which may be a URL, or else along a path such as ``realm_access.roles``."""
    found: Any = claims
    for step in [name] if name in claims else name.split("."):
        found = found.get(step) if isinstance(found, dict) else None
    return found


def _role(options: SignOnOptions, claims: dict[str, Any], name: str) -> Role:
    given = _claim(claims, options.groups_claim)
    groups = {group for group in (given if isinstance(given, list) else [given]) if isinstance(group, str)}
    for role in reversed(Role):
        if groups & options.groups[role]:
            return role
    if given is None:
        raise NoRoleError(
            f"The access token of {name} has no claim `{options.groups_claim}`, and so gives no role. "
            "Have the provider add it, or set KNOCKON_OIDC_GROUPS_CLAIM."
        )
    raise NoRoleError(f"{name} is in no group that has a role in Knockon. Ask your administrator.")
