"""List the stored months, or the revisions of one."""

from typing import Annotated, Any

import typer

from knockon.cli.output import Format, FormatOption, OutputOption, chosen_format, emit_items
from knockon.cli.reading import open_database
from knockon.data.source import checked_month
from knockon.store.withdrawing import WithdrawnRevision, list_withdrawn

_COLUMNS = ["month", "revision", "banks", "links", "exposures_total", "firms", "loans", "estimated", "loaded_at"]
_FROM_TABLE = {"links": "exposures", "exposures_total": "exposures", "loans": "loans"}


def command(
    month: Annotated[str | None, typer.Argument(help="List the revisions of this month.")] = None,
    form: FormatOption = None,
    output: OutputOption = None,
    withdrawn: Annotated[bool, typer.Option("--withdrawn", help="List the withdrawn revisions instead.")] = False,
) -> None:
    store = open_database()
    if withdrawn:
        named = month and checked_month(month)
        hidden = [one.model_dump() for one in list_withdrawn(store.database) if named in (None, one.month)]
        emit_items(hidden, form, output, columns=list(WithdrawnRevision.model_fields), empty="Nothing is withdrawn.")
        return
    items = [snapshot.describe() for snapshot in (store.snapshots() if month is None else store.revisions(month))]
    stated = [column for column in ("currency", "unit") if any(item[column] for item in items)]
    if chosen_format(form, output) is Format.TABLE:
        items = [_without_false_zeros(item) for item in items]
    emit_items(
        items,
        form,
        output,
        columns=[*_COLUMNS, *stated],
        empty="There is no data yet. Load some with `knockon load PATH`.",
    )


def _without_false_zeros(item: dict[str, Any]) -> dict[str, Any]:
    """A month without a table has none of its figures, which is not zero."""
    return item | {name: None for name, table in _FROM_TABLE.items() if table not in item["tables"]}
