"""The wanted rows of one sheet, as typed columns of one table."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from knockon_loaders.base.columns import TEXT, Coded, Column, Floats, Ints, Mask
from knockon_loaders.base.errors import listed, quoted, refusal
from knockon_loaders.base.schema import MONEY, PER_MONEY
from knockon_loaders.context import LoadContext
from knockon_loaders.languages.dates import moments_in_name, months_in_name
from knockon_loaders.sheets.layouts import Fields
from knockon_loaders.values.cell_faults import Faults
from knockon_loaders.values.number_columns import check_bounds, parse_number_columns, with_scale
from knockon_loaders.values.stated_money import Money, stated_money, with_money_roles
from knockon_loaders.values.text_columns import parse_text_columns
from knockon_loaders.values.total_rows import totals_rows


@dataclass(frozen=True)
class Part:
    """The rows that one sheet gives to one table."""

    file: str
    table: str
    labels: dict[str, Coded]
    figures: dict[str, Floats]
    rows: Ints  # the number of each row in the file
    months: set[str]  # those that the sheet speaks of, wanted or not
    filtered: int = 0
    unread: dict[str, Column] = field(default_factory=dict)
    roles: dict[str, str] = field(default_factory=dict)  # as in Sheet; their cells are among the unread
    money: dict[str, Money] = field(default_factory=dict)
    headers: dict[str, tuple[str, int]] = field(default_factory=dict)  # each column's header, and its rank

    def only(self, keep: Mask) -> "Part":
        if keep.all():
            return self
        return replace(
            self,
            labels={column: coded[keep] for column, coded in self.labels.items()},
            figures={column: values[keep] for column, values in self.figures.items()},
            rows=self.rows[keep],
            filtered=self.filtered + int((~keep).sum()),
            unread={header: cells.filter(keep) for header, cells in self.unread.items()},
            money={column: money.only(keep) for column, money in self.money.items()},
        )


def typed_part(fields: Fields, names: Sequence[str], load: LoadContext, *, scale: bool = True) -> Part:
    """``names`` are those of the sheet, its file and the folders around it, nearest first."""
    if scale and not (MONEY | PER_MONEY).isdisjoint(fields.cells):
        fields = with_money_roles(fields, load)
    if load.options.missing:
        fields = _without_marks(fields, load.options.missing)
    sheet, options, size = fields.sheet, load.options, len(fields.rows)
    faults = Faults(fields)
    coded = parse_text_columns(fields, faults, load)
    numbers, signs = parse_number_columns(fields, faults, load)
    money = {column: stated_money(fields, column, own, names, faults, load) for column, own in signs.items()}
    keep = ~totals_rows(fields, coded, numbers, load)
    months: set[str] = set()
    if "month" not in fields.table.required:
        faults.raise_among(keep)
        return Part(sheet.name, fields.table.name, coded, numbers, fields.rows, months).only(keep)
    if "month" in coded:
        months = set(coded["month"][keep].present().to_pylist())
        named = months_in_name(names[0]) if names and len(months) == 1 else set()
        if named and named.isdisjoint(months):
            load.tell("warnings", sheet.name, f"the name says {min(named)} and the rows {min(months)}; the rows count")
    else:
        month = _month_of_file(sheet.name, names, load)
        coded["month"], months = Coded.constant(month, size), {month}
    if "day" not in coded and len(months) == 1 and (day := _day_of_file(names, min(months), load)):
        coded["day"] = Coded.constant(day, size)
    if options.month:
        keep &= ~coded["month"].where(lambda text: pc.not_equal(text, options.month))
    if scale:
        numbers = {column: with_scale(values, fields.table.name, column, load) for column, values in numbers.items()}
        for column, values in numbers.items():
            check_bounds(column, values, faults, load)
    faults.raise_among(keep)
    headers = {column: (fields.header(column), rank) for column, rank in fields.ranks.items()}
    part = Part(
        sheet.name,
        fields.table.name,
        coded,
        numbers,
        fields.rows,
        months,
        0,
        fields.unread,
        sheet.roles,
        money,
        headers,
    )
    return part.only(keep)


def _without_marks(fields: Fields, marks: list[str]) -> Fields:
    """The user's own marks for no value, as empty cells. An id is never one."""
    cells = dict(fields.cells)
    for column in cells.keys() - fields.table.ids:
        marked = Coded.of(cells[column]).where(lambda text: pc.is_in(text, pa.array(marks, TEXT)))
        cells[column] = cells[column].take(pa.array(np.arange(len(marked)), mask=marked))
    return replace(fields, cells=cells)


def _day_of_file(names: Sequence[str], month: str, load: LoadContext) -> str | None:
    for name in () if load.options.leaves_out("month") else names:
        if moments := moments_in_name(name):
            days = {moment.day_text for moment in moments if moment.month_text == month}
            return days.pop() if len(days) == 1 else None
    return None


def _month_of_file(file: str, names: Sequence[str], load: LoadContext) -> str:
    given = load.options.month or load.fallback_month
    for name in () if load.options.leaves_out("month") else names:
        months = months_in_name(name)
        if len(months) == 1:
            load.tell("guesses", file, "the month is taken from the name")
            return months.pop()
        if months and not given:
            raise refusal(
                file, f"the name {quoted(name)} may mean {listed(sorted(months))}; give the month with --month."
            )
        if months:
            break
    if given is None:
        raise refusal(
            file,
            "there is no column month, and no month in the name; give --month YYYY-MM, or "
            "--map month=HEADER (and --map year=HEADER, if that is apart).",
        )
    return given
