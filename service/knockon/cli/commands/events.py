"""Print the feed of events, as one CloudEvent a line."""

from typing import Annotated, get_args

import typer

from knockon.base.errors import InputError
from knockon.base.records import NEWEST
from knockon.base.validation import suggestion
from knockon.cli.catalogues import LimitOption
from knockon.cli.output import emit
from knockon.cli.reading import open_database
from knockon.surveillance.delivery.events import EventType, feed


def command(
    cursor: Annotated[int, typer.Option(min=0, max=NEWEST, help="The `sequence` of the last event seen.")] = 0,
    types: Annotated[list[str] | None, typer.Option("--type", metavar="TYPE", help="Such as alert.raised.")] = None,
    limit: LimitOption = 1_000,
) -> None:
    for name in types or ():
        if name not in get_args(EventType):
            raise InputError(f"There is no type of event {name!r}. {suggestion(name, get_args(EventType))}")
    emit(
        "".join(
            f"{event.model_dump_json()}\n" for event in feed(open_database(), after=cursor, limit=limit, types=types)
        )
    )
