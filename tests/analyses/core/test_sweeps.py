import io
import itertools
import json
from typing import Literal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import knockon
from knockon.analyses.core.parameters import Names, Parameters
from knockon.analyses.core.registry import Analysis
from knockon.analyses.core.result import Findings
from knockon.analyses.core.runner import Job
from knockon.analyses.core.sweeps import MOST_STEPS, parse_sweep
from knockon.base import progress
from knockon.base.errors import InputError
from tests.support.commands import knockon_command
from tests.support.data import SMALL, system

# A has lent 10 to B and has a capital of 6, so it fails unless it recovers 40%.
PAIR = system([("A", "B", 10)], {"A": 6, "B": 1})


class Knobs(Parameters):
    x: float = 0
    y: float = 0
    count: int = 0
    choice: Literal[1, 2, 3] = 1
    banks: Names | None = None


def values(sweep, name="x"):
    return [getattr(step, name) for step in parse_sweep(sweep, Knobs, {}).steps]


def swept(compute, sweep, **hooks):
    steps = parse_sweep(sweep, Knobs, {})
    return Job("knobs", Analysis("?", Knobs, compute, **hooks), steps.steps[0], sweep=steps).run(PAIR)


@pytest.mark.parametrize(
    ("sweep", "name", "expected"),
    [
        ("x=0:0.3:0.1", "x", [0, 0.1, 0.2, 0.3]),
        ("x=0:1:0.4", "x", [0, 0.4, 0.8]),
        (" x = 1 : 0.9 : -0.05 ", "x", [1, 0.95, 0.9]),
        ("x=2:2:1", "x", [2]),
        ("x=1e-3:2e-3:1e-3", "x", [0.001, 0.002]),
        ("x=0.5, 0.1", "x", [0.5, 0.1]),
        ("x=[0.5, 0.1]", "x", [0.5, 0.1]),
        ("count=1:5:2", "count", [1, 3, 5]),
        ("choice=1:3:1", "choice", [1, 2, 3]),
        ("consolidate=false,true", "consolidate", [False, True]),
        ("banks=A,B", "banks", [["A"], ["B"]]),
        ("banks=BR:1,A;B", "banks", [["BR:1"], ["A;B"]]),
        ('banks="A,B",C', "banks", [["A", "B"], ["C"]]),
        ("x=1,2; y=4:3:-1", "y", [4, 3]),
        ({"x": np.linspace(0, 1, 3)}, "x", [0, 0.5, 1]),
        ({"count": np.arange(2)}, "count", [0, 1]),
        ({"x": [1, 2], "y": "0:1:1"}, "y", [0, 1]),
    ],
)
def test_ways_to_write_a_sweep(sweep, name, expected):
    assert values(sweep, name) == expected


@given(st.integers(-500, 500), st.integers(0, 40), st.integers(-99, 99).filter(bool))
def test_a_range_hits_every_decimal_value_exactly(first, count, step):
    found = values(f"x={first / 1000}:{(first + count * step) / 1000}:{step / 1000}")
    assert found == [(first + index * step) / 1000 for index in range(count + 1)]


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        *((bad, "name a parameter and its values") for bad in ("", "x", "=1,2", {}, ["x"], 3)),
        *((bad, "is no list of values") for bad in ("x=0:1", "x=0:1:0", "x=0:0:0", "x=0:a:1", "x=0:1:nan", "x=[1")),
        *((bad, "is no list of values") for bad in ("x=0:1:inf", "x=0:1:1:1", {"x": 0.5}, {"x": None}, {"x": {1: 2}})),
        *((bad, "from 1 to 1,001 values") for bad in ("x=", "x=0:1:1e-30", "x=0:inf:1", {"x": []})),
        ({"x": itertools.count()}, "from 1 to 1,001 values"),
        ("x=1:0:0.1", "the other sign"),
        ("x=1,1.0", "x=1.0 comes twice"),
        ("x=1;x=2", "each parameter once"),
        ("x=1,2;y=1", "x has 2, y has 1"),
        ("cont=1,2", "Did you mean count"),
        ("count=0:1:0.5", "count=0.5"),
        ("x=1,inf", "finite"),
    ],
)
def test_a_bad_sweep_says_what_is_wrong(sweep, message):
    with pytest.raises(InputError, match=message):
        values(sweep)


def test_the_longest_sweep():
    assert len(values("x=0:1:0.001")) == MOST_STEPS


def test_a_sweep_is_checked_before_any_data_is_read():
    with pytest.raises(InputError, match=r"recovery=1\.5"):
        Job.of("cascade", {}, sweep="recovery=0:2:0.5")
    with pytest.raises(InputError, match="both set and swept"):
        Job.of("cascade", {"recovery": 0}, sweep="recovery=0,1")
    with pytest.raises(InputError, match="range of months"):
        Job.of("cascade", {}, months="2024-01..2024-06", sweep="recovery=0,1")


def test_each_row_is_the_single_run(small):
    result = knockon.run("cascade", small, defaults="B02", sweep="recovery=0:0.6:0.3")
    assert result.summary == {"swept": "recovery", "steps": 3}
    assert result.parameters["recovery"] == [0, 0.3, 0.6]
    assert next(iter(result.tables)) == "sweep"
    for row in result.to_dict()["tables"]["sweep"]:
        single = knockon.run("cascade", small, defaults="B02", recovery=row["recovery"])
        assert row == {"recovery": row["value"], **single.summary, "value": row["recovery"]}
        stacked = result.tables["banks"].query("recovery == @row['recovery']").drop(columns="recovery")
        pd.testing.assert_frame_equal(stacked.reset_index(drop=True), single.tables["banks"])


def test_a_sweep_over_lists_is_json():
    result = json.loads(knockon.run("cascade", PAIR, sweep={"defaults": [["A"], ["B"], ["A", "B"]]}).to_json())
    rows = [(row["defaults"], row["additional_defaults"]) for row in result["tables"]["sweep"]]
    assert rows == [(["A"], 0), (["B"], 1), (["A", "B"], 0)]
    assert [row["defaults"] for row in result["tables"]["banks"]][::2] == [["A"], ["B"], ["A", "B"]]


def test_a_figure_named_like_a_parameter_does_not_hide_it():
    def compute(_, knobs):
        return Findings({"x": 10 * knobs.x, "y": knobs.y, "value": 7})

    row = swept(compute, "x=1,2;y=3,4").to_dict()["tables"]["sweep"][1]
    assert row == {"x": 2, "y": 4, "own_x": 20, "own_value": 7, "value": 2}


def test_warnings_and_errors_name_their_step():
    def compute(context, knobs):
        context.warn("Always.")
        if knobs.x == 2:
            context.warn("Once.")
        if knobs.x == 3:
            raise InputError("Too much.", [{"bank": "A"}])
        return Findings()

    assert swept(compute, "x=1,2").warnings == [
        "Always.",
        "Once. (x 2.0)",
        "The sweep changes nothing: every value of x gives the same figures.",
    ]
    with pytest.raises(InputError, match=r"^At x=3\.0: Too much") as caught:
        swept(compute, "x=1,3")
    assert caught.value.details == [{"bank": "A"}]


def test_the_hook_adds_findings_and_progress_is_reported():
    def hook(name, results):
        return Findings({"last": results[-1].parameters[name]}, {"extra": pd.DataFrame({"a": [1]})})

    heard = []
    with progress.listening(lambda *report: heard.append(report)):
        result = swept(lambda *_: Findings(), "x=1,2", over_sweep=hook)
    assert (result.summary["last"], list(result.tables)) == (2, ["sweep", "extra"])
    assert heard == [("Sweep", 0, 2), ("Sweep", 1, 2)]


def test_the_command_line_writes_a_row_a_value():
    words = ["run", "cascade", "--from", SMALL, "--set", "defaults=B02", "--sweep", "recovery=0:1:0.5"]
    table = pd.read_csv(io.StringIO(knockon_command(*words, "--format", "csv").stdout))
    assert list(table["recovery"]) == [0, 0.5, 1]
    assert table["default_impact"][0] > table["default_impact"][1] > table["default_impact"][2] == 0
