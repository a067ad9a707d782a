"""The columns that are not numbers: ids, text, flags, months and dates. Each ends as codes and standard labels."""

import re
import unicodedata
from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from knockon_loaders.base.columns import TEXT, Coded, map_columns, matches
from knockon_loaders.base.errors import listed, refusal
from knockon_loaders.context import LoadContext
from knockon_loaders.languages.dates import ORDERS, Moment, Order, date_readings, fold_text
from knockon_loaders.sheets.layouts import Fields
from knockon_loaders.values.cell_faults import Faults

_FLAGS = dict.fromkeys(("true", "t", "yes", "y", "1", "1.0", "sim", "s", "verdadeiro", "v"), "true") | dict.fromkeys(
    ("false", "f", "no", "n", "0", "0.0", "nao", "falso"), "false"
)
_NO_VALUE = r"(?i)^(?:na|n/a|n/d|nat|nan|null|none|-)$"
_SPREADSHEET_ERROR = r"^#(?:N/[AD]|[A-Z/0Ú]+[!?])$"
# Neo4j cannot index much more.
_LONGEST_ID_BYTES = 8_000
_AMBIGUOUS = (
    "day and month may stand in either order, and no other date in the file tells; "
    "give --dates day-first or --dates month-first."
)
Readings = list[Mapping[Order, Moment]]


def parse_text_columns(fields: Fields, faults: Faults, load: LoadContext) -> dict[str, Coded]:
    kinds = fields.table.columns
    texts = {column: cells for column, cells in fields.cells.items() if kinds[column] != "number"}
    written = map_columns(lambda _, cells: Coded.of(cells), texts, len(fields.rows))
    moments = {column: _readings(coded) for column, coded in written.items() if kinds[column] in ("month", "date")}
    order = _date_order(written, moments, faults, load)
    result = {}
    for column, coded in written.items():
        if kinds[column] == "month":
            found = [reading.get(order) for reading in moments[column]]
            _check_one_day_a_month(fields, coded, found)
            typed, needed = coded.relabelled([moment and moment.month_text for moment in found]), "a month"
        elif kinds[column] == "date":
            typed, needed = coded.relabelled([_day(reading.get(order)) for reading in moments[column]]), "a date"
        elif kinds[column] == "flag":
            flags = [_FLAGS.get(fold_text(label or "")) for label in coded.labels.to_pylist()]
            typed, needed = coded.relabelled(flags), "true or false"
        else:
            typed, needed = _as_typed(coded), "an id"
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
                invalid &= ~matches(coded.labels, _NO_VALUE)[coded.codes]
            example = {"month": ", such as 2024-06", "date": ", such as 2024-06-30"}.get(kinds[column], "")
            note = f" (read {order})" if any(len(reading) == 1 for reading in moments.get(column, ())) else ""
            faults.add(column, invalid, f"not {needed}{example}{note}.")
        result[column] = typed
    return result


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


def _readings(coded: Coded) -> Readings:
    return [date_readings(label) if label else {} for label in coded.labels.to_pylist()]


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


def _day(moment: Moment | None) -> str | None:
    return f"{moment.month_text}-{moment.day:02}" if moment and moment.day else None


def _check_one_day_a_month(fields: Fields, coded: Coded, found: list[Moment | None]) -> None:
    """Positions on two days of a month must not be added up as if they were one."""
    if len(set(fields.periods)) < len(fields.periods):
        twice = sorted({header for header in fields.periods if fields.periods.count(header) > 1})
        raise refusal(fields.sheet.name, f"there is more than one column for {listed(twice)}.")
    seen: dict[str, dict[object, str]] = {}
    for label, moment in zip(coded.labels.to_pylist(), found, strict=True):
        if moment and (moment.day or fields.periods):
            seen.setdefault(moment.month_text, {})[label if fields.periods else moment.day] = label
    for month, days in seen.items():
        if len(days) > 1:
            fix = "keep one of these columns" if fields.periods else "choose with --where month=DATE|DATE|..."
            raise refusal(
                fields.sheet.name, f"{listed(days.values())} are all in {month}, which holds one position; {fix}."
            )
