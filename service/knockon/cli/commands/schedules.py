"""Run analyses, reports and pulls by the clock, or whenever a month is loaded."""

from typing import Annotated, Literal

import typer

from knockon.cli.catalogues import (
    DescriptionOption,
    NameArgument,
    RecordFormat,
    RecordFormatOption,
    ReplaceOption,
    SetOption,
    catalogue_commands,
    checked,
    emit_record,
)
from knockon.cli.reading import MonthOption, open_database
from knockon.cli.stored_runs import (
    LagOption,
    MonthsOption,
    SourceOption,
    SweepOption,
    TaskArgument,
    WaitOption,
    emit_run,
    task_fields,
)
from knockon.surveillance.runs.run_queue import submit
from knockon.surveillance.schedules.schedule import SCHEDULES, Schedule

command = catalogue_commands(
    SCHEDULES, ["name", "enabled", "kind", "analysis", "cron", "timezone", "on", "next_at", "last_fired_at"]
)


@command.command()
def add(
    name: NameArgument,
    what: TaskArgument,
    cron: Annotated[str | None, typer.Option(help="MINUTE HOUR DAY MONTH WEEKDAY, as in crontab.")] = None,
    timezone: Annotated[str | None, typer.Option(help="That of --cron. By default, UTC.")] = None,
    on: Annotated[
        Literal["load", "new", "restated"] | None, typer.Option(help="Run for each month loaded, or only such ones.")
    ] = None,
    month: MonthOption = None,
    months: MonthsOption = None,
    settings: SetOption = None,
    sweep: SweepOption = None,
    source: SourceOption = None,
    lag: LagOption = None,
    description: DescriptionOption = None,
    replace: ReplaceOption = False,
    form: RecordFormatOption = RecordFormat.TABLE,
) -> None:
    """Add a schedule."""
    task = task_fields(what, settings) | {
        "month": month,
        "months": months,
        "sweep": sweep,
        "source": source,
        "lag": lag,
    }
    schedule = checked(Schedule, name=name, description=description, cron=cron, timezone=timezone, on=on, **task)
    emit_record(SCHEDULES.add(open_database(), schedule, replace=replace), form)


@command.command()
def run(name: NameArgument, wait: WaitOption = False, form: RecordFormatOption = RecordFormat.TABLE) -> None:
    """Queue a schedule's task now. Its next firing stays as it is."""
    store = open_database()
    emit_run(store, submit(store, SCHEDULES.definition(store, name), schedule=name), form, wait=wait)
