"""Columns that were not read, and whose content shows that they should have been. No header need be understood."""

import calendar
import re

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from knockon_loaders.base.columns import Coded, Column, as_mask
from knockon_loaders.base.errors import listed, option, quoted, refusal
from knockon_loaders.base.schema import READABLE, REGISTERS
from knockon_loaders.context import LoadContext
from knockon_loaders.languages.dates import Moment, date_readings, is_year
from knockon_loaders.languages.month_names import in_english
from knockon_loaders.sheets.headers import WORD_AND_YEAR
from knockon_loaders.sheets.layouts import Fields
from knockon_loaders.sheets.sides import names_own_party
from knockon_loaders.values.typed_rows import Part

_FIRST_ROWS, _MOST_DATES = 500, 5_000


def check_unread_columns(fields: Fields, part: Part, load: LoadContext) -> None:
    unread = {header: cells for header, cells in part.unread.items() if header not in part.roles.values()}
    if not unread:
        return
    doubtful = fields.periods and any(re.search(r"\d\d", header) for header in unread)
    load.tell("warnings" if doubtful else "notes", part.file, f"columns not read: {listed(unread, 8)}")
    if "month" not in part.labels or not len(part.rows):
        return
    first = {header: Coded.of(cells.slice(0, _FIRST_ROWS)).present() for header, cells in unread.items()}
    for header, cells in unread.items():
        if not load.options.leaves_out("month") and _are_dates(first[header].slice(0, 5).to_pylist()):
            _check_dates(fields, part, header, Coded.of(cells), load)
        if part.table == "exposures" and "reporter" not in part.labels:
            _check_reporter(part, header, cells, load)
            if len(first[header]) <= 2 and not load.options.leaves_out("side"):
                _check_sides(fields, part, header, Coded.of(cells), load)
    numeric = [
        header for header, labels in first.items() if len(labels) and re.search(r"^-?[0-9.,]+$", labels[0].as_py())
    ]
    if part.table == REGISTERS["bank"] and not part.figures and numeric:
        load.figureless[part.file] = numeric


def _are_dates(labels: list[str]) -> bool:
    return bool(labels) and all(re.search("[0-9]{2}", label) for label in labels) and all(_moments(labels))


def _moments(labels: list[str]) -> list[set[Moment]]:
    """What each label may mean. A count of days is a date only if all of them end a month."""
    if all(map(is_year, labels)):
        return [{Moment(int(label), 12)} for label in labels]
    worded = all(re.fullmatch(WORD_AND_YEAR, label) for label in labels)
    found = [set(date_readings(label).values()) for label in (in_english(labels) if worded else labels)]
    counts = [own for label, own in zip(labels, found, strict=True) if re.fullmatch(r"[0-9]{5}([.,][0-9]+)?", label)]
    return found if all(_ends_month(moment) for own in counts for moment in own) else [set() for _ in labels]


def _check_dates(fields: Fields, part: Part, header: str, coded: Coded, load: LoadContext) -> None:
    labels = coded.present().slice(0, _MOST_DATES).to_pylist()
    readings = _moments(labels)
    if 10 * sum(map(bool, readings)) < 9 * len(labels):
        return
    own = set(part.labels["month"].present().to_pylist())
    others = [
        label
        for label, found in zip(labels, readings, strict=True)
        if found and own.isdisjoint(m.month_text for m in found) and not any(month.startswith(label) for month in own)
    ]
    hints = (
        f"If it says which month a row is of, give {option('map', f'month={header}')}; "
        f"if not, {option('ignore', header)}"
    )
    if is_year(labels[0]):
        hints = f"{hints}. Beside a column of months, give {option('map', f'year={header}')} --map month=HEADER"
    if "month" in fields.cells and others:
        return  # such as the day on which a loan was made
    repeats = len(labels) > 1 and repeated_share(part, coded)
    moments = [min(found) for found in readings if found]
    if others:
        finding = f"the column {quoted(header)} holds dates of other months than {min(own)}: {listed(sorted(others))}"
        monthly = len({moment[:2] for moment in moments}) == len(labels) > 1
        if repeats > 0.5 or (monthly and (repeats or (all(map(_ends_month, moments)) and not is_year(labels[0])))):
            raise refusal(part.file, f"{finding}. {hints}.")
        load.tell("warnings", part.file, f"{finding}. {hints}")
    elif repeats and "amount" in part.figures and len({moment[:2] for moment in moments}) < len(labels):
        finding = f"rows of one pair on several days of a month ({quoted(header)}) were summed"
        load.tell("warnings", part.file, f"{finding}. {hints}")


def _ends_month(moment: Moment) -> bool:
    return moment.day is None or moment.day == calendar.monthrange(moment.year, moment.month)[1]


def repeated_share(part: Part, coded: Coded) -> float:
    """The share of the table's keys that stand with more than one value of the column."""
    keys = [part.labels[column].codes for column in READABLE[part.table].key if column in part.labels]
    return float((pd.Series(coded.codes).groupby(keys).nunique() > 1).mean())


def _check_reporter(part: Part, header: str, cells: Column, load: LoadContext) -> None:
    for size in (_FIRST_ROWS, len(cells)):
        text = Coded.of(cells.slice(0, size)).texts()
        rows = np.arange(len(text))
        lends, borrows = (as_mask(pc.equal(text, part.labels[side][rows].texts())) for side in ("lender", "borrower"))
        if not (lends | borrows).all():
            return
    if not load.options.leaves_out("reporter") and repeated_share(part, Coded.of(cells)):
        raise refusal(
            part.file,
            f"the column {quoted(header)} always names the lender or the borrower, and some pairs stand with both. If "
            f"it says who reports, give {option('map', f'reporter={header}')}, and each loan counts once; if the rows "
            f"are to be summed, {option('ignore', header)}.",
        )


def _check_sides(fields: Fields, part: Part, header: str, coded: Coded, load: LoadContext) -> None:
    values = sorted(set(coded.present().to_pylist()))
    if len(values) != 2:
        return
    rows = pd.DataFrame({name: part.labels[name].texts().to_pandas() for name in ("month", "lender", "borrower")})
    rows["amount"] = abs(part.figures["amount"])
    one, other = (
        rows[as_mask(pc.equal(coded.texts(), value))].groupby(["month", *ends])["amount"].sum().rename_axis([None] * 3)
        for value, ends in zip(values, (("lender", "borrower"), ("borrower", "lender")), strict=True)
    )
    mirrored = int((abs(one - other.reindex(one.index)) <= 0.05 * one).sum())
    hints = (
        f"If it says whether {quoted(fields.header('lender'))} lends or borrows, give "
        f"{option('lending', values[0])} or {option('lending', values[1])}, whichever says lending; if not, "
        f"{option('ignore', header)}"
    )
    if mirrored and 4 * mirrored >= min(len(one), len(other)):
        raise refusal(
            part.file,
            f"the column {quoted(header)} has two values, {listed(values)}, and the rows of one mirror those of the "
            f"other, as when both sides report a loan. {hints}.",
        )
    if names_own_party(fields):
        load.tell(
            "warnings", part.file, f"every row is read as a claim, though {quoted(header)} has two values. {hints}"
        )
