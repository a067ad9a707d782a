"""Describing a task with options, and showing the run that it becomes."""

from typing import Annotated, Any

import typer

from knockon.base.errors import KnockonError
from knockon.base.validation import name_value_pairs
from knockon.cli.catalogues import RecordFormat, emit_record
from knockon.store.store import Store
from knockon.surveillance.runs.execution import wait_for
from knockon.surveillance.runs.run_queue import Run

TaskArgument = Annotated[
    str, typer.Argument(metavar="ANALYSIS", help="An analysis; `report`; `rules` to check the rules; or `pull`.")
]
MonthsOption = Annotated[str | None, typer.Option(metavar="FIRST..LAST", help="Give a time series.")]
SweepOption = Annotated[str | None, typer.Option(metavar="NAME=FIRST:LAST:STEP", help="Run once for each value.")]
SourceOption = Annotated[str | None, typer.Option(metavar="NAME", help="For `pull`: the database KNOCKON_SOURCE_NAME.")]
LagOption = Annotated[int | None, typer.Option(metavar="MONTHS", help="For `pull`: how far back. By default, 1.")]
WaitOption = Annotated[bool, typer.Option("--wait", help="Wait for the end. If no worker takes the run, do it here.")]


def task_fields(what: str, settings: list[str] | None) -> dict[str, Any]:
    named = {"kind": what} if what in ("report", "rules", "pull") else {"analysis": what}
    return named | {"parameters": name_value_pairs(settings, "--set")}


def emit_run(store: Store, run: Run, form: RecordFormat, *, wait: bool) -> None:
    """Show a run. One that was waited for and has not succeeded fails the command."""
    run = wait_for(store, run.id) if wait else run
    fields = run.model_dump(mode="json")
    if form is RecordFormat.TABLE:
        fields["task"] = run.task.model_dump(exclude_defaults=True, exclude={"kind", "analysis"})
    emit_record(fields, form, "number", "revisions")
    if wait:
        succeeded(run)


def succeeded(run: Run) -> Run:
    if run.status != "succeeded":
        raise KnockonError(run.error or f"The run {run.id} was {run.status}.")
    return run
