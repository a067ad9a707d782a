"""What an analysis gives back."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import pandas as pd

from knockon.analyses.core.workbook import workbook_of
from knockon.base.errors import InputError
from knockon.base.json_values import to_json_records, to_json_value
from knockon.data.network import Origin
from knockon.figures.declarations import Figures
from knockon.figures.excerpts import main_figures
from knockon.figures.findings import Declared, finding_of
from knockon.figures.html import result_html
from knockon.figures.reading import Reading, reading_of
from knockon.figures.wording import counted, one_line
from knockon.figures.writer import NamesById, merged_names
from knockon.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Findings:
    """The part of a result that an analysis computes. The main table comes first, its most telling rows on top.

    The month's banks, and ids beside a column ``name``, are shown with their names. ``names`` can add others, by kind.
    """

    summary: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    names: NamesById = field(default_factory=dict)


@dataclass(frozen=True, repr=False)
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
    names: NamesById = field(default_factory=dict, compare=False)
    declared: Declared = field(default_factory=Declared, compare=False)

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

    def outline(self) -> dict[str, Any]:
        """``to_dict`` without the tables' rows, for whoever writes those a few at a time."""
        reading = self.reading
        return {
            "analysis": self.analysis,
            "month": self.month,
            "parameters": self.parameters,
            "summary": reading.summary.values,
            "tables": {},
            "warnings": self.warnings,
            "provenance": to_json_value(self.provenance),
            "finding": finding_of(reading, self.declared.finding),
            "figures": reading.figures.to_dict(),
            "names": merged_names(self.names),
            "money": reading.writer.money.to_dict(),
        }

    def to_dict(self) -> dict[str, Any]:
        """The result in JSON's types, as the command line and the API give it."""
        return self.outline() | {"tables": {name: to_json_records(table) for name, table in self.tables.items()}}

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), allow_nan=False, ensure_ascii=False)

    def to_excel(self, file: str | PathLike[str] | BinaryIO) -> None:
        """Write a workbook: the finding and the summary, each table with number formats, and the definitions.

        Args:
            file: A path that ends in ``.xlsx``, or a binary file that is open for writing.
        """
        if isinstance(file, str | PathLike) and Path(file).suffix.lower() != ".xlsx":
            raise InputError(f"A workbook's name ends in .xlsx, and {Path(file).name!r} does not.")
        run = {"analysis": self.analysis, "month": self.month, "finding": self.finding}
        content = workbook_of(self.reading, run, self.warnings, to_json_value(self.provenance))
        if isinstance(file, str | PathLike):
            Path(file).write_bytes(content)
        else:
            file.write(content)

    def plot(self, chart: str | None = None) -> "Figure":
        """Draw a chart, as a matplotlib figure that a notebook shows and ``savefig`` saves.

        Args:
            chart: One of ``knockon.plots.chart_names(result)``; the first by default.
        """
        # The charts are built on results, so they are found by name when wanted, as pandas finds its plotting backend.
        figure: Figure = import_module("knockon.plots.notebook").result_figure(self, chart)
        return figure

    def __repr__(self) -> str:
        reading = self.reading
        summary = [f"  {name}: {reading.summary.text(name)}" for name in main_figures(reading)]
        tables = ", ".join(f"{name} ({counted(len(table), 'row')})" for name, table in self.tables.items())
        warnings = [f"Warning: {one_line(warning)}" for warning in self.warnings]
        return "\n".join(
            filter(None, [f"Result of {self.title}", self.finding, *summary, f"Tables: {tables}", *warnings])
        )

    def _repr_html_(self) -> str:
        return result_html(self.reading, self.title, self.finding, self.warnings)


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
