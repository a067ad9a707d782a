"""The address of a SQL database. It may hold a password, so messages never show it as given."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote

from knockon_loaders.base.errors import quoted, refusal

if TYPE_CHECKING:
    from sqlalchemy import URL

_EXAMPLES = "sqlite:///warehouse.db or postgresql://user@host/database"
_SECRET_SETTING = r"(?i)pass|pwd|secret|token|key|odbc_connect"
_CONNECT_SECONDS = 15


def is_address(given: object) -> bool:
    """Only text can be one. A ``Path``, as uploads and the inbox give, is always a file.

    >>> is_address("sqlite:///warehouse.db"), is_address("C://data"), is_address(Path("sqlite:///warehouse.db"))
    (True, False, False)
    """
    return isinstance(given, str) and bool(re.match(r"\s*[A-Za-z][\w+:]+://", given))


@dataclass(frozen=True)
class Address:
    """``name`` is what messages and reports call it: the address without its user, password and settings."""

    name: str
    url: "URL" = field(repr=False)
    secrets: tuple[str, ...] = field(repr=False)

    @classmethod
    def of(cls, text: str) -> "Address":
        from sqlalchemy import make_url  # slow to import, and seldom needed
        from sqlalchemy.exc import ArgumentError

        text = text.strip()
        # What follows an @ within a password would be taken for the host, and so be shown.
        if text.count("@") > 1 and not text.startswith("sqlite"):
            raise refusal(None, "The database's address has more than one @. Write one in a name or password as %40.")
        try:
            url = make_url(text)
        except (ArgumentError, ValueError):
            raise refusal(None, f"This is not the address of a database, such as {_EXAMPLES}.") from None
        kind = url.get_backend_name()
        if kind in ("http", "https", "ftp", "sftp", "s3", "file"):
            raise refusal(
                None, f"Knockon does not fetch {kind} addresses. Give a path, or a database such as {_EXAMPLES}."
            )
        secrets = [str(url.password or "")]
        secrets += [one for key, own in url.normalized_query.items() if re.search(_SECRET_SETTING, key) for one in own]
        secrets += [found for one in secrets for found in re.findall(r"(?i)(?:pwd|password)=\{?([^;}]+)", one)]
        # Some drivers take settings after a semicolon.
        place = f"{url.host or ''}{f':{url.port}' if url.port else ''}/{url.database or ''}"
        name = f"{kind}://{re.split('[;&]', place)[0]}"
        forms = {form for secret in secrets if secret for form in (secret, quote(secret, safe=""))}
        return cls(name, _prepared(url, name), tuple(sorted(forms, key=len, reverse=True)))

    def without_secrets(self, text: str) -> str:
        """A driver's message, which may quote what it was given."""
        for secret in self.secrets:
            text = text.replace(secret, "***")
        return text


def _prepared(url: "URL", name: str) -> "URL":
    if url.drivername in ("postgresql", "postgres"):
        url = url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "postgresql" and "psycopg" in url.drivername and "connect_timeout" not in url.query:
        return url.update_query_dict({"connect_timeout": str(_CONNECT_SECONDS)})
    if url.get_backend_name() != "sqlite" or "uri" in url.query:
        return url
    # SQLite would make an empty database of a mistyped name.
    path = Path(url.database or "").expanduser()
    if not path.is_file():
        raise refusal(
            name, f"there is no file {quoted(str(path))}. An absolute path has four slashes: sqlite:////data/x.db."
        )
    return url.set(database=path.resolve().as_uri()).update_query_dict({"mode": "ro", "uri": "true"})
