"""The wanted rows of one sheet, as typed columns of one table."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow.compute as pc

from knockon_loaders.base.columns import Coded, Column, Floats, Ints, Mask
from knockon_loaders.base.errors import listed, quoted, refusal
from knockon_loaders.context import LoadContext
from knockon_loaders.languages.dates import fold_text, months_in_name
from knockon_loaders.sheets.headers import positions_of
from knockon_loaders.sheets.layouts import Fields
from knockon_loaders.sheets.sheet import Sheet
from knockon_loaders.values.cell_faults import Faults
from knockon_loaders.values.number_columns import check_bounds, parse_number_columns, with_scale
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
        )


def filter_rows(sheet: Sheet, known: dict[str, list[int]], load: LoadContext) -> Sheet:
    """The rows that ``where`` asks for. It names a header, or one of the ``known`` columns."""
    keep = np.ones(len(sheet), bool)
    for setting, wanted in load.options.where.items():
        name = setting.removesuffix("!").strip()
        for position in (positions_of(name, sheet.header) or known.get(name, []))[:1]:
            load.used.add(("where", setting))
            coded = Coded.of(sheet.columns[position])
            texts = [label or "" for label in coded.labels.to_pylist()]
            values = {value.strip() for value in (wanted, *wanted.split("|"))}
            found = np.array([text in values for text in texts], bool)
            if found.any():
                load.used.add(("value", setting))
            elif not setting.endswith("!"):
                near = [text for text in texts if fold_text(text) in map(fold_text, values)] or sorted(texts)
                load.seen_values[setting] = near
                load.tell("warnings", sheet.name, f"no row has {quoted(wanted)} in the column {quoted(name)}")
            keep &= found[coded.codes] != setting.endswith("!")
    # In a row with too few or too many cells, the value may be under another header.
    return sheet.only(keep | np.isin(sheet.rows, list(sheet.ragged)) if sheet.ragged else keep)


def typed_part(fields: Fields, names: Sequence[str], load: LoadContext, *, scale: bool = True) -> Part:
    """``names`` are those of the sheet, its file and the folders around it, nearest first."""
    sheet, options, size = fields.sheet, load.options, len(fields.rows)
    faults = Faults(fields)
    coded, numbers = parse_text_columns(fields, faults, load), parse_number_columns(fields, faults, load)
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
    if options.month:
        keep &= ~coded["month"].where(lambda text: pc.not_equal(text, options.month))
    if scale:
        numbers = {column: with_scale(values, fields.table.name, column, load) for column, values in numbers.items()}
        for column, values in numbers.items():
            check_bounds(column, values, faults, load)
    faults.raise_among(keep)
    return Part(sheet.name, fields.table.name, coded, numbers, fields.rows, months, unread=fields.unread).only(keep)


def _month_of_file(file: str, names: Sequence[str], load: LoadContext) -> str:
    given = load.options.month or load.fallback_month
    for name in () if load.options.map.get("month") == "" else names:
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
            file, "there is no column month, and no month in the name; give --month YYYY-MM, or --map month=HEADER."
        )
    return given
