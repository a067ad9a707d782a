import numpy as np
import pandas as pd
import pytest

import knockon
from knockon.base.errors import InputError
from tests.support.data import SMALL, assert_case, cases, system

# T's failure costs A 10 on a capital of 4. A owes 4 to B and 2 to other markets; B can bear 3.
LINKS = [("A", "T", 10), ("B", "A", 4), ("C", "B", 6)]
CAPITAL = {"T": 20, "A": 4, "B": 3, "C": 50}


def clearing(links=LINKS, capital=CAPITAL, figures=None, **parameters):
    return knockon.run("clearing", system(links, capital, **figures or {}), **parameters)


def rows(result, table="triggers"):
    return {row["bank"]: row for row in result.to_dict()["tables"][table]}


@pytest.mark.parametrize("case", cases("clearing"), ids=lambda case: str(case["set"]))
def test_the_expected_values(case, small):
    assert_case(case, small)


def test_table_one_on_paper():
    result = clearing()
    trigger, lender = rows(result)["T"], rows(result)["A"]
    assert (trigger["contagion_loss"], trigger["external_loss"], trigger["additional_defaults"]) == (12, 2, 2)
    assert (trigger["creditors_full_bailout"], trigger["creditors_required_bailout"]) == (10, 6)
    assert (trigger["contagion_loss_share"], trigger["local_importance"]) == (12 / 20, 2.5)
    assert (lender["own_bailout"], lender["critical_exposures"], lender["critical_bailout"]) == (6, 1, 6)
    assert {bank: (row["leverage"], row["amplifier"], row["failures"]) for bank, row in rows(result).items()} == {
        "T": (0.5, False, 0),
        "A": (1, False, 1),
        "B": (2, True, 2),
        "C": (0, False, 0),
    }
    assert (result.summary["vulnerable_banks"], result.summary["failing_amplifiers"]) == (2, 1)


@pytest.mark.parametrize(
    ("parameters", "paid_by_b", "costs"),
    [({}, 5, 0), ({"bankruptcy_cost": 0.2}, 4, 1), ({"interbank_cost": 0.2}, 5, 0), ({"bankruptcy_cost": 1}, 0, 5)],
)
def test_a_scenario_in_the_long_horizon(parameters, paid_by_b, costs):
    result = clearing(defaults="T", horizon="long", **parameters)
    banks = rows(result, "banks")
    assert {bank: row["default_round"] for bank, row in banks.items()} == {"T": 0, "A": 1, "B": 2, "C": None}
    assert [banks["A"]["payment"], banks["B"]["payment"]] == pytest.approx([0, paid_by_b])
    assert result.summary["contagion_loss"] == pytest.approx(12 - paid_by_b)
    assert result.summary["bankruptcy_costs"] == pytest.approx(costs)
    assert result.tables["routes"]["loss"].sum() == pytest.approx(result.tables["banks"]["loss"].sum())
    in_turn = rows(clearing(horizon="long", **parameters))["T"]
    assert (in_turn["contagion_loss"], in_turn["bankruptcy_costs"]) == pytest.approx((12 - paid_by_b, costs))


def test_costs_in_the_short_horizon_are_pointed_out():
    assert any("horizon=long" in warning for warning in clearing(bankruptcy_cost=0.1).warnings)


def test_the_liquidity_approach_separates_what_fails_anyway():
    result = clearing(figures={"cash": {"T": 10, "A": 1, "B": 1}}, approach="liquidity", horizon="long")
    assert (result.summary["baseline_loss"], result.summary["baseline_defaults"]) == (1, 1)
    assert any("no shock" in warning and warning.endswith(": B.") for warning in result.warnings)
    assert {bank: row["contagion_loss"] for bank, row in rows(result).items()} == {"T": 7, "A": 5, "B": 0, "C": 1}


@pytest.mark.parametrize(
    ("parameters", "message"),
    [({"approach": "liquidity"}, "no cash for"), ({"defaults": "Z"}, "no bank 'Z'"), ({"horizon": 1}, "horizon")],
)
def test_bad_input_is_named(parameters, message):
    with pytest.raises(InputError, match=message):
        clearing(**parameters)


def test_missing_and_negative_capital():
    found = rows(clearing(capital={"A": -7, "B": 3}, missing_capital="absorb"))
    assert (found["T"]["leverage"], found["T"]["amplifier"], found["T"]["capital"]) == (None, None, None)
    assert (found["A"]["leverage"], found["A"]["amplifier"], found["A"]["own_bailout"]) == (None, True, 10)
    assert (found["T"]["contagion_loss"], found["C"]["contagion_loss"]) == (16, 0)


def test_the_route_map_keeps_critical_exposures_outside_the_forest():
    links = [("A", "B", 9), ("B", "A", 2), ("B", "C", 8), ("C", "A", 3), ("D", "E", 1)]
    route_map = clearing(links, {"A": 99, "B": 99, "C": 1, "D": 99}).tables["route_map"]
    assert route_map[["lender", "borrower", "critical", "in_forest"]].to_numpy().tolist() == [
        ["C", "A", True, False],
        ["A", "B", False, True],
        ["B", "C", False, True],
        ["D", "E", False, True],
    ]


def test_totals_by_size():
    sizes = clearing(figures={"size": {"T": "big", "A": "big", "B": "tiny"}}).tables["sizes"].set_index("size")
    assert sizes["contagion_loss"].to_dict() == {"big": 18, "tiny": 0, "unknown": 0}
    assert sizes["banks"].to_dict() == {"big": 2, "tiny": 1, "unknown": 1}


def test_standard_errors_come_from_the_covariance_of_the_probabilities():
    banks = pd.read_csv(SMALL / "banks.csv")
    banks["pd"] *= np.random.default_rng(0).uniform(0.5, 2, len(banks))
    result = knockon.run("clearing", knockon.from_frames(exposures=pd.read_csv(SMALL / "exposures.csv"), banks=banks))
    history = banks.pivot(index="month", columns="bank", values="pd")
    for name, column in [("expected_loss", "contagion_loss"), ("expected_external_loss", "external_loss")]:
        loss = result.tables["triggers"].set_index("bank")[column]
        assert result.summary[f"{name}_standard_error"] == pytest.approx(np.sqrt(loss @ history.cov() @ loss))
        assert result.summary[f"{name}_standard_error"] > 1


def test_probabilities_that_never_change_have_no_standard_error(small):
    summary = knockon.run("clearing", small, basis="buffer", net=True).summary
    assert (summary["expected_loss_standard_error"], summary["expected_external_loss_standard_error"]) == (0, 0)


def test_expected_losses_say_what_they_lack():
    assert clearing().summary["expected_loss"] is None
    partial = clearing(figures={"pd": {"T": 0.5}})
    assert (partial.summary["expected_loss"], partial.summary["expected_loss_standard_error"]) == (6, None)
    assert any("too low" in warning and warning.endswith(": A.") for warning in partial.warnings)


@pytest.mark.parametrize("parameters", [{}, {"horizon": "long", "approach": "liquidity"}, {"defaults": "A"}])
def test_a_lone_bank(parameters):
    summary = clearing([], {"A": 1}, **parameters).to_dict()["summary"]
    assert summary["contagion_loss" if "defaults" in parameters else "max_contagion_loss"] == 0
