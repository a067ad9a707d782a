"""The names of months, from Babel."""

import re
from collections.abc import Iterable, Sequence
from functools import cache

from knockon_loaders.languages.phrases import LANGUAGES, fold_text

# Languages without a file of their own. One name says too little here: "bal" is April in Lithuanian, and "listopad"
# November in Polish but October in Croatian.
_FURTHER = """af az be bg bs ca cs cy da el es_419 et eu fi fr_CA ga gl he hr hu hy id is ka kk lb lt lv mk mn ms mt
nb nl pl ro ru sk sl sq sr sr_Latn sv sw tr uk uz ar"""
_WORD = r"[^\W\d_]{3,}"


def month_number(name: str) -> int | None:
    """The month that a folded word names in one of the languages that have a file."""
    return _of_locale("en").get(name) or _of_our_languages().get(name)


def in_english(texts: Sequence[str]) -> list[str]:
    """The texts with their month names in English, if all their words are months in one further language.

    >>> in_english(["mei-24", "mrt-24"]), in_english(["bal 2024"])
    (['may-24', 'march-24'], ['bal 2024'])
    """
    folded = list(map(fold_text, texts))
    words = sorted({word for text in folded for word in re.findall(_WORD, text)})
    if all(map(month_number, words)) or (len(words) == 1 and len(words[0]) < 4):
        return list(texts)
    locales = map(_of_locale, _FURTHER.split())
    readings = {tuple(names[word] for word in words) for names in locales if all(word in names for word in words)}
    if len(readings) != 1:
        return list(texts)
    english = {word: _full_names("en")[number] for word, number in zip(words, readings.pop(), strict=True)}
    return [re.sub(_WORD, lambda found: english[found[0]], text) for text in folded]


@cache
def _of_our_languages() -> dict[str, int]:
    names = [pair for code in LANGUAGES for pair in _of_locale(code).items()]
    further = [language.get("month_spellings", {}) for language in LANGUAGES.values()]
    return _unambiguous([*names, *((fold_text(name), number) for own in further for name, number in own.items())])


@cache
def _of_locale(code: str) -> dict[str, int]:
    """Full names and abbreviations, and the first three letters, as spreadsheets cut them."""
    names = [
        (fold_text(name).removeprefix("de ").rstrip("."), number)
        for context in _calendar(code).values()
        for width in ("wide", "abbreviated")
        for number, name in context[width].items()
    ]
    return _unambiguous((name[:3], number) for name, number in names) | _unambiguous(names)


@cache
def _full_names(code: str) -> dict[int, str]:
    return {number: name.lower() for number, name in _calendar(code)["format"]["wide"].items()}


def _calendar(code: str) -> dict[str, dict[str, dict[int, str]]]:
    from babel import Locale  # most files have no month's name, and need not wait for it

    return dict(Locale.parse(code).months)


def _unambiguous(names: Iterable[tuple[str, int]]) -> dict[str, int]:
    numbers: dict[str, set[int]] = {}
    for name, number in names:
        numbers.setdefault(name, set()).add(number)
    return {name: found.pop() for name, found in numbers.items() if len(found) == 1}
