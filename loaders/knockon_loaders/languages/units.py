"""Units as they are written beside a header, under it or in a title: "R$ mil", "USD millions", "TEUR", "%"."""

import math
import re

from knockon_loaders.languages.phrases import fold_text, phrases, sections

# ISO 4217, with some codes that the euro replaced. Left out are those that are also words, such as ALL and TOP.
_CODES = """aed amd aoa ars ats aud azn bam bdt bef bgn bhd bob brl bwp byn cad chf clp cny cop crc cyp czk dem dkk
dop dzd eek egp esp etb eur fim frf gbp gel ghs grd gtq hkd hnl hrk huf idr iep ils inr iqd irr isk itl jmd jod jpy
kes kgs khr krw kwd kzt lbp lkr ltl lvl mad mdl mkd mnt mur mxn myr mzn nad ngn nio nlg nok npr nzd omr pab pen php
pkr pln pte pyg qar ron rsd rub rwf sar sek sgd skk thb tnd try ttd twd tzs uah ugx usd uyu uzs ves vnd xaf xcd xdr
xof zar zmw"""
CURRENCY_CODES = tuple(_CODES.split())
# The currencies that a bare sign may stand for.
SIGN_OF = dict.fromkeys(("USD", "CAD", "AUD", "NZD", "HKD", "SGD", "TWD", "MXN", "ARS", "CLP", "COP", "UYU"), "$") | {
    "BRL": "$", "DOP": "$", "JPY": "¥", "CNY": "¥"
}  # fmt: skip

_CURRENCY_OF = {code: code.upper() for code in CURRENCY_CODES} | {
    word: currency for currency, names in sections("currencies").items() for word in names
}
_MULTIPLE_OF = {word: float(multiple) for multiple, names in sections("multiples").items() for word in names}
_PERCENT = {"%", *phrases("words", "percent")}
_FILLERS = set(phrases("words", "filler"))
_DOLLARS = "|".join(word[:-1] for word in _CURRENCY_OF if word.endswith("$") and len(word) > 1)
_WORD = re.compile(rf"(?:(?<![^\W_])(?:{_DOLLARS}))?\$|[€£¥₹₩₽₺%]|[^\W_]+")
# TEUR, MSEK, USDbn. Other codes would split words, such as the M of "mpen".
_GLUED = re.compile(r"(?P<before>[tkm]|mio|mrd)?(?P<code>eur|usd|chf|gbp|sek|nok|dkk|pln|czk)(?P<after>k|m|mn|bn)?")


def words(text: str) -> list[str]:
    found = []
    for word in _WORD.findall(fold_text(text)):
        glued = _GLUED.fullmatch(word)
        found += [{"t": "k"}.get(part, part) for part in glued.groups() if part] if glued else [word]
    return found


def split_unit(header: str) -> tuple[list[str], list[str]]:
    """The words of a header's name, and those of the unit after it.

    >>> split_unit("Valor (R$ mil)"), split_unit("Betrag in TEUR")
    ((['valor'], ['r$', 'mil']), (['betrag'], ['in', 'k', 'eur']))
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


def multiple_in(unit: list[str]) -> float | None:
    """What 1 stands for.

    >>> multiple_in(words("miles de millones")), multiple_in(words("EUR"))
    (1000000000.0, None)
    """
    found = [_MULTIPLE_OF[word] for word in unit if word in _MULTIPLE_OF]
    if len(found) > 1 and found[0] == 1e3 and (found[1] == 1e6 or unit.count("000") > 1):
        return math.prod(found)
    return found[0] if found else None


def is_doubtful(unit: list[str]) -> bool:
    """Whether the multiple is a thousand in some countries and a million in others, as in "USD mil" and "M$"."""
    currency = currency_in(unit)
    if multiple_in(unit) == 1e3 and "mil" in unit:
        return currency not in (None, "BRL") and not {"em", "en", "de"}.intersection(unit)
    return "m" in unit and currency in ("$", "CLP") and unit.index("m") < len(unit) - 1


def currency_in(unit: list[str]) -> str | None:
    """The ISO code of the currency, or the sign $ or ¥ where the words say no more."""
    found = [_CURRENCY_OF[word] for word in unit if word in _CURRENCY_OF]
    return max(found, key=len, default=None)


def unit_in_title(title: str) -> list[str]:
    """The words of a unit in running text. A short word such as "m" counts only beside a currency.

    >>> unit_in_title("Claims in USD millions, by lender"), unit_in_title("M and A in Bob's banks")
    (['in', 'usd', 'millions'], [])
    """
    title = re.sub(r"(?i)\bU\.?S\.?[- ]dollars?|d[oó]lares (?:americanos|estadounidenses)", "USD", title)
    title = re.sub(r"[0-9][.,' ]000\b(?![.,' ]?[0-9])", lambda found: "000" if found[0][0] == "1" else "", title)
    runs: list[list[str]] = [[]]
    for word in words(title):
        # In prose, a code is in capitals: "try" and "Bob" are words.
        if _is_unit_word(word) and (word not in CURRENCY_CODES or word.upper() in title or word in ("eur", "usd")):
            runs[-1].append(word)
        else:
            runs.append([])
    with_multiple = [run for run in runs if multiple_in(run) and (currency_in(run) or _is_plain_multiple(run))]
    with_currency = [run for run in runs if currency_in(run)]
    if with_multiple:
        others = with_currency[0] if len(with_currency) == 1 and not currency_in(with_multiple[0]) else []
        return with_multiple[0] + others
    return with_currency[0] if len({currency_in(run) for run in with_currency}) == 1 else []


def _is_plain_multiple(run: list[str]) -> bool:
    return any(word in _MULTIPLE_OF and (len(word) > 4 or (len(word) > 2 and run[0] in _FILLERS)) for word in run)


def currency_named(text: str) -> str | None:
    """The currency that a whole cell names: any ISO code in capitals, or a sign or a word that we know."""
    if re.fullmatch("[A-Z]{3}", code := text.partition(":")[0].strip()) and code.lower() not in _CURRENCY_OF:
        from babel.numbers import is_currency

        return code if is_currency(code) else None
    unit = unit_in_title(code.upper())
    return currency_in(unit) if is_unit(re.sub(r"(?i)^u\.?s\.?[- ]", "", code)) else None


def unit_text(currency: str | None, multiple: float | None) -> str:
    """A unit for a message, such as "EUR millions"."""
    names = {None: "", 1: "units", 1e3: "thousands", 1e6: "millions", 1e9: "billions"}
    return f"{currency or ''} {names.get(multiple, f'units of {multiple or 0:,g}')}".strip()


def _is_unit_word(word: str) -> bool:
    return word in _CURRENCY_OF or word in _PERCENT or word in _MULTIPLE_OF or word in _FILLERS
