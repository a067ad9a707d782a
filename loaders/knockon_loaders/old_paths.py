"""Keep released import paths working after a module has moved.

A package lists its moves in ``old_paths.toml``: for each old module, where its names are now (``to``) and which of them
were ``renamed``.
"""

import sys
import tomllib
from collections.abc import Callable, Sequence
from functools import cache
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

_PACKAGES = ("knockon", "knockon_loaders")


@cache
def _moves(package: str) -> dict[str, Any]:
    return tomllib.loads(Path(sys.modules[package].__path__[0], "old_paths.toml").read_text("utf-8"))


def _move_of(module: str) -> dict[str, Any] | None:
    package, _, path = module.partition(".")
    return _moves(package).get(path) if path and package in _PACKAGES else None


def old_attributes(module: str) -> Callable[[str], Any]:
    """A module's ``__getattr__`` that finds what used to be under this name: its contents, or its submodules."""

    def find(name: str) -> Any:
        if _move_of(f"{module}.{name}"):
            return import_module(f"{module}.{name}")
        if not name.startswith("__") and (move := _move_of(module)):
            new_name = move.get("renamed", {}).get(name, name)
            for path in move["to"]:
                if new_name in vars(home := import_module(f"{module.partition('.')[0]}.{path}")):
                    return getattr(home, new_name)
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


class _OldPathImporter:
    def find_spec(self, name: str, path: Sequence[str] | None = None, target: object = None) -> ModuleSpec | None:
        # After an upgrade in place, an old folder may linger with its byte code, and pass for a namespace package.
        if not _move_of(name) or getattr(PathFinder.find_spec(name, path), "origin", None):
            return None
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        package, move = module.__name__.partition(".")[0], _move_of(module.__name__) or {}
        homes = [import_module(f"{package}.{path}") for path in move["to"]]
        # For dir(), help() and ``import *``.
        names = {name: value for home in homes for name, value in vars(home).items() if not name.startswith("_")}
        names |= {old: names[new] for old, new in move.get("renamed", {}).items()}
        vars(module).update(names, __doc__=homes[0].__doc__, __getattr__=old_attributes(module.__name__))


sys.meta_path.insert(0, _OldPathImporter())
