"""The edits, and the words in which they are written."""

import math
import re
import shlex
from dataclasses import dataclass
from typing import Any

import numpy as np

from knockon.base.arrays import Floats

EVERY_BANK = "*"
FORMS = {
    "capital": "capital BANK AMOUNT",
    "exposure": "exposure LENDER BORROWER AMOUNT",
    "remove": "remove LENDER BORROWER",
    "cap": "cap PERCENT% [LENDER [BORROWER]]",
    "holding": "holding BANK ASSET AMOUNT",
    "merge": "merge BANK OTHER...",
}
_AMOUNT = re.compile(r"(?P<sign>[+-]?)(?P<number>(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)(?P<percent>%?)", re.ASCII | re.I)
# Up to the next semicolon or line end that is not inside double quotes.
_ONE_EDIT = re.compile(r'(?:"(?:\\.|[^"\\])*"|[^;\n])+')


@dataclass(frozen=True)
class Change:
    """A new value: ``amount`` itself, or if ``relative``, the old value plus ``amount`` plus ``part`` of its size."""

    relative: bool = False
    amount: float = 0.0
    part: float = 0.0

    def of(self, old: Floats) -> Floats:
        return old + self.part * np.abs(old) + self.amount if self.relative else np.full(len(old), self.amount)


@dataclass(frozen=True)
class SetCapital:
    bank: str
    change: Change


@dataclass(frozen=True)
class SetExposure:
    lender: str
    borrower: str
    change: Change


@dataclass(frozen=True)
class SetHolding:
    """A star stands for every asset too."""

    bank: str
    asset: str
    change: Change


@dataclass(frozen=True)
class CapExposures:
    share: float
    lender: str = EVERY_BANK
    borrower: str = EVERY_BANK


@dataclass(frozen=True)
class Merge:
    """The banks go on as one, under the first one's id."""

    banks: tuple[str, ...]


Edit = SetCapital | SetExposure | SetHolding | CapExposures | Merge


def parse_edits(text: str) -> list[Edit]:
    """The edits in a text. Raises ``ValueError`` with the form that was expected.

    >>> parse_edits('cap 25%; merge A "B 2"')
    [CapExposures(share=0.25, lender='*', borrower='*'), Merge(banks=('A', 'B 2'))]
    """
    return [_edit(_words(part)) for part in _ONE_EDIT.findall(text) if part.strip()]


def checked_text(value: Any) -> Any:
    """Edits as one text, given as one or as a list; None if there are none."""
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        value = "; ".join(value)
    return (value if parse_edits(value) else None) if isinstance(value, str) else value


def _words(text: str) -> list[str]:
    words = shlex.shlex(text, posix=True)
    words.whitespace_split, words.commenters, words.quotes = True, "", '"'
    try:
        return list(words) or [""]
    except ValueError:
        raise ValueError("a quote is not closed") from None


def _edit(words: list[str]) -> Edit:
    match words:
        case ["capital", bank, amount]:
            return SetCapital(bank, _change(amount))
        case ["exposure", lender, borrower, amount]:
            return SetExposure(lender, borrower, _change(amount))
        case ["holding", bank, asset, amount]:
            return SetHolding(bank, asset, _change(amount))
        case ["remove", lender, borrower]:
            return SetExposure(lender, borrower, Change())
        case ["cap", share, *banks] if len(banks) <= 2 and re.fullmatch(r"[^+-].*%", share):
            return CapExposures(_change(share[:-1]).amount / 100, *banks)
        case ["merge", *banks] if len(set(banks)) == len(banks) > 1:
            return Merge(tuple(banks))
    raise ValueError(f"write {FORMS.get(words[0]) or ', or '.join(FORMS.values())}, with ; between edits")


def _change(text: str) -> Change:
    written = _AMOUNT.fullmatch(text)
    if not written or not math.isfinite(number := float(written["sign"] + written["number"])):
        raise ValueError(f"{text!r} is no amount: write 500 to set it, or +100, -100 or -20% to change it")
    if written["percent"] and not written["sign"]:
        raise ValueError(f"{text!r} could be a rise, a fall or what is left: write +{text} or -{text}")
    if written["percent"]:
        return Change(relative=True, part=number / 100)
    return Change(relative=bool(written["sign"]), amount=number)
