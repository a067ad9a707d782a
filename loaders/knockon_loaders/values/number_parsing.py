"""Numbers as people write them. The decimal mark is settled by evidence, never by a default that could be wrong."""

import math
import re
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from knockon_loaders.base.columns import PADDING, TEXT, Column, Floats, Mask, as_mask, matches, text_and_numbers
from knockon_loaders.languages.units import CURRENCY_CODES
from knockon_loaders.languages.vocabulary import NO_VALUE

MARKS = {"point": (".", ","), "comma": (",", ".")}


def _grammar(decimal: str, thousands: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}(?:(?:[{thousands}]\d{{3}})+|(?: \d{{3}})+)|[1-9]\d?(?:,\d\d)+,\d{{3}}"
    if decimal == ",":
        grouped = grouped.rpartition("|")[0]  # India's grouping goes with a decimal point
    return rf"^[-+]?(?:(?:{grouped})(?:[{decimal}]\d*)?|(?:\d+(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?)$"


_GRAMMARS = {mark: _grammar(*signs) for mark, signs in MARKS.items()}
_CURRENCY = rf"(?:[A-Z]{{0,2}}\$|[€£¥₹₩₽₺]|{'|'.join(CURRENCY_CODES).upper()})"
_DRESSED = (
    rf"(?P<before>(?:[-+( ]|{_CURRENCY})*)(?P<digits>[0-9.,](?:[0-9., ]*[0-9.,])?(?:[eE][-+]?[0-9]+)?)?"
    rf"(?P<after>(?:[-)% ]|{_CURRENCY})*)"
)
_PLAIN_SIGNS = str.maketrans(
    dict.fromkeys(PADDING + "'’", " ") | dict.fromkeys("−–—", "-") | {chr(c + 0xFEE0): chr(c) for c in range(33, 127)}
)


@dataclass
class Numbers:
    """A column of numbers whose decimal mark may still be open."""

    known: Floats  # NaN where the cell is empty or is among the ``digits``
    digits: Column = None  # the cells still to parse, without currency and brackets
    fits: dict[str, Mask] = field(default_factory=dict)  # the cells that are numbers under each mark
    evidence: dict[str, int] = field(default_factory=dict)  # how many cells are numbers under that mark alone
    percent: Mask | None = None
    stored: bool = False  # some cells were stored as numbers
    currencies: dict[str, str] = field(default_factory=dict)  # the sign in each cell that has one
    placeholders: set[str] = field(default_factory=set)  # what stood for no value

    @classmethod
    def of(cls, column: Column, *, dash_is_zero: bool, quick: bool) -> "Numbers":
        """With ``quick``, a column that plainly has decimal points is not searched for doubtful cells."""
        text, stored = text_and_numbers(column)
        if text.null_count == len(text):
            return cls(_floats(stored), stored=True)
        if quick and stored.null_count == len(stored) and (plain := _plain(text)):
            return plain
        numbers = cls(_floats(stored), stored=stored.null_count < len(stored))
        numbers._undress(text, dash_is_zero)
        numbers.fits = {name: matches(numbers.digits, grammar) for name, grammar in _GRAMMARS.items()}
        point, comma = numbers.fits.values()
        alone = {"point": int((point & ~comma).sum()), "comma": int((comma & ~point).sum())}
        numbers.evidence = {name: count for name, count in alone.items() if count}
        return numbers

    def ambiguous(self) -> Mask:
        """The cells such as 1.234, which are numbers under both marks, and different ones."""
        if self.digits is None:
            return np.zeros(len(self.known), bool)
        return self.fits["point"] & self.fits["comma"] & matches(self.digits, "[.,]")

    def values(self, mark: str) -> tuple[Floats, Mask]:
        """The numbers, and the cells that are neither a number nor empty."""
        if self.digits is None:
            return self.known, np.isinf(self.known)
        decimal, thousands = MARKS[mark]
        digits = pc.if_else(self.fits[mark], self.digits, None)
        for old, new in ((thousands, ""), (" ", ""), (decimal, ".")):
            digits = pc.replace_substring(digits, old, new)
        values = np.where(self.fits[mark], _floats(digits.cast(pa.float64())), self.known)
        return values, np.isinf(values) | (as_mask(self.digits.is_valid()) & ~self.fits[mark])

    def _undress(self, text: Column, dash_is_zero: bool) -> None:
        self.digits = pc.utf8_trim(text, " ")
        dressed = ~matches(self.digits, r"^[-+]?[0-9][0-9.,]*$") & as_mask(text.is_valid())
        if dressed.any():
            cells = text.filter(dressed).to_pylist()
            bare = pa.array([self._bare(cell, dash_is_zero) for cell in cells], TEXT)
            self.digits = pc.replace_with_mask(self.digits, dressed, bare)
            self.percent = matches(text, "[%％]")

    def _bare(self, cell: str, dash_is_zero: bool) -> str | None:
        """Sign and digits alone; None for no value; or the cell as it is, which no grammar will take."""
        text = cell.translate(_PLAIN_SIGNS).strip()
        if text.startswith('="'):
            text = text[2:].removesuffix('"')
        if text.lower() in NO_VALUE:
            self.placeholders.add(text)
            return None
        if not (found := re.fullmatch(_DRESSED, text) if len(text) < 100 else None):
            return text
        around = found["before"] + "#" + found["after"]
        currencies = re.findall(_CURRENCY, around)
        if len(set(currencies)) > 1:
            return text
        self.currencies.update(dict.fromkeys([cell] if currencies else [], "".join(currencies[:1])))
        signs = re.sub(_CURRENCY, "", around).replace(" ", "").replace("%", "", 1)
        if found["digits"]:
            sign = {"#": "", "+#": "", "-#": "-", "#-": "-", "(#)": "-"}.get(signs)
            return text if sign is None else sign + found["digits"]
        if signs != "-#":
            return text
        # Accounting formats write zero as a dash, padded or after the currency.
        if dash_is_zero or currencies or cell.endswith("-   "):
            return "0"
        self.placeholders.add(text)
        return None


def scaled(values: Floats, factor: float) -> Floats:
    """A power of ten moves the decimal point, so that 0.77816 thousand is exactly the 778.16 of another file."""
    if factor == 1:
        return values
    power = round(math.log10(factor))
    if float(f"1e{power}") != factor:
        with np.errstate(over="ignore"):
            return values * factor
    text = pa.array(values, mask=~np.isfinite(values)).cast(pa.string())
    parts = pc.extract_regex(text, r"^(?P<digits>[^e]+)(?:e\+?)?(?P<power>.*)$")
    digits, exponent = pc.struct_field(parts, "digits"), pc.struct_field(parts, "power")
    exponent = pc.add(pc.if_else(pc.equal(exponent, ""), "0", exponent).cast(pa.int64()), power)
    return _floats(pc.binary_join_element_wise(digits, exponent.cast(pa.string()), "e").cast(pa.float64()))


def _plain(text: Column) -> Numbers | None:
    """The quick way, for a column that programs wrote and whose first cells show the decimal point."""
    try:
        values = text.cast(pa.float64())
    except pa.ArrowInvalid:
        return None
    if pc.is_finite(values).false_count:
        return None
    start = text.slice(0, 1000)
    if (matches(start, r"\.") & ~matches(start, _GRAMMARS["comma"])).any():
        return Numbers(_floats(values), evidence={"point": len(text)})
    return None if pc.match_substring(text, ".").true_count else Numbers(_floats(values))


def _floats(array: Column) -> Floats:
    values: Floats = array.to_numpy(zero_copy_only=False)
    return values
