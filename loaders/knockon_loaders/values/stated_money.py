"""What a sheet says of its money: the currency, and what 1 stands for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from knockon_loaders.base.columns import Coded, Mask, as_text
from knockon_loaders.base.errors import listed, option, quoted, refusal
from knockon_loaders.context import LoadContext
from knockon_loaders.languages.phrases import fold_text
from knockon_loaders.languages.units import (
    SIGN_OF,
    currency_in,
    currency_named,
    is_doubtful,
    is_unit,
    multiple_in,
    unit_in_title,
    words,
)
from knockon_loaders.sheets.headers import role_position
from knockon_loaders.sheets.layouts import Fields
from knockon_loaders.values.cell_faults import Faults

_ONES = r"(?i)1(?:\.0)?|units?|ones"
_CODE_IN_NAME = r"(?i)(?<![a-z])(?:usd|eur|gbp|jpy|chf|brl|cny|cad|aud|sek|nok|dkk|pln|czk|huf|mxn)(?![a-z])"


@dataclass(frozen=True)
class Money:
    """The currency and the multiple of each row of one column, where any is stated. A multiple is a float's text."""

    currency: Coded | None = None
    multiple: Coded | None = None
    # SDMX's UNIT_MULT is a part of the number, and not the unit that somebody chose for the table.
    is_exponent: bool = False

    def only(self, keep: Mask) -> "Money":
        currency, multiple = (None if coded is None else coded[keep] for coded in (self.currency, self.multiple))
        return replace(self, currency=currency, multiple=multiple)


def with_money_roles(fields: Fields, load: LoadContext) -> Fields:
    """Mark the unread columns that give each row's currency or unit. Known words need no known header."""
    sheet = fields.sheet
    for role in ("currency", "unit", "unit_mult"):
        position = role_position(role, sheet.header, load)
        if position is not None and (cells := fields.unread.get(header := sheet.header[position])) is not None:
            labels = Coded.of(cells).present().to_pylist()
            if role != "unit" or load.options.headers(role) or any(_unit_words(label) for label in labels):
                sheet = sheet.with_role(role, position)
            elif len(labels) > 1:
                finding = f"the column {quoted(header)} has {listed(sorted(labels))}, but amounts are read as one unit"
                load.tell("warnings", sheet.name, finding)
    for header, cells in fields.unread.items():
        first = Coded.of(cells.slice(0, 500)).present().slice(0, 20).to_pylist()
        for role, is_one in (("currency", currency_named), ("unit", _is_worded_multiple)):
            free = role not in sheet.roles and header not in sheet.roles.values() and not load.options.leaves_out(role)
            if free and first and first != ["ALL"] and all(map(is_one, first)):
                load.tell(
                    "guesses", sheet.name, f"read {quoted(header)} as the {role}, since it holds {listed(first, 3)}"
                )
                sheet = sheet.with_role(role, sheet.header.index(header))
    return replace(fields, sheet=sheet)


def _is_worded_multiple(label: str) -> bool:
    return len(label) > 3 and is_unit(label) and multiple_in(words(label)) is not None


def _unit_words(label: str) -> list[str]:
    """A cell's unit. A plain 1000 is thousands."""
    if re.fullmatch(r"1(?:000){1,4}(?:\.0)?", label):
        return ["000"] * (len(label.removesuffix(".0")) // 3)
    return words(label) if is_unit(label) else unit_in_title(label.replace("_", " "))


def stated_money(
    fields: Fields, column: str, signs: dict[str, str], names: Sequence[str], faults: Faults, load: LoadContext
) -> Money:
    """The nearest statement counts: the cell, its header, its row, the title, the name of the file."""
    own = fields.unit(column)
    title = unit_in_title(" . ".join(cell for row in fields.sheet.titles for cell in row))
    currency = (
        None if load.options.leaves_out("currency") else _currency(fields, column, own, title, signs, names, load)
    )
    roles = fields.sheet.roles
    if "unit_mult" in roles:
        exponents = Coded.of(fields.unread[roles["unit_mult"]])
        found = [re.match(r"-?[0-9]{1,2}(?=$|:)", label or "0") for label in exponents.labels.to_pylist()]
        multiples = exponents.relabelled([power and f"1e{power[0]}" for power in found])
        faults.add(None, multiples.missing(), f"{quoted(roles['unit_mult'])} must be a power of ten, such as 3 or 6.")
        return Money(currency, multiples, is_exponent=True)
    if "unit" in roles and not multiple_in(own):
        units = Coded.of(fields.unread[roles["unit"]])
        found_units = [_unit_words(label or "") for label in units.labels.to_pylist()]
        if any(map(multiple_in, found_units)):
            labels = zip(units.labels.to_pylist(), found_units, strict=True)
            unknown = np.array([not unit and not re.fullmatch(_ONES, label or "") for label, unit in labels])
            faults.add(None, unknown[units.codes], f"{quoted(roles['unit'])} must name a unit, such as thousands.")
            multiples = units.relabelled([_multiple(fields, unit, load) or "1.0" for unit in found_units])
            return Money(currency, multiples)
    multiple = _multiple(fields, own if multiple_in(own) else title, load)
    return Money(currency, Coded.constant(multiple, len(fields.rows)) if multiple else None)


def _multiple(fields: Fields, unit: list[str], load: LoadContext) -> str | None:
    if not is_doubtful(unit):
        return str(multiple) if (multiple := multiple_in(unit)) else None
    if not load.options.unit and not load.options.scale:
        doubt = "may mean thousands or millions; the money was read as written, and --unit says which it is"
        load.tell("warnings", fields.sheet.name, f"{quoted(' '.join(unit))} {doubt}")
    return None


def _currency(
    fields: Fields,
    column: str,
    own: list[str],
    title: list[str],
    signs: dict[str, str],
    names: Sequence[str],
    load: LoadContext,
) -> Coded | None:
    sheet, size = fields.sheet, len(fields.rows)
    header, by_row = _row_currencies(fields)
    in_header, in_title = currency_in(own), currency_in(title)
    if by_row is not None and not load.options.headers("currency"):
        others = sorted(set(by_row.present().to_pylist()) - {in_header or in_title})
        if in_header:
            if others:
                load.tell(
                    "guesses",
                    sheet.name,
                    f"the amounts are in {in_header} as their header says, whatever {quoted(header)} says",
                )
            by_row = None
        elif in_title and len(in_title) == 3 and others:
            raise refusal(
                sheet.name,
                f"the title says {in_title}, and the column {quoted(header)} has {listed(others)}. If the amounts are "
                f"in those, give {option('map', f'currency={header}')}; if all are in {in_title}, "
                f"{option('ignore', header)}.",
            )
    named = {code.upper() for name in names[:2] for code in re.findall(_CODE_IN_NAME, name)}
    whole = in_header or in_title or (named.pop() if len(named) == 1 else None)
    stated = by_row if by_row is not None else Coded.constant(whole, size) if whole else None
    if not signs:
        return stated
    cells = Coded.of(as_text(fields.cells[column]))
    by_text = {cell.strip(): currency_named(sign) or sign for cell, sign in signs.items()}
    in_cells = cells.relabelled([by_text.get(label or "") for label in cells.labels.to_pylist()]).texts()
    if stated is None:
        return Coded.of(in_cells)
    # A bare $ says less than the USD of the header.
    signs_of_stated = stated.relabelled([SIGN_OF.get(label) for label in stated.labels.to_pylist()]).texts()
    return Coded.of(
        pc.if_else(
            pc.equal(in_cells, signs_of_stated).fill_null(False), stated.texts(), pc.coalesce(in_cells, stated.texts())
        )
    )


def _row_currencies(fields: Fields) -> tuple[str, Coded | None]:
    """A word that names no currency is kept, so that two such words still clash."""
    for role in ("currency", "unit"):
        if header := fields.sheet.roles.get(role):
            coded = Coded.of(fields.unread[header])
            labels = coded.labels.to_pylist()
            found = [label and (currency_named(label) or currency_in(_unit_words(label))) for label in labels]
            if role == "currency" and len(coded.present()) > 1:
                found = [
                    currency or (label and fold_text(label)) for currency, label in zip(found, labels, strict=True)
                ]
            if any(found):
                return header, coded.relabelled(found)
    return "", None
