"""How a figure has moved, in words and signs that need no colour."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from knockon.base.rounding import ROUNDING
from knockon.figures.money import Money
from knockon.figures.wording import MISSING, number, percent

NO_CHANGE = "no change"


@dataclass(frozen=True)
class Unit:
    """How to write a figure, and the size of its move from a first value to a second."""

    write: Callable[[float | None], str]
    move: Callable[[float, float], str]

    def change(self, now: float | None, before: float | None) -> str:
        """
        >>> COUNT.change(9, 12), AMOUNT.change(110, 100), AMOUNT.change(5, 0), FRACTION.change(0.15, 0.1)
        ('▼ 3', '▲ 10.0%', '▲ 5', '▲ 5.0 pp')
        """
        if now is None or before is None:
            return MISSING
        if math.isclose(now, before, rel_tol=ROUNDING):
            return NO_CHANGE
        return f"{'▲' if now > before else '▼'} {self.move(before, now)}"


def count_or_none(count: int) -> str:
    return f"{count:,}" if count else "none"


def points(fraction: float) -> str:
    return percent(fraction).replace("%", " pp")


def _difference(before: float, now: float) -> str:
    return number(abs(now - before))


def amounts_in(money: Money) -> Unit:
    def move(before: float, now: float) -> str:
        return percent(abs(now / before - 1)) if before > 0 else money.text(abs(now - before))

    return Unit(money.text, move)


COUNT = Unit(number, _difference)
AMOUNT = amounts_in(Money())
FRACTION = Unit(percent, lambda before, now: points(abs(now - before)))
