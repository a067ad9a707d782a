"""Make, list and revoke API keys."""

from typing import Annotated

import typer

from knockon.access import keys
from knockon.access.keys import Key, NewKey
from knockon.access.roles import Role
from knockon.base.validation import validated
from knockon.cli.catalogues import NameArgument, RecordFormat, RecordFormatOption, emit_record
from knockon.cli.output import FormatOption, OutputOption, emit, emit_items
from knockon.cli.reading import open_database
from knockon.cli.terminal import say

command = typer.Typer()


@command.command("list")
def listing(form: FormatOption = None, output: OutputOption = None) -> None:
    """List the stored keys, revoked ones too."""
    items = [key.model_dump(mode="json") for key in keys.list_keys(open_database())]
    emit_items(items, form, output, columns=list(Key.model_fields), empty="There is only the first key.")


@command.command()
def add(
    name: NameArgument,
    role: Role = Role.READER,
    days: Annotated[int | None, typer.Option(help="How long it is valid. By default, until it is revoked.")] = None,
    form: RecordFormatOption = RecordFormat.TABLE,
) -> None:
    """Make a key, and print it."""
    new = validated(NewKey, {"name": name, "role": role, "days": days}, "option")
    issued = keys.create_key(open_database(), new)
    if form is RecordFormat.JSON:
        emit_record(issued, form)
    else:
        emit(f"{issued.key}\n")
    say(f"The key {name} has the role {role}. Keep it now: only its hash is stored.")


@command.command()
def revoke(name: NameArgument) -> None:
    """Revoke a key, at once and on every server."""
    keys.revoke_key(open_database(), name)
    say(f"The key {name} is revoked.")
