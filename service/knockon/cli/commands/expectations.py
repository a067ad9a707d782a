"""Say when each month's files should come, and be alerted when they do not."""

from typing import Annotated

import typer

from knockon.cli.catalogues import (
    DescriptionOption,
    NameArgument,
    RecordFormat,
    RecordFormatOption,
    ReplaceOption,
    catalogue_commands,
    checked,
    emit_record,
)
from knockon.cli.output import FormatOption, emit_items
from knockon.cli.reading import field_option, open_database
from knockon.surveillance.alerts.rules import Severity
from knockon.surveillance.schedules.expectation import EXPECTATIONS, Every, Expectation, TableName
from knockon.surveillance.schedules.overdue import check_expectations

command = catalogue_commands(
    EXPECTATIONS, ["name", "enabled", "table", "every", "by_day", "months_after", "since", "overdue", "next_at"]
)


@command.command()
def add(
    name: NameArgument,
    by_day: Annotated[int, typer.Option(metavar="DAY", help=Expectation.model_fields["by_day"].description)],
    table: Annotated[TableName | None, field_option(Expectation, "table")] = None,
    months_after: Annotated[int | None, field_option(Expectation, "months_after", "N")] = None,
    every: Annotated[Every | None, field_option(Expectation, "every")] = None,
    first_month: Annotated[str | None, field_option(Expectation, "first_month", "YYYY-MM")] = None,
    timezone: Annotated[str | None, field_option(Expectation, "timezone", "ZONE")] = None,
    severity: Severity | None = None,
    description: DescriptionOption = None,
    replace: ReplaceOption = False,
    form: RecordFormatOption = RecordFormat.TABLE,
) -> None:
    """Add an expectation. With --by-day 15 alone: the exposures, by the 15th of the next month."""
    when = {"by_day": by_day, "months_after": months_after, "every": every, "first_month": first_month}
    about = {"name": name, "table": table, "severity": severity, "description": description}
    expectation = checked(Expectation, **about, **when, timezone=timezone)
    emit_record(EXPECTATIONS.add(open_database(), expectation, replace=replace), form)


@command.command()
def check(form: FormatOption = None) -> None:
    """Raise and withdraw the alerts now, as a worker does, and list the months that are overdue."""
    overdue = check_expectations(open_database())
    rows = [{"expectation": name, "month": month} for name, months in overdue.items() for month in months]
    empty = "No month is overdue." if overdue else "No expectation is enabled. Add one with `knockon expectations add`."
    emit_items(rows, form, columns=["expectation", "month"], empty=empty)
