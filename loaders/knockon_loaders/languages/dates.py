"""Months and dates, as people write them."""

import re
from contextlib import suppress
from datetime import date, timedelta
from typing import Literal, NamedTuple

from knockon_loaders.languages.month_names import month_number
from knockon_loaders.languages.phrases import fold_text, phrases

Order = Literal["day-first", "month-first"]
ORDERS: tuple[Order, ...] = ("day-first", "month-first")

DayNumbers = Literal["excel", "sas", "stata", "r"]

_DAY_ZERO = {"excel": date(1899, 12, 30), "sas": date(1960, 1, 1), "stata": date(1960, 1, 1), "r": date(1970, 1, 1)}
_YEAR, _ANY_YEAR = r"(?P<y>(?:19|2[01])\d\d)", r"(?P<y>(?:19|2[01])?\d\d)"
_ORDINAL = rf"(?:{'|'.join(phrases('words', 'ordinal'))}|\.|°)?"
_NAME, _DAY = r"(?P<name>[a-z]{3,})\.?", rf"(?P<d>\d\d?){_ORDINAL}"
_GAP = rf"(?: (?:{'|'.join(phrases('words', 'filler'))}) |, |[-/._ ])?"
QUARTER_WORD = rf"(?:{'|'.join(phrases('words', 'quarter'))})\.?"
_FORMS = (
    r"(?P<y>(?:19|2\d)\d\d|9999)[-/._](?P<m>\d\d?)[-/._](?P<d>\d\d?)",
    rf"{_YEAR}[-/_ ](?P<m>\d\d?)",
    # A spreadsheet writes October's 2024.10 as 2024.1, so after a point the month needs both digits.
    rf"{_YEAR}\.?(?P<m>\d\d)",
    rf"{_YEAR}-?m(?P<m>\d\d?)",
    rf"{_YEAR}(?P<m>\d\d)(?P<d>\d\d)",
    rf"(?P<m>\d\d?)[-/._ ]{_YEAR}",
    rf"(?P<m>\d\d){_YEAR}",
    rf"{_YEAR} ?年 ?(?P<m>\d\d?) ?月(?: ?(?P<d>\d\d?)日)?",
    rf"{_YEAR}[-/_: ]?{QUARTER_WORD} ?(?P<q>[1-4])",
    rf"{QUARTER_WORD} ?(?P<q>[1-4]){_GAP}{_ANY_YEAR}",
    rf"(?P<q>[1-4]|i{{1,3}}|iv){_ORDINAL} ?{QUARTER_WORD}{_GAP}{_ANY_YEAR}",
    rf"{_YEAR}[-/_ ]?[hs](?P<h>[12])",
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
# Below Excel's 1990, a count of days is as likely one of SAS, Stata or R, or a year with its quarter.
FIRST_SURE_SERIAL = 32_874
_QUARTERS = {"1": 1, "2": 2, "3": 3, "4": 4, "i": 1, "ii": 2, "iii": 3, "iv": 4}


class Moment(NamedTuple):
    """A month, or a day in it."""

    year: int
    month: int
    day: int | None = None

    @property
    def month_text(self) -> str:
        return f"{self.year}-{self.month:02}"

    @property
    def day_text(self) -> str | None:
        return f"{self.month_text}-{self.day:02}" if self.day else None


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


def date_readings(text: str, *, counts: bool = True, day_numbers: DayNumbers | None = None) -> dict[Order, Moment]:
    """What ``text`` means under each order of day and month in which it means anything.

    With ``counts``, a number may be a count of days (Excel's by default) or JSON's count of milliseconds.
    """
    if len(text) == 10 and text[4] == text[7] == "-" and "19" <= text < "3":
        with suppress(ValueError):
            plain = date.fromisoformat(text)
            return dict.fromkeys(ORDERS, Moment(plain.year, plain.month, plain.day))
    text = re.sub(_TIME, "", fold_text(text))
    if counts and (day := _counted_day(text, day_numbers)):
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
    return {moment.month_text for moment in moments_in_name(name)}


def moments_in_name(name: str) -> set[Moment]:
    name = fold_text(name)
    words = list(re.finditer(r"[0-9]+|[^\W\d_]+", name))
    found: dict[int, set[Moment]] = {}
    reached = 0
    for position, first in enumerate(words):
        for last in reversed(words[position : position + 5]):
            if last.end() > reached and (months := _named_months(name[first.start() : last.end()])):
                found[first.start()], reached = months, last.end()
    # In "b01_2024-06", the digits that hang on a letter are no month, since there is another.
    apart = [months for start, months in found.items() if not name[start - 1 : start].isalpha()]
    return {month for months in apart or found.values() for month in months}


def _named_months(text: str) -> set[Moment]:
    """Stricter than for a cell: "2024_1" may be the first part of a year, and "set_01" or "jun_30" no year at all."""
    if re.fullmatch(r"[0-9]{4}[-_. ][0-9]|[0-9][-_. ][0-9]{4}", text):
        return set()
    years = range(1900, 2200) if re.search("[0-9]{4}", text) else range(2008, date.today().year + 1)
    return {moment for moment in date_readings(text, counts=False).values() if moment.year in years}


def _counted_day(text: str, day_numbers: DayNumbers | None) -> date | None:
    if day_numbers and (days := re.fullmatch(r"([0-9]{1,5})(?:[.,][0-9]+)?", text)):
        return _DAY_ZERO[day_numbers] + timedelta(int(days[1]))
    if re.fullmatch(r"[0-9]{5}([.,][0-9]+)?", text) and int(text[:5]) in _SERIALS:
        return _DAY_ZERO["excel"] + timedelta(int(text[:5]))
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
        candidates = [(_month(parts), int(parts["d"]) if parts.get("d") else None)] * 2
    moments = {}
    for order, (month, day) in zip(ORDERS, candidates, strict=True):
        with suppress(ValueError):
            date(year, month, 1 if day is None else day)
            moments[order] = Moment(year, month, day)
    return moments


def _month(parts: dict[str, str]) -> int:
    """The last month of the period, or 0 for a word that names none."""
    if "name" in parts:
        return month_number(parts["name"]) or 0
    return 3 * _QUARTERS[parts["q"]] if "q" in parts else 6 * int(parts["h"]) if "h" in parts else int(parts["m"])


def is_year(text: str) -> bool:
    return re.fullmatch(r"19[7-9][0-9]|20[0-6][0-9]", text) is not None
