"""Destroy a month or a revision for good, with what quotes it."""

from typing import Annotated

import typer

from knockon.base.errors import InputError
from knockon.cli.catalogues import RecordFormat, RecordFormatOption
from knockon.cli.corrections import DryRunOption, ReasonOption, emit_correction
from knockon.cli.reading import open_database
from knockon.cli.terminal import say
from knockon.surveillance.corrections.erasure import erase


def command(
    month: Annotated[str, typer.Argument(help="The month to destroy.")],
    *,
    revision: Annotated[int | None, typer.Option(help="Only this revision.")] = None,
    yes: Annotated[bool, typer.Option("--yes", help="Do it. Without this, only say what would be destroyed.")] = False,
    reason: ReasonOption = None,
    dry_run: DryRunOption = False,
    form: RecordFormatOption = RecordFormat.TABLE,
) -> None:
    done = erase(open_database(), month, revision=revision, reason=reason, dry_run=dry_run or not yes)
    emit_correction(done, "erased", form)
    if not (yes or dry_run):
        raise InputError("An erasure cannot be undone. Add --yes to do it, or hide the data with `knockon withdraw`.")
    if not dry_run:
        say("The server's files hold traces of it until `knockon db compact`, and backups until you delete them.")
