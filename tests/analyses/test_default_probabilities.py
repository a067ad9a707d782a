import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

import knockon
from knockon.analyses.core.context import Context
from knockon.analyses.shared.probabilities import ProbabilityParameters, default_probabilities, probability_history
from knockon.base.errors import InputError
from tests.support.data import assert_case, cases, example, system

MONTHS = pd.period_range("2021-03", "2024-06", freq="M").astype(str)
ASSETS = 100 * np.exp(np.random.default_rng(0).normal(0, 0.04, len(MONTHS)).cumsum())


def sheets(bank, reports=slice(None), **figures):
    columns = {"month": MONTHS, "bank": bank, "total_assets": ASSETS, "total_liabilities": 0.9 * ASSETS, **figures}
    return pd.DataFrame(columns).iloc[reports]


def source_of(*banks, **tables):
    return knockon.from_frames(banks=pd.concat(banks, ignore_index=True), **tables)


def banks_of(source, **parameters):
    return knockon.run("default-probabilities", source, **parameters).tables["banks"].set_index("bank")


def volatility(values, a_year):
    return np.diff(np.log(values)).std(ddof=1) * a_year**0.5


def test_small(small):
    for case in cases("default-probabilities"):
        assert_case(case, small)


def test_history_comes_from_the_stored_months(stored_small):
    [case] = cases("default-probabilities")
    assert_case(case, stored_small)
    revisions = knockon.run("default-probabilities", stored_small).provenance["revisions"]
    assert revisions == dict.fromkeys(MONTHS[-13:], 1)


def test_brazilian_balance_sheets():
    folder = example("brazil-2008")
    for case in cases("default-probabilities", folder):
        assert_case(case, knockon.read_files(folder / "banks.csv"))


def test_banks_that_enter_leave_skip_a_month_or_report_quarterly():
    source = source_of(
        sheets("monthly"),
        sheets("quarterly", slice(None, None, 3)),
        sheets("entered", slice(-7, None)),
        sheets("new", slice(-6, None)),
        sheets("left", slice(-1)),
        sheets("skipped", np.arange(40) != 35),
        sheets("flat", total_assets=500.0),
    )
    result = knockon.run("default-probabilities", source)
    banks = result.tables["banks"].set_index("bank")
    found = banks["asset_volatility"]
    assert found["monthly"] == pytest.approx(volatility(ASSETS[-13:], 12))
    assert found["quarterly"] == pytest.approx(volatility(ASSETS[::3][-13:], 4))
    assert found["entered"] == pytest.approx(volatility(ASSETS[-7:], 12))
    returns, lengths = np.diff(np.log(np.delete(ASSETS, 35)[-13:])), np.array([1] * 8 + [2] + [1] * 3) / 12
    surprises = returns - lengths * returns.sum() / lengths.sum()
    assert found["skipped"] == pytest.approx(np.sqrt((surprises**2 / lengths).sum() / 11))
    assert sorted(banks.index[banks["pd"].isna()]) == ["flat", "new"]
    assert "left" not in banks.index
    assert result.warnings == [
        "No default probability (total_assets do not vary): flat.",
        "No default probability (under 6 returns of total_assets): new.",
    ]


def test_only_the_months_that_count_are_read_and_recorded():
    result = knockon.run("default-probabilities", source_of(sheets("A")), month="2023-12")
    assert list(result.provenance["revisions"]) == list(MONTHS[-19:-6])


def test_barrier_rate_and_horizon():
    rates = pd.DataFrame({"month": ["2024-06"], "rate": [0.1]})
    source = source_of(sheets("A"), sheets("B", short_term_debt=40.0, long_term_debt=30.0), rates=rates)
    banks, sigma = banks_of(source, barrier=0.8, horizon=4), volatility(ASSETS[-13:], 12)
    assert banks["distress_barrier"].to_dict() == pytest.approx({"A": 0.72 * ASSETS[-1], "B": 55})
    assert banks["pd"]["A"] == pytest.approx(ndtr((np.log(0.72) - 4 * (0.1 - sigma**2 / 2)) / (2 * sigma)))
    assert knockon.run("default-probabilities", source, rate=0).summary["rate"] == 0


def test_equity_form_needs_no_history():
    # Assets of 12.40 with a volatility of 21.23% make a call at 10 worth 3, with a volatility of 80%.
    source = system([], equity_value={"A": 3}, equity_volatility={"A": 0.8}, total_liabilities={"A": 10})
    bank = banks_of(source, barrier=1, rate=0.05).loc["A"]
    assert bank["form"] == "equity"
    assert list(bank[["asset_value", "asset_volatility", "pd"]]) == pytest.approx([12.40, 0.2123, 0.127], rel=1e-3)


def test_equity_form_can_be_switched_off():
    source = source_of(sheets("A"), sheets("B", equity_value=10.0, equity_volatility=0.5))
    assert banks_of(source)["form"].to_dict() == {"A": "accounting", "B": "equity"}
    assert banks_of(source, merton_form="accounting")["pd"].nunique() == 1


def test_missing_columns_are_named():
    with pytest.raises(InputError, match="no total_liabilities for A"):
        banks_of(system([], total_assets={"A": 3}))


def test_a_single_month_gives_nulls():
    result = knockon.run("default-probabilities", source_of(sheets("A", slice(1))))
    assert (result.summary["estimated"], result.summary["mean_pd"]) == (0, None)


def context_of(source, **values):
    parameters = ProbabilityParameters(**values)
    return Context.of(source, source.network(), parameters), parameters


def test_other_analyses_take_the_column_where_it_is_given():
    source = source_of(sheets("A", pd=0.25), sheets("B"))
    modelled = banks_of(source)["pd"]["B"]
    expected = {"auto": [0.25, modelled], "column": [0.25, np.nan], "merton": [modelled, modelled]}
    for pd_source, probabilities in expected.items():
        context, parameters = context_of(source, pd_source=pd_source)
        assert default_probabilities(context, parameters) == pytest.approx(probabilities, nan_ok=True)
        assert len(context.warnings) == (pd_source != "merton")


def test_settings_that_change_nothing_are_pointed_out(small):
    context, parameters = context_of(small, barrier=0.9)
    default_probabilities(context, parameters)
    assert "pd_source=merton" in context.warnings[0]


def test_history_holds_each_month_as_it_was_then():
    source = source_of(sheets("A"), sheets("B", slice(-8, None)))
    history = probability_history(*context_of(source))
    assert list(history.index) == list(MONTHS[-13:])
    assert history["B"].count() == 2
    assert history["A"]["2023-09"] == pytest.approx(banks_of(source, month="2023-09")["pd"]["A"])
