"""List the alerts, and acknowledge them."""

from typing import Annotated

import typer

from knockon.base.records import without_nulls
from knockon.cli.catalogues import LimitOption, RecordFormat, RecordFormatOption, emit_newest, emit_record, say_if_cut
from knockon.cli.output import Format, FormatOption, OutputOption, cell_text, chosen_format, emit
from knockon.cli.reading import open_database
from knockon.cli.terminal import say
from knockon.surveillance.alerts import lifecycle
from knockon.surveillance.alerts.lifecycle import Alert, AlertStatus
from knockon.surveillance.alerts.rules import Severity

command = typer.Typer()


@command.command("list")
def listing(
    status: AlertStatus | None = None,
    severity: Severity | None = None,
    rule: str | None = None,
    month: str | None = None,
    bank: str | None = None,
    limit: LimitOption = 50,
    form: FormatOption = None,
    output: OutputOption = None,
) -> None:
    """List the alerts, newest first."""
    filters = without_nulls(status=status, severity=severity, rule=rule, month=month, bank=bank)
    form = chosen_format(form, output)
    found = lifecycle.list_alerts(open_database(), limit=limit + 1, **filters)
    if form is Format.TABLE and found:
        # The message is the point of an alert, so it gets a line of its own and is never cut.
        lines = (
            f"{one.id}  {one.status}  {one.severity}  {one.rule}\n  {cell_text(one.message)}\n" for one in found[:limit]
        )
        emit("".join(lines), output)
        say_if_cut(found, limit)
    else:
        emit_newest(found, limit, form, output, columns=list(Alert.model_fields), empty="There is no such alert.")


@command.command()
def show(alert: Annotated[str, typer.Argument(metavar="ALERT")], form: RecordFormatOption = RecordFormat.TABLE) -> None:
    """Show an alert, with the figures and the rule behind it."""
    emit_record(lifecycle.get_alert(open_database(), alert), form, "number", "banks")


@command.command()
def acknowledge(
    ids: Annotated[list[str], typer.Argument(metavar="ALERT...")],
    note: Annotated[str | None, typer.Option(help="What was done about it.")] = None,
) -> None:
    """Say that alerts have been seen to."""
    store = open_database()
    for alert in [lifecycle.get_alert(store, alert_id) for alert_id in ids]:  # a mistyped id stops them all
        say(f"{alert.id} is acknowledged by {lifecycle.acknowledge(store, alert.id, note).acknowledged_by}.")
