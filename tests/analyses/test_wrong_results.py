"""Results that were once wrong or misleading."""

import pytest

import knockon
from tests.support import every_analysis
from tests.support.data import random_system, system


def test_reverse_stress_names_the_trigger_of_its_table_and_draws_that_ones_curve():
    result = knockon.run("reverse-stress", system([("Beta", "Zeta", 50)], {"Alpha": 30, "Beta": 40, "Zeta": 30}))
    assert (result.summary["trigger"], result.summary["common_loss"]) == ("Zeta", 0)
    assert result.tables["curve"].iloc[0][["loss_share", "reached"]].tolist() == [0.4, True]
    assert result.finding == "The failure of Zeta is by itself enough for a loss of 10% of all capital."


@pytest.mark.parametrize("seed", range(20))
def test_the_trigger_alone_gives_the_same_common_loss_and_curve(seed):
    source = random_system(seed, 12, density=0.15)
    result = knockon.run("reverse-stress", source, target_loss=0.6, max_banks=1)
    alone = knockon.run("reverse-stress", source, target_loss=0.6, defaults=[result.summary["trigger"]])
    assert (
        alone.summary["common_loss"] == result.summary["common_loss"] == result.tables["triggers"]["common_loss"].min()
    )
    assert alone.tables["curve"].equals(result.tables["curve"])


@pytest.mark.parametrize("unit", [1e-3, 1, 1e6])
def test_a_gap_of_a_million_costs_a_million_in_any_unit(unit):
    source = system([("A", "B", 5 * unit)], {"A": 4 * unit, "B": 4 * unit})
    summary = knockon.run("rescue", source, defaults="B").summary
    assert unit < summary["cost"] < 1.00001 * unit
    assert knockon.run("cascade", source, defaults="B", what_if=summary["edits"]).summary["additional_defaults"] == 0


@pytest.mark.parametrize("settings", [{}, {"defaults": "B"}, {"variant": "differential"}])
def test_a_debtrank_of_0_for_lack_of_weight_warns_with_a_remedy_that_works(settings):
    source = system([("A", "B", 50)], {"A": 10, "B": 10})
    [warning] = knockon.run("debtrank", source, **settings).warnings
    assert "weight of 0 by liabilities: A. Try weights=assets." in warning
    mended = knockon.run("debtrank", source, weights="assets", **settings)
    assert mended.warnings == [] and mended.summary.get("debtrank", mended.summary.get("max_debtrank")) == 1


def test_firm_shock_says_what_is_not_due(small):
    result, whole = (
        knockon.run("firm-shock", small, firms="F001,F002,F003,F004", loans=loans) for loans in ("due", "all")
    )
    assert result.summary["not_due"] > 0 == whole.summary["not_due"]
    assert result.summary["loss"] + result.summary["not_due"] == pytest.approx(whole.summary["loss"])
    assert f"Not counted: {result.reading.summary.text('not_due')} " in result.finding
    assert any("loans=all" in warning for warning in result.warnings) and "Not counted" not in whole.finding


def test_a_month_without_exposures_is_not_found_safe():
    result = knockon.run("cascade", system([], {"A": 1, "B": 2}))
    assert result.finding.startswith("There are no interbank exposures for June 2024, so nothing is known")


def test_a_bank_with_many_lenders_is_not_called_isolated():
    lenders = [f"L{number}" for number in range(4)]
    clique = [(one, other, 1) for one in lenders for other in lenders if one != other]
    result = knockon.run("structure", system([*clique, ("L0", "X", 1), ("L1", "X", 1)]))
    [row] = [row for row in result.reading.rows("banks") if row["bank"] == "X"]
    assert (row["component"], row.text("component"), row["creditors"]) == ("isolated", "outer periphery", 2)
    assert not any("solated" in figure.label for figure in result.figures.summary.values())


def test_the_watchlist_takes_mertons_probabilities_where_the_data_has_no_pd():
    frames = every_analysis.tables()
    source = knockon.from_frames(**frames | {"banks": frames["banks"].drop(columns="pd")})
    assert knockon.run("watchlist", source, models="debtrank,expected-stress").summary["models"] == 2
