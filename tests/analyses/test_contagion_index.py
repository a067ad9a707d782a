"""The Contagion Index, and the two analyses that rest on it."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import knockon
from knockon.base.errors import InputError
from tests.support.data import MONTH, SMALL, assert_case, cases, random_system, system

# With no stress, T's failure destroys A's capital of 4, and then B loses 6.
LINKS = [("A", "T", 10), ("A", "C", 10), ("B", "A", 6)]
CAPITAL = {"T": 20, "A": 4, "B": 16, "C": 10}


def calm(analysis, capital=CAPITAL, **parameters):
    return knockon.run(analysis, system(LINKS, capital), fallback_pd=0, **parameters)


@pytest.mark.parametrize("case", cases("contagion-index"), ids=lambda case: str(case["set"]))
def test_the_expected_values(case, small):
    assert_case(case, small)


def test_ratios_and_contagious_shares():
    source = system([("A", "T", 1), ("B", "T", 20)], {"A": 10, "B": 10}, pd={"A": 0.03, "B": 0.01})
    result = knockon.run("contagion-index", source)
    shares = [result.summary[f"contagious_share{ending}"] for ending in ("", "_all_shocks", "_in_stress")]
    assert shares == pytest.approx([1 / 2, 1.03 / 2, 1.6 / 2])
    trigger, harmless, _ = result.to_dict()["tables"]["triggers"]
    assert trigger["mean_cascade_size"] == pytest.approx(1.6, rel=1e-4)
    assert trigger["ratio_to_default_impact"] == pytest.approx(trigger["contagion_index"] / 11)
    assert trigger["ratio_to_liabilities"] == pytest.approx(trigger["contagion_index"] / 21)
    assert harmless["ratio_to_default_impact"] is None
    assert result.tables["contagious_exposures"]["lender"].tolist() == ["B", "A"]


def test_only_lenders_need_a_probability():
    with pytest.raises(InputError, match=r"no pd for B\. .*fallback_pd"):
        knockon.run("contagion-index", system(LINKS, CAPITAL, pd={"A": 0.01}))
    assert "Stressed by fallback_pd: A, B." in calm("contagion-index").warnings


@pytest.mark.parametrize(
    ("analysis", "figure"),
    [("contagion-index", "max_contagion_index"), ("capital-policy", "top_index"), ("drivers", "systemic_banks")],
)
def test_a_lone_bank(analysis, figure):
    assert knockon.run(analysis, system([], {"A": 1})).to_dict()["summary"][figure] == 0


def test_the_floors_on_paper():
    result = calm("capital-policy", target="creditors", ratios="0.6", exposure_limits="0.5")
    strictest = result.tables["policies"].groupby("policy").last()
    assert strictest["added_capital"].to_dict() == {"uniform_ratio": 8, "targeted_ratio": 8, "targeted_exposure": 16}
    assert strictest["total_capital"]["targeted_exposure"] == 66
    banks = result.tables["banks"].set_index("bank")
    assert banks.index[banks["targeted"]].tolist() == ["A"]
    assert result.summary["best_policy"] is None


def test_targeting_a_pure_borrower_adds_nothing():
    result = calm("capital-policy", {**CAPITAL, "A": 9}, budget=0.1)
    assert any("targeted_ratio adds nothing" in warning for warning in result.warnings)
    assert [result.summary[f"{name}top_index"] for name in ("", "targeted_ratio_", "uniform_ratio_")] == [15, 15, 10]
    assert result.summary["best_policy"] == "uniform_ratio"


def test_capital_that_is_lost_anyway_is_pointed_out():
    result = calm("capital-policy", budget=0.02)
    assert result.summary["uniform_ratio_top_index"] == pytest.approx(11)
    assert any("raised the index" in warning for warning in result.warnings)
    assert result.summary["best_policy"] is None


def test_a_budget_needs_capital():
    with pytest.raises(InputError, match="Set ratios"):
        calm("capital-policy", {"A": 0, "B": -1})


@pytest.mark.parametrize("policy", ["uniform_ratio", "targeted_ratio", "targeted_exposure"])
def test_each_policy_spends_the_budget_and_matches_a_run_on_the_new_capital(small, policy):
    result = knockon.run("capital-policy", small, budget=0.4, steps=2)
    curve = result.tables["policies"].query("policy == @policy")
    assert (curve["total_capital"] / result.summary["total_capital"]).tolist() == pytest.approx([1, 1.2, 1.4])
    assert curve["top_cascade_size"].is_monotonic_decreasing
    banks = pd.read_csv(SMALL / "banks.csv").query(f"month == {MONTH!r}")
    banks["capital"] += banks["bank"].map(result.tables["banks"].set_index("bank")[f"{policy}_top_up"])
    source = knockon.from_frames(
        exposures=pd.read_csv(SMALL / "exposures.csv").query(f"month == {MONTH!r}"), banks=banks
    )
    triggers = knockon.run("contagion-index", source).tables["triggers"]
    assert curve["top_cascade_size"].iloc[-1] == pytest.approx(triggers["mean_cascade_size"].nlargest(2).mean())
    assert result.summary[f"{policy}_top_index"] == pytest.approx(triggers["contagion_index"][:2].mean())


def test_the_profile_on_paper():
    profile = calm("drivers", top_banks=1).tables["profile"].set_index("row")
    assert profile.index.tolist() == ["rank 1", "median", "90% quantile"]
    assert profile.loc["rank 1"].tolist() == ["C", 10, 1, 10, 2.5, 15, 1, 6]
    assert profile.loc["median", "interbank_liabilities"] == 8


def test_the_regressions_and_tests_use_the_banks_table():
    result = knockon.run("drivers", random_system(3, 60, 0.025), fallback_pd=0.001, threshold=0.02)
    banks, models = result.tables["banks"], result.tables["models"].set_index("model")
    borrowers = banks[banks["interbank_liabilities"] > 0]
    line = stats.linregress(np.log(borrowers["interbank_liabilities"]), np.log(borrowers["contagion_index"]))
    assert result.summary["liabilities_elasticity"] == pytest.approx(line.slope)
    assert models.loc["log_index", "left_out"] == len(banks) - len(borrowers) > 0
    # At a logit's maximum, the fitted probabilities add up to the number of systemic banks.
    intercept, slope = result.tables["coefficients"].query("model == 'logit_liabilities'")["coefficient"]
    fitted = stats.logistic.cdf(intercept + slope * np.log(borrowers["interbank_liabilities"]))
    assert fitted.sum() == pytest.approx((banks["contagion_index_share"] > 0.02).sum())
    systemic, others = (banks["frailty"][banks["systemic"] == group].to_numpy() for group in (True, False))
    wins = (np.sign(systemic[:, None] - others) + 1).sum() / 2
    assert result.tables["tests"].set_index("driver").loc["frailty", "statistic"] == wins


def test_perfect_separation_is_reported():
    links = [("L", f"B{amount}", amount) for amount in range(1, 7)]
    result = knockon.run("drivers", system(links, {"L": 350}), fallback_pd=0)
    assert result.tables["models"].set_index("model").loc["logit_liabilities", "status"] == "perfect separation"
    assert any("logit_liabilities" in warning and "perfectly" in warning for warning in result.warnings)


def test_a_lender_with_no_cushion_is_left_out_of_the_regressions():
    result = calm("drivers", {**CAPITAL, "A": 0})
    assert result.tables["models"].set_index("model").loc["logit_susceptibility", "banks"] == 1
    assert any("infinite" in warning and "C, T" in warning for warning in result.warnings)
