"""Modules that have moved can still be imported by their released paths."""

import subprocess
import sys
import tomllib
from importlib import import_module
from importlib.resources import files

import pytest

MOVES = [
    (package, old, move)
    for package in ("knockon", "knockon_loaders")
    for old, move in tomllib.loads(files(package).joinpath("old_paths.toml").read_text()).items()
]


@pytest.mark.parametrize(("package", "old", "move"), MOVES, ids=[f"{package}.{old}" for package, old, _ in MOVES])
def test_an_old_path_gives_the_very_objects_of_the_new_one(package, old, move):
    module = import_module(f"{package}.{old}")
    homes = [import_module(f"{package}.{path}") for path in move["to"]]
    names = {name: value for home in homes for name, value in vars(home).items() if not name.startswith("_")}
    for name, value in names.items():
        if getattr(value, "__module__", None) in [home.__name__ for home in homes]:
            assert getattr(module, name) is value
    for name, new_name in move.get("renamed", {}).items():
        assert getattr(module, name) is names[new_name]


def test_each_way_of_writing_an_old_import_works_in_a_new_process():
    script = """
import knockon
assert knockon.errors.InputError is knockon.InputError
from knockon import exchange
from knockon.what_if.edits import parse_edits
from knockon.surveillance.runs import submit
from knockon.plain import *
import knockon_loaders.formats.delimited
assert callable(exchange.to_networkx) and plain(1.5) == 1.5
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_path_that_never_was_is_still_an_error():
    with pytest.raises(ModuleNotFoundError):
        import_module("knockon.no_such_module")
    with pytest.raises(AttributeError):
        _ = import_module("knockon.errors").NoSuchError
