"""List the stored months, or the revisions of one."""

from typing import Annotated

import typer

from knockon.cli.output import FormatOption, OutputOption, emit_items
from knockon.cli.reading import open_database

_COLUMNS = ["month", "revision", "banks", "links", "exposures_total", "firms", "loans", "estimated", "loaded_at"]


def command(
    month: Annotated[str | None, typer.Argument(help="List the revisions of this month.")] = None,
    form: FormatOption = None,
    output: OutputOption = None,
) -> None:
    store = open_database()
    items = [snapshot.describe() for snapshot in (store.snapshots() if month is None else store.revisions(month))]
    stated = [column for column in ("currency", "unit") if any(item[column] for item in items)]
    emit_items(
        items,
        form,
        output,
        columns=[*_COLUMNS, *stated],
        empty="There is no data yet. Load some with `knockon load PATH`.",
    )
