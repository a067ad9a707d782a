"""The numeric columns of a file: their decimal mark, their units and their bounds."""

import numpy as np

from knockon_loaders.base.columns import Floats, matches
from knockon_loaders.base.errors import listed
from knockon_loaders.base.schema import MONEY, PER_MONEY
from knockon_loaders.context import LoadContext
from knockon_loaders.languages.units import is_percent
from knockon_loaders.sheets.layouts import Fields
from knockon_loaders.values.cell_faults import Faults
from knockon_loaders.values.number_parsing import Numbers, scaled

_AMBIGUOUS = (
    "the separator may mark thousands or decimals, and the other numbers in the file do not settle it; "
    "give --decimal point or --decimal comma."
)


def parse_number_columns(
    fields: Fields, faults: Faults, load: LoadContext
) -> tuple[dict[str, Floats], dict[str, dict[str, str]]]:
    """The numbers as written, with percentages as fractions, and the currency sign of each cell that has one."""
    name, table = fields.sheet.name, fields.table
    columns = _survey_columns(fields, quick=load.options.decimal != "comma")
    shown = {mark for numbers in columns.values() for mark in numbers.evidence}
    if len(shown) > 1:
        columns = _survey_columns(fields, quick=False)
    result, signs = {}, {}
    for column, numbers in columns.items():
        mark = _decimal_mark(column, numbers, shown, faults, load)
        values, invalid = numbers.values(mark)
        if numbers.fits:
            other = numbers.fits["comma" if mark == "point" else "point"] & ~numbers.fits[mark]
            faults.add(column, other, f"not a number with a decimal {mark}, which this column is read with.")
            hint = "" if column in table.required else " If it marks no value, give it with --missing."
            faults.add(column, invalid & ~other, f"not a number.{hint}")
        else:
            faults.add(column, invalid, "not a number.")
        if column in table.required:
            faults.add(column, np.isnan(values) & ~invalid, "a number is needed here.")
        elif placeholders := sorted(numbers.placeholders - {""}):
            load.tell("warnings", name, f"read {listed(placeholders)} in {column} as no value")
        if column in MONEY:
            signs[column] = numbers.currencies
            if numbers.percent is not None:
                faults.add(column, numbers.percent, "an amount of money cannot be a percentage.")
        else:
            values = _as_fractions(column, values, numbers, faults, load)
            signs |= {column: {}} if column in PER_MONEY else {}
        result[column] = values
    return result, signs


def with_scale(values: Floats, table: str, column: str, load: LoadContext) -> Floats:
    factor = load.options.factor(table, column)
    if factor is not None and column in PER_MONEY:
        factor = float(f"{1 / factor:.15g}")
    return (values if factor is None else scaled(values, factor)) + 0.0  # adding zero turns -0 into 0


def check_bounds(column: str, values: Floats, faults: Faults, load: LoadContext) -> None:
    percent = f"if these are percentages, give --scale {column}=0.01"
    if column == "amount" and not load.options.drop_negative:
        faults.add(column, values < 0, "an amount cannot be negative; --drop-negative drops such rows.")
    elif column == "pd":
        faults.add(column, (values < 0) | (values > 1), f"a probability lies between 0 and 1; {percent}.")
    elif column == "loss_rate":
        too_large = (values > 1) | ((values < -1) & (load.options.factor("scenarios", column) is None))
        faults.add(column, too_large, f"a loss rate is a fraction of the holding; {percent}.")
    elif column in ("price_impact", "volatility"):
        faults.add(column, values < 0, "this cannot be negative.")
    elif column == "daily_volume":
        faults.add(column, values <= 0, "a volume is above zero; leave it empty for an asset that cannot be sold.")
    elif faults.fields.table.name == "exchange_rates":
        faults.add(column, values <= 0, "an exchange rate is above zero.")
    elif column == "rate" and load.options.factor("rates", column) is None:
        faults.add(column, abs(values) > 1, f"a rate is a fraction a year; {percent}, and if not, --scale rate=1.")
    if load.options.scale:
        faults.add(column, np.isinf(values), "too large once scaled.")


def _survey_columns(fields: Fields, *, quick: bool) -> dict[str, Numbers]:
    table = fields.table
    return {
        column: Numbers.of(cells, dash_is_zero=column in table.required and column in MONEY, quick=quick)
        for column, cells in fields.cells.items()
        if table.columns[column] == "number"
    }


def _decimal_mark(column: str, numbers: Numbers, shown: set[str], faults: Faults, load: LoadContext) -> str:
    """For cells such as 1.234 the option decides, then the file's other numbers if they agree, then the format."""
    sheet, ambiguous, given = faults.fields.sheet, numbers.ambiguous(), load.options.decimal
    if given and (ambiguous.any() or len(numbers.evidence) > 1):
        return given
    if len(numbers.evidence) > 1 or (numbers.evidence and not ambiguous.any()):
        mark = max(numbers.evidence, key=numbers.evidence.__getitem__)
    elif not ambiguous.any():
        return "point"
    elif len(shown) == 1:
        (mark,) = shown
    else:
        if sheet.implies_point and not shown:
            ambiguous &= matches(numbers.digits, ",")
        faults.add_first(column, ambiguous, _AMBIGUOUS)
        mark = "point"
    if mark == "comma":
        load.tell("guesses", sheet.name, "numbers have a decimal comma")
    return mark


def _as_fractions(column: str, values: Floats, numbers: Numbers, faults: Faults, load: LoadContext) -> Floats:
    fields = faults.fields
    percent = np.zeros(len(values), bool) if numbers.percent is None else numbers.percent
    # The scale of a rate for money is that of the money, and says nothing of percentages.
    scale = None if column in PER_MONEY else load.options.factor(fields.table.name, column)
    if scale not in (None, 1):
        faults.add_first(column, percent, f"a cell with % is already read as a fraction; leave out --scale {column}.")
    if scale is None and is_percent(fields.unit(column)):
        if numbers.stored and not (abs(values) > 1).any():
            # A workbook stores the cell that it shows as 3.5% as 0.035.
            faults.add_first(
                column,
                abs(values) > 0,
                f"the header says %, but these may be fractions; give --scale {column}=0.01 or --scale {column}=1.",
            )
        percent = np.ones(len(values), bool)
        load.tell("guesses", fields.sheet.name, f"read {column} as percentages, as its header says")
    return np.where(percent, scaled(values, 0.01), values) if percent.any() else values
