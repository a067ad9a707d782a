"""Bring back what was withdrawn."""

from typing import Annotated

import typer

from knockon.cli.catalogues import RecordFormat, RecordFormatOption
from knockon.cli.corrections import DryRunOption, ReasonOption, emit_correction
from knockon.cli.reading import open_database
from knockon.surveillance.corrections.withdrawal import reinstate


def command(
    month: Annotated[str | None, typer.Argument(help="Reverse the latest withdrawal in this month.")] = None,
    *,
    revision: Annotated[int | None, typer.Option(help="Bring back only this revision.")] = None,
    last_load: Annotated[bool, typer.Option("--last-load", help="Reverse `withdraw --last-load`.")] = False,
    reason: ReasonOption = None,
    dry_run: DryRunOption = False,
    form: RecordFormatOption = RecordFormat.TABLE,
) -> None:
    done = reinstate(open_database(), month, revision=revision, last_load=last_load, reason=reason, dry_run=dry_run)
    emit_correction(done, "reinstated", form)
