"""Finding a bank by its name, for people who do not know its id."""

import unicodedata
from collections.abc import Iterable

from knockon.base.errors import InputError, name_some


def id_of_name(name: str, banks: Iterable[tuple[str, object]], parameter: str) -> str | None:
    """The id of the one bank with this name, whatever its case, accents and spacing; None if no bank has it.

    ``banks`` are pairs of an id and a name. Look for the text among the ids first: an id wins over a name.

    >>> id_of_name("itau", [("1", "ITAÚ"), ("2", "ITAÚ BBA"), ("3", None)], "defaults")
    '1'
    """
    wanted = _plain(name)
    found = [bank for bank, known in banks if isinstance(known, str) and wanted and _plain(known) == wanted]
    if len(found) > 1:
        raise InputError(f"{parameter}: {name!r} is the name of {len(found)} banks. Give its id: {name_some(found)}.")
    return found[0] if found else None


def names_like(text: str, banks: Iterable[tuple[str, object]]) -> str:
    """A sentence that offers the banks whose names contain the text; empty if there is none."""
    part = _plain(text)
    found = [f"{name} ({bank})" for bank, name in banks if isinstance(name, str) and part and part in _plain(name)]
    return f"Did you mean {name_some(found, most=5)}?" if found else ""


def _plain(name: str) -> str:
    # Only the accents of Latin, Greek and Cyrillic letters: in other scripts a combining mark makes another word.
    letters = (letter for letter in unicodedata.normalize("NFKD", name) if not "\u0300" <= letter <= "\u036f")
    return " ".join("".join(letters).casefold().split())
