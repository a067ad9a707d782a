"""Write a month as GraphML, for Gephi, Cytoscape, yEd, igraph or networkx."""

from pathlib import Path
from typing import Annotated, Any

import typer

from knockon.base.errors import InputError
from knockon.cli.output import Format, chosen_format, emit, warn_of
from knockon.cli.reading import FromOption, MonthOption, RevisionOption, open_source, with_reading_options
from knockon.export.exchange import to_graphml


@with_reading_options
def command(
    *,
    month: MonthOption = None,
    revision: RevisionOption = None,
    loans: Annotated[bool, typer.Option("--loans", help="Add the firms and the loans to them.")] = False,
    holdings: Annotated[bool, typer.Option("--holdings", help="Add the assets, holdings and scenarios.")] = False,
    output: Annotated[
        Path | None, typer.Option("--output", metavar="FILE.graphml", help="By default, standard output.")
    ] = None,
    paths: FromOption = None,
    reading: dict[str, Any],
) -> None:
    if chosen_format(None, output) is not Format.TABLE:
        raise InputError(f"--output: an export is GraphML, which {output} does not look like. Name it FILE.graphml.")
    source = open_source(paths, reading, month)
    emit(to_graphml(source, month, revision=revision, loans=loans, holdings=holdings), output)
    warn_of(source.warnings)
