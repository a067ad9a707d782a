import numpy as np
import pytest

import knockon
from knockon.synthetic import generate_system


@pytest.mark.parametrize(("banks", "seed"), [(2, 0), (30, 1)])
def test_holdings_agree_with_the_balance_sheets_and_change_no_other_table(banks, seed):
    tables, bare = (generate_system(banks, 5, 3, seed=seed, holdings=holdings) for holdings in (True, False))
    assert [name for name in tables if name not in bare] == ["holdings", "assets", "scenarios"]
    assert all(tables[name].equals(table) for name, table in bare.items())
    sheets, held = tables["banks"].set_index(["month", "bank"]), tables["holdings"].merge(tables["assets"])
    others = sheets[["cash", "fixed_assets", "interbank_assets"]].sum(axis="columns")
    for rows, whole in ((held, sheets["total_assets"] - others), (held[held["class"] == "loans"], sheets["loan_book"])):
        np.testing.assert_allclose(rows.groupby(["month", "bank"])["amount"].sum(), whole, rtol=0, atol=1e-6)
    assert knockon.from_frames(**tables).report.warnings == []


def test_the_demo_is_calm_until_a_scenario_strikes_and_then_neither_unhurt_nor_ruined():
    source = knockon.from_frames(**generate_system(firms=0, months=2))
    assert knockon.run("stress-test", source, in_turn=0).summary["total_loss"] == 0
    for scenario in ("recession", "bond crash"):
        result = knockon.run("stress-test", source, scenario=scenario, thresholds=False, in_turn=0)
        assert result.warnings == []
        assert result.summary["selling"] > 0 and result.summary["market_loss"] > 0
        assert result.summary["insolvent"] < 12 and 0.15 < result.summary["loss_share"] < 0.7
