"""A value as its kind is written."""

import csv
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from knockon.base.errors import InputError, name_some
from knockon.data.bank_names import id_of_name
from knockon.figures.declarations import FRACTIONS, IDS, Figure
from knockon.figures.money import Money
from knockon.figures.wording import MISSING, number, one_line, percent, shortened, text

# By the kind of id, and then by the id.
NamesById = Mapping[str, Mapping[str, str]]


def merged_names(*sources: NamesById) -> NamesById:
    """Later sources win."""
    merged: dict[str, dict[str, str]] = {}
    for names in sources:
        for kind, of_kind in names.items():
            merged.setdefault(kind, {}).update(of_kind)
    return merged


@dataclass(frozen=True)
class Writer:
    """
    >>> writer = Writer(Money("BRL", 1), {"bank": {"00010045": "BRADESCO"}})
    >>> writer.text(0.1534, Figure("share", "", "")), writer.text("00010045", Figure("bank", "", ""))
    ('15.3%', 'BRADESCO (00010045)')
    """

    money: Money = field(default_factory=Money)
    names: NamesById = field(default_factory=dict)
    # Where room is short. Ids are never cut, and at 0 they stand alone.
    longest_name: int = 200

    def text(self, value: Any, figure: Figure | None, row: Mapping[str, Any] | None = None) -> str:
        """``value`` has one of JSON's types. ``row`` is needed where the kind depends on another column."""
        kind = figure.kind_in(row or {}) if figure else "number"
        if value is None:
            return MISSING
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, int | float):
            if kind in FRACTIONS:
                return percent(value).replace("%", " pp") if figure and figure.is_change else percent(value)
            return self.money.text(value) if kind == "money" else number(value)
        if kind == "banks":
            return self.several(value if isinstance(value, list) else next(csv.reader([value]), []))
        if kind in IDS:
            return self.named(value, kind)
        return one_line(figure.values.get(value, value) if figure and isinstance(value, str) else text(value))

    def named(self, key: str, kind: str = "bank") -> str:
        name = self.names.get(kind, {}).get(key)
        if not name or name == key or not self.longest_name:
            return one_line(str(key))
        return f"{shortened(name, self.longest_name)} ({one_line(key)})"

    def id_of(self, bank: str) -> str:
        """The id of a bank that a parameter gives, which may be by name."""
        names = self.names.get("bank", {})
        with suppress(InputError):  # a name that two banks share is shown as it was given
            bank = bank if bank in names else id_of_name(bank, names.items(), "bank") or bank
        return bank

    def several(self, keys: Iterable[str], kind: str = "bank", most: int = 3) -> str:
        named = [self.named(key, kind) for key in keys]
        if 1 < len(named) <= most:
            return f"{', '.join(named[:-1])} and {named[-1]}"
        return name_some(named, most)
