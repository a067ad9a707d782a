"""Hide a month, a revision or the last load; `reinstate` reverses it."""

from typing import Annotated

import typer

from knockon.cli.catalogues import RecordFormat, RecordFormatOption
from knockon.cli.corrections import DryRunOption, ReasonOption, emit_correction
from knockon.cli.reading import open_database
from knockon.surveillance.corrections.withdrawal import withdraw


def command(
    month: Annotated[str | None, typer.Argument(help="The month to hide.")] = None,
    *,
    revision: Annotated[int | None, typer.Option(help="Only this one: the month falls back to the one before.")] = None,
    last_load: Annotated[bool, typer.Option("--last-load", help="Take back all that the last load changed.")] = False,
    reason: ReasonOption = None,
    dry_run: DryRunOption = False,
    form: RecordFormatOption = RecordFormat.TABLE,
) -> None:
    done = withdraw(open_database(), month, revision=revision, last_load=last_load, reason=reason, dry_run=dry_run)
    emit_correction(done, "withdrawn", form)
