"""Standard output: results for people and for programs."""

import json
import os
import shutil
import sys
from collections.abc import Iterable, Mapping, Sequence
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer

from knockon.base.errors import InputError
from knockon.base.json_values import to_json_column, to_json_value
from knockon.cli.terminal import clear_progress, printable, say
from knockon.export.spreadsheets import csv_text, workbook_bytes

_GAP = "  "
_LONGEST_CELL = 100


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"
    XLSX = "xlsx"


FormatOption = Annotated[Format | None, typer.Option("--format", help="By default, that of --output, or else table.")]
OutputOption = Annotated[Path | None, typer.Option("--output", metavar="FILE", help="Write to this file.")]


def chosen_format(given: Format | None, output: Path | None) -> Format:
    """The format to write. Call it before the work, so that a slip in these options costs no time."""
    if output is not None and (output.is_dir() or not output.absolute().parent.is_dir()):
        raise InputError(f"--output: cannot write {output}. Name a file in a folder that exists.")
    by_ending = {f".{form}": form for form in Format}
    form = given or by_ending.get(output.suffix.lower() if output else "", Format.TABLE)
    if form is Format.XLSX and output is None:
        raise InputError("A workbook needs a file: add --output FILE.xlsx.")
    return form


def emit(content: str | bytes | Iterable[str], output: Path | None = None) -> None:
    """Write to standard output, or to a file. A failed write leaves an earlier file of that name whole.

    Text that is too large to hold may come in pieces.
    """
    clear_progress()
    pieces = [content] if isinstance(content, str | bytes) else content
    data = (piece.encode(errors="replace") if isinstance(piece, str) else piece for piece in pieces)
    if output is None:
        sys.stdout.flush()
        sys.stdout.buffer.writelines(data)
        sys.stdout.buffer.flush()
        return
    try:
        if output.exists() and not output.is_file():  # a pipe or a device is written to, not replaced
            _write(output, data)
        else:
            _replace(output.resolve(), data)
    except OSError as error:
        raise InputError(f"Cannot write {output}: {error.strerror or error}.") from None


def _write(file: Path, data: Iterable[bytes]) -> None:
    with file.open("wb") as opened:
        opened.writelines(data)


def _replace(file: Path, data: Iterable[bytes]) -> None:
    draft = file.with_name(f".{file.name}.{os.getpid()}")
    try:
        _write(draft, data)
        if file.exists():
            shutil.copymode(file, draft)
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)


def json_text(value: Any) -> str:
    return json.dumps(to_json_value(value), ensure_ascii=False, allow_nan=False) + "\n"


def emit_items(
    items: Sequence[Mapping[str, Any]],
    form: Format | None,
    output: Path | None = None,
    *,
    columns: Sequence[str] | None = None,
    empty: str = "There are none.",
) -> None:
    """A list of records. JSON has all their fields, as the API's lists do; the other formats have ``columns``."""
    form = chosen_format(form, output)
    table = pd.DataFrame(list(items), columns=columns, dtype=object)
    if form is Format.JSON:
        emit(json_text({"items": list(items), "next": None}), output)
    elif form is Format.CSV:
        emit(csv_text(table), output)
    elif form is Format.XLSX:
        emit(workbook_bytes({"items": table}), output)
    else:
        emit(table_text(table) if items else f"{empty}\n", output)


def warn_of(warnings: Sequence[str]) -> None:
    for warning in warnings:
        say(f"Warning: {warning}")


def cell_text(value: Any) -> str:
    """A value for the eye: numbers to four significant digits at least, and a dash for none."""
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float):
        return f"{value:,.0f}" if 1_000 <= abs(value) < 1e18 else f"{value:.4g}"
    if isinstance(value, list):
        return ", ".join(map(cell_text, value))
    if isinstance(value, dict):
        return ", ".join(f"{name}: {cell_text(item)}" for name, item in value.items())
    return " ".join(printable(str(value)).split())


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def pairs_text(values: Mapping[str, Any]) -> str:
    width = max(map(len, values), default=0)
    return "".join(f"{_GAP}{name:<{width}}{_GAP}{cell_text(value)}\n" for name, value in values.items())


def table_text(table: pd.DataFrame, *, fit: bool = False, longest: int | None = _LONGEST_CELL) -> str:
    """Aligned columns. With ``fit``, those that the terminal has no room for are named below instead."""
    columns = [_column_lines(str(name), to_json_column(values), longest) for name, values in table.items()]
    shown = len(columns)
    if fit and sys.stdout.isatty():
        room = shutil.get_terminal_size().columns
        while shown > 3 and sum(len(column[0]) + len(_GAP) for column in columns[:shown]) - len(_GAP) > room:
            shown -= 1
    lines = [_GAP.join(cells).rstrip() for cells in zip(*columns[:shown], strict=True)]
    if shown < len(columns):
        lines.append(f"More columns: {', '.join(map(str, table.columns[shown:]))}")
    return "".join(f"{line}\n" for line in lines)


def _column_lines(name: str, values: list[Any], longest: int | None) -> list[str]:
    numeric = all(value is None or (isinstance(value, int | float) and not isinstance(value, bool)) for value in values)
    cells = [cell_text(value) for value in values]
    cells = [cell if longest is None or len(cell) <= longest else cell[: longest - 1] + "…" for cell in cells]
    width = max(map(len, [name, *cells]))
    return [cell.rjust(width) if numeric else cell.ljust(width) for cell in (name, "─" * width, *cells)]
