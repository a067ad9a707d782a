"""Months and dates, as people write them."""

import re
import unicodedata
from contextlib import suppress
from datetime import date, timedelta
from typing import Literal, NamedTuple

Order = Literal["day-first", "month-first"]
ORDERS: tuple[Order, ...] = ("day-first", "month-first")

_NAMES = (
    "january janeiro enero ene", "february fevereiro febrero fev", "march marco marzo", "april abril abr",
    "may maio mayo mai", "june junho junio", "july julho julio", "august agosto ago",
    "september setembro septiembre sept set", "october outubro octubre out", "november novembro noviembre",
    "december dezembro diciembre dez dic",
)  # fmt: skip
_NUMBER_OF = {name: number for number, names in enumerate(_NAMES, 1) for name in (names[:3], *names.split())}

_YEAR, _ANY_YEAR = r"(?P<y>(?:19|2[01])\d\d)", r"(?P<y>(?:19|2[01])?\d\d)"
_NAME, _DAY = rf"(?P<name>{'|'.join(_NUMBER_OF)})\.?", r"(?P<d>\d\d?)(?:st|nd|rd|th|o)?"
_GAP = r"(?: de | of |, |[-/._ ])?"
_FORMS = (
    r"(?P<y>(?:19|2\d)\d\d|9999)[-/._](?P<m>\d\d?)[-/._](?P<d>\d\d?)",
    rf"{_YEAR}[-/_ ](?P<m>\d\d?)",
    # A spreadsheet writes October's 2024.10 as 2024.1, so after a point the month needs both digits.
    rf"{_YEAR}\.?(?P<m>\d\d)",
    rf"{_YEAR}-?m(?P<m>\d\d?)",
    rf"{_YEAR}(?P<m>\d\d)(?P<d>\d\d)",
    rf"(?P<m>\d\d?)[-/._ ]{_YEAR}",
    rf"(?P<m>\d\d){_YEAR}",
    rf"{_YEAR}[-/_ ]?[qt](?P<q>[1-4])",
    rf"[qt](?P<q>[1-4])[-/_ ]?{_ANY_YEAR}",
    rf"(?P<q>[1-4])o? ?(?:q|t|tri|trim|trimestre){_GAP}{_ANY_YEAR}",
    rf"(?P<d>\d\d?)\.(?P<m>\d\d?)\.{_ANY_YEAR}",
    rf"(?P<a>\d\d?)/(?P<b>\d\d?)/{_ANY_YEAR}",
    rf"(?P<a>\d\d?)[-_](?P<b>\d\d?)[-_]{_YEAR}",
    rf"{_NAME}{_GAP}{_ANY_YEAR}",
    rf"{_YEAR}{_GAP}{_NAME}",
    rf"{_DAY}{_GAP}{_NAME}{_GAP}{_ANY_YEAR}",
    rf"{_NAME} {_DAY},? {_YEAR}",
)
_TIME = r"[t ]\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|[-+]\d\d(?::?\d\d)?)?$"
_SERIALS = range(20_000, 80_000)  # 1954 to 2119, in days from Excel's day zero


class Moment(NamedTuple):
    """A month, or a day in it."""

    year: int
    month: int
    day: int | None = None

    @property
    def month_text(self) -> str:
        return f"{self.year}-{self.month:02}"


def parse_month(text: str) -> str:
    """The month that ``text`` names, as ``YYYY-MM``. A quarter stands for its last month.

    >>> [parse_month(text) for text in ("202406", "06/2024", "jun/24", "2024-Q2", "30/06/2024")]
    ['2024-06', '2024-06', '2024-06', '2024-06', '2024-06']
    """
    months = {moment.month_text for moment in date_readings(text, counts=False).values()}
    if len(months) != 1:
        fault = f"may be {' or '.join(sorted(months))}" if months else "is not a month"
        raise ValueError(f"{text!r} {fault}; write it as YYYY-MM, such as 2024-06")
    return months.pop()


def date_readings(text: str, *, counts: bool = True) -> dict[Order, Moment]:
    """What ``text`` means under each order of day and month in which it means anything.

    With ``counts``, a number may be Excel's count of days or JSON's count of milliseconds.
    """
    if len(text) == 10 and text[4] == text[7] == "-" and "19" <= text < "3":
        with suppress(ValueError):
            plain = date.fromisoformat(text)
            return dict.fromkeys(ORDERS, Moment(plain.year, plain.month, plain.day))
    text = re.sub(_TIME, "", fold_text(text))
    if counts and (day := _counted_day(text)):
        return dict.fromkeys(ORDERS, Moment(day.year, day.month, day.day))
    for form in _FORMS:
        if (found := re.fullmatch(form, text, re.ASCII)) and (moments := _moments(found.groupdict())):
            return moments
    return {}


def months_in_name(name: str) -> set[str]:
    """The months that the name of a file, sheet or folder may stand for.

    >>> months_in_name("200809CONGLOMERADOS"), months_in_name("exposures jun-24 (2)")
    ({'2008-09'}, {'2024-06'})
    """
    name = fold_text(name)
    words = list(re.finditer(r"[0-9]+|[^\W\d_]+", name))
    found: dict[int, set[str]] = {}
    reached = 0
    for position, first in enumerate(words):
        for last in reversed(words[position : position + 5]):
            if last.end() > reached and (months := _named_months(name[first.start() : last.end()])):
                found[first.start()], reached = months, last.end()
    # In "b01_2024-06", the digits that hang on a letter are no month, since there is another.
    apart = [months for start, months in found.items() if not name[start - 1 : start].isalpha()]
    return {month for months in apart or found.values() for month in months}


def _named_months(text: str) -> set[str]:
    """Stricter than for a cell: "2024_1" may be the first part of a year, and "set_01" or "jun_30" no year at all."""
    if re.fullmatch(r"[0-9]{4}[-_. ][0-9]|[0-9][-_. ][0-9]{4}", text):
        return set()
    years = range(1900, 2200) if re.search("[0-9]{4}", text) else range(2008, date.today().year + 1)
    return {moment.month_text for moment in date_readings(text, counts=False).values() if moment.year in years}


def fold_text(text: str) -> str:
    """Lower case, without accents, padding or repeated spaces."""
    if not text.isascii():
        text = "".join(c for c in unicodedata.normalize("NFKD", text) if unicodedata.category(c) not in ("Mn", "Cf"))
    return " ".join(text.casefold().split())


def _counted_day(text: str) -> date | None:
    if re.fullmatch(r"[0-9]{5}([.,][0-9]+)?", text) and int(text[:5]) in _SERIALS:
        return date(1899, 12, 30) + timedelta(int(text[:5]))
    if re.fullmatch(r"[0-9]{7,8}00000", text) and int(text) % 86_400_000 == 0:
        return date(1970, 1, 1) + timedelta(milliseconds=int(text))
    return None


def _moments(parts: dict[str, str]) -> dict[Order, Moment]:
    year = int(parts["y"])
    if year < 100:
        year += 2000 if year < 70 else 1900
    candidates: list[tuple[int, int | None]]
    if "a" in parts:
        candidates = [(int(parts["b"]), int(parts["a"])), (int(parts["a"]), int(parts["b"]))]
    else:
        month = _NUMBER_OF[parts["name"]] if "name" in parts else int(parts.get("m") or 3 * int(parts["q"]))
        candidates = [(month, int(parts["d"]) if "d" in parts else None)] * 2
    moments = {}
    for order, (month, day) in zip(ORDERS, candidates, strict=True):
        with suppress(ValueError):
            date(year, month, 1 if day is None else day)
            moments[order] = Moment(year, month, day)
    return moments
