"""Write an empty workbook to fill in, with the columns explained."""

from pathlib import Path
from typing import Annotated

import typer

from knockon.base.errors import InputError
from knockon.cli.output import emit
from knockon.cli.terminal import say
from knockon.export.template import template_workbook


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Its name ends in .xlsx.")] = Path("knockon.xlsx"),
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    if file.suffix.lower() != ".xlsx":
        raise InputError(f"The template is a workbook: end the name {file} in .xlsx.")
    if file.exists() and not force:
        raise InputError(f"{file} exists, and may hold your data. Give another name, or --force.")
    emit(template_workbook(), file)
    say(f"Wrote {file}. Fill in the sheets exposures and banks; the sheet README explains every column.")
