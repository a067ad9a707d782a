"""The options that follow a paper where the default does not, on systems that can be worked out by hand."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import knockon
from knockon.base.errors import InputError
from knockon.synthetic import generate_system
from tests.analyses.test_fire_sale import STEADY, month
from tests.support.data import MONTH, system

DEFAULTER = {"capital": 15, "rwa": 100, "liquid_assets": 10, "illiquid_assets": 90, "loan_book": 90, "deposits": 30}


def column(result, table, name, key="bank"):
    return {row[key]: row[name] for row in result.to_dict()["tables"][table]}


@pytest.mark.parametrize(
    ("sheet", "setting", "sold"),
    [
        ({}, {}, [10, 90]),
        ({}, {"capped_sales": True}, [10, 20]),
        ({}, {"capped_sales": True, "price": 0.5}, [10, 40]),  # 25 is left: 5 in liquid assets, and 20 at half price
        ({"deposits": 4}, {"capped_sales": True}, [4, 0]),
        ({"deposits": 4, "cash": 50}, {"capped_sales": True}, [0, 0]),  # the loss exceeds all risky assets
    ],
)
def test_capped_sales_stop_at_the_risky_assets_that_are_left(sheet, setting, sold):
    summary = knockon.run("fire-sale", month(A=DEFAULTER | sheet), defaults="A", **STEADY, **setting).summary
    assert [summary["liquid_sold"], summary["illiquid_sold"]] == approx(sold)


def test_the_four_losses_leave_out_liquidation():
    summary = knockon.run("fire-sale", month(A=DEFAULTER), defaults="A").summary
    # Everything is sold at the mean of par and the floor: 10 at 0.9, and 90 at 0.85. 15.5 is left to wind up.
    assert [summary["loss_without_liquidation"], summary["total_loss"]] == approx([14.5, 16.05])
    assert [summary["amplification_without_liquidation"], summary["amplification"]] == approx([14.5 / 70, 16.05 / 70])


def test_equal_seniority_gives_nevas_value():
    source = system([("A", "B", 5)], {"A": 8, "B": 5}, total_assets={"A": 105, "B": 100})
    junior, equal = (knockon.run("valuation", source, volatility=0.05, **how) for how in ({}, {"seniority": "equal"}))
    assert junior.summary["valuation_loss"] == approx(0.356275, abs=1e-6)
    assert equal.summary["valuation_loss"] == approx(0.020334, abs=1e-6)
    # B ends 5 short of the 95 that it owes.
    certain = knockon.run("valuation", source, horizon=0, shock=0.1, seniority="equal")
    assert certain.summary["valuation_loss"] == approx(5 * 5 / 95)


CHAIN = system(
    [("B", "C", 20), ("A", "B", 30), ("D", "C", 4)],
    {"A": 100, "B": 10, "C": 50, "D": 10},
    pd=dict.fromkeys("ABCD", 0),
)


def test_each_failed_bank_has_its_own_recovery():
    rates = {"recovery": 0.25, "recovery_by_bank": "B:0.9"}
    result = knockon.run("cascade", CHAIN, defaults="C", **rates)
    assert column(result, "banks", "loss") == approx({"A": 3, "B": 15, "C": 0, "D": 3})
    assert column(result, "routes", "loss", "lender") == approx({"A": 3, "B": 15, "D": 3})
    funded = knockon.run("cascade", CHAIN, defaults="C", funding_shortfall=0.1, **rates)
    assert column(funded, "routes", "loss", "lender") == approx({"A": 3, "B": 15, "D": 3})
    # With no probability of default there is no stress, and the index is the Default Impact.
    for analysis, table in (("contagion-index", "triggers"), ("drivers", "banks"), ("capital-policy", "banks")):
        indices = column(knockon.run(analysis, CHAIN, **rates), table, "contagion_index")
        assert indices == approx({"A": 0, "B": 3, "C": 16, "D": 0}), analysis


@pytest.mark.parametrize(("rates", "complaint"), [("Z:0.5", "Z"), ("0.5", "B01:0.6"), ("B:1.5", "recovery_by_bank")])
def test_bad_recoveries_are_refused(rates, complaint):
    with pytest.raises(InputError, match=complaint):
        knockon.run("cascade", CHAIN, recovery_by_bank=rates)


def test_the_barrier_can_be_varied_where_debt_is_split_by_term():
    tables = generate_system(8, 0, 8)
    source, sheets = knockon.from_frames(**tables), tables["banks"].query("month == '2024-12'")
    assert "Set barrier_from=liabilities" in " ".join(knockon.run("default-probabilities", source, barrier=1).warnings)
    expected = approx(dict(zip(sheets["bank"], 0.9 * sheets["total_liabilities"], strict=True)))
    for data in (source, knockon.from_frames(banks=tables["banks"].drop(columns="total_liabilities"))):
        result = knockon.run("default-probabilities", data, barrier=0.9, barrier_from="liabilities")
        assert column(result, "banks", "distress_barrier") == expected
        assert result.warnings == []
    papers = {"pd_source": "merton", "barrier_from": "liabilities"}
    stress = knockon.run("expected-stress", source, barriers="0.8,0.85,1", **papers)
    low, usual, high = stress.tables["barriers"].iloc[0]
    assert low < usual == approx(stress.summary["one_term"]) and usual < high
    assert not any("barrier" in warning for warning in stress.warnings)


@pytest.mark.parametrize(("other_markets", "lost"), [("unpaid", 35), ("least", 15)])
def test_other_markets_lose_all_their_claim_or_only_what_receipts_do_not_cover(other_markets, lost):
    # B owes other markets 50 − 5 − 10. Its loss of 30 exceeds its capital and its interbank debt by 15.
    source = system([("B", "C", 30), ("B", "D", 20), ("A", "B", 5)], {"A": 100, "B": 10})
    each = knockon.run("clearing", source, other_markets=other_markets)
    one = knockon.run("clearing", source, other_markets=other_markets, defaults="C")
    assert column(each, "triggers", "external_loss")["C"] == one.summary["external_loss"] == approx(lost)
    assert one.summary["contagion_loss"] == approx(40)
    assert column(each, "triggers", "interbank_assets_share") == approx({"A": 5 / 55, "B": 50 / 55, "C": 0, "D": 0})


def test_the_interbank_sample_leaves_out_banks_without_a_link():
    frames = {
        "exposures": pd.DataFrame({"lender": ["A", "B"], "borrower": ["B", "C"], "amount": [5, 5]}),
        "banks": pd.DataFrame({"bank": list("ABCYZ"), "capital": [10, 10, 20, 30, 30]}),
        "loans": pd.DataFrame({"bank": list("BZA"), "firm": list("FFG"), "amount": [2, 6, 1], "short_term": True}),
    }
    source = knockon.from_frames(**{name: table.assign(month=MONTH) for name, table in frames.items()})
    names = ("banks", "directly_affected", "indirectly_affected", "affected_share", "loss", "capital_loss_share")
    everyone, linked = (knockon.run("firm-shock", source, firms="F", sample=each) for each in ("all", "interbank"))
    assert [everyone.summary[name] for name in names] == approx([5, 2, 1, 3 / 5, 8, 0.08])
    assert [linked.summary[name] for name in names] == approx([3, 1, 1, 2 / 3, 2, 0.05])
    assert column(linked, "banks", "affected") == {"A": "none", "B": "direct", "C": "indirect"}
    assert column(everyone, "loan_map", "defaulted") == {"A": False, "B": True, "Z": True}


def test_groups_that_do_not_stand_out_come_with_a_warning():
    banks = list("ABCDEF")
    ring = [(bank, other, 1) for bank, other in zip(banks, np.roll(banks, 1), strict=True)]
    source = system(ring, dict.fromkeys(banks, 10), pd=dict.fromkeys(banks, 0.01))
    result = knockon.run("default-groups", source, correlation=0.3, density=1)
    assert any(warning.startswith("The modularity is 0.00, under 0.3") for warning in result.warnings)
