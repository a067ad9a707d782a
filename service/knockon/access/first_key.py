"""The administrator's key that opens a new installation."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

from knockon.base.errors import InputError, UnavailableError
from knockon.base.private_files import restrict_to_owner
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
        return _usable(file.read_text(encoding="utf-8-sig", errors="replace"), str(file))
    except OSError as error:
        raise UnavailableError(
            f"Cannot keep the API key in {file} ({error.strerror}); "
            "set KNOCKON_HOME to a folder that you own, or set KNOCKON_API_KEY."
        ) from error


def _create(file: Path) -> None:
    file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=file.parent) as folder:
        draft = Path(folder, file.name)
        draft.touch()
        restrict_to_owner(draft)
        with draft.open("w", encoding="ascii") as opened:
            opened.write(f"knockon_{secrets.token_urlsafe(32)}\n")
            opened.flush()
            os.fsync(opened.fileno())
        # A link never replaces a file, so two servers that start at once end up with the same key.
        with suppress(FileExistsError):
            os.link(draft, file)


def _usable(text: str, place: str) -> str:
    key = text.strip()
    if not key or not key.isascii() or not key.isprintable():
        raise InputError(f"The API key in {place} is empty or cannot go in a header; use printable ASCII.")
    return key
