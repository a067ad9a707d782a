"""The answer to a path query for people: its finding, and its paths as a table."""

from typing import Any

import pandas as pd

from knockon.analyses.core.registry import find_analysis
from knockon.contagion_paths.tables import answer_tables
from knockon.export.spreadsheets import workbook_bytes
from knockon.figures.declarations import Figure, Figures, Table
from knockon.figures.derived import figures_of
from knockon.figures.excerpts import Excerpt
from knockon.figures.html import definitions_html, page_html, table_html
from knockon.figures.money import Money
from knockon.figures.reading import Row
from knockon.figures.sheets import column_formats, definitions_sheet
from knockon.figures.wording import counted, month_name, percent
from knockon.figures.writer import Writer

_RANK = Figure("rank", "Rank", "The path's place, the strongest first.", main=True)
_STRENGTH = Figure("share", "Strength", "The product of the shares on its hops, each counted up to 100%.", main=True)
_CRITICAL = Figure("flag", "Critical", "Whether every exposure on it exceeds its lender's capital.", main=True)
_ENDS = {
    "borrower": Figure("bank", "Borrower", "The bank, firm or asset whose failure causes the loss.", main=True),
    "lender": Figure("bank", "Lender", "The bank that takes it.", main=True),
}

FIGURES = Figures(
    tables={
        "paths": Table(
            "The strongest paths",
            {
                "month": Figure("month", "Month", "The month of the data."),
                "rank": _RANK,
                "banks": Figure("banks", "Path", "The banks in the order that a loss reaches them.", main=True),
                "strength": _STRENGTH,
                "critical": _CRITICAL,
                "hops": Figure("count", "Hops", "The exposures on the path."),
                "names": Figure("text", "Names", "The banks' names, where the data has them."),
            },
        ),
        "steps": Table(
            "Each hop",
            {
                "rank": _RANK,
                **_ENDS,
                "amount": Figure("money", "Exposure", "What the lender has lent to the borrower.", main=True),
                "share": Figure("share", "Share", "The exposure over the lender's capital.", main=True),
                "critical": Figure("flag", "Critical", "Whether it exceeds that capital.", main=True),
            },
        ),
    }
)
_SHOWN = {
    "strength": _STRENGTH,
    "critical": _CRITICAL,
    "shares": Figure("text", "Shares", "On each hop, the exposure over the next bank's capital."),
    "path": Figure("text", "Path", FIGURES.tables["paths"].columns["banks"].definition),
}


class PathAnswer(dict[str, Any]):
    """The API's answer as a dictionary, which a notebook shows as a table."""

    def to_frame(self, table: str = "paths") -> pd.DataFrame:
        """``paths`` with a row a path, ``steps`` with a row a hop, or the ``routes`` of a simulation."""
        return answer_tables(self)[table]

    def _repr_html_(self) -> str:
        parts = (table_html(paths_excerpt(self), ""), definitions_html(list(_SHOWN.items())))
        return page_html(f"paths, {self['month']}", finding(self), self["warnings"], *parts)


def answer_workbook(answer: dict[str, Any]) -> bytes:
    tables = answer_tables(answer)
    declared = {**FIGURES.tables, "routes": find_analysis("cascade").figures.tables["routes"]}
    figures = figures_of(
        Figures(tables=declared), answer["parameters"], {}, {name: list(rows) for name, rows in tables.items()}
    )
    formats = {name: column_formats(tables[name], table.columns) for name, table in figures.tables.items()}
    return workbook_bytes({**tables, "definitions": definitions_sheet(figures, writer_of(answer).money)}, formats)


def writer_of(answer: dict[str, Any]) -> Writer:
    named = [pair for path in answer["paths"] for pair in zip(path["banks"], path["names"], strict=True)]
    named += [(failure["bank"], failure["name"]) for failure in answer.get("simulation", {}).get("failures", ())]
    return Writer(Money.of(answer["provenance"]), {"bank": {bank: name for bank, name in named if name}})


def start_words(answer: dict[str, Any], writer: Writer) -> str:
    kind = next(kind for kind in ("bank", "firm", "asset") if kind in answer)
    return writer.named(answer[kind], kind)


def paths_excerpt(answer: dict[str, Any]) -> Excerpt:
    writer = writer_of(answer)
    start = [] if "bank" in answer else [start_words(answer, writer)]
    rows = [
        Row(
            {**path, "path": " → ".join([*start, *map(writer.named, path["banks"])]), "shares": _shares(path)},
            _SHOWN,
            writer,
        )
        for path in answer["paths"]
    ]
    return Excerpt("paths", "The strongest paths", list(_SHOWN), rows, len(rows))


def _shares(path: dict[str, Any]) -> str:
    return " → ".join("∞" if step["share"] is None else f"{step['share']:.0%}" for step in path["steps"])


def finding(answer: dict[str, Any]) -> str:
    paths, parameters, writer = answer["paths"], answer["parameters"], writer_of(answer)
    where = f"{'to' if parameters['direction'] == 'in' else 'from'} {start_words(answer, writer)}"
    if not paths:
        return (
            f"No path {where} in {month_name(answer['month'])} has a share of at least "
            f"{parameters['min_share'] * 100:g}% on every hop within {counted(parameters['max_hops'], 'hop')}."
        )
    critical = sum(path["critical"] for path in paths)
    return (
        f"The strongest path {where} has a strength of {percent(paths[0]['strength'])}. Of the "
        f"{counted(len(paths), 'path')} listed, {critical or 'none'} {'are' if critical > 1 else 'is'} critical."
    )
