"""Who is who: which id an LEI, another code, an old name or a predecessor stands for in each month."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from knockon_loaders.base.errors import listed, quoted, refusal
from knockon_loaders.base.schema import REGISTERS, Party
from knockon_loaders.tables.coverage import months_apart


class Alias(NamedTuple):
    """``alias`` means ``id`` from ``month`` on, or always. An alias that means itself ends an earlier one."""

    alias: str
    id: str
    month: str | None = None
    kind: Party | None = None


class Lei(NamedTuple):
    """In ``month``, the table of banks or of firms gave this LEI to ``id``."""

    kind: Party
    lei: str
    id: str
    month: str


@dataclass(frozen=True)
class Identities:
    """What is known of ids.

    ``spellings`` has, for some months, those ids of ``Dataset.spellings`` (either form) that the month already uses.
    """

    aliases: Collection[Alias] = ()
    leis: Collection[Lei] = ()
    spellings: Mapping[str, Collection[str]] = field(default_factory=dict)

    def updated(self, newer: "Identities") -> "Identities":
        """These and the ``newer`` ones, which win where both speak of the same alias or LEI in the same month."""
        replaced = {(new.alias, new.month, kind) for new in newer.aliases for kind in _overlapping(new.kind)}
        restated = {(new.kind, new.lei, new.month) for new in newer.leis}
        return Identities(
            [*(old for old in self.aliases if (old.alias, old.month, old.kind) not in replaced), *newer.aliases],
            [*(old for old in self.leis if (old.kind, old.lei, old.month) not in restated), *newer.leis],
            {**self.spellings, **newer.spellings},
        )

    def codes(self, kind: Party) -> set[str]:
        """Every code that may stand for another id of this kind, in some month."""
        aliases = {alias.alias for alias in self.aliases if alias.kind in (None, kind)}
        return aliases | {lei for own, lei in self._by_lei if own == kind}

    def meaning(self, code: str, kind: Party, month: str) -> str:
        """The id that ``code`` stands for, through any chain of aliases and LEIs."""
        chain = [code]
        while (meant := self._step(chain[-1], kind, month)) != chain[-1]:
            if meant in chain:
                circle = " → ".join(map(quoted, [*chain[chain.index(meant) :], meant]))
                raise refusal(
                    None, f"The aliases of {month} go round in a circle: {circle}. Map one of them to itself."
                )
            chain.append(meant)
        return chain[-1]

    def is_of_any_kind(self, code: str, month: str) -> bool:
        """Whether the alias that holds for ``code`` does not say if it is a bank's or a firm's."""
        alias = self._alias(code, "bank", month)
        return alias is not None and alias.kind is None and alias == self._alias(code, "firm", month)

    def _step(self, code: str, kind: Party, month: str) -> str:
        if alias := self._alias(code, kind, month):
            return alias.id
        if not (holders := self._by_lei.get((kind, code))):
            return code
        nearest = max((known for known in holders if known <= month), default=min(holders))
        ids = holders[nearest]
        if code in ids:
            return code
        # An alias that points at the LEI makes the LEI the id.
        ids = {code if (own := self._alias(one, kind, month)) and own.id == code else one for one in ids}
        if len(ids) > 1:
            raise refusal(
                None,
                f"The id {quoted(code)} is the LEI of more than one {kind} in {nearest}: {listed(sorted(ids))}. "
                "Say which is meant in a table of aliases (alias, id).",
            )
        return ids.pop()

    def _alias(self, code: str, kind: Party, month: str) -> Alias | None:
        holding = [a for a in self._by_alias.get(code, ()) if a.kind in (None, kind) and (a.month or "") <= month]
        return max(holding, key=lambda alias: (alias.month or "", alias.kind is not None), default=None)

    @cached_property
    def _by_alias(self) -> dict[str, list[Alias]]:
        found: dict[str, list[Alias]] = {}
        for alias in self.aliases:
            found.setdefault(alias.alias, []).append(alias)
        return found

    @cached_property
    def _by_lei(self) -> dict[tuple[Party, str], dict[str, set[str]]]:
        found: dict[tuple[Party, str], dict[str, set[str]]] = {}
        for kind, lei, holder, month in self.leis:
            found.setdefault((kind, lei), {}).setdefault(month, set()).add(holder)
        return found


def _overlapping(kind: Party | None) -> tuple[Party | None, ...]:
    return (None, "bank", "firm") if kind is None else (None, kind)


def leis_in(tables: Mapping[str, pd.DataFrame], month: str | None = None) -> list[Lei]:
    """The LEIs that tables of banks and firms give. ``month`` is that of tables without a month column."""
    found = []
    for kind, name in REGISTERS.items():
        if name in tables and "lei" in tables[name]:
            rows = tables[name].dropna(subset="lei")
            months = rows["month"].tolist() if month is None else [month] * len(rows)
            found += [Lei(kind, *row) for row in zip(rows["lei"].tolist(), rows[kind].tolist(), months, strict=True)]
    return found


def aliases_in(table: pd.DataFrame, ids: Mapping[Party, Collection[str]]) -> list[Alias]:
    """The rows of a table of aliases. One that names no kind gets that of the ``ids`` which hold its id, or else it."""
    rows = table.reindex(columns=list(Alias._fields)).astype(object)
    found = []
    for alias in map(Alias._make, rows.where(rows.notna(), None).to_numpy().tolist()):
        kinds = _kinds_of(alias.id, ids) or _kinds_of(alias.alias, ids)
        found.append(alias._replace(kind=kinds[0]) if alias.kind is None and len(kinds) == 1 else alias)
    return found


def _kinds_of(code: str, ids: Mapping[Party, Collection[str]]) -> list[Party]:
    return [kind for kind, known in ids.items() if code in known]


def chosen_spellings(
    spellings: Mapping[str, str], used: Mapping[str, Iterable[str]], stored: Mapping[str, Collection[str]]
) -> dict[str, dict[str, str]]:
    """For each month, the ids to write in their other form, where a publisher has two for one bank.

    A stored month keeps its form, and a new one takes that of the nearest stored month, or else of the load's first.
    """
    first: dict[str, str] = {}
    chosen: dict[str, dict[str, str]] = {}
    for month in sorted(used):
        own = set(used[month])
        nearest = sorted(stored, key=lambda other: (abs(months_apart(other, month)), other))
        for bank in own & spellings.keys():
            forms = (bank, spellings[bank])
            if forms[1] in own:
                continue  # two banks, after all
            known = (form for other in nearest for form in forms if form in stored[other])
            if (form := next(known, None) or first.setdefault(min(forms), bank)) != bank:
                chosen.setdefault(month, {})[bank] = form
    return chosen
