"""Figures that can be checked on paper, the views of a month, and bad input."""

import pandas as pd
import pytest
from pytest import approx

import knockon
from knockon.analyses.core.registry import find_analysis
from knockon.base.errors import InputError
from knockon.synthetic import generate_system
from tests.support.data import MONTH, assert_case, cases

EMPTY = dict.fromkeys(
    ("capital", "tier2", "rwa", "cash", "government_securities", "liquid_assets", "illiquid_assets", "loan_book",
     "fixed_assets", "deposits"),
    0.0,
)  # fmt: skip
# With a required ratio of 10% this bank has 2 to spare.
LENDER = {"capital": 10, "tier2": 2, "rwa": 100, "cash": 50, "liquid_assets": 20, "illiquid_assets": 80,
          "loan_book": 50, "deposits": 100}  # fmt: skip
STEADY = {"capital_ratio": 0.1, "liquid_floor": 1, "illiquid_floor": 1}


def month(links=(), **banks):
    sheets = pd.DataFrame([{"month": MONTH, "bank": bank, **EMPTY, **sheet} for bank, sheet in banks.items()])
    columns = ["lender", "borrower", "amount", "instrument"][: len(links[0]) if links else 3]
    exposures = pd.DataFrame(list(links), columns=columns).assign(month=MONTH) if links else None
    return knockon.from_frames(banks=sheets, exposures=exposures)


def run(source, analysis="fire-sale", **parameters):
    result = knockon.run(analysis, source, **parameters)
    return result, {row["bank"]: row for row in result.to_dict()["tables"]["banks"]}


@pytest.mark.parametrize("case", cases("fire-sale"), ids=lambda case: str(case["set"]))
def test_expected_values(small, case):
    assert_case(case, small)


@pytest.mark.parametrize(
    ("bad_debt", "status", "liquid", "loans"),
    [
        (0.04, "compliant", 0, 0),  # a net worth of 10 carries 98
        (0.08, "compliant", 16, 0),  # 8 carries 80 of 96
        (0.12, "compliant", 20, 14),  # 6 carries 60 of 94
        (0.20, "compliant", 20, 50),  # 2 carries 20 of 90: a tie
        (0.24, "illiquid", 20, 50),  # nothing is left, but nothing is missing
        (0.25, "insolvent", 20, 50),
    ],
)
def test_liquid_assets_go_first_then_loans(bad_debt, status, liquid, loans):
    _, banks = run(month(A=LENDER), bad_debt=bad_debt, **STEADY)
    assert [banks["A"][name] for name in ("status", "liquid_sold", "illiquid_sold")] == approx([status, liquid, loans])


def test_convertible_liquidity_is_the_lesser_of_cash_and_room():
    result, banks = run(month(A=LENDER, B=LENDER | {"capital": 30}, C={"cash": 5, "capital": 5}), capital_ratio=0.1)
    assert [banks[bank]["convertible_liquidity"] for bank in "ABC"] == approx([20, 50, 5])
    assert result.summary["convertible_liquidity"] == approx(75)
    assert result.summary["amplification"] is None


def test_a_default_and_its_amplification():
    source = month([("A", "B", 1)], A=LENDER | {"capital": 40}, B=LENDER)
    result, banks = run(source, defaults="B")
    # B loses 50, sells half of each stock, and pays 10% of the rest to be wound up.
    liquid, loans = 1 - 0.8**0.5, 1 - 0.7**0.5
    on_sales = 20 * liquid / 2 + 50 * loans / 2
    total = 1 + 20 * liquid + on_sales + 0.1 * (100 - on_sales)
    assert (result.summary["total_loss"], result.summary["amplification"]) == approx((total, total / 50))
    assert (banks["B"]["paid_share"], banks["B"]["failed_in_cycle"], banks["A"]["failed_in_cycle"]) == (0, 1, None)
    assert "triggers" not in result.tables
    worst = knockon.run("fire-sale", source).tables["triggers"].set_index("bank").loc["B"]
    assert (worst["total_loss"], worst["amplification"]) == approx((total, total / 50))
    assert worst["liquid_sold_by_others"] == 0
    assert "triggers" not in knockon.run("fire-sale", source, each_default=False).tables


def test_a_default_includes_the_banks_bad_debts_and_needs_no_other_creditor():
    _, banks = run(month(A=LENDER, B=LENDER | {"deposits": 138}), defaults="A,B", bad_debt=0.1)
    assert [(banks[bank]["shock"], banks[bank]["status"]) for bank in "AB"] == [(50, "insolvent"), (12, "insolvent")]


def test_the_first_fall_of_prices_is_a_loss_but_no_amplification():
    summary = run(month(A=LENDER), price=0.95, capital_ratio=0.1)[0].summary
    assert (summary["total_loss"], summary["initial_loss"], summary["amplification"]) == approx((1, 1, 0))


def test_protection_cost_and_contribution():
    source = month(A=LENDER, B=LENDER | {"capital": 40})
    result, banks = run(source, "fire-sale-contributions", bad_debt=0.12, capital_ratio=0.1, illiquid_floor=1)
    fall = 1 - 0.8**0.5
    loss, cost = 20 * fall / 2 + 20 * fall, 6 + 20 * fall / 2 - 2 / 0.9
    names = ("contribution", "liquid_price_contribution", "loss_avoided", "protection_cost", "cost_benefit")
    assert [banks["A"][name] for name in names] == approx([1, 1, loss, cost, loss / cost])
    assert [banks["B"][name] for name in names] == [0, 0, 0, 0, None]
    assert banks["A"]["cash_needed"] == approx(9.4 - 6)
    assert banks["A"]["illiquid_price_contribution"] is None
    assert (result.summary["largest_contributor"], result.summary["contributing_banks"]) == ("A", 1)


def test_without_a_shock_there_is_nothing_to_contribute_to(small):
    result, banks = run(small, "fire-sale-contributions")
    assert {row["contribution"] for row in banks.values()} == {None}
    assert result.summary["largest_contributor"] is None
    assert "No bank falls short" in result.warnings[-1]


def test_the_path_ends_at_the_summary_or_says_that_it_does_not(small):
    result, _ = run(small, bad_debt=0.1)
    last = result.tables["cycles"].iloc[-1]
    assert (last["cycle"], last["total_loss"]) == (result.summary["cycles"], result.summary["total_loss"])
    for cycles in (1, 2):
        cut, _ = run(small, bad_debt=0.1, max_cycles=cycles)
        assert cut.summary["total_loss"] == result.tables["cycles"]["total_loss"][cycles - 1]
        assert not cut.summary["converged"]
        assert sum("Raise max_cycles" in warning for warning in cut.warnings) == 2


def test_instruments_left_out_stay_on_the_sheet_and_are_paid():
    # Without its swap claim of 30, A's assets would not cover its deposits.
    source = month([("A", "B", 30, "swap"), ("A", "B", 1, "loan")], A=LENDER | {"deposits": 165}, B=LENDER)
    whole, chosen = run(source)[1], run(source, instruments="loan")[1]
    assert whole == chosen
    assert run(source, instruments="loan", defaults="B")[1]["A"]["interbank_loss"] == 1


def test_netting_and_merging_shrink_both_sides_and_keep_the_ratio():
    links = [("A", "B", 10), ("B", "A", 4), ("C", "A", 3)]
    source = month(links, A=LENDER | {"group": "G"}, B=LENDER | {"group": "G"}, C=LENDER)
    names = ("total_assets", "liabilities", "capital_ratio")
    assert [run(source, net=True)[1]["A"][name] for name in names] == approx([156, 144, 0.12])
    assert [run(source, consolidate=True)[1]["G"][name] for name in names] == approx([300, 276, 0.12])
    assert run(source, net=True, defaults="B")[1]["A"]["interbank_loss"] == 6


def test_a_merger_hides_no_gap_in_a_members_sheet():
    source = month(A=LENDER | {"group": "G"}, B=LENDER | {"group": "G", "deposits": None})
    with pytest.raises(InputError, match="no deposits for B"):
        run(source, consolidate=True)


def test_a_borrower_without_a_sheet_pays_unless_made_to_default():
    source = month([("A", "X", 1)], A=LENDER)
    result, banks = run(source, bad_debt=0.01)
    assert (banks["X"]["status"], banks["X"]["net_worth"], banks["A"]["interbank_loss"]) == (None, None, 0)
    coverage, assumption = result.warnings
    assert "no balance sheet, with 100% of the amounts: 'X'" in coverage
    assert assumption == "No balance sheet, so taken to pay in full unless made to default: X."
    assert run(source, defaults="X")[1]["A"]["interbank_loss"] == 1
    with pytest.raises(InputError, match=r"no capital, tier2, rwa, cash, liquid_assets, .* or deposits for X"):
        run(month([("X", "A", 1)], A=LENDER))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"deposits": 140}, r"B: assets of 150 \(cash 50 .* less than deposits 140 .* other debt of -2\."),
        ({"loan_book": 81}, "B: loan_book 81 exceeds illiquid_assets 80"),
        ({"government_securities": 51}, "B: government_securities 51 exceeds cash 50"),
        ({"fixed_assets": -1}, "fixed_assets.*negative"),
        ({"rwa": None}, "no rwa for B"),
    ],
)
@pytest.mark.parametrize("analysis", ["fire-sale", "fire-sale-contributions"])
def test_a_sheet_that_does_not_add_up_names_the_bank_and_the_figures(analysis, change, message):
    with pytest.raises(InputError, match=message):
        run(month(A=LENDER, B=LENDER | change), analysis)


def test_government_securities_are_needed_only_for_purchases():
    source = month(A=LENDER | {"government_securities": None})
    assert run(source)[0].summary["total_loss"] == 0
    with pytest.raises(InputError, match="no government_securities for A"):
        run(source, purchases=True)


@pytest.mark.parametrize(
    ("sheet", "warning", "status"),
    [
        (LENDER | {"capital": -3}, "insolvent before any shock: A", "insolvent"),
        (LENDER | {"total_assets": 170}, "total_assets is not the sum", "compliant"),
        ({"cash": 5, "capital": 1, "rwa": 20}, "no requirement: A", "compliant"),
        ({}, "no interbank exposures", "compliant"),
    ],
)
def test_odd_sheets_run_with_a_warning(sheet, warning, status):
    result, banks = run(month(A=sheet))
    assert banks["A"]["status"] == status
    assert any(warning in text for text in result.warnings)


@pytest.mark.parametrize("bad", [{"defaults": "Z"}, {"price": 0}, {"liquid_floor": 1.1}, {"bad_debt": -0.1}])
def test_bad_parameters(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        run(month(A=LENDER), **bad)


def test_the_knife_edge_is_the_steepest_step_towards_severity():
    def edge(sweep, **parameters):
        summary = knockon.run("fire-sale", month(A=LENDER), sweep=sweep, **STEADY, **parameters).summary
        return [summary[f"knife_edge{part}"] for part in ("_from", "", "_rise", "_slope")]

    # The bank fails beyond 0.2, and winding it up then costs 10% of 150 − 11.
    assert edge("bad_debt=0.22,0,0.5,0.2") == approx([0.2, 0.22, 13.9, 13.9 / 0.02])
    # The loss is 20 a unit of price throughout, so the mildest step is named.
    assert edge("price=0.94:1:0.02") == approx([1, 0.98, 0.4, 20])
    assert edge("bad_debt=0,0.01") == edge("bad_debt=0.5") == edge("purchases=true,false") == [None] * 4


@pytest.mark.parametrize("analysis", ["fire-sale", "fire-sale-contributions"])
def test_every_chart_can_be_drawn_from_generated_data(analysis):
    source = knockon.from_frames(**generate_system(30, 0, 2))
    floors = "liquid_floor=1:0.9:-0.1;illiquid_floor=1:0.85:-0.15"
    tables = knockon.run(analysis, source, bad_debt=0.05, sweep=floors).tables
    series = knockon.run(analysis, source, bad_debt=0.05, months="2024-11..2024-12")
    assert series.warnings == []
    assert list(tables["sweep"]["illiquid_floor"]) == [1, 0.85]
    for chart in find_analysis(analysis).charts:
        assert {chart.x, *chart.y, chart.series or chart.x} <= set((tables | series.tables)[chart.table]), chart.title
