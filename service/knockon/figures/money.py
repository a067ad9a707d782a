"""Amounts in the currency and the unit of their data."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Self

from knockon.figures.wording import MISSING, number, tick

_SIZES = ((1e12, "tn"), (1e9, "bn"), (1e6, "m"))
_MULTIPLES = {1e3: "thousands", 1e6: "millions", 1e9: "billions"}
# Amounts of an unknown unit are often in millions already, so they keep their digits for as long as those can be read.
_LONGEST_PLAIN = 1e7


@dataclass(frozen=True)
class Money:
    """``currency`` is an ISO code, and ``unit`` how much of it the amount 1 is. Either may be unknown.

    >>> Money("BRL", 1).text(34_812_345_678.9), Money("USD", 1e6).text(-1_668_000), Money("CHF", 1e3).text(12.5)
    ('R$ 34.8 bn', '−US$ 1.67 tn', 'CHF 12,500')
    >>> Money().text(15_109.2), Money().text(34_812_345_678.9), Money(None, 1e6).text(999.9)
    ('15,109', '34.8 bn', '1 bn')
    """

    currency: str | None = None
    unit: float | None = None

    @classmethod
    def of(cls, provenance: Mapping[str, Any]) -> Self:
        return cls(provenance.get("currency"), provenance.get("unit"))

    @property
    def symbol(self) -> str | None:
        """None while the unit is unknown: "US$ 500" for 500 million would be wrong."""
        return _symbol(self.currency) if self.currency and self.unit else None

    @property
    def unit_name(self) -> str:
        """What the numbers of a table are in, as they stand.

        >>> Money("USD", 1e6).unit_name, Money("BRL", 1).unit_name, Money().unit_name
        ('USD millions', 'BRL', 'the unit of the data')
        """
        if not self.unit:
            return f"{self.currency}, in the unit of the data" if self.currency else "the unit of the data"
        if self.unit == 1:
            return self.currency or "whole units of the data's currency"
        return f"{self.currency or ''} {_MULTIPLES.get(self.unit, f'× {self.unit:,g}')}".strip()

    def text(self, amount: float | None) -> str:
        if amount is None or not math.isfinite(amount):
            return MISSING
        size = abs(amount) * (self.unit or 1)
        digits, rounded = number(size), float(f"{size:.3g}")
        if self.unit or size >= _LONGEST_PLAIN:
            digits = next((f"{number(rounded / step)} {word}" for step, word in _SIZES if rounded >= step), digits)
        return self._signed(amount, digits)

    def tick(self, amount: float) -> str:
        """For an axis, whose round values may differ only in the fourth digit.

        >>> Money("BRL", 1).tick(220.25e9), Money("BRL", 1).tick(0)
        ('R$ 220.25 bn', '0')
        """
        size = abs(amount) * (self.unit or 1)
        digits = next((f"{tick(size / step)} {word}" for step, word in _SIZES if size >= step), tick(size))
        return self._signed(amount, digits) if amount else "0"

    def _signed(self, amount: float, digits: str) -> str:
        return f"{'−' if amount < 0 else ''}{f'{self.symbol} ' if self.symbol else ''}{digits}"

    def to_dict(self) -> dict[str, Any]:
        return {"currency": self.currency, "unit": self.unit, "symbol": self.symbol, "unit_name": self.unit_name}


@cache
def _symbol(currency: str) -> str:
    from babel.numbers import get_currency_symbol  # slow to import, and most runs write no amounts

    # International English, in which a bare $ belongs to nobody.
    return get_currency_symbol(currency, "en_001")
