"""Deliver events to other systems."""

from typing import Annotated

import typer

from knockon.base.records import without_nulls
from knockon.cli.catalogues import (
    DescriptionOption,
    LimitOption,
    NameArgument,
    RecordFormat,
    RecordFormatOption,
    catalogue_commands,
    checked,
    emit_newest,
    emit_record,
)
from knockon.cli.output import FormatOption, OutputOption
from knockon.cli.reading import open_database
from knockon.cli.terminal import say
from knockon.surveillance.alerts.rules import Severity
from knockon.surveillance.delivery import outbox, webhooks
from knockon.surveillance.delivery.outbox import DeliveryStatus
from knockon.surveillance.delivery.webhooks import WEBHOOKS, Webhook

command = catalogue_commands(WEBHOOKS, ["name", "enabled", "url", "events", "min_severity"])

_SHOWN_ONCE = "Keep the secret now: it is not shown again."
_COLUMNS = ["event", "type", "status", "attempts", "last_attempt_at", "next_attempt_at", "last_error"]

EventsOption = Annotated[
    list[str] | None,
    typer.Option("--event", metavar="TYPE", help="By default alert.raised, rule.failed and inbox.rejected."),
]


@command.command()
def add(
    name: NameArgument,
    url: Annotated[str, typer.Argument(metavar="URL", help="Its host must be listed in KNOCKON_WEBHOOK_HOSTS.")],
    events: EventsOption = None,
    min_severity: Severity = "info",
    description: DescriptionOption = None,
    form: RecordFormatOption = RecordFormat.TABLE,
) -> None:
    """Add a webhook, and show its secret."""
    webhook = checked(Webhook, name=name, url=url, events=events, min_severity=min_severity, description=description)
    emit_record(webhooks.add_webhook(open_database(), webhook), form)
    say(_SHOWN_ONCE)


@command.command()
def change(
    name: NameArgument,
    url: str | None = None,
    events: EventsOption = None,
    min_severity: Severity | None = None,
    form: RecordFormatOption = RecordFormat.TABLE,
) -> None:
    """Change a webhook. It keeps its secret and its outbox."""
    changes = without_nulls(url=url, events=events, min_severity=min_severity)
    emit_record(WEBHOOKS.change(open_database(), name, changes), form)


@command.command()
def deliveries(
    name: NameArgument,
    status: DeliveryStatus | None = None,
    limit: LimitOption = 50,
    form: FormatOption = None,
    output: OutputOption = None,
) -> None:
    """List a webhook's outbox, newest first."""
    found = outbox.list_deliveries(open_database(), name, limit=limit + 1, status=status)
    emit_newest(found, limit, form, output, columns=_COLUMNS, empty="There is no such delivery.")


@command.command("test")
def send_test(name: NameArgument) -> None:
    """Queue an event for this webhook alone."""
    webhooks.send_test(open_database(), name)
    say(f"Queued for a worker to send. See how it goes with `knockon webhooks deliveries {name}`.")


@command.command()
def retry(name: NameArgument) -> None:
    """Try now all that has not been delivered, also what was given up."""
    say(f"Deliveries that are due now: {outbox.retry_now(open_database(), name):,}.")


@command.command()
def rotate(name: NameArgument, form: RecordFormatOption = RecordFormat.TABLE) -> None:
    """Make a new secret. For 24 hours, events are signed with the old one too."""
    emit_record(webhooks.rotate_secret(open_database(), name), form)
    say(_SHOWN_ONCE)
