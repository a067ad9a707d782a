"""Run an analysis on a month, over months, or along a sweep."""

from pathlib import Path
from typing import Annotated, Any

import typer

from knockon.analyses.core.result import Result
from knockon.analyses.core.runner import Job
from knockon.base.errors import InputError, name_some
from knockon.base.validation import name_value_pairs
from knockon.cli.output import FormatOption, OutputOption, chosen_format, emit
from knockon.cli.reading import (
    FromOption,
    MonthOption,
    RevisionOption,
    open_source,
    with_reading_options,
)
from knockon.cli.results import ShowOption, emit_result
from knockon.cli.terminal import say


@with_reading_options
def command(
    analysis: Annotated[str, typer.Argument(help="`knockon analyses` lists them, with their parameters.")],
    *,
    month: MonthOption = None,
    months: Annotated[str | None, typer.Option(metavar="FIRST..LAST", help="Give a time series.")] = None,
    revision: RevisionOption = None,
    settings: Annotated[list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Set a parameter.")] = None,
    sweep: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=FIRST:LAST:STEP", help="Run once a value; or NAME=A,B,C. Several move in step."),
    ] = None,
    form: FormatOption = None,
    output: OutputOption = None,
    show: ShowOption = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Save a chart as .png, .svg or .pdf.")] = None,
    chart: Annotated[str | None, typer.Option(metavar="NAME", help="Which chart; --plot names the others.")] = None,
    paths: FromOption = None,
    reading: dict[str, Any],
) -> None:
    form = chosen_format(form, output)
    _check_plot(plot, chart, output)
    parameters = name_value_pairs(settings, "--set")
    job = Job.of(
        analysis, parameters, month=month, months=months, revision=revision, sweep=";".join(sweep) if sweep else None
    )
    result = job.run(open_source(paths, reading, month))
    # The result comes first, so that a slip in --chart loses none of the work.
    emit_result(result, form, output, show)
    if plot is not None:
        _save_plot(result, plot, chart)


def _check_plot(plot: Path | None, chart: str | None, output: Path | None) -> None:
    if plot is None:
        if chart is not None:
            raise InputError("--chart says what to draw, so it needs --plot FILE.")
        return
    from knockon.plots import plot_format  # only --plot waits for matplotlib

    plot_format(plot)
    if plot.is_dir() or not plot.absolute().parent.is_dir():
        raise InputError(f"--plot: cannot write {plot}. Name a file in a folder that exists.")
    if output is not None and output.resolve() == plot.resolve():
        raise InputError("--plot and --output name the same file. Give each its own.")


def _save_plot(result: Result, plot: Path, chart: str | None) -> None:
    from knockon.plots import chart_names, plot_bytes, plot_format

    emit(plot_bytes(result, plot_format(plot), chart), plot)
    if chart is None:
        drawn, *others = chart_names(result)
        say(f"Saved the chart {drawn} as {plot}." + (f" --chart takes also {name_some(others)}." if others else ""))
