"""The phrases of all languages, from the TOML files in this folder."""

import tomllib
import unicodedata
from importlib.resources import files
from typing import Any

LANGUAGES: dict[str, dict[str, Any]] = {
    file.name.removesuffix(".toml"): tomllib.loads(file.read_text("utf-8"))
    for file in sorted(files("knockon_loaders.languages").iterdir(), key=lambda file: file.name)
    if file.name.endswith(".toml")
}
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


def phrases(*path: str) -> list[str]:
    """The phrases under a key in every language, in lower case, with their accents and without.

    >>> {"oui", "sí", "si"} <= set(phrases("words", "yes"))
    True
    """
    found: dict[str, None] = {}
    for language in LANGUAGES.values():
        section = language.get(path[0], {}) if len(path) > 1 else language
        for phrase in filter(None, map(str.strip, section.get(path[-1], "").lower().split(","))):
            found |= dict.fromkeys((phrase, fold_text(phrase), phrase.translate(_UMLAUTS)))
    return list(found)


def sections(name: str) -> dict[str, list[str]]:
    """Every key of a section, with its phrases."""
    return {key: phrases(name, key) for language in LANGUAGES.values() for key in language.get(name, {})}


def fold_text(text: str) -> str:
    """Lower case, without accents, padding or repeated spaces."""
    if not text.isascii():
        text = "".join(c for c in unicodedata.normalize("NFKD", text) if unicodedata.category(c) not in ("Mn", "Cf"))
    return " ".join(text.casefold().split())
