"""Keep schedules, rules and expectations in one TOML file."""

from pathlib import Path
from typing import Annotated

import typer

from knockon.base.errors import InputError
from knockon.cli.output import FormatOption, OutputOption, emit, emit_items, warn_of
from knockon.cli.reading import open_database
from knockon.cli.terminal import say
from knockon.surveillance.config_file import Applied, Config, apply_config, export_config, read_config

command = typer.Typer()

FileArgument = Annotated[Path, typer.Argument(metavar="FILE")]


@command.command()
def apply(
    file: FileArgument,
    prune: Annotated[bool, typer.Option("--prune", help="Delete the definitions that it lacks.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Say what would change, and change nothing.")] = False,
    form: FormatOption = None,
) -> None:
    """Apply a file: all of it, or nothing."""
    config = _read(file)
    applied = apply_config(open_database(), config, prune=prune, dry_run=dry_run)
    emit_items([item.model_dump() for item in applied], form, columns=list(Applied.model_fields))
    if dry_run:
        say("This was a dry run: nothing has changed.")


@command.command()
def check(file: FileArgument) -> None:
    """Check a file without the database, as before a commit."""
    counts = ", ".join(f"{section}: {len(definitions)}" for section, definitions in _read(file).items())
    say(f"{file} is in order ({counts}).")


@command.command()
def export(output: OutputOption = None) -> None:
    """Write the stored schedules, rules and expectations as such a file."""
    emit(export_config(open_database()), output)


def _read(file: Path) -> Config:
    try:
        config = read_config(file.read_text(encoding="utf-8-sig"))
    except (OSError, UnicodeError) as error:
        raise InputError(f"Cannot read {file}: {getattr(error, 'strerror', None) or error}.") from None
    warn_of([f"{each.name}: {doubt}" for section in config.values() for each in section for doubt in each.doubts()])
    return config
