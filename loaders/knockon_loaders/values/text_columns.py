"""The columns that are not numbers: ids, text, flags, months and dates. Each ends as codes and standard labels."""

import re
import unicodedata
from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from knockon_loaders.base.columns import TEXT, Coded, Column, as_mask, map_columns, matches
from knockon_loaders.base.errors import listed, option, refusal
from knockon_loaders.context import LoadContext
from knockon_loaders.languages.dates import FIRST_SURE_SERIAL, ORDERS, Moment, Order, date_readings
from knockon_loaders.languages.month_names import in_english
from knockon_loaders.languages.phrases import fold_text, phrases
from knockon_loaders.languages.units import currency_named
from knockon_loaders.languages.vocabulary import NO_VALUE
from knockon_loaders.sheets.layouts import Fields
from knockon_loaders.values.cell_faults import Faults

_FLAGS = dict.fromkeys(("1", "1.0", *phrases("words", "yes")), "true") | dict.fromkeys(
    ("0", "0.0", *phrases("words", "no")), "false"
)
_PARTIES = {word: party for party in ("bank", "firm") for word in phrases("words", party)}
_NO_VALUE = pa.array(["nat", "-", *NO_VALUE], TEXT)
# Banks that share a group are merged, so "n/a" must not be one.
_JOINING = ("group", "lei")
# In capitals, ALL may be a bank's code.
_EVERY_BANK = r"^(?:\*|-|[Aa]ll|(?i:all banks))$"
_SPREADSHEET_ERROR = r"^#(?:N/[AD]|NV|[A-Z/0Ú]+[!?])$"
# Neo4j cannot index much more.
_LONGEST_ID_BYTES = 8_000
_AMBIGUOUS = (
    "day and month may stand in either order, and no other date in the file tells; "
    "give --dates day-first or --dates month-first."
)
Readings = list[Mapping[Order, Moment]]


def parse_text_columns(fields: Fields, faults: Faults, load: LoadContext) -> dict[str, Coded]:
    """Where the month column names days, the result has them too, as ``day``."""
    kinds = fields.table.columns
    texts = {column: cells for column, cells in fields.cells.items() if kinds[column] != "number"}
    written = map_columns(lambda _, cells: Coded.of(cells), texts, len(fields.rows))
    moments = {c: _readings(coded, load) for c, coded in written.items() if kinds[c] in ("month", "date")}
    for column in () if load.options.day_numbers else moments:
        _check_day_numbers(column, written[column], faults)
    order = _date_order(written, moments, faults, load)
    result = {}
    for column, coded in written.items():
        if kinds[column] == "month":
            found = [reading.get(order) for reading in moments[column]]
            if fields.periods:
                _check_periods_differ(fields, coded, found)
            if any(days := [moment and moment.day_text for moment in found]):
                result["day"] = coded.relabelled(days)
            typed, needed = coded.relabelled([moment and moment.month_text for moment in found]), "a month"
        elif kinds[column] == "date":
            found = [reading.get(order) for reading in moments[column]]
            typed, needed = coded.relabelled([moment and moment.day_text for moment in found]), "a date"
        elif kinds[column] == "flag":
            flags = [_FLAGS.get(fold_text(label or "")) for label in coded.labels.to_pylist()]
            typed, needed = coded.relabelled(flags), "true or false"
        else:
            typed, needed = _standard_text(column, _as_typed(coded), faults, load), "an id"
        if column in fields.table.required:
            faults.add(column, coded.missing(), f"{needed} is needed here.")
        if kinds[column] == "id":
            broken = coded.where(lambda text: pc.match_substring_regex(text, _SPREADSHEET_ERROR))
            faults.add(column, broken, "a spreadsheet's error stands in place of the id.")
            long = typed.where(lambda text: pc.greater(pc.binary_length(text), _LONGEST_ID_BYTES))
            faults.add(column, long, f"an id may have {_LONGEST_ID_BYTES:,} bytes at most; is a quote left open?")
        elif kinds[column] != "text" and typed.labels.null_count:
            invalid = typed.missing() & ~coded.missing()
            if column not in fields.table.required:
                invalid &= ~coded.where(_is_no_value)
            example = {"month": ", such as 2024-06", "date": ", such as 2024-06-30"}.get(kinds[column], "")
            note = f" (read {order})" if any(len(reading) == 1 for reading in moments.get(column, ())) else ""
            faults.add(column, invalid, f"not {needed}{example}{note}.")
        result[column] = typed
    return result


def _standard_text(column: str, coded: Coded, faults: Faults, load: LoadContext) -> Coded:
    if column in _JOINING and (marks := as_mask(_is_no_value(coded.labels))).any():
        found = listed(sorted(coded.labels.filter(marks).to_pylist()))
        load.tell("warnings", faults.fields.sheet.name, f"read {found} in {column} as no value")
        return Coded(coded.codes, pc.if_else(marks, None, coded.labels))
    if (faults.fields.table.name, column) == ("scenarios", "bank"):
        return Coded(coded.codes, pc.if_else(matches(coded.labels, _EVERY_BANK), None, coded.labels))
    if column == "currency":
        return coded.relabelled([label and (currency_named(label) or label) for label in coded.labels.to_pylist()])
    if column == "kind":
        typed = coded.relabelled([_PARTIES.get(fold_text(label or "")) for label in coded.labels.to_pylist()])
        faults.add(column, typed.missing() & ~coded.missing(), "the kind is bank or firm.")
        return typed
    return coded


def _as_typed(coded: Coded) -> Coded:
    """Text without the guards that spreadsheets need, and with one spelling for each accented letter."""
    special = matches(coded.labels, r"""^'|^="|[^\x00-\x7f]""")
    if not special.any():
        return coded
    plain = []
    for label in coded.labels.filter(special).to_pylist():
        label = re.sub(r'^="(.*)"$', r"\1", label)
        plain.append(unicodedata.normalize("NFC", re.sub(r"^'\s*(?=[-=+@＝＋－＠])", "", label)) or None)
    return Coded(coded.codes, pc.replace_with_mask(coded.labels, special, pa.array(plain, TEXT)))


def _readings(coded: Coded, load: LoadContext) -> Readings:
    labels, day_numbers = coded.labels.to_pylist(), load.options.day_numbers
    found: Readings = [date_readings(label, day_numbers=day_numbers) if label else {} for label in labels]
    dated = [at for at, label in enumerate(labels) if label and re.search("[0-9]", label)] if not all(found) else []
    if not all(found[at] for at in dated):
        for at, english in zip(dated, in_english([labels[at] for at in dated]), strict=True):
            found[at] = date_readings(english, day_numbers=day_numbers)
    return found


def _date_order(written: dict[str, Coded], moments: dict[str, Readings], faults: Faults, load: LoadContext) -> Order:
    """The order of day and month: one for the whole file, shown by dates such as 31/01/2024."""
    if load.options.dates:
        return load.options.dates
    shown = [next(iter(reading)) for found in moments.values() for reading in found if len(reading) == 1]
    if not shown:
        for column, found in moments.items():
            doubtful = np.array([reading.get(ORDERS[0]) != reading.get(ORDERS[1]) for reading in found], bool)
            if doubtful.any():
                faults.add_first(column, doubtful[written[column].codes], _AMBIGUOUS)
        return ORDERS[0]
    order = max(ORDERS, key=shown.count)
    load.tell("guesses", faults.fields.sheet.name, f"dates are {order}")
    return order


def _check_periods_differ(fields: Fields, coded: Coded, found: list[Moment | None]) -> None:
    """Two columns for one month must not be added up. Days are checked later, across files."""
    if len(set(fields.periods)) < len(fields.periods):
        twice = sorted({header for header in fields.periods if fields.periods.count(header) > 1})
        raise refusal(fields.sheet.name, f"there is more than one column for {listed(twice)}.")
    seen: dict[str, dict[str, int | None]] = {}
    for label, moment in zip(coded.labels.to_pylist(), found, strict=True):
        if moment:
            seen.setdefault(moment.month_text, {})[label] = moment.day
    for month, days in seen.items():
        if len(days) > 1 and len(set(filter(None, days.values()))) < len(days):
            fix = "keep one of these columns"
            raise refusal(fields.sheet.name, f"{listed(days)} are all in {month}, which holds one position; {fix}.")


def _check_day_numbers(column: str, coded: Coded, faults: Faults) -> None:
    """An old loan may start before 1990, but not most of them, and no report is that old."""
    early = coded.where(lambda text: pc.and_(_is_count(text), pc.less(text, str(FIRST_SURE_SERIAL))))
    if not early.any() or (column != "month" and 2 * early.sum() <= coded.where(_is_count).sum()):
        return
    fields = faults.fields
    quarterly = matches(coded.present(), "^20[0-9]{2}[1-4]$").all()
    quarters = "write it as 2024-Q2" if fields.periods else f"give {option('map', f'quarter={fields.header(column)}')}"
    faults.add_first(
        column,
        early,
        "this number may count days from 1900, 1960 or 1970; give --day-numbers excel, sas, stata or r."
        + (f" If it is a year and its quarter, {quarters}." if column == "month" and quarterly else ""),
    )


def _is_count(text: Column) -> Column:
    return pc.match_substring_regex(text, r"^[0-9]{5}([.,][0-9]+)?$")


def _is_no_value(text: Column) -> Column:
    return pc.is_in(pc.utf8_lower(text), _NO_VALUE)
