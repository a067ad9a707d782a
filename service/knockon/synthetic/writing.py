"""Generated tables as a folder of CSV files."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import pandas as pd

from knockon.base.errors import InputError
from knockon.base.progress import report
from knockon_loaders.base.schema import TABLES

_CHUNK_ROWS = 100_000


def table_files(folder: Path) -> dict[str, Path]:
    return {name: folder / f"{name}.csv" for name in TABLES}


def write_system(tables: Mapping[str, pd.DataFrame], folder: Path) -> None:
    """Write a CSV file for each table, replacing earlier ones only once all are whole.

    The file of a table that this system lacks is removed: it would be loaded with banks that it does not belong to.

    Args:
        tables: What ``generate_system`` returned.
        folder: Where the files go. It is created if need be.

    Example::

        write_system(generate_system(), Path("data"))
    """
    files = table_files(folder)
    # Hidden, so that a load passes over what a killed run left.
    drafts = {name: folder / f".{name}.{os.getpid()}.draft" for name in tables}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for file in files.values():
            if file.is_dir():
                raise InputError(f"{file} is a folder; move it away, or name another folder to write to.")
        for name, table in tables.items():
            _write_table(table, drafts[name], f"Writing {files[name].name}")
        for name, file in files.items():
            if name in drafts:
                drafts[name].replace(file)
            else:
                file.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder} ({error.strerror or error}); name a folder that you own, with free space."
        ) from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def _write_table(table: pd.DataFrame, path: Path, stage: str) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        for first in range(0, len(table), _CHUNK_ROWS):
            report(stage, first, len(table))
            table.iloc[first : first + _CHUNK_ROWS].to_csv(file, header=not first, index=False, lineterminator="\n")
