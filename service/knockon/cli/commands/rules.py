"""Say what should raise an alert, and check it."""

from pathlib import Path
from typing import Annotated

import typer

from knockon.analyses.core.result import Result
from knockon.base.errors import KnockonError
from knockon.base.validation import name_value_pairs, validated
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
from knockon.cli.output import Format, FormatOption, OutputOption, chosen_format, emit, table_text, warn_of
from knockon.cli.reading import MonthOption, open_database
from knockon.cli.results import emit_result
from knockon.cli.stored_runs import succeeded
from knockon.cli.terminal import say
from knockon.store.store import Store
from knockon.surveillance.alerts import checks
from knockon.surveillance.alerts.rules import RULES, Rule, Severity, When
from knockon.surveillance.runs.execution import run_now
from knockon.surveillance.runs.run_queue import output_of
from knockon.surveillance.runs.tasks import Task
from knockon.surveillance.starter import install_starter_rules

command = catalogue_commands(
    RULES, ["name", "enabled", "severity", "analysis", "table", "column", "when", "value", "last_month", "last_error"]
)

_HELP = {name: field.description for name, field in Rule.model_fields.items()}


@command.command()
def add(
    name: NameArgument,
    analysis: Annotated[str, typer.Argument(metavar="ANALYSIS")],
    column: Annotated[str, typer.Option(help=_HELP["column"])],
    when: Annotated[When, typer.Option(help=_HELP["when"])],
    value: Annotated[str | None, typer.Option(help=_HELP["value"])] = None,
    table: Annotated[str, typer.Option(help=_HELP["table"])] = "summary",
    settings: SetOption = None,
    only_new: Annotated[bool, typer.Option("--only-new", help=_HELP["only_new"])] = False,
    first_month: Annotated[bool, typer.Option("--first-month", help=_HELP["first_month"])] = False,
    relative: Annotated[bool, typer.Option("--relative", help=_HELP["relative"])] = False,
    floor: Annotated[float | None, typer.Option(help=_HELP["floor"])] = None,
    where: Annotated[list[str] | None, typer.Option(metavar="COLUMN=VALUE", help=_HELP["where"])] = None,
    keys: Annotated[list[str] | None, typer.Option("--key", metavar="COLUMN", help=_HELP["keys"])] = None,
    severity: Severity = "warning",
    description: DescriptionOption = None,
    replace: ReplaceOption = False,
    form: RecordFormatOption = RecordFormat.TABLE,
) -> None:
    """Add a rule. It is checked on each month that is loaded from now on."""
    figure = {"analysis": analysis, "parameters": name_value_pairs(settings, "--set"), "table": table, "column": column}
    rows = {"where": name_value_pairs(where, "--where"), "keys": keys}
    condition = {"when": when, "value": value, "only_new": only_new, "first_month": first_month, "relative": relative}
    rule = checked(
        Rule, name=name, description=description, severity=severity, floor=floor, **figure | rows | condition
    )
    emit_record(RULES.add(open_database(), rule, replace=replace), form, "warnings")
    warn_of(rule.doubts())


@command.command()
def starter(
    checking: Annotated[bool, typer.Option("--check", help="Go on to check the rules on the latest month.")] = False,
) -> None:
    """Add those of the starter rules that are not there."""
    store = open_database()
    added = install_starter_rules(store)
    say(f"Added {', '.join(added)}." if added else "The starter rules are all there.")
    if checking:
        _check(store, Task(kind="rules"), Format.TABLE, None)


@command.command()
def check(
    names: Annotated[list[str] | None, typer.Argument(metavar="[NAME]...", help="By default, all.")] = None,
    month: MonthOption = None,
    form: FormatOption = None,
    output: OutputOption = None,
) -> None:
    """Check the rules on a month now, and raise their alerts."""
    form = chosen_format(form, output)
    _check(open_database(), validated(Task, {"kind": "rules", "rules": names or None, "month": month}), form, output)


@command.command()
def preview(
    name: NameArgument, month: MonthOption = None, form: FormatOption = None, output: OutputOption = None
) -> None:
    """Show what a rule would raise, enabled or not, and raise nothing."""
    form, store = chosen_format(form, output), open_database()
    _emit_check(checks.preview(store, RULES.definition(store, name), month), form, output)


def _check(store: Store, task: Task, form: Format, output: Path | None) -> None:
    result = output_of(store, succeeded(run_now(store, task)).id)
    assert isinstance(result, Result)
    _emit_check(result, form, output)
    if failed := result.summary["failed_rules"]:
        raise KnockonError(f"{failed} of {result.summary['rules']} rules could not be checked in full.")


def _emit_check(result: Result, form: Format, output: Path | None) -> None:
    if form is not Format.TABLE:
        emit_result(result, form, output)
        return
    matches = result.tables["matches"][["rule", "severity", "message"]]
    found = table_text(matches, longest=None) if len(matches) else f"No rule holds in {result.month}.\n"
    emit(f"{table_text(result.tables['rules'])}\n{found}", output)
    warn_of(result.warnings)
