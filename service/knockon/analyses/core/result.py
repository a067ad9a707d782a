"""What an analysis gives back."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from knockon.base.json_values import to_json_records, to_json_value
from knockon.data.network import Origin
from knockon.figures.declarations import Figures
from knockon.figures.findings import Declared, finding_of
from knockon.figures.reading import Reading, reading_of
from knockon.figures.writer import NamesById
from knockon.version import __version__


@dataclass(frozen=True)
class Findings:
    """The part of a result that an analysis computes. The main table comes first, its most telling rows on top.

    The month's banks, and ids beside a column ``name``, are shown with their names. ``names`` can add others, by kind.
    """

    summary: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    names: NamesById = field(default_factory=dict)


@dataclass(frozen=True)
class Result:
    """A finished analysis. Infinite and undefined values are None in ``summary`` and missing in ``tables``.

    Attributes:
        analysis: Its name.
        month: The month analysed.
        parameters: Every parameter, with its default where none was given.
        summary: Single figures, by name.
        tables: Data frames by name, the main one first.
        warnings: What may make the figures wrong or misleading.
        provenance: The revisions, checksum and release that the figures rest on.
        names: The names of banks, and of other things with ids: by kind, and then by id.
        declared: What the analysis says of its figures. Read it through ``finding`` and ``figures``.
    """

    analysis: str
    month: str
    parameters: dict[str, Any]
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    warnings: list[str]
    provenance: dict[str, Any]
    names: NamesById = field(default_factory=dict, compare=False, repr=False)
    declared: Declared = field(default_factory=Declared, compare=False, repr=False)

    @property
    def finding(self) -> str:
        """What the result says, in a sentence or two."""
        return finding_of(self.reading, self.declared.finding)

    @property
    def figures(self) -> Figures:
        """The kind, label and definition of each figure of ``summary``, and of each column of ``tables``."""
        return self.reading.figures

    @property
    def reading(self) -> Reading:
        """The figures with the means to write them, for front ends."""
        declared = self.declared
        return reading_of(
            declared.figures,
            self.parameters,
            to_json_value(self.summary),
            self.tables,
            self.provenance,
            self.names,
            needs_links=declared.needs_links,
        )

    @property
    def title(self) -> str:
        first, revision = self.summary.get("first_month", self.month), self.provenance.get("revision")
        if first != self.month:
            return f"{self.analysis}, {first} to {self.month}"
        return f"{self.analysis}, {self.month}" + (f", revision {revision}" if revision else "")

    def to_dict(self) -> dict[str, Any]:
        """The result in JSON's types, as the command line and the API give it."""
        return {
            "analysis": self.analysis,
            "month": self.month,
            "parameters": self.parameters,
            "summary": to_json_value(self.summary),
            "tables": {name: to_json_records(table) for name, table in self.tables.items()},
            "warnings": self.warnings,
            "provenance": to_json_value(self.provenance),
        }

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), allow_nan=False, ensure_ascii=False)


def provenance_of(origin: Origin) -> dict[str, Any]:
    """Which data, and which release, a result comes from."""
    return {
        "revision": origin.revision,
        "checksum": origin.checksum,
        "estimated": origin.estimated,
        "currency": origin.currency,
        "unit": origin.unit,
        "version": __version__,
    }


def months_read(results: Sequence[Result]) -> dict[str, Any]:
    """The parts of the provenance that go by month, of several results together."""
    merged = {
        key: dict(
            sorted({month: of for result in results for month, of in result.provenance.get(key, {}).items()}.items())
        )
        for key in ("revisions", "balance_sheets")
    }
    return {key: months for key, months in merged.items() if months}


def ranked(table: pd.DataFrame, column: str) -> pd.DataFrame:
    """The table with the largest values of a column first; ties keep their order."""
    return table.sort_values(column, ascending=False, kind="stable", ignore_index=True)
