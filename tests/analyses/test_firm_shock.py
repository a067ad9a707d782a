import pandas as pd
import pytest

import knockon
from knockon.analyses.shared.firm_defaults import SCENARIOS
from knockon.base.errors import InputError
from tests.support.data import MONTH, SMALL, assert_case, cases

CHAIN = [("B", "A", 5), ("C", "B", 2)]
CAPITAL = {"A": 10, "B": 10, "C": 10}
SHARED = [("B", "f", 2), ("C", "f", 5), ("A", "g", 1), ("B", "g", 2), ("A", "alone", 10)]


def economy(loans=SHARED, links=CHAIN, capital=CAPITAL, **terms):
    frames = {
        "exposures": pd.DataFrame(links, columns=["lender", "borrower", "amount"]),
        "banks": pd.DataFrame(capital.items(), columns=["bank", "capital"]),
        "loans": pd.DataFrame(loans, columns=["bank", "firm", "amount"]).assign(**(terms or {"short_term": True})),
    }
    return knockon.from_frames(**{name: frame.assign(month=MONTH) for name, frame in frames.items() if len(frame)})


def shock(source, **parameters):
    return knockon.run("firm-shock", source, **parameters)


def small_tables(*names):
    return {name: pd.read_csv(SMALL / f"{name}.csv") for name in names}


@pytest.mark.parametrize("case", cases("firm-shock"), ids=lambda case: case["set"]["scenario"])
def test_small(case, small):
    assert_case(case, small)


def test_on_paper():
    # C's capital halves, so B's failure stresses it by 0.4, not 0.2, and A's by 0.2, not 0.1. Weights: B 5/7, C 2/7.
    result = shock(economy([("C", "f", 10)]), firms="f", lgd=0.5)
    banks = result.tables["banks"].set_index("bank").sort_index()
    assert list(banks["debtrank_before"] * 7) == pytest.approx([2.7, 0.4, 0])
    assert list(banks["debtrank_after"] * 7) == pytest.approx([2.9, 0.8, 0])
    assert list(banks["affected"]) == ["indirect", "indirect", "direct"]
    expected = {
        "capital_loss_share": 5 / 30,
        "indirect_mean_rise": 0.3 / 7,
        "indirect_mean_relative_rise": (0.2 / 2.7 + 1) / 2,
        "indirect_relative_rise_of_mean": 0.6 / 3.1,
        "direct_mean_rise": 0,
        "direct_mean_relative_rise": None,
    }
    assert {name: result.summary[name] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("start", "maturity", "flag", "due"),
    [
        ("2024-06-01", "2024-08-29", False, True),
        ("2024-06-01", "2024-08-30", True, False),
        ("2020-01-01", "2024-07-29", None, True),
        ("2020-01-01", "2024-07-30", None, False),
        ("2020-01-01", "2024-05-01", None, True),
        (None, "2024-07-29", None, True),
        (None, "2024-08-15", None, False),
        (None, "2024-08-15", True, True),
        ("2024-06-01", None, False, False),
        (None, None, True, True),
        (None, None, None, True),
    ],
)
def test_which_loans_are_due(start, maturity, flag, due):
    source = economy([("B", "f", 1)], start_date=start, maturity_date=maturity, short_term=flag)
    result = shock(source, firms="f")
    assert result.summary["loss"] == due
    assert any("count as due" in warning for warning in result.warnings) == (maturity is None and flag is None)
    assert shock(source, firms="f", loans="all").summary["loss"] == 1


@pytest.mark.parametrize(("target", "firms"), [(0.35, ["f"]), (0.36, ["f", "g"]), (0.5, ["f", "g"]), (0.9, ["f", "g"])])
def test_firms_with_two_lenders_are_taken_by_id_until_the_target(target, firms):
    result = shock(economy(), target=target)
    assert list(result.tables["firms"]["firm"]) == firms
    assert any("short of the target" in warning for warning in result.warnings) == (target > 0.5)


def test_sectors_and_firms_add_up(small):
    firms = pd.read_csv(SMALL / "firms.csv")
    steel = set(firms["firm"][firms["sector"] == "steel"]) & set(pd.read_csv(SMALL / "loans.csv")["firm"])
    result = shock(small, sector="steel", firms="F002", loans="all")
    assert set(result.tables["firms"]["firm"]) == steel | {"F002"}
    assert result.tables["losses"]["loss"].sum() == pytest.approx(result.tables["banks"]["loss"].sum())


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"firms": "f,h"}, "no firm 'h'"),
        ({"sector": "steel"}, "no sector column"),
        ({"scenario": "indebted-firms"}, "no debt_to_assets"),
        ({"scenario": "all", "firms": "f"}, "leave one out"),
    ],
)
def test_bad_input(parameters, message):
    with pytest.raises(InputError, match=message):
        shock(economy(), **parameters)


@pytest.mark.parametrize(
    ("measure", "analysis", "column"),
    [("cascade", "cascade", "default_impact"), ("clearing", "clearing", "contagion_loss")],
)
def test_other_measures_equal_their_analysis_on_the_reduced_capital(small, measure, analysis, column):
    banks = shock(small, measure=measure, target=0.5).tables["banks"].set_index("bank")
    tables = small_tables("banks", "exposures")
    tables["banks"]["capital"] -= tables["banks"]["bank"].map(banks["loss"])
    for when, source in (("before", small), ("after", knockon.from_frames(**tables))):
        expected = knockon.run(analysis, source).tables["triggers"].set_index("bank")[column]
        assert banks[f"{column}_{when}"].to_dict() == pytest.approx(expected.to_dict())
    assert list(banks["rise"]) == list(banks[f"{column}_after"] - banks[f"{column}_before"])


def test_a_bank_that_only_lends_to_firms_needs_capital_too():
    source = economy([("B", "f", 3), ("D", "f", 4)])
    with pytest.raises(InputError, match="no capital for D"):
        shock(source)
    summary = shock(source, missing_capital="absorb").summary
    assert (summary["banks"], summary["directly_affected"], summary["capital_loss_share"]) == (4, 2, 0.1)


def test_a_loss_beyond_capital_leaves_no_cushion():
    result = shock(economy([("B", "f", 12)]), firms="f")
    assert result.summary["exhausted_banks"] == 1
    assert result.tables["banks"]["debtrank_after"][0] == pytest.approx((5 + 0.4) / 7)
    assert list(result.tables["banks"].query("exhausted")["bank"]) == ["B"]
    assert "lose all their capital" in result.warnings[0]


@pytest.mark.parametrize("measure", ["debtrank", "cascade", "clearing"])
def test_all_scenarios_without_interbank_links_or_a_firms_table(measure):
    result = shock(economy(links=[]), scenario="all", measure=measure)
    defaulted = result.tables["scenarios"].set_index("scenario")["defaulted_firms"]
    assert list(defaulted.index) == list(SCENARIOS[1:])
    assert list(defaulted.index[defaulted > 0]) == ["connected-firms", "periphery-banks"]


def test_all_scenarios_over_months_have_the_layout_of_the_paper(small):
    tables = small_tables("banks", "exposures", "loans", "firms")
    for name in ("loans", "firms"):
        tables[name] = pd.concat([tables[name].assign(month="2024-05"), tables[name]], ignore_index=True)
    result = shock(knockon.from_frames(**tables), months="2024-04..", scenario="all")
    affected, increases = (
        result.tables[name].set_index(["scenario", "month"]) for name in ("banks_affected", "increases")
    )
    assert list(affected.index) == [(scenario, month) for scenario in SCENARIOS for month in ("2024-05", MONTH)]
    single = shock(small, scenario="core-banks").summary
    assert list(affected.loc["core-banks", MONTH]) == [24, 7, 17, 100]
    assert list(increases.loc["core-banks", MONTH][:2]) == pytest.approx(
        [100 * single["capital_loss_share"], 100 * single["direct_mean_relative_rise"]]
    )
    assert "2024-04 has no loans" in result.warnings[0]
