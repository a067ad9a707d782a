"""Write a fictional banking system of any size as CSV files."""

import os
import re
from pathlib import Path
from typing import Annotated

import pandas as pd
import typer

from knockon.base.errors import InputError, name_some
from knockon.base.shell import quoted
from knockon.cli.output import emit, table_text
from knockon.synthetic import DEFAULT_SEED, generate_system
from knockon.synthetic.writing import table_files, write_system


def command(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Made if it does not exist.")],
    *,
    banks: Annotated[int, typer.Option(help="Banks in the first and in the last month.")] = 120,
    firms: Annotated[int, typer.Option(help="0 leaves out loans.csv and firms.csv.")] = 350,
    months: Annotated[int, typer.Option(help="The number of months.")] = 24,
    last_month: Annotated[str, typer.Option(metavar="YYYY-MM", help="The month to end with.")] = "2024-12",
    links_per_bank: Annotated[float, typer.Option(help="Banks that a bank lends to, on average.")] = 7.0,
    loans_per_firm: Annotated[float, typer.Option(help="Banks that a firm borrows from, on average.")] = 3.0,
    seed: Annotated[int, typer.Option(help="The same seed and sizes give the same files.")] = DEFAULT_SEED,
    holdings: Annotated[bool, typer.Option(help="Write holdings, assets and two scenarios too.")] = True,
    force: Annotated[bool, typer.Option("--force", help="Replace the tables that are in the folder.")] = False,
) -> None:
    taken = [file.name for file in table_files(folder).values() if os.path.lexists(file)]
    if taken and not force:
        raise InputError(f"{folder} already has {name_some(taken)}; name another folder, or add --force to replace.")
    try:
        tables = generate_system(
            banks,
            firms,
            months,
            last_month=last_month,
            links_per_bank=links_per_bank,
            loans_per_firm=loans_per_firm,
            seed=seed,
            holdings=holdings,
        )
    except InputError as error:
        raise InputError(_in_terms_of_options(str(error))) from None
    write_system(tables, folder)
    written = pd.DataFrame([{"file": f"{name}.csv", "rows": len(table)} for name, table in tables.items()])
    calendar = tables["rates"]["month"]
    span = " to ".join(dict.fromkeys([calendar.iloc[0], calendar.iloc[-1]]))
    emit(f"{table_text(written)}\nWrote {span}. Store it with `knockon load {quoted(folder)}`.\n")


def _in_terms_of_options(message: str) -> str:
    return re.sub(r"^\w+(?= must )", lambda name: "--" + name[0].replace("_", "-"), message)
