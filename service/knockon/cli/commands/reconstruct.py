"""Estimate missing links from each bank's interbank totals."""

from typing import Annotated, Any

import typer

from knockon.base.validation import validated
from knockon.cli.output import Format, FormatOption, OutputOption, chosen_format
from knockon.cli.reading import FromOption, MonthOption, field_option, open_source, with_reading_options
from knockon.cli.results import ShowOption, emit_result
from knockon.cli.terminal import say
from knockon.reconstruction.reconstruct import ReconstructParameters as Fields
from knockon.reconstruction.reconstruct import reconstruct


@with_reading_options
def command(
    *,
    month: MonthOption = None,
    months: Annotated[str | None, typer.Option(metavar="FIRST..LAST", help="Estimate each of these months.")] = None,
    method: Annotated[str | None, field_option(Fields, "method", "max-entropy|min-density|ensemble")] = None,
    imbalance: Annotated[str | None, field_option(Fields, "imbalance", "shrink|grow|outside")] = None,
    links_per_bank: Annotated[float | None, field_option(Fields, "links_per_bank", "X")] = None,
    seed: Annotated[int | None, field_option(Fields, "seed", "N")] = None,
    draw: Annotated[int | None, field_option(Fields, "draw", "N")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Store nothing. With --from, nothing is.")] = False,
    form: FormatOption = None,
    output: OutputOption = None,
    show: ShowOption = None,
    paths: FromOption = None,
    reading: dict[str, Any],
) -> None:
    form = chosen_format(form, output)
    flags = {"method": method, "imbalance": imbalance, "links_per_bank": links_per_bank, "seed": seed, "draw": draw}
    parameters: dict[str, Any] = {name: value for name, value in flags.items() if value is not None}
    validated(Fields, parameters)  # before Neo4j is started for it
    source = open_source(paths, reading, month)
    result = reconstruct(source, month, months=months, store=not (dry_run or paths), **parameters)
    emit_result(result, form, output, show)
    if "stored" not in result.tables and form is Format.TABLE:
        say("Nothing was stored. --output FILE.csv writes the links as an exposures table.")
    if method == "ensemble":
        say("This is one network of the ensemble. For quantiles over many, run an analysis with --set ensemble=100.")
