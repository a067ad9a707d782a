"""The system-wide stress test: known results, small cases worked by hand, and what it refuses or warns of."""

import numpy as np
import pandas as pd
import pytest

import knockon
from knockon.base.budget import Budget, TooLargeError, within
from knockon.base.errors import InputError, MissingTableError
from tests.support.data import MONTH, SMALL, assert_case, cases, example
from tests.support.portfolios import STRESS_SMALL, by, two_banks


def run(source, **parameters):
    return knockon.run("stress-test", source, **parameters)


def pair(**changes):
    return knockon.from_frames(**two_banks(**changes))


@pytest.fixture(scope="module")
def stressed():
    return knockon.read_files(STRESS_SMALL)


@pytest.mark.parametrize("name", ["stress-small", "eba-2016", "eba-2016-oenb"])
def test_the_examples_agree(name):
    folder = STRESS_SMALL if name == "stress-small" else example(name)
    source = knockon.read_files(folder)
    assert source.report.warnings == []
    for case in cases("stress-test", folder):
        assert_case(case, source)


def test_a_case_worked_by_hand():
    # A loses 5 of its 10, so it must shed 45: all of its bonds, which fall by 4%.
    result = run(pair(), scenario="slump", leverage_limit=10, hurdle=0.2)
    banks = result.tables["banks"].set_index("bank")
    columns = ["direct_loss", "market_loss", "sold", "ratio_before", "ratio_after", "ratio_after_sales"]
    assert banks.loc["A", columns].tolist() == pytest.approx([5, 1.6, 40, 0.1, 3.4 / 93.4, 3.4 / 55])
    assert by(result, "banks", "status") == {"A": "selling", "B": "sound"}
    assert by(result, "banks", "capital_needed") == pytest.approx({"A": 0.2 * 60 - 3.4, "B": 0})
    assert result.tables["sales"].to_numpy().tolist() == [["A", "bonds", 40, pytest.approx(38.4)]]
    assert result.tables["spillovers"].to_numpy().tolist() == [["A", "bonds", "B", pytest.approx(3.2)]]
    assert result.tables["contributions"].to_numpy().tolist() == [["A", pytest.approx(3.2), pytest.approx(3.2), 0]]
    assert result.tables["waterfall"]["so_far"].tolist() == pytest.approx([5, 5, 5, 9.8, 9.8])
    assert result.finding == (
        "Banks lose 9.8, or 16.3% of all capital; 5 of that is direct. No bank fails, and 1 needs 8.6 of capital."
    )


def test_the_thresholds_by_hand():
    # A fails at 5·s + 1.6 = 10, and B then loses its loan of 20. All losses are 5·s + 24.8 from there.
    summary = run(pair(lent=20), scenario="slump", leverage_limit=10, target_loss=0.6).summary
    found = [summary[name] for name in ("first_failure_severity", "tipping_severity", "tipping_loss")]
    assert found == pytest.approx([1.68, 1.68, 20], rel=2e-6)
    assert summary["target_severity"] == pytest.approx((36 - 24.8) / 5, rel=2e-6)
    never = run(pair(), losses="loans:-0.1").summary
    assert [never[name] for name in ("first_failure_severity", "target_severity", "tipping_severity")] == [None] * 3


def test_the_tipping_point_is_the_largest_jump_and_not_the_steepest_step(stressed):
    result = run(stressed, scenario="recession")
    at = result.summary["tipping_severity"]
    below, above = (run(stressed, scenario="recession", severity=s, thresholds=False) for s in (at * (1 - 2e-6), at))
    assert (below.summary["insolvent"], above.summary["insolvent"]) == (0, 10)
    jump = above.summary["total_loss"] - below.summary["total_loss"]
    assert result.summary["tipping_loss"] == pytest.approx(jump, rel=1e-5)


def test_the_capital_needed_is_enough(stressed):
    needed = by(run(stressed, scenario="recession", thresholds=False), "banks", "capital_needed")
    edits = [f"capital {bank} +{amount!r}" for bank, amount in needed.items() if amount]
    after = run(stressed, scenario="recession", thresholds=False, what_if=edits).summary
    assert (len(edits), after["insolvent"], after["selling"], after["capital_needed"]) == (17, 0, 0, 0)


def test_each_asset_in_turn_is_that_asset_s_own_run(stressed):
    result = run(stressed, asset_fall=0.3)
    falls = result.tables["asset_falls"]
    assert len(falls) == 7 and falls["added_loss"].is_monotonic_decreasing
    assert result.summary["worst_asset"] == falls["asset"][0]
    for asset, loss in by(result, "asset_falls", "total_loss").items():
        assert loss == pytest.approx(run(stressed, losses={asset: 0.3}, thresholds=False).summary["total_loss"])
    few = run(stressed, in_turn=2)
    assert set(few.tables["asset_falls"]["asset"]) == {"business loans", "mortgages"}
    assert "Only the largest 2 of 7 assets fall in turn. Set in_turn=7 for all." in few.warnings


def test_firms_and_sectors_add_to_the_direct_loss():
    source = knockon.read_files(SMALL)
    tables = source.tables(MONTH)
    sector = tables["firms"]["sector"][0]
    loans = tables["loans"].merge(tables["firms"], on="firm").query("sector == @sector")
    expected = (0.5 * loans.groupby("bank")["amount"].sum()).to_dict()
    for named in ({"sector": sector}, {"firms": sorted(set(loans["firm"]))}):
        lost = by(run(source, lgd=0.5, **named), "banks", "direct_loss")
        assert {bank: loss for bank, loss in lost.items() if loss} == pytest.approx(expected)


def test_merged_banks_keep_their_own_rates():
    tables = two_banks()
    tables["banks"]["group"] = "G"
    rows = [(None, 0.1), ("A", 0.6), ("G", 0.2)]
    tables["scenarios"] = pd.DataFrame(rows, columns=["bank", "loss_rate"]).assign(scenario="s", asset="bonds")
    source = knockon.from_frames(**tables)
    merged = run(source, scenario="s", severity=2, consolidate=True)
    assert by(merged, "banks", "direct_loss") == pytest.approx({"G": 40 * 1 + 80 * 0.4})
    assert merged.tables["sales"][["bank", "asset", "sold"]].to_numpy().tolist() == [["G", "bonds", pytest.approx(48)]]
    assert by(run(source, scenario="s", what_if="merge B A"), "banks", "direct_loss") == pytest.approx({"B": 24 + 8})


def test_a_holding_can_be_edited():
    result = run(pair(), scenario="slump", what_if="holding A loans -50%; holding B loans 10; holding * bonds +1")
    assert by(result, "banks", "direct_loss") == pytest.approx({"A": 2.5, "B": 1})
    assert by(result, "shock", "held") == pytest.approx({"loans": 35, "bonds": 122})
    # B pays 11 with its cash of 5, and borrows the rest.
    assert by(result, "banks", "ratio_before") == pytest.approx({"A": 0.1, "B": 50 / 106})
    for edit, words in (("A gold 5", "no asset 'gold'"), ("A loans -51", "negative"), ("B loans -1", "holds no loans")):
        with pytest.raises(InputError, match=words):
            run(pair(), scenario="slump", what_if=f"holding {edit}")
    with pytest.raises(InputError, match="reads no holdings"):
        knockon.run("cascade", pair(), what_if="holding A loans 5")


def later_holdings(**options):
    """Holdings for August, with the other tables of June. The loans have been repaid."""
    tables = {name: table.assign(month=MONTH) for name, table in two_banks().items() if name != "month"}
    tables["scenarios"] = pd.concat([tables["scenarios"], tables["scenarios"].assign(asset="bonds")])
    august = tables["holdings"].query("asset == 'bonds'").assign(month="2024-08")
    return knockon.from_frames(**tables | {"holdings": pd.concat([tables["holdings"], august])}, **options)


def test_earlier_assets_and_scenarios_hold_and_are_named():
    result = run(later_holdings(), scenario="slump", leverage_limit=10)
    assert (result.month, result.summary["direct_loss"]) == ("2024-08", pytest.approx(12))
    assert by(result, "assets", "price_fall") == pytest.approx({"bonds": 0.036})
    assert list(result.provenance["revisions"]) == [MONTH, "2024-08"]
    for words in ("The assets of 2024-06 are", "The scenarios of 2024-06 are", "no longer held in 2024-08: loans"):
        assert any(words in warning for warning in result.warnings), words
    series = run(later_holdings(), months="..", scenario="slump")
    assert series.tables["summary"]["direct_loss"].tolist() == pytest.approx([17, 12])


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"scenario": "boom"}, "no scenario 'boom'. Its scenarios are slump"),
        ({"losses": "bond:0.2"}, "no asset 'bond'. Did you mean bonds"),
        ({"losses": "bonds:20"}, "fraction from -1 to 1"),
        ({"losses": "bonds"}, "fraction from -1 to 1"),
        ({"defaults": "Z"}, "no bank 'Z'"),
        ({"deposit_run": 0.1}, "no deposits for A, B"),
        ({"leverage_limit": 0.5}, "leverage_limit"),
        ({"firms": "F"}, "has no loans"),
    ],
)
def test_bad_parameters_name_the_cause(parameters, words):
    with pytest.raises(InputError, match=words):
        run(pair(), **parameters)


def test_what_the_data_lacks_is_named():
    def without(name):
        return knockon.from_frames(**{key: table for key, table in two_banks().items() if key != name})

    for name in ("holdings", "scenarios"):
        with pytest.raises(MissingTableError, match=f"has no {name}"):
            run(without(name), scenario="slump")
    assert any("No holding is marketable" in warning for warning in run(without("assets"), scenario="slump").warnings)
    tables = two_banks()
    with pytest.raises(InputError, match=r"slump cannot be run: 2024-06 has no asset 'Loans'\. Did you mean loans"):
        run(knockon.from_frames(**tables | {"scenarios": tables["scenarios"].assign(asset="Loans")}), scenario="slump")
    with pytest.raises(InputError, match="no total_assets for A, B"):
        run(knockon.from_frames(**tables | {"banks": tables["banks"].drop(columns="total_assets")}))
    unlisted = knockon.from_frames(**tables | {"banks": tables["banks"][:1]})
    with pytest.raises(InputError, match="no capital for B"):
        run(unlisted)
    absorbed = run(unlisted, losses="bonds:0.9", missing_capital="absorb")
    assert by(absorbed, "banks", "status") == {"A": "insolvent", "B": "sound"}


def test_what_looks_wrong_is_in_the_result_once():
    tables = two_banks()
    tables["banks"]["total_assets"] = [80, 100]
    tables["assets"] = pd.DataFrame({"asset": ["bonds", "gold"], "price_impact": 1.0})
    tables["scenarios"] = pd.concat([tables["scenarios"], tables["scenarios"].assign(bank="Z")])
    warnings = run(knockon.from_frames(**tables), scenario="slump", leverage_limit=5).warnings
    expected = ["total assets: 'A'", "marketable assets: 'gold'", "not used: Z", "no shock: A", "worthless: bonds"]
    assert [sum(words in warning for warning in warnings) for words in expected] == [1] * len(expected)
    assert not any("nothing can spread" in warning for warning in warnings)


def test_it_says_when_it_has_not_converged(stressed):
    result = run(stressed, scenario="recession", max_rounds=3, thresholds=False)
    assert result.summary["converged"] is False
    assert result.summary["total_loss"] < 9424
    assert result.finding.startswith("The test did not converge")
    assert any(warning.startswith("Not converged in 3 rounds: the stress test") for warning in result.warnings)


def test_a_bank_at_its_limit_on_paper_sells_nothing():
    tables = two_banks()
    tables["banks"] = tables["banks"].assign(capital=[0.7 + 0.1, 50], total_assets=[0.8 * 125, 100])
    tables["assets"] = pd.DataFrame({"asset": ["bonds"], "daily_volume": 1.0, "volatility": 0.02})
    assert np.float64(125) * tables["banks"]["capital"][0] < 100
    assert run(knockon.from_frames(**tables), leverage_limit=125).summary["total_loss"] == 0


def test_work_that_cannot_fit_is_refused(stressed):
    with within(Budget(memory=250_010_000)), pytest.raises(TooLargeError, match="holdings would need"):
        run(stressed)
