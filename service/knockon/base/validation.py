"""Pydantic's findings, as messages for people."""

import difflib
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from knockon.base.errors import InputError

Model = TypeVar("Model", bound=BaseModel)


def validated(model: type[Model], values: Mapping[str, Any], noun: str = "parameter") -> Model:
    """``values`` as a model, or an error that lists everything wrong with them."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        raise input_error(error, noun, model.model_fields) from None


def input_error(error: ValidationError, noun: str = "parameter", known: Iterable[str] = ()) -> InputError:
    details = []
    for fault in error.errors():
        name = ".".join(str(part) for part in fault["loc"])
        reason = fault["msg"].removeprefix("Value error, ").rstrip(".")
        if fault["type"] == "extra_forbidden":
            message = f"There is no {noun} {name!r}. {suggestion(name, known if len(fault['loc']) == 1 else ())}"
        elif fault["type"] == "missing":
            message = f"{name} is required."
        elif name:
            message = f"{name}={reprlib.repr(fault['input'])}: {reason[:1].lower()}{reason[1:]}."
        else:
            message = f"{reason}."
        details.append({noun: name, "message": message.strip()})
    return InputError("\n".join(detail["message"] for detail in details), details)


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or all of them."""
    names = sorted(known)
    if nearest := difflib.get_close_matches(name, names, n=1):
        return f"Did you mean {nearest[0]}?"
    return f"Choose from {', '.join(names)}." if names else ""


def reading_pairs(name: str, given: Sequence[str], flag: str) -> Mapping[str, str | list[str]]:
    """The NAME=VALUE settings of a reading option. Only ``map`` may give one name several values."""
    if name != "map":
        return name_value_pairs(given, flag)
    headers: dict[str, list[str]] = {}
    for item in dict.fromkeys(given):
        for column, header in name_value_pairs([item], flag).items():
            headers.setdefault(column, []).append(header)
    return {column: own[0] if len(own) == 1 else own for column, own in headers.items()}


def name_value_pairs(given: Sequence[str] | None, flag: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for item in given or ():
        name, equals, value = item.partition("=")
        if not equals or not name.strip():
            raise InputError(f"{flag} {item}: write it as NAME=VALUE.")
        if pairs.setdefault(name.strip(), value) != value:
            raise InputError(f"{flag} gives {name.strip()} two values. Give one.")
    return pairs
