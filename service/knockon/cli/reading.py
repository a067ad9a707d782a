"""The options for reading files, made from ``ReadOptions``, and the choice between files and the database."""

import atexit
import functools
import inspect
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_origin

import typer
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from knockon.base.errors import InputError
from knockon.base.validation import reading_pairs
from knockon.data.file_source import as_input_error, read_files
from knockon.data.source import Source, checked_month
from knockon_loaders import ReadOptions
from knockon_loaders.profiles import find_profile

if TYPE_CHECKING:
    from knockon.store.store import Store

Command = Callable[..., None]

FromOption = Annotated[
    list[str] | None,
    typer.Option("--from", metavar="PATH", help="Read these files, or a SQL address, instead of the stored months."),
]
MonthOption = Annotated[str | None, typer.Option("--month", metavar="YYYY-MM", help="By default, the latest.")]
MaxAgeOption = Annotated[
    int, typer.Option(min=0, metavar="MONTHS", help="How old a banks table may be, for a month that has none.")
]
RevisionOption = Annotated[int | None, typer.Option("--revision", min=1, help="By default, the current one.")]

_PROFILE = Annotated[
    str | None,
    typer.Option("--profile", metavar="FILE", help="Reading options saved as TOML, or a name from `knockon profiles`."),
]


def with_reading_options(command: Command) -> Command:
    """Give a command an option for each reading option that it lacks; it gets those given as ``reading``."""
    own = inspect.signature(command).parameters
    fields = {name: field for name, field in ReadOptions.model_fields.items() if name not in own}

    @functools.wraps(command)
    def wrapper(*, profile: str | None, **arguments: Any) -> None:
        reading = {} if profile is None else _saved_options(profile)
        for name, field in fields.items():
            value = arguments.pop(name)
            if value is not None and _kind(field) is dict:
                reading[name] = {**reading.get(name, {}), **reading_pairs(name, value, _flag(name))}
            elif value is not None:
                reading[name] = value
        command(**arguments, reading=reading)

    added = {**{name: _annotation(name, field) for name, field in fields.items()}, "profile": _PROFILE}
    parameters = [
        *(parameter for name, parameter in own.items() if name != "reading"),
        *(
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
            for name, annotation in added.items()
        ),
    ]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper


def field_option(model: type[BaseModel], name: str, metavar: str | None = None) -> Any:
    """An option for a field of a model, with the field's own help. It is None when left out."""
    field = model.model_fields[name]
    default = "" if field.default is None or field.default is False else f" [default: {field.default}]"
    return typer.Option(_flag(name), metavar=metavar, help=f"{field.description}{default}")


def open_source(paths: Sequence[Path | str] | None, reading: dict[str, Any], month: str | None = None) -> Source:
    """The files of ``--from``, or else the database. ``month`` is that of files which name none."""
    if paths:
        return read_files(*paths, fallback_month=None if month is None else checked_month(month), **reading)
    if reading:
        raise InputError(f"{_flag(next(iter(reading)))} says how to read files, so it needs --from PATH.")
    return open_database()


def open_database() -> "Store":
    """The store, closed when the command ends."""
    from knockon.store.connection import connect  # --from works without the driver's half second

    store = connect()
    atexit.register(store.close)
    return store


def _saved_options(profile: str) -> dict[str, Any]:
    with as_input_error():
        return find_profile(profile).model_dump(exclude_unset=True)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _kind(field: FieldInfo) -> Any:
    return get_origin(field.annotation) or field.annotation


def _annotation(name: str, field: FieldInfo) -> Any:
    """Values stay text here: ``ReadOptions`` checks them, as it does for Python and for uploads."""
    if _kind(field) is bool:
        return Annotated[bool | None, typer.Option(_flag(name), help=field.description)]
    metavar = "NAME=VALUE" if _kind(field) is dict else "TEXT"
    option = typer.Option(_flag(name), metavar=metavar, help=field.description)
    return Annotated[list[str] | None, option] if _kind(field) in (dict, list) else Annotated[str | None, option]
