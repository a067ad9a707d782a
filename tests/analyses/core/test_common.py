"""What holds for every analysis, shown on cascade and debtrank."""

import json
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

import knockon
from knockon.analyses.core.registry import analysis_names, describe_analysis
from knockon.base.errors import InputError
from tests.support.data import MONTH, assert_case, cases, example, random_system, system


def column(result, table, name):
    return {row["bank"]: row[name] for row in result.to_dict()["tables"][table]}


@pytest.mark.parametrize("analysis", ["cascade", "debtrank"])
def test_the_examples_agree_from_files_and_stored(analysis, small, stored_small):
    for case in cases(analysis):
        assert_case(case, small)
        assert_case(case, stored_small)


@pytest.mark.parametrize("analysis", ["cascade", "debtrank"])
def test_the_bis_data_agrees(analysis):
    folder = example("bis-2019q3")
    for case in cases(analysis, folder):
        assert_case(case, knockon.read_files(folder))


@pytest.mark.parametrize("name", analysis_names())
def test_every_parameter_is_described(name):
    schema = describe_analysis(name)["parameters"]
    assert [field for field, entry in schema["properties"].items() if not entry.get("description")] == []


def test_a_bank_without_a_cushion_fails_at_its_first_loss_and_not_before():
    source = system([("B", "A", 1), ("C", "D", 1)], {"A": 5, "B": -2, "C": 0})
    result = knockon.run("cascade", source, defaults=["A"])
    assert column(result, "banks", "default_round") == {"A": 0, "B": 1, "C": None, "D": None}
    assert result.summary["default_impact"] == 0
    assert "failing at the first loss: B, C" in result.warnings[1]
    assert column(knockon.run("cascade", source), "triggers", "susceptibility")["B"] is None
    for variant in ("single", "differential"):
        stress = column(knockon.run("debtrank", source, defaults=["A"], variant=variant), "banks", "stress")
        assert stress == {"A": 1, "B": 1, "C": 0, "D": 0}


def test_a_lender_needs_capital_and_a_pure_borrower_does_not():
    source = system([("B", "A", 4), ("C", "A", 4)], {"B": 8})
    with pytest.raises(InputError, match=r"no capital for C\."):
        knockon.run("debtrank", source)
    absorbed = knockon.run("debtrank", source, defaults="A", missing_capital="absorb")
    assert column(absorbed, "banks", "stress") == {"A": 1, "B": 0.5, "C": 0}


def test_the_buffer_and_netting():
    source = system([("A", "B", 10), ("B", "A", 4)], {"A": 10, "B": 9}, tier2={"A": 6, "B": 0}, rwa={"A": 50, "B": 0})
    result = knockon.run("cascade", source, basis="buffer", net=True)
    assert column(result, "triggers", "susceptibility") == {"A": 6 / 12, "B": 0}


def test_instruments_and_groups():
    exposures = pd.DataFrame(
        [("A1", "A2", 50, "loan"), ("A1", "B", 3, "loan"), ("A2", "B", 2, "repo")],
        columns=["lender", "borrower", "amount", "instrument"],
    )
    banks = pd.DataFrame({"bank": ["A1", "A2", "B"], "capital": [6, 4, 1], "group": ["A", "A", None]})
    source = knockon.from_frames(exposures=exposures, banks=banks, month=MONTH)
    merged = knockon.run("cascade", source, consolidate=True)
    assert column(merged, "triggers", "susceptibility") == {"A": 0.5, "B": 0}
    repos = knockon.run("cascade", source, consolidate=True, instruments="repo")
    assert column(repos, "triggers", "default_impact") == {"A": 0, "B": 2}
    with pytest.raises(InputError, match=r"'swap'.*loan, repo"):
        knockon.run("cascade", source, instruments="swap")


def test_a_month_without_links_gives_nulls_and_says_why():
    result = knockon.run("debtrank", system([], {"A": 1}))
    assert json.loads(result.to_json())["tables"]["triggers"][0]["debtrank"] is None
    assert "no interbank exposures" in result.warnings[0]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"defaults": "B01,B99"}, "no bank 'B99'"),
        ({"defaults": []}, "defaults"),
        ({"shock": "B99:0.5"}, "no bank 'B99'"),
        ({"shock": 1.5}, "fraction from 0 to 1"),
        ({"weight": "assets"}, "Did you mean weights"),
        ({"month": "2030-01"}, "no data for 2030-01"),
        ({"month": "2024-06", "months": ".."}, "Give one of them"),
        ({"months": "2024-06..2024-01"}, "is after"),
        ({"revision": 1}, "no revisions"),
    ],
)
def test_bad_arguments_name_the_cause(small, arguments, words):
    with pytest.raises(InputError, match=words):
        knockon.run("debtrank", small, **arguments)


def test_a_series_stacks_the_single_months(small):
    series = knockon.run("debtrank", small, months="2024-05..")
    for month in ("2024-05", "2024-06"):
        rows = series.tables["triggers"].query("month == @month").drop(columns="month").reset_index(drop=True)
        pd.testing.assert_frame_equal(rows, knockon.run("debtrank", small, month).tables["triggers"])
    assert list(series.tables["summary"]["month"]) == list(series.provenance["checksums"]) == ["2024-05", "2024-06"]


def test_many_threads_at_once_get_the_same_answer():
    source = random_system(1, 300, density=0.03)
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(lambda _: knockon.run("debtrank", source).to_dict()["tables"], range(8)))
    assert answers == [knockon.run("debtrank", source).to_dict()["tables"]] * 8
