"""The files of Stata, SAS and SPSS, through ReadStat."""

import re
from importlib.util import find_spec
from typing import Any

import numpy as np
import pyarrow as pa

from knockon_loaders.base.columns import TEXT, Column, Floats, column_of, from_arrow
from knockon_loaders.base.errors import refusal
from knockon_loaders.base.limits import MEGABYTE
from knockon_loaders.context import LoadContext
from knockon_loaders.sheets.sheet import Sheet, row_numbers
from knockon_loaders.sources.apart import ReaderError, read_apart
from knockon_loaders.sources.records import typed_sheet
from knockon_loaders.sources.value_labels import with_labels

# ReadStat's name for each format, the program that writes it, and how its files begin.
_FORMATS = (
    ("dta", "Stata", rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01\x00"),
    ("sas7bdat", "SAS", rb"\x00{12}\xc2\xea\x81\x60\xb3\x14\x11\xcf"),
    ("xport", "SAS", rb"HEADER RECORD\*{7}LIB"),
    ("sav", "SPSS", rb"\$FL[23]"),
    ("por", "SPSS", rb"(?s).{0,200}SPSS PORT FILE"),
)
_DAY = 86_400
_ORIGINS = {"Stata": "1960-01-01", "SAS": "1960-01-01", "SPSS": "1582-10-14"}
# A date is a number, which only its display format gives away: the format, the counts in a day, the period meant.
# ReadStat knows too few of these, and none for months or quarters.
_DATES = {
    "Stata": ((r"%-?t[cC]", 1000 * _DAY, 0), (r"%-?t?d", 1, 0)),
    "SAS": (
        (r"DTYYQ", _DAY, 3),
        (r"DATETIME|DATEAMPM|MDYAMPM|DT[A-Z]|NLDATM|EURDFDT|(?:[BE]|IS)8601D[NTXZ]", _DAY, 0),
        (r"YYQ|QTR|NLDATEYQ", 1, 3),
        (r"DATE|DDMMYY|MMDDYY|MMYY|YYMM|YYMON|MON(?:YY|TH|NAME)|W(?:EEK|ORD)DAT|JULIAN|NLDATE|EURDF|\w+8601DA", 1, 0),
    ),
    "SPSS": ((r"QYR", _DAY, 3), (r"[AEJS]?DATE|YMDHMS|MOYR|WKYR", _DAY, 0)),
}
_STATA_PERIODS = {"m": 1, "q": 3, "h": 6}


def statistics_format(content: bytes) -> tuple[str, str] | None:
    return next(((kind, program) for kind, program, start in _FORMATS if re.match(start, content)), None)


def require_extra(name: str, program: str, module: str) -> None:
    if find_spec(module) is None:
        raise refusal(
            name,
            f"this is a file of {program}, which needs the extra 'statistics': run pip install --constraint "
            "constraints.txt '.[statistics]' in Knockon's source folder, or export the table as CSV.",
        )


def statistics_sheet(name: str, content: bytes, kind: str, program: str, load: LoadContext) -> Sheet:
    require_extra(name, program, "pyreadstat")
    if kind == "xport":
        _check_transport(name, content)
    limits = load.limits
    cells = limits.max_unpacked_mb * MEGABYTE // 8
    try:
        file = read_apart("read_statistics", content, kind, load.options.encoding, limits.max_rows, cells)
    except ReaderError as error:
        if re.search("codec|encoding|byte sequence", str(error)):
            raise refusal(name, f"the text cannot be decoded ({error}); name the encoding with --encoding.") from None
        raise refusal(name, f"the {program} file is damaged or cut short ({error}).") from None
    header, rows = file["header"], file["rows"]
    load.expect_rows(name, rows)
    load.expect_columns(name, len(header))
    load.count_unpacked(name, 8 * rows * len(header))
    if any(len(values) != rows for values in file["columns"].values()):
        raise refusal(name, f"the {program} file is cut short: it should have {rows:,} rows.")
    columns = [
        _column(file["columns"][title], file["types"][title], file["formats"].get(title) or "", program)
        for title in header
    ]
    labels = {at: file["labels"].get(title, {}) for at, title in enumerate(header)}
    return with_labels(typed_sheet(name, header, columns, row_numbers(1, rows)), labels, load)


def period_column(months: Floats, length: int) -> Column:
    """The last month of each period of ``length`` months, from any month in it, counted from January 1970."""
    return _dates(np.floor(months / length) * length + length - 1, "M")


def day_column(days: Floats) -> Column:
    """Dates from days since 1970."""
    return _dates(np.floor(days), "D")


def _dates(counts: Floats, unit: str) -> Column:
    known = np.isfinite(counts)
    distinct, codes = np.unique(np.where(known, counts, 0).clip(-1e9, 1e9).astype(np.int64), return_inverse=True)
    texts = pa.array(distinct.astype(f"datetime64[{unit}]").astype(str).tolist(), TEXT)
    return texts.take(pa.array(codes, mask=~known))


def _check_transport(name: str, content: bytes) -> None:
    """A transport file states no number of rows, and ReadStat would read a second table as rows of the first."""
    if len(content) % 80:
        raise refusal(name, "the SAS file is damaged or cut short (its last record is not whole).")
    if content.count(b"HEADER RECORD*******MEMB") > 1:
        raise refusal(name, "the SAS transport file holds several tables; export each to a file of its own.")


def _column(values: Any, stored: str, shown: str, program: str) -> Column:
    if stored == "string":
        return column_of([value if isinstance(value, str) and value else None for value in values])
    numbers = np.array(values, np.float64)
    if program == "Stata" and (period := re.match(r"%-?t([mqhw])", shown)):
        if period[1] == "w":
            years = (numbers // 52 - 10).astype("datetime64[Y]").astype("datetime64[D]").astype(np.float64)
            return day_column(years + numbers % 52 * 7)
        return period_column(numbers * _STATA_PERIODS[period[1]] - 120, _STATA_PERIODS[period[1]])
    for pattern, in_a_day, months in _DATES[program]:
        if re.match(pattern, shown if program == "Stata" else shown.upper()):
            days = np.floor(numbers / in_a_day) + float(np.datetime64(_ORIGINS[program]).astype(np.int64))
            if not months:
                return day_column(days)
            counts = days.astype("datetime64[D]").astype("datetime64[M]").astype(np.float64)
            return period_column(np.where(np.isnan(days), np.nan, counts), months)
    if stored == "float":
        # Stata's default type has seven digits: its 0.1 is to stay 0.1, and a whole number what it is.
        short = from_arrow(pa.array(numbers.astype(np.float32))).to_numpy(zero_copy_only=False)
        numbers = np.where(numbers == np.floor(numbers), numbers, short)
    return pa.array(numbers, from_pandas=True)
