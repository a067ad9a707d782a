"""Store files as new revisions of their months."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from knockon.base.errors import InputError
from knockon.base.settings import Settings
from knockon.cli.load_report import report_text
from knockon.cli.output import emit, json_text, warn_of
from knockon.cli.reading import open_database, with_reading_options
from knockon.data.file_source import Files, read_files
from knockon.data.unusual_months import unusual_month_warnings
from knockon.store.loading import StoredLoad
from knockon.store.server import PrivateServer
from knockon.store.store import Store
from knockon_loaders import ReadOptions, profile_text


class ReportFormat(StrEnum):
    TABLE = "table"
    JSON = "json"


@with_reading_options
def command(
    paths: Annotated[
        list[str], typer.Argument(metavar="PATH...", help="Files, folders, workbooks, archives or a SQL address.")
    ],
    *,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Give the report, and store nothing.")] = False,
    relabel: Annotated[
        bool,
        typer.Option("--relabel", help="Let files that replace all of a month's money correct its currency and unit."),
    ] = False,
    stop_on_warnings: Annotated[
        bool, typer.Option("--stop-on-warnings", help="Store nothing if there is any warning.")
    ] = False,
    yes: Annotated[bool, typer.Option("--yes", help="At a terminal, do not ask about an unusual month.")] = False,
    save_profile: Annotated[Path | None, typer.Option(metavar="FILE", help="Save the reading options as TOML.")] = None,
    form: Annotated[ReportFormat, typer.Option("--format")] = ReportFormat.TABLE,
    reading: dict[str, Any],
) -> None:
    files = read_files(*paths, **reading)
    if save_profile is not None:
        emit(profile_text(ReadOptions.model_validate(reading)), save_profile)
    if dry_run and not _database_exists():
        report = StoredLoad(**files.report.model_dump(), dry_run=True, new_aliases=len(files.dataset.aliases))
        report.warnings[:0] = unusual_month_warnings(files.months())
    else:
        store = open_database()
        if not (dry_run or stop_on_warnings or yes):
            _ask_about_unusual_months(store, files)
        report = store.load(files, dry_run=dry_run, relabel=relabel, stop_on_warnings=stop_on_warnings)
    emit(json_text(report.model_dump(mode="json")) if form is ReportFormat.JSON else report_text(report))


def _ask_about_unusual_months(store: Store, files: Files) -> None:
    """A script cannot be asked. It gets the warning in the report, or passes --stop-on-warnings."""
    if sys.stdin and sys.stdin.isatty() and sys.stderr.isatty():
        stored = store.months()
        if warnings := unusual_month_warnings(set(files.months()) - set(stored), stored):
            warn_of(warnings)
            if not typer.confirm("Store these files all the same?", err=True):
                raise InputError("Nothing was stored.")


def _database_exists() -> bool:
    """A dry run compares the files with what is stored, but does not set up a server just to find it empty."""
    settings = Settings.from_environment()
    return settings.neo4j_uri is not None or PrivateServer(settings).status().password_file.exists()
