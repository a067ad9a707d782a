"""What the commands of surveillance have in common."""

from collections.abc import Mapping, Sequence
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic import BaseModel

from knockon.base.records import ALL, without_nulls
from knockon.base.validation import validated
from knockon.cli.output import Format, FormatOption, OutputOption, emit, emit_items, json_text, pairs_text
from knockon.cli.reading import open_database
from knockon.cli.terminal import say
from knockon.surveillance.catalogue import Catalogue


class RecordFormat(StrEnum):
    TABLE = "table"
    JSON = "json"


RecordFormatOption = Annotated[RecordFormat, typer.Option("--format")]
NameArgument = Annotated[str, typer.Argument(metavar="NAME")]
LimitOption = Annotated[int, typer.Option(min=1, max=ALL, help="The most to list.")]
SetOption = Annotated[list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Set a parameter.")]
DescriptionOption = Annotated[str | None, typer.Option(help="What it is for.")]
ReplaceOption = Annotated[bool, typer.Option("--replace", help="Replace one of the same name.")]


def emit_record(record: BaseModel | Mapping[str, Any], form: RecordFormat, *hidden: str) -> None:
    """One record. For the eye, without its empty fields and the ``hidden`` ones."""
    fields = record.model_dump(mode="json") if isinstance(record, BaseModel) else record
    shown = {name: value for name, value in fields.items() if value not in (None, "", [], {}) and name not in hidden}
    emit(json_text(fields) if form is RecordFormat.JSON else pairs_text(shown))


def emit_newest(
    records: Sequence[BaseModel], limit: int, form: Format | None, output: Path | None, **layout: Any
) -> None:
    """A list that was asked for with ``limit + 1``, so that it can say when it is cut."""
    emit_items([record.model_dump(mode="json") for record in records[:limit]], form, output, **layout)
    say_if_cut(records, limit)


def say_if_cut(records: Sequence[BaseModel], limit: int) -> None:
    if len(records) > limit:
        say(f"There are more than these {limit:,}. Raise --limit to see them.")


def checked(model: type[Any], **fields: Any) -> Any:
    """A model from the options that were given, checked before the database is opened."""
    written = validated(model, without_nulls(**fields), "option")
    written.check()
    return written


def catalogue_commands(catalogue: Catalogue[Any], columns: Sequence[str]) -> typer.Typer:
    group, kind = typer.Typer(), catalogue.kind

    @group.command("list", help=f"List the {kind}s.")
    def listing(form: FormatOption = None, output: OutputOption = None) -> None:
        empty = f"There is no {kind}. Add one with `knockon {kind}s add`."
        emit_items(catalogue.all(open_database()), form, output, columns=columns, empty=empty)

    @group.command(help=f"Show a {kind}.")
    def show(name: NameArgument, form: RecordFormatOption = RecordFormat.TABLE) -> None:
        emit_record(catalogue.get(open_database(), name), form)

    @group.command(help=f"Switch a {kind} on.")
    def enable(name: NameArgument) -> None:
        catalogue.change(open_database(), name, {"enabled": True})
        say(f"The {kind} {name} is enabled.")

    @group.command(help=f"Switch a {kind} off, and keep it.")
    def disable(name: NameArgument) -> None:
        catalogue.change(open_database(), name, {"enabled": False})
        say(f"The {kind} {name} is disabled.")

    @group.command(help=f"Remove a {kind}.")
    def remove(name: NameArgument) -> None:
        catalogue.remove(open_database(), name)
        say(f"The {kind} {name} is removed.")

    return group
