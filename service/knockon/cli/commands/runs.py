"""Queue runs, follow them, and get their stored results."""

from typing import Annotated

import typer

from knockon.base.errors import InputError
from knockon.base.records import without_nulls
from knockon.cli.catalogues import LimitOption, RecordFormat, RecordFormatOption, SetOption, checked, emit_newest
from knockon.cli.output import FormatOption, OutputOption, chosen_format, emit
from knockon.cli.reading import MonthOption, RevisionOption, open_database
from knockon.cli.results import ShowOption, emit_result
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
from knockon.cli.terminal import say
from knockon.surveillance.runs import run_queue
from knockon.surveillance.runs.run_queue import Status
from knockon.surveillance.runs.tasks import Kind, Task

command = typer.Typer()

RunArgument = Annotated[str, typer.Argument(metavar="RUN")]

_COLUMNS = ["id", "status", "kind", "analysis", "month", "revision", "schedule", "created_by", "created_at", "error"]


@command.command("list")
def listing(
    status: Status | None = None,
    kind: Kind | None = None,
    analysis: str | None = None,
    month: str | None = None,
    schedule: str | None = None,
    limit: LimitOption = 50,
    form: FormatOption = None,
    output: OutputOption = None,
) -> None:
    """List the runs, newest first."""
    filters = without_nulls(status=status, kind=kind, analysis=analysis, month=month, schedule=schedule)
    found = run_queue.list_runs(open_database(), limit=limit + 1, **filters)
    emit_newest(found, limit, form, output, columns=_COLUMNS, empty="There is no such run.")


@command.command()
def submit(
    what: TaskArgument,
    month: MonthOption = None,
    months: MonthsOption = None,
    revision: RevisionOption = None,
    settings: SetOption = None,
    sweep: SweepOption = None,
    source: SourceOption = None,
    lag: LagOption = None,
    wait: WaitOption = False,
    form: RecordFormatOption = RecordFormat.TABLE,
) -> None:
    """Queue a run, on the data as it is now."""
    scope = {"month": month, "months": months, "revision": revision, "sweep": sweep, "source": source, "lag": lag}
    task = checked(Task, **task_fields(what, settings), **scope)
    store = open_database()
    emit_run(store, run_queue.submit(store, task), form, wait=wait)


@command.command()
def show(run: RunArgument, wait: WaitOption = False, form: RecordFormatOption = RecordFormat.TABLE) -> None:
    """Show a run, with its progress."""
    store = open_database()
    emit_run(store, run_queue.get_run(store, run), form, wait=wait)


@command.command()
def result(run: RunArgument, form: FormatOption = None, output: OutputOption = None, show: ShowOption = None) -> None:
    """Give the result of a run, or the HTML of a report."""
    chosen = chosen_format(form, output)
    content = run_queue.output_of(open_database(), run)
    if not isinstance(content, str):
        emit_result(content, chosen, output, show)
    elif form or show:
        raise InputError("A report is HTML: leave out --format and --show.")
    else:
        emit(content, output)


@command.command()
def repeat(run: RunArgument, wait: WaitOption = False, form: RecordFormatOption = RecordFormat.TABLE) -> None:
    """Queue a run again, on the revisions that it saw."""
    store = open_database()
    emit_run(store, run_queue.repeat(store, run), form, wait=wait)


@command.command()
def cancel(run: RunArgument) -> None:
    """Cancel a run that is queued or running."""
    say(f"The run {run_queue.cancel(open_database(), run).id} is cancelled.")


@command.command()
def delete(run: RunArgument) -> None:
    """Delete a run that has ended, with its result."""
    run_queue.delete_run(open_database(), run)
    say(f"The run {run} is deleted.")
