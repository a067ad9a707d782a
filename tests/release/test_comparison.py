"""The guard notices what goes or changes, and lets additions pass."""

from copy import deepcopy
from dataclasses import replace
from typing import Annotated

import pytest
import typer

import knockon
from tests.release import commands, python_names, results, settings
from tests.release.comparison import breaks
from tests.release.fixtures import RELEASES, from_text, to_text

TEXT = (RELEASES / "0.1.0.json").read_text(encoding="utf-8")
KEPT = from_text(TEXT)


def copy_and_part(path):
    now = part = deepcopy(KEPT)
    for key in path.split(" > "):
        part = part[key]
    return now, part


@pytest.mark.parametrize(
    ("path", "name"),
    [
        ("python", "knockon.exchange.to_graphml"),
        ("python > knockon.run > takes", "sweep"),
        ("python > knockon.connect > gives", "revisions"),
        ("python > knockon.read_files > gives > report > gives", "warnings"),
        ("commands", "knockon db backup"),
        ("commands > knockon run > takes", "--sweep"),
        ("commands > knockon run > takes > --format > choices", "csv"),
        ("settings", "KNOCKON_THREADS"),
        ("settings", "KNOCKON_MAX_ROWS"),
        ("routes", "GET /openapi.json"),
        ("routes > GET /api/v1/events > takes", "query cursor"),
        ("routes > GET /healthz > gives > 200 > application/json", "version"),
        ("metrics", "knockon_months"),
        ("analyses > debtrank > takes > variant > choices", "differential"),
        ("results > debtrank > plain > tables > triggers", "debtrank"),
        ("results > cascade > defaults=B01 > tables", "routes"),
        ("results > paths > bank=B01 > fields", "paths.steps.share"),
    ],
)
def test_a_removal_is_named(path, name):
    now, part = copy_and_part(path)
    part.remove(name) if isinstance(part, list) else part.pop(name)
    assert f"{path}: {name} is gone" in breaks(KEPT, now)


@pytest.mark.parametrize(
    "path",
    [
        "analyses > cascade > takes > recovery",
        "commands > knockon serve > takes > --port",
        "settings > KNOCKON_MAX_QUEUE",
    ],
)
def test_a_changed_default_is_named(path):
    now, part = copy_and_part(path)
    was, part["default"] = part["default"], 7
    assert f"{path} > default: was {was}, is now 7" in breaks(KEPT, now)


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        (lambda source, month=None, new=1, *, top=5: None, []),
        (lambda source=None, month=None, top=5: None, []),
        (lambda source, month=None: None, ["f > takes: top is gone"]),
        (lambda source, month=None, *, top=5, new: None, ["f: new is now required"]),
        (lambda source, month=None, *, top=6: None, ["f > takes > top > default: was 5, is now 6"]),
        (lambda source, new=1, month=None, *, top=5: None, ["f > takes > month > by: position 1 is gone"]),
        (lambda source, /, month=None, *, top=5: None, ["f > takes > source > by: keyword is gone"]),
    ],
)
def test_arguments(later, expected):
    kept = python_names.describe_value(lambda source, month=None, *, top=5: None)
    assert breaks(kept, python_names.describe_value(later), ("f",)) == expected


def test_a_default_list_may_not_grow():
    assert breaks({"default": ["a"]}, {"default": ["a", "b"]}) == ["default: was ['a'], is now ['a', 'b']"]


def test_flags():
    def described(function):
        app = typer.Typer(add_completion=False)
        app.command()(function)
        return commands.describe_command("go", typer.main.get_command(app))

    def released(top: Annotated[int, typer.Option("--top", "-t")] = 5, quiet: bool = False): ...
    def renamed_inside(most: Annotated[int, typer.Option("--top", "-t")] = 5, quiet: bool = False, new: int = 1): ...
    def broken(path: str, top: Annotated[int, typer.Option("--top")] = 5): ...

    assert breaks(described(released), described(renamed_inside)) == []
    assert breaks(described(released), described(broken)) == [
        "go: argument 1 is now required",
        "go > takes > --top: also is gone",
        "go > takes: --quiet is gone",
    ]


def test_columns(small):
    result = knockon.run("debtrank", small)

    def with_triggers(table):
        later = replace(result, tables={**result.tables, "triggers": table})
        return breaks(results.shape_of(result), results.shape_of(later))

    assert with_triggers(result.tables["triggers"].assign(new=1)) == []
    assert with_triggers(result.tables["triggers"].drop(columns="debtrank")) == ["tables > triggers: debtrank is gone"]


def test_a_mode_that_is_refused_gives_the_reason():
    kept = {"debtrank": {"colour=red": {"summary": []}}}
    [found] = breaks(kept, results.describe(kept))
    assert found.startswith("debtrank > colour=red: fails with There is no parameter 'colour'")


def test_a_setting_that_is_only_mentioned_is_not_read():
    source = "number('KNOCKON_A', 3); text(NAME); os.environ['KNOCKON_C']; fail('Set KNOCKON_D.')  # KNOCKON_E"
    assert settings.read_by(source, {"NAME": "KNOCKON_B"}) == {
        "KNOCKON_A": {"default": 3},
        "KNOCKON_B": {},
        "KNOCKON_C": {},
    }


def test_names_are_found_in_prose_and_in_imports():
    page = "from knockon import exchange\n`to_graphml` and `knockon.run(...)` write no knockon.zip."
    assert python_names.documented(page) == {"knockon.exchange", "knockon.exchange.to_graphml", "knockon.run"}


def test_a_fixture_loses_nothing_by_being_shortened():
    assert from_text(to_text(KEPT)) == KEPT
