"""The Python names in the docs or in an ``__all__``, with their arguments and the members of what they return.

A returned class is described in place, not by its name or module: users never import it, so it is free to move.
"""

import dataclasses
import inspect
import re
from contextlib import suppress
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import get_args, get_type_hints
from unittest.mock import MagicMock

from pydantic import BaseModel

import knockon
from tests.release.modules import all_modules, is_ours

_DEPTH = 3  # as far as read_files().report.files
_PROTOCOLS = ("__enter__", "__exit__", "__iter__", "__len__", "__getitem__")


def public_names():
    exported = {f"{module.__name__}.{name}" for module in all_modules() for name in vars(module).get("__all__", ())}
    # The docs that go with the imported code, which need not be this checkout's.
    root = Path(knockon.__file__).parents[2]
    pages = [root / "README.md", *(root / "docs").rglob("*.md")]
    return sorted(exported.union(*(documented(page.read_text(encoding="utf-8")) for page in pages)))


def documented(page):
    """The dotted and imported names on a page, and the functions that it mentions of the modules among them."""
    names = set(re.findall(r"\bknockon(?:_loaders|_cypher)?(?:\.\w+)+", page))
    for module, imported in re.findall(r"from (knockon[\w.]*) import (\([^)]*\)|[\w, ]+)", page):
        names |= {f"{module}.{name}" for name in re.findall(r"(?:^|[(,])\s*(\w+)", imported)}
    # Files such as knockon.zip, and event types, only look like names.
    found = {name: value for name in names if (value := _resolve(name)) is not None}
    mentioned = set(re.findall(r"[`.](\w+)[`(]", page))
    for name, value in list(found.items()):
        if inspect.ismodule(value):
            found |= {f"{name}.{word}": None for word in mentioned if is_ours(getattr(value, word, None))}
    return set(found)


def describe(names):
    all_modules()  # a module, once imported, hides a function of the same name in its package
    return {name: describe_value(value) for name in names if (value := _resolve(name)) is not None}


def describe_value(value):
    if inspect.ismodule(value):
        return "module"
    if inspect.isclass(value):
        bases = [base.__name__ for base in value.__mro__[1:] if issubclass(base, Exception)]
        return {**({"caught as": bases} if bases else {}), "takes": _arguments(value), "has": _members(value, 1)}
    return _function(value, 0) if callable(value) else "constant"


def _resolve(name):
    """As ``from package import name`` does it; None if that fails."""
    package, _, last = name.rpartition(".")
    with suppress(ImportError):
        module = import_module(package)
        return getattr(module, last) if hasattr(module, last) else import_module(name)
    return None


def _function(function, depth, method=False):
    return {"takes": _arguments(function, method), **_gives(_hints(function).get("return"), depth)}


def _arguments(function, method=False):
    if inspect.isclass(function) and issubclass(function, Exception) and not inspect.isfunction(function.__init__):
        return {}
    described = {}
    for position, argument in enumerate(list(inspect.signature(function).parameters.values())[int(method) :]):
        if argument.kind in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
            described["*" if argument.kind is argument.VAR_POSITIONAL else "**"] = {}
            continue
        ways = [] if argument.kind is argument.KEYWORD_ONLY else [f"position {position}"]
        ways += [] if argument.kind is argument.POSITIONAL_ONLY else ["keyword"]
        default = {"required": True} if argument.default is argument.empty else {"default": _text(argument.default)}
        described[argument.name] = {"by": ways, **default}
    return described


def _text(default):
    # A function's own text holds its address in memory.
    return "a function" if inspect.isroutine(default) else repr(default)


def _members(kind, depth):
    fields = []
    if issubclass(kind, BaseModel):
        fields = [*kind.model_fields, *kind.model_computed_fields]
    elif dataclasses.is_dataclass(kind):
        fields = [field.name for field in dataclasses.fields(kind)]
    elif is_ours(kind.__init__):
        fields = re.findall(r"self\.(\w+)(?=(?:, self\.\w+)*(?::[^=\n]+)? = )", inspect.getsource(kind.__init__))
    hints = _hints(kind)
    members = {name: _gives(hints.get(name), depth) for name in fields}
    for base in reversed([base for base in kind.__mro__ if is_ours(base)]):
        for name, member in vars(base).items():
            if isinstance(member, property | cached_property):
                getter = member.fget if isinstance(member, property) else member.func
                members[name] = _gives(_hints(getter).get("return"), depth)
            elif isinstance(member, classmethod | staticmethod):
                members[name] = {"takes": _arguments(getattr(kind, name))}
            elif inspect.isfunction(member) and is_ours(member):
                members[name] = {} if name in _PROTOCOLS else _function(member, depth, method=True)
    return {name: members[name] for name in sorted(members) if not name.startswith("_") or name in _PROTOCOLS}


def _gives(hint, depth):
    kind = next(_our_classes(hint), None)
    return {"gives": _members(kind, depth + 1)} if kind and depth < _DEPTH else {}


def _our_classes(hint):
    if inspect.isclass(hint) and is_ours(hint):
        yield hint
    for part in get_args(hint):
        yield from _our_classes(part)


def _hints(value):
    """Some names are imported for type checkers alone. Ours are looked up; those of libraries do not matter."""
    missing = {}
    while True:
        try:
            return get_type_hints(value, localns=missing or None)
        except NameError as error:
            found = (vars(module).get(error.name) for module in all_modules())
            missing[error.name] = next(filter(is_ours, found), MagicMock())
