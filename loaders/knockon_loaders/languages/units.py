"""Units as they are written beside a header, under it or in a title: "R$ mil", "USD millions", "%"."""

import re

from knockon_loaders.languages.dates import fold_text

CURRENCY_CODES = (
    "ars", "aud", "brl", "cad", "chf", "clp", "cny", "cop", "czk", "dkk", "eur", "gbp", "hkd", "huf", "idr", "inr",
    "jpy", "krw", "mxn", "ngn", "nok", "nzd", "pen", "pln", "rub", "sek", "sgd", "try", "usd", "zar",
)  # fmt: skip
_CURRENCIES = {*CURRENCY_CODES, "reais", "dollars", "dolares", "euros", "€", "£", "¥", "₹"}
_PERCENT = {"%", "pct", "percent"}
_MULTIPLES = {
    10**3: "thousand thousands mil milhar milhares 000 000s k",
    10**6: "million millions milhao milhoes millones mi mn mm m mio",
    10**9: "billion billions bilhao bilhoes bi bn",
}
_MULTIPLE_OF = {word: multiple for multiple, names in _MULTIPLES.items() for word in names.split()}
_FILLERS = {"in", "em", "of", "de"}


def words(text: str) -> list[str]:
    return re.findall(r"(?:r|us)?\$|[€£¥₹%]|[^\W_]+", fold_text(text))


def split_unit(header: str) -> tuple[list[str], list[str]]:
    """The words of a header's name, and those of the unit after it.

    >>> split_unit("Valor (R$ mil)")
    (['valor'], ['r$', 'mil'])
    """
    every = words(header)
    end = len(every)
    while end > 1 and _is_unit_word(every[end - 1]):
        end -= 1
    return every[:end], every[end:]


def is_unit(text: str) -> bool:
    found = words(text)
    return any(word != "000" for word in found) and all(map(_is_unit_word, found))


def is_percent(unit: list[str]) -> bool:
    return not _PERCENT.isdisjoint(unit)


def multiple_in(unit: list[str]) -> int | None:
    return next((_MULTIPLE_OF[word] for word in unit if word in _MULTIPLE_OF), None)


def multiple_in_title(title: str) -> int | None:
    """In running text, a short word such as "m" counts only after a currency."""
    found = words(title)
    for before, word in zip(["", *found], found, strict=False):
        if word in _MULTIPLE_OF and (len(word) > 4 or _is_currency(before) or (word == "mil" and before == "em")):
            return _MULTIPLE_OF[word]
    return None


def _is_currency(word: str) -> bool:
    return word in _CURRENCIES or word.endswith("$")


def _is_unit_word(word: str) -> bool:
    return _is_currency(word) or word in _PERCENT or word in _MULTIPLE_OF or word in _FILLERS
