"""Writing the result of an analysis."""

from itertools import chain
from pathlib import Path
from typing import Annotated

import typer

from knockon.analyses.core.exports import chosen_table, result_json_pieces, result_workbook
from knockon.analyses.core.result import Result
from knockon.cli.output import Format, emit, pairs_text, table_text, warn_of
from knockon.cli.overview import TOP_ROWS as TOP_ROWS
from knockon.cli.overview import overview
from knockon.export.spreadsheets import csv_pieces

ShowOption = Annotated[
    str | None, typer.Option("--show", metavar="TABLE", help="The table to print in full, or to write as CSV.")
]


def emit_result(result: Result, form: Format, output: Path | None = None, show: str | None = None) -> None:
    if form is Format.JSON:
        emit(chain(result_json_pieces(result), "\n"), output)
    elif form is Format.CSV:
        emit(csv_pieces(chosen_table(result, show)), output)
    elif form is Format.XLSX:
        emit(result_workbook(result), output)
    elif show == "summary" and show not in result.tables:
        emit(pairs_text(result.summary), output)
    else:
        emit(overview(result) if show is None else table_text(chosen_table(result, show)), output)
    warn_of(result.warnings)
