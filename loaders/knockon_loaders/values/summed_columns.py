"""Figures that ``map`` gives as a sum of columns, such as ``deposits=RCON2200 + RCFN2200``."""

import numpy as np
import pyarrow as pa

from knockon_loaders.base.errors import listed, quoted, refusal
from knockon_loaders.base.schema import MONEY, Table
from knockon_loaders.context import LoadContext
from knockon_loaders.languages.units import split_unit
from knockon_loaders.sheets.chosen_columns import check_one_unit
from knockon_loaders.sheets.headers import positions_of
from knockon_loaders.sheets.layouts import plain_fields
from knockon_loaders.sheets.sheet import Sheet
from knockon_loaders.values.cell_faults import Faults
from knockon_loaders.values.number_columns import parse_number_columns


def with_sums(sheet: Sheet, load: LoadContext) -> Sheet:
    """The sheet with a further column for each sum whose terms it has. An empty term adds nothing."""
    for column in sorted(MONEY.intersection(load.options.map)):
        for wanted in load.options.headers(column):
            if " + " not in wanted or wanted.strip() in sheet.header:
                continue
            terms = {term: positions_of(term, sheet.header)[:1] for term in wanted.split(" + ")}
            if all(terms.values()):
                sheet = _with_sum(sheet, column, wanted.strip(), [found[0] for found in terms.values()], load)
            elif any(terms.values()):
                lacking = listed(term for term, found in terms.items() if not found)
                raise refusal(sheet.name, f"{column} is to be {quoted(wanted)}, and there is no header {lacking}.")
    return sheet


def _with_sum(sheet: Sheet, column: str, header: str, positions: list[int], load: LoadContext) -> Sheet:
    check_one_unit(sheet, column, positions)
    terms = {sheet.header[at]: at for at in positions}
    fields = plain_fields(sheet, Table("banks", {}, dict.fromkeys(terms, "number"), ()), terms)
    faults = Faults(fields)
    values = np.array(list(parse_number_columns(fields, faults, load)[0].values()))
    faults.raise_among(np.ones(len(sheet), bool))
    total = pa.array(np.nansum(values, axis=0), mask=np.isnan(values).all(axis=0))
    unit = " ".join([*split_unit(sheet.header[positions[0]])[1], *sheet.units[positions[0] :][:1]])
    return sheet.with_column(header, total, unit)
