"""Show the strongest contagion paths from or to a bank, or from a firm or an asset."""

from typing import Annotated, Any

import typer

from knockon.base.validation import name_value_pairs, validated
from knockon.cli.output import (
    Format,
    FormatOption,
    OutputOption,
    chosen_format,
    emit,
    json_text,
    warn_of,
)
from knockon.cli.path_text import paths_text
from knockon.cli.reading import (
    FromOption,
    MonthOption,
    RevisionOption,
    field_option,
    open_source,
    with_reading_options,
)
from knockon.contagion_paths.answer import paths
from knockon.contagion_paths.display import answer_workbook
from knockon.contagion_paths.query import PathParameters
from knockon.export.spreadsheets import csv_text


@with_reading_options
def command(
    bank: Annotated[str, typer.Argument(help="The bank, by id or by name; or with --firm or --asset, that id.")],
    *,
    firm: Annotated[bool, typer.Option("--firm", help="Start at a firm: its lenders, then theirs.")] = False,
    asset: Annotated[bool, typer.Option("--asset", help="Start at an asset: its holders, then their lenders.")] = False,
    month: MonthOption = None,
    revision: RevisionOption = None,
    direction: Annotated[str | None, field_option(PathParameters, "direction", "out|in")] = None,
    to: Annotated[str | None, field_option(PathParameters, "to", "BANK")] = None,
    min_share: Annotated[float | None, field_option(PathParameters, "min_share", "X")] = None,
    max_hops: Annotated[int | None, field_option(PathParameters, "max_hops", "N")] = None,
    limit: Annotated[int | None, field_option(PathParameters, "limit", "N")] = None,
    simulate: Annotated[bool | None, field_option(PathParameters, "simulate")] = None,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Set a common parameter, such as net.")
    ] = None,
    form: FormatOption = None,
    output: OutputOption = None,
    files: FromOption = None,
    reading: dict[str, Any],
) -> None:
    form = chosen_format(form, output)
    flags = {"direction": direction, "to": to, "min_share": min_share, "max_hops": max_hops, "limit": limit}
    given = {name: value for name, value in (flags | {"simulate": simulate}).items() if value is not None}
    parameters: dict[str, Any] = name_value_pairs(settings, "--set") | given
    validated(PathParameters, parameters)  # before Neo4j is started for it
    start: dict[str, Any] = {kind: bank for kind, chosen in (("firm", firm), ("asset", asset)) if chosen} or {
        "bank": bank
    }
    answer = paths(open_source(files, reading, month), month=month, revision=revision, **start, **parameters)
    if form is Format.TABLE:
        emit(paths_text(answer), output)
    elif form is Format.JSON:
        emit(json_text(answer), output)
    else:
        emit(csv_text(answer.to_frame()) if form is Format.CSV else answer_workbook(answer), output)
    warn_of(answer["warnings"])
