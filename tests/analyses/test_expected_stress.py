"""joint-defaults, expected-stress and default-groups."""

import csv

import numpy as np
import pandas as pd
import pytest

import knockon
from knockon.analyses import expected_stress
from knockon.base.errors import InputError
from tests.support.commands import knockon_command
from tests.support.data import SMALL, assert_case, cases, system

ANALYSES = ["joint-defaults", "expected-stress", "default-groups"]
CHAIN = [("B", "A", 5), ("C", "B", 2)]
CAPITAL = {"A": 10, "B": 10, "C": 10}


@pytest.mark.parametrize("case", [case for name in ANALYSES for case in cases(name)], ids=lambda case: case["analysis"])
def test_small(case, small):
    assert_case(case, small)


@pytest.mark.parametrize("name", ANALYSES)
def test_no_probabilities_is_an_error_with_a_remedy(name):
    with pytest.raises(InputError, match=r"no default probability for any bank \(A, B, C\). Add a pd column"):
        knockon.run(name, system(CHAIN, CAPITAL))


@pytest.mark.parametrize("banks", ["A", "AB", "ABC"])
@pytest.mark.parametrize("probability", [0, 0.1, 1])
def test_no_links_and_few_banks(banks, probability):
    source = system([], dict.fromkeys(banks, 1), pd=dict.fromkeys(banks, probability))
    joint, stress, groups = (knockon.run(name, source).to_dict()["summary"] for name in ANALYSES)
    assert joint["pairs"] == len(banks) * (len(banks) - 1) // 2
    assert (stress["medium"], stress["amplification"]) == (0, None)
    assert (groups["groups"], groups["links"], groups["modularity"]) == (0, 0, None)
    assert knockon.run("expected-stress", source, triples="sample", samples=100).summary["medium"] == 0


def test_conditional_probabilities():
    result = knockon.run("joint-defaults", system([], pd={"A": 0.1, "B": 0.4}), correlation=1)
    pair = result.tables["pairs"].iloc[0]
    assert list(pair[["joint_pd", "bank_given_other", "other_given_bank", "lift"]]) == pytest.approx(
        [0.1, 0.25, 1, 2.5]
    )
    assert list(result.tables["banks"]["expected_companions"]) == pytest.approx([1, 0.25])


def test_a_bank_without_history_takes_the_mean_correlation():
    banks = pd.read_csv(SMALL / "banks.csv").query("bank != 'B24' or month == '2024-06'")
    result = knockon.run("joint-defaults", knockon.from_frames(banks=banks))
    pairs = result.tables["pairs"]
    new = pairs["other"] == "B24"
    assert pairs["correlation"][new].to_numpy() == pytest.approx(pairs["correlation"][~new].mean())
    assert "pairs with B24 take the mean correlation" in result.warnings[0]


def test_two_banks_on_paper():
    # The weights are 5/7 and 2/7. A alone stresses B by a half, DebtRank 1/7; B alone, or both, add nothing weighed.
    result = knockon.run("expected-stress", system(CHAIN, CAPITAL, pd={"A": 0.2, "B": 0.1}), correlation=1)
    expected = {"one_term": 0.2 / 7, "medium": 0.1 / 7, "independent": 0.18 / 7, "expected_initial_shock": 1.2 / 7}
    assert {name: result.summary[name] for name in expected} == pytest.approx(expected)
    assert result.summary["alpha"] is None
    assert result.warnings == [
        "The DebtRank of B is 0 only because the banks that are hit have a weight of 0 by liabilities: C.",
        "No default probability (no total_liabilities): C.",
    ]


def test_likely_defaults_warn_that_the_series_is_truncated():
    banks = pd.read_csv(SMALL / "banks.csv").assign(pd=0.5)
    source = knockon.from_frames(banks=banks, exposures=pd.read_csv(SMALL / "exposures.csv"))
    assert "The series leaves [0, 1]" in knockon.run("expected-stress", source).warnings[-1]


def test_alpha_is_clipped(small):
    result = knockon.run("expected-stress", small, correlation=-0.5)
    assert (result.summary["alpha"], result.summary["medium"]) == (0, result.summary["lower"])
    assert "clipped to 0" in result.warnings[0]


def test_long_work_is_sampled_with_progress_and_a_standard_error(small, monkeypatch):
    exact = knockon.run("expected-stress", small).summary
    monkeypatch.setattr(expected_stress, "MOST_VISITS", 1000)
    stages = set()
    with knockon.base.progress.listening(lambda stage, done, total: stages.add(stage)):
        first, again, other = (knockon.run("expected-stress", small, samples=1000, seed=s).summary for s in (1, 1, 2))
        assert knockon.run("expected-stress", small, samples=1000, triples="all").summary == exact
    assert {"Triples", "Sampled triples"} <= stages
    assert first == again != other
    assert first["sampled"] and first["alpha"] == pytest.approx(exact["alpha"], rel=1e-12)
    for name in ("medium", "upper", "independent"):
        assert 0 < abs(first[name] - exact[name]) < 4 * first[f"{name}_standard_error"]


def test_sensitivity_to_the_barrier_is_a_table_of_months_by_barriers(small):
    table = knockon.run("expected-stress", small, months="2024-05..", barriers="0.8,1").tables["barriers"]
    assert list(table.columns) == ["month", "barrier_0.8", "barrier_1"]
    single = knockon.run("expected-stress", small, month="2024-05", pd_source="merton", barrier=0.8)
    assert table["barrier_0.8"][0] == pytest.approx(single.summary["one_term"])
    assert (table["barrier_1"] > table["barrier_0.8"]).all()


def test_the_default_threshold_keeps_a_tenth_of_the_pairs(small):
    result = knockon.run("default-groups", small)
    assert result.summary["links"] == 28
    assert knockon.run("default-groups", small, threshold=result.summary["threshold"]).summary == result.summary
    curve = result.tables["density"]
    assert (curve["links"].iloc[0], curve["links"].iloc[-1]) == (276, 1)
    assert knockon.run("default-groups", small, threshold=curve["threshold"][40]).summary["links"] == curve["links"][40]


def test_a_threshold_above_every_loss_says_so(small):
    result = knockon.run("default-groups", small, threshold=1e9)
    assert result.summary["groups"] == 0
    assert "lower the threshold" in result.warnings[0]


def test_the_kept_merges_build_the_groups(small):
    tables = knockon.run("default-groups", small, threshold=100).tables
    built = {}
    for merge in tables["merges"].query("kept").itertuples():
        built[merge.merged] = built.pop(merge.left, [merge.left]) + built.pop(merge.right, [merge.right])
    groups = tables["groups"]
    assert sorted(map(sorted, built.values())) == sorted(groups["members"])
    assert tables["banks"].groupby("group")["bank"].agg(sorted).tolist() == list(groups["members"])
    assert np.array_equal(groups.filter(like="size_").sum(axis=1), groups["banks"])


def test_a_printed_group_can_be_passed_on_as_defaults(tmp_path):
    odd = {"B02": 'a, "b"', "B03": "#1"}
    for name in ("banks.csv", "exposures.csv"):
        pd.read_csv(SMALL / name).replace(odd).to_csv(tmp_path / name, index=False)
    printed = knockon_command("run", "default-groups", "--from", tmp_path, "--format", "csv").stdout
    groups, source = list(csv.DictReader(printed.splitlines())), knockon.read_files(tmp_path)
    assert len(groups) == 2
    for group in groups:
        summary = knockon.run("debtrank", source, defaults=group["members"]).summary
        for name in ("debtrank", "initial_shock", "amplification"):
            assert summary[name] == pytest.approx(float(group[name]))
    assert knockon.run("default-groups", source).tables["merges"]["merged"][0] == "##1"
