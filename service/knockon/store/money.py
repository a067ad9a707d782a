"""The currency and unit of a month, against what a load states. They are no part of the checksum."""

from collections.abc import Collection, Mapping
from itertools import pairwise
from typing import NamedTuple, Self

from knockon.base.errors import InputError, name_some
from knockon.store.snapshots import Snapshot
from knockon_loaders.base.schema import MONEY, PER_MONEY


class Money(NamedTuple):
    """Either is None where nobody has stated it."""

    currency: str | None = None
    unit: float | None = None

    @classmethod
    def of(cls, snapshot: Snapshot | None) -> Self:
        return cls(snapshot.currency, snapshot.unit) if snapshot else cls()

    def __str__(self) -> str:
        unit = None if self.unit is None else f"units of {self.unit:,.15g}"
        return " ".join(filter(None, (self.currency, self.currency and unit and "in", unit)))

    def contradicts(self, other: "Money") -> bool:
        return any(None not in pair and pair[0] != pair[1] for pair in zip(self, other, strict=True))

    def over(self, older: "Money") -> "Money":
        return Money(self.currency or older.currency, self.unit or older.unit)


def tables_with_money(columns: Mapping[str, Collection[str]]) -> list[str]:
    return [name for name, own in columns.items() if not (MONEY | PER_MONEY).isdisjoint(own)]


def money_after(stated: Money, given: Collection[str], current: Snapshot | None, *, relabel: bool) -> Money:
    """What a month will be in, once the ``given`` tables are laid over its current revision."""
    stored = Money.of(current)
    if current and stated.contradicts(stored):
        kept = [name for name in tables_with_money(current.columns) if name not in given]
        if kept or not relabel:
            raise _contradiction(current.month, stored, stated, kept)
    return stated.over(stored)


def assumed_notes(stated: Money, loaded: Mapping[str, Money]) -> list[str]:
    """What the files did not state, and is taken from the months that they restate."""
    months: dict[Money, list[str]] = {}
    for month, money in loaded.items():
        assumed = Money(None if stated.currency else money.currency, None if stated.unit else money.unit)
        if assumed != Money():
            months.setdefault(assumed, []).append(month)
    return [f"The files are taken to be in {money}, as stored for {name_some(own)}." for money, own in months.items()]


def neighbour_warnings(loaded: Mapping[str, Money], current: Mapping[str, Snapshot]) -> list[str]:
    """Where a month of the load and the nearest one that states its money will differ."""
    after = {month: Money.of(snapshot) for month, snapshot in current.items()} | dict(loaded)
    pairs = set()
    for part in range(len(Money._fields)):
        stating = sorted(month for month, money in after.items() if money[part] is not None)
        pairs |= {(one, other) for one, other in pairwise(stating) if after[one][part] != after[other][part]}
    return [
        f"{one} is in {after[one]} and {other} is in {after[other]}. Amounts are not converted between months, so "
        "changes from one to the other mean nothing, and no balance sheet is carried across."
        for one, other in sorted(pairs)
        if one in loaded or other in loaded
    ]


def _contradiction(month: str, stored: Money, stated: Money, kept: list[str]) -> InputError:
    options = []
    if stated.currency and stored.currency not in (None, stated.currency):
        options.append(
            f"--currency {stored.currency} and a table exchange_rates (month, currency, rate), which converts money "
            "whose currency the files name"
        )
    if stated.unit and stored.unit and stated.unit != stored.unit:
        options.append(
            f"--unit {stored.unit:.15g}, adding --scale {stated.unit / stored.unit:.15g} only if the files "
            "themselves name no unit"
        )
    together = f"load them together with its {name_some(kept)} and add" if kept else "add"
    return InputError(
        f"{month} is stored in {stored}, and these files are in {stated}; nothing was stored. Convert them with "
        f"{'; and with '.join(options)}. If the month itself should be in {stated}, {together} --relabel."
    )
