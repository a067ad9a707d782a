"""Numbers, names and months as people read them."""

import math
import re
from decimal import Decimal
from typing import Any

MISSING = "–"

# Not the calendar module's, which follow the locale.
_MONTHS = "January February March April May June July August September October November December"
_SPELLINGS = {word.lower(): word for word in ("DebtRank", "PageRank", "PD", "RWA", "KS")} | {"tier2": "Tier 2"}
_TERMS = ("Default Impact", "Contagion Index")
# Control characters are not allowed in SVG, and those that turn the writing round would garble their neighbours.
_UNSAFE = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def is_known(value: Any) -> bool:
    return isinstance(value, int | float) and math.isfinite(value)


def number(value: float | None) -> str:
    """Three significant digits, or the whole number.

    >>> number(1234.5), number(-0.012345), number(12), number(4.4e-5), number(2e-9), number(-0.0), number(None)
    ('1,234', '−0.0123', '12', '0.000044', '2e−09', '0', '–')
    """
    if value is None or not math.isfinite(value):
        return MISSING
    return _digits(round(value), 18) if 100 <= abs(value) < 1e18 else _digits(value, 3)


def tick(value: float, largest: float | None = None) -> str:
    """For an axis, where room is short. The ``largest`` value on it gives all its labels one unit.

    >>> tick(2_500_000), tick(500_000, 2e6), tick(0, 2e6), tick(1_500), tick(0.30000000000000004)
    ('2.5M', '0.5M', '0', '1,500', '0.3')
    """
    for size, letter in ((1e12, "T"), (1e9, "B"), (1e6, "M")):
        if value and size <= abs(largest or value) < 1e15:
            return _digits(value / size, 9) + letter
    return _digits(value, 9)


def _digits(value: float, digits: int) -> str:
    written = f"{value + 0.0:,.{digits}g}"
    return (f"{Decimal(written):f}" if 1e-7 <= abs(value) < 1 else written).replace("-", "−")


def percent(value: float | None) -> str:
    """
    >>> percent(0.1234), percent(0.00042), percent(0), percent(12.5), percent(1e-9)
    ('12.3%', '0.042%', '0%', '1,250%', '<0.0001%')
    """
    if value is None or not math.isfinite(value):
        return MISSING
    points = 100 * value
    if 0 < points < 1e-4:
        return "<0.0001%"
    digits = f"{Decimal(f'{points:#.2g}'):f}" if 0 < abs(points) < 1 else f"{points:,.{int(0 < abs(points) < 1000)}f}"
    return f"{digits}%".replace("-", "−")


def text(value: Any) -> str:
    """Any value of a result or a parameter."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, list):
        return ", ".join(map(text, value))
    if isinstance(value, dict):
        return ", ".join(f"{name}: {text(item)}" for name, item in value.items())
    if isinstance(value, int | float):
        return f"{value:,.12g}".replace("-", "−")
    return MISSING if value is None else str(value)


def label(name: str) -> str:
    """
    >>> label("max_debtrank")
    'Max DebtRank'
    """
    phrase = " ".join(_SPELLINGS.get(word, word) for word in re.split("[_-]", name))
    for term in _TERMS:
        phrase = phrase.replace(term.lower(), term)
    return phrase[:1].upper() + phrase[1:]


def one_line(words: str) -> str:
    return _UNSAFE.sub("�", " ".join(words.split()))


def shortened(words: str, most: int) -> str:
    line = one_line(words)
    return line if len(line) <= most else f"{line[: most - 1].rstrip()}…"


def counted(count: int, one: str, many: str | None = None) -> str:
    return f"{count:,} {one if count == 1 else many or f'{one}s'}"


def month_name(month: str, *, short: bool = False) -> str:
    """
    >>> month_name("2024-06"), month_name("2024-12", short=True)
    ('June 2024', 'Dec 2024')
    """
    name = _MONTHS.split()[int(month[5:]) - 1]
    return f"{name[:3] if short else name} {month[:4]}"
