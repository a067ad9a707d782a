"""Destroy revisions that were superseded long ago, unless a kept run rests on them."""

from typing import Annotated

import typer

from knockon.cli.catalogues import RecordFormat, RecordFormatOption
from knockon.cli.corrections import DryRunOption
from knockon.cli.output import Format, counted, emit, emit_items, json_text
from knockon.cli.reading import open_database
from knockon.surveillance.corrections.retention import SETTING, prune


def command(
    *,
    days: Annotated[int | None, typer.Option(min=0, help=f"How long one is kept. By default, {SETTING}.")] = None,
    dry_run: DryRunOption = False,
    form: RecordFormatOption = RecordFormat.TABLE,
) -> None:
    done = prune(open_database(), days, dry_run=dry_run)
    if form is RecordFormat.JSON:
        emit(json_text(done.model_dump(mode="json")))
        return
    empty = f"No revision was superseded more than {counted(done.days, 'day')} ago."
    emit_items([revision.model_dump() for revision in done.revisions], Format.TABLE, empty=empty)
    if done.revisions:
        pruned = counted(sum(revision.pruned for revision in done.revisions), "revision")
        emit(f"\nDry run: {pruned} would be pruned.\n" if dry_run else f"\nPruned {pruned}.\n")
