"""A result together with what its figures are: what findings are worded from, and what front ends show."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from knockon.base.json_values import to_json_records
from knockon.figures.declarations import IDS, Figure, Figures
from knockon.figures.derived import figures_of
from knockon.figures.money import Money
from knockon.figures.wording import counted, label
from knockon.figures.writer import NamesById, Writer, merged_names


@dataclass(frozen=True)
class Row:
    """A row of a table, or a summary. ``row[name]`` is a value, and ``row.text(name)`` that value for people."""

    values: Mapping[str, Any]
    figures: Mapping[str, Figure]
    writer: Writer

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def __contains__(self, name: str) -> bool:
        return name in self.values

    def text(self, name: str) -> str:
        return self.writer.text(self.values[name], self.figures.get(name), self.values)

    def clause(self, name: str, words: str) -> str:
        """``words`` with the figure in place of ``{}``, or nothing where the figure is not known."""
        return "" if self.values[name] is None else words.format(self.text(name))

    def label(self, name: str) -> str:
        return self.figures[name].label if name in self.figures else label(name)

    def count(self, name: str, one: str = "bank", many: str | None = None) -> str:
        """A count with its noun: "no bank", "1 bank", "2 banks"."""
        return counted(self.values[name], one, many) if self.values[name] else f"no {one}"


@dataclass(frozen=True)
class Reading:
    """``order`` has the names of the summary as they were declared, the most telling first.

    ``without_links`` has the months with no exposures, where a figure of contagion is unknown even if it reads 0.
    """

    parameters: Mapping[str, Any]
    summary: Row
    tables: Mapping[str, pd.DataFrame]
    figures: Figures
    writer: Writer
    order: Sequence[str] = ()
    without_links: Sequence[str] = ()
    needs_links: bool = True

    @property
    def says_nothing(self) -> bool:
        """Whether the figures rest on exposures, and no month has any."""
        months = self.summary["months"] if "first_month" in self.summary else 1
        return self.needs_links and len(self.without_links) == months

    def columns(self, table: str) -> Mapping[str, Figure]:
        return self.figures.tables[table].columns if table in self.figures.tables else {}

    def rows(self, table: str, most: int | None = None) -> Iterator[Row]:
        for values in to_json_records(self.tables[table].iloc[:most]):
            yield Row(values, self.columns(table), self.writer)

    def top(self, table: str) -> Row:
        """The first row of a table that has one."""
        return next(self.rows(table, 1))

    def failure(self) -> str:
        """The scenario of the parameter ``defaults``, as the subject of a sentence."""
        return f"The failure of {self.writer.several(map(self.writer.id_of, self.parameters['defaults']))}"


def reading_of(
    declared: Figures,
    parameters: Mapping[str, Any],
    summary: Mapping[str, Any],
    tables: Mapping[str, pd.DataFrame],
    provenance: Mapping[str, Any],
    names: NamesById,
    *,
    needs_links: bool,
) -> Reading:
    figures = figures_of(declared, parameters, summary, {name: list(table) for name, table in tables.items()})
    writer = Writer(Money.of(provenance), merged_names(*map(_names_in, tables.values()), names))
    unlinked = provenance.get("without_links", ())
    row = Row(summary, figures.summary, writer)
    return Reading(parameters, row, tables, figures, writer, list(declared.summary), unlinked, needs_links)


def _names_in(table: pd.DataFrame) -> NamesById:
    kinds = [kind for kind in IDS if kind in table]
    if len(kinds) != 1 or "name" not in table:
        return {}
    named = table[[*kinds, "name"]].dropna()
    return {kinds[0]: dict(zip(named[kinds[0]].tolist(), named["name"].tolist(), strict=True))}
