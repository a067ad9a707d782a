"""A month out of several columns (year, quarter or month, day), or out of a bare year or quarter."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from knockon_loaders.base.columns import TEXT, Coded, Column
from knockon_loaders.base.errors import option, quoted, refusal
from knockon_loaders.context import LoadContext
from knockon_loaders.languages.dates import QUARTER_WORD, is_year, months_in_name
from knockon_loaders.languages.month_names import in_english, month_number
from knockon_loaders.languages.phrases import fold_text
from knockon_loaders.sheets.headers import Match, role_position
from knockon_loaders.sheets.sheet import Sheet

_YEAR_AND_QUARTER = r"((?:19|20)[0-9]{2})([-./_ ]?)(0?)([1-4])"
_QUARTER = rf"(?:{QUARTER_WORD} ?)?0?([1-4])\.? ?(?:{QUARTER_WORD})?"


def join_calendar_columns(sheet: Sheet, names: Sequence[str], load: LoadContext) -> Sheet:
    """The sheet with one column that names the whole month. Cells that fit no pattern stay, and are reported later."""
    options = load.options
    if options.leaves_out("month") or not len(sheet):
        return sheet
    year, quarter = (role_position(role, sheet.header, load) for role in ("year", "quarter"))
    months = [at for at in Match.of("banks", sheet.header, options).candidates.get("month", []) if at != quarter]
    if year is not None and (month := next((at for at in months if _holds(sheet, at, _month)), None)) is not None:
        return _of_year_and_month(sheet, year, month, load)
    if len(months) == 1 and not options.day_numbers and _holds(sheet, months[0], is_year):
        load.tell("guesses", sheet.name, "read each year as its December")
        return sheet.with_cells(months[0], _rewritten(sheet.columns[months[0]], _december))
    if months:
        return sheet
    if quarter is not None:
        return _of_quarter(sheet, year, quarter, load)
    if year is not None and _holds(sheet, year, is_year) and _is_the_period(sheet, year, names, load):
        load.tell("guesses", sheet.name, "read each year as its December")
        return sheet.with_role("year", year).with_column("month", _rewritten(sheet.columns[year], _december))
    return sheet


def _is_the_period(sheet: Sheet, year: int, names: Sequence[str], load: LoadContext) -> bool:
    """Where the month is known otherwise, a column year may be that of a bank's founding."""
    if load.options.headers("year"):
        return True
    given = load.options.month or load.fallback_month
    return not any(map(months_in_name, names)) and (not given or len(Coded.of(sheet.columns[year]).present()) > 1)


def _of_year_and_month(sheet: Sheet, year: int, month: int, load: LoadContext) -> Sheet:
    def whole(year: str, month: str, day: str = "") -> str:
        number = _month(month)
        return f"{year}-{number:02}" + (day and f"-{day:0>2}") if number else f"{year} {month}".strip()

    parts = {"year": year, "month": month}
    if (day := role_position("day", sheet.header, load)) is not None and _holds(sheet, day, str.isdigit):
        parts["day"], sheet = day, sheet.with_role("day", day)
    load.tell("guesses", sheet.name, f"joined {' and '.join(quoted(sheet.header[at]) for at in parts.values())}")
    named = Coded.of(sheet.columns[month])
    english = named.relabelled(in_english([label or "" for label in named.labels.to_pylist()])).texts()
    cells = [english if at == month else sheet.columns[at] for at in parts.values()]
    return sheet.with_role("year", year).with_cells(month, _joined(cells, whole))


def _of_quarter(sheet: Sheet, year: int | None, quarter: int, load: LoadContext) -> Sheet:
    header, cells = sheet.header[quarter], sheet.columns[quarter]
    if year is not None and _holds(sheet, quarter, _quarter):
        load.tell("guesses", sheet.name, f"joined {quoted(sheet.header[year])} and {quoted(header)}")
        cells = _joined([sheet.columns[year], cells], lambda year, own: f"{year}-Q{_quarter(own)}" if year else own)
        return sheet.with_role("year", year).with_role("quarter", quarter).with_column("month", cells)
    found = [re.fullmatch(_YEAR_AND_QUARTER, label) for label in Coded.of(cells).present().to_pylist()]
    told = bool(load.options.headers("quarter"))
    if (forms := [form for form in found if form]) and len(forms) == len(found):
        # 2024-03 may be the first quarter's last month, and 2024-04 the second's first.
        if told or any(form[4] == "2" or (form[2] in ("", ".") and not form[3]) for form in forms):
            load.tell("guesses", sheet.name, f"read {quoted(forms[0][0])} as quarter {forms[0][4]} of {forms[0][1]}")
            cells, told = _rewritten(cells, lambda label: re.sub(_YEAR_AND_QUARTER, r"\1-Q\4", label)), True
        elif not forms[0][3]:
            raise refusal(
                sheet.name,
                f"{quoted(forms[0][0])} may name a quarter or a month; "
                f"give {option('map', f'quarter={header}')} or {option('map', f'month={header}')}.",
            )
    return sheet.with_role("quarter", quarter).with_column("month", cells) if told else sheet


def _december(label: str) -> str:
    return f"{label}-12" if is_year(label) else label


def _month(label: str) -> int | None:
    if label.isdecimal():
        return int(label) if len(label) < 3 and 1 <= int(label) <= 12 else None
    return month_number(fold_text(label).rstrip(".")) if label.rstrip(".").isalpha() else None


def _quarter(label: str) -> str:
    text = fold_text(label)
    found = re.fullmatch(_QUARTER, {"i": "1", "ii": "2", "iii": "3", "iv": "4"}.get(text, text))
    return found[1] if found else ""


def _holds(sheet: Sheet, position: int, test: Callable[[str], object]) -> bool:
    """Whether most of the column's first cells pass."""
    labels = _whole_numbers(sheet.columns[position].slice(0, 200)).texts().drop_null().to_pylist()
    labels = in_english(labels) if test is _month and all(label.rstrip(".").isalpha() for label in labels) else labels
    return 2 * sum(map(bool, map(test, labels))) > len(labels)


def _whole_numbers(cells: Column) -> Coded:
    """A program that holds years as floats writes 2024.0."""
    coded = Coded.of(cells)
    return Coded(coded.codes, pc.replace_substring_regex(coded.labels, r"^([0-9]+)[.,]0$", r"\1"))


def _rewritten(cells: Column, rewrite: Callable[[str], str]) -> Column:
    return _joined([cells], rewrite)


def _joined(columns: Sequence[Column], join: Callable[..., str]) -> Column:
    """``join`` of each row's cells, called once for each distinct row."""
    coded = list(map(_whole_numbers, columns))
    key = np.ravel_multi_index([one.codes for one in coded], [len(one.labels) for one in coded])
    _, example, codes = np.unique(key, return_index=True, return_inverse=True)
    rows = zip(*(one[example].texts().fill_null("").to_pylist() for one in coded), strict=True)
    return pa.array([join(*row) or None for row in rows], TEXT).take(codes)
