"""List who changed what, newest first."""

from typing import Annotated

import typer

from knockon.access.audit import audit_trail
from knockon.cli.catalogues import LimitOption, emit_newest
from knockon.cli.output import FormatOption, OutputOption
from knockon.cli.reading import open_database


def command(
    actor: Annotated[str | None, typer.Option(help="The name of a key, or such as local:USER.")] = None,
    action: Annotated[str | None, typer.Option(help="An action, or its beginning, such as rule.")] = None,
    subject: Annotated[str | None, typer.Option(help="A month, a name or an id.")] = None,
    limit: LimitOption = 50,
    form: FormatOption = None,
    output: OutputOption = None,
) -> None:
    found = audit_trail(open_database(), limit=limit + 1, actor=actor, action=action, subject=subject)
    columns = ["at", "actor", "action", "subject", "details"]
    emit_newest(found, limit, form, output, columns=columns, empty="There is no such entry.")
