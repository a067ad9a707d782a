"""Every command, with its arguments and flags."""

import gc
import sys
from enum import Enum, EnumType
from typing import Literal, get_args, get_origin
from unittest.mock import patch

import typer

from knockon.cli import main


def describe():
    described = {"knockon": {"takes": _parameters(_application("--help"))}}
    for name in _application("--help").commands:
        described |= describe_command(f"knockon {name}", _application(name).commands[name])
    return described


def describe_command(words, command):
    described = {words: {"takes": _parameters(command)}}
    for name, subcommand in getattr(command, "commands", {}).items():
        described |= describe_command(f"{words} {name}", subcommand)
    return described


def _application(word):
    """What ``knockon WORD`` would run. Only the command that is asked for is complete in it."""
    with (
        patch.object(sys, "argv", ["knockon", word]),
        patch.object(typer.Typer, "__call__", autospec=True) as call,
        patch.object(gc, "freeze"),  # right for a short process, but the tests go on
    ):
        main()
    return typer.main.get_command(call.call_args.args[0])


def _parameters(command):
    described, position = {}, 0
    for parameter in command.params:
        if parameter.param_type_name == "argument":
            # Nobody types an argument's name.
            position += 1
            name, facts = f"argument {position}", {}
        else:
            name, *others = [*sorted(parameter.opts, key=len, reverse=True), *parameter.secondary_opts]
            facts = {**({"also": others} if others else {}), **({"switch": True} if parameter.is_flag else {})}
        if parameter.multiple or parameter.nargs == -1:
            facts["many"] = True
        if choices := _choices(parameter):
            facts["choices"] = [_plain(choice) for choice in choices]
        described[name] = facts | ({"required": True} if parameter.required else {"default": _plain(parameter.default)})
    return described


def _choices(parameter):
    if hasattr(parameter, "type"):  # older versions of Typer, which build on Click
        return getattr(parameter.type, "choices", ())
    kind = parameter.type_descriptor.annotation
    if get_origin(kind) is list:
        [kind] = get_args(kind)
    if get_origin(kind) is Literal:
        return get_args(kind)
    return list(kind) if isinstance(kind, EnumType) else ()


def _plain(value):
    if isinstance(value, Enum):
        return value.value
    return value if isinstance(value, str | int | float | None) else str(value)
