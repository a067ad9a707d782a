"""List the profiles that ship, or print one to adapt."""

from typing import Annotated

import pandas as pd
import typer

from knockon.base.errors import InputError
from knockon.cli.output import emit, table_text
from knockon_loaders.profiles import shipped_profiles


def command(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Print this one as TOML.")] = None,
) -> None:
    profiles = shipped_profiles()
    if name is None:
        rows = [{"profile": own, "reads": text.partition("\n")[0].lstrip("# ")} for own, text in profiles.items()]
        usage = "Use one with `knockon load PATH --profile NAME`, or adapt it: `knockon profiles NAME > mine.toml`."
        emit(f"{table_text(pd.DataFrame(rows))}\n{usage}\n")
    elif name.lower() in profiles:
        emit(profiles[name.lower()])
    else:
        raise InputError(f"No profile ships as {name!r}. There are {', '.join(profiles)}.")
