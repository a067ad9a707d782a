"""The administrator's key that opens a new installation."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

from knockon.base.errors import InputError, UnavailableError
from knockon.base.settings import Settings


def key_file(settings: Settings) -> Path:
    return settings.home / "api-key"


def first_key(settings: Settings) -> str:
    """``KNOCKON_API_KEY``, or else the key in the home, which is made on first use for its owner's eyes alone."""
    if settings.api_key is not None:
        return _usable(settings.api_key, "KNOCKON_API_KEY")
    file = key_file(settings)
    try:
        if not file.exists():
            _create(file)
        return _usable(file.read_text(encoding="utf-8", errors="replace"), str(file))
    except OSError as error:
        raise UnavailableError(
            f"Cannot keep the API key in {file} ({error.strerror}); "
            "set KNOCKON_HOME to a folder that you own, or set KNOCKON_API_KEY."
        ) from error


def _create(file: Path) -> None:
    file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile("w", dir=file.parent) as draft:
        draft.write(f"knockon_{secrets.token_urlsafe(32)}\n")
        draft.flush()
        os.fsync(draft.fileno())
        # A link never replaces a file, so two servers that start at once end up with the same key.
        with suppress(FileExistsError):
            os.link(draft.name, file)


def _usable(text: str, place: str) -> str:
    key = text.strip()
    if not key or not key.isascii() or not key.isprintable():
        raise InputError(f"The API key in {place} is empty or cannot go in a header; use printable ASCII.")
    return key
