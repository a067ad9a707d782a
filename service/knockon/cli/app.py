"""Finds the commands, runs one, and turns errors into messages and exit codes."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from knockon.base import progress
from knockon.base.errors import InputError, KnockonError
from knockon.cli.terminal import ProgressLine, say
from knockon.version import __version__

BAD_INPUT, FAILED = 2, 1


def main() -> None:
    with _sparing_the_collector():
        app = _app(sys.argv[1] if len(sys.argv) > 1 else None)
    try:
        with ProgressLine() as line, progress.listening(line.show):
            app(prog_name="knockon")
    except KnockonError as error:
        say(f"Error: {error}")
        sys.exit(BAD_INPUT if isinstance(error, InputError) else FAILED)
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again when it flushes on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(FAILED)
    except MemoryError:
        say("Error: There is not enough memory for this. Try fewer months, or a larger machine.")
        sys.exit(FAILED)


@contextmanager
def _sparing_the_collector() -> Iterator[None]:
    """Imports make objects that live to the end. Searching them for garbage, also on exit, is much of a short run."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
        atexit.register(gc.freeze)


def _app(wanted: str | None) -> typer.Typer:
    """Only the wanted command is imported. The others are listed by their first line, so that help comes at once."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
    app.callback()(_knockon)
    for file in sorted(Path(__file__).with_name("commands").glob("[a-z]*.py")):
        summary = file.read_text(encoding="utf-8").partition("\n")[0].strip('"')
        name = file.stem.replace("_", "-")
        command = import_module(f"knockon.cli.commands.{file.stem}").command if name == wanted else lambda: None
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name, help=summary, no_args_is_help=True)
        else:
            app.command(name, help=command.__doc__ or summary, short_help=summary)(command)
    return app


def _show_version(asked: bool) -> None:
    if asked:
        print(f"knockon {__version__}")
        raise typer.Exit


def _knockon(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Interbank contagion analysis for bank supervisors. New here? Try `knockon demo`."""
