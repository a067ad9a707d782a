"""Write the monthly report: one HTML file, fit to print."""

from pathlib import Path
from typing import Annotated, Any

import typer

from knockon.base.errors import InputError
from knockon.cli.output import chosen_format, emit
from knockon.cli.reading import FromOption, MaxAgeOption, MonthOption, RevisionOption, open_source, with_reading_options
from knockon.cli.terminal import say
from knockon.data.outlines import DEFAULT_MAX_AGE

_ENDINGS = ("", ".html", ".htm")


@with_reading_options
def command(
    *,
    output: Annotated[Path, typer.Option(metavar="FILE", help="The HTML file to write.")],
    month: MonthOption = None,
    revision: RevisionOption = None,
    max_age: MaxAgeOption = DEFAULT_MAX_AGE,
    paths: FromOption = None,
    reading: dict[str, Any],
) -> None:
    if output.suffix.lower() not in _ENDINGS:
        raise InputError(f"--output: the report is HTML, so end {output} in .html. For a PDF, print it from a browser.")
    chosen_format(None, output)  # refuses a file that cannot be written
    from knockon.report import monthly_report  # --help does not wait for matplotlib

    emit(monthly_report(open_source(paths, reading, month), month, revision=revision, max_age=max_age), output)
    say(f"Wrote {output}.")
