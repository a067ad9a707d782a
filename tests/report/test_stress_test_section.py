import pandas as pd

import knockon
from knockon.report import monthly_report
from tests.report.pages import Page
from tests.support.data import system
from tests.support.portfolios import two_banks


def report(**tables):
    return Page(monthly_report(knockon.from_frames(**tables)))


def test_each_scenario_is_run_even_with_no_exposures():
    tables = two_banks()
    rows = [("mild", 0.02), ("<slump>", 0.16)]
    tables["scenarios"] = pd.DataFrame(rows, columns=["scenario", "loss_rate"]).assign(asset="loans")
    page = report(**tables)
    # A loses 8 of its 10 and sells all its bonds, whose fall of 4% costs it 1.6 and B 3.2.
    assert page.tables["Each scenario"] == [
        ["<slump>", "12.8", "21.3%", "none", "2.34", "1.05"],
        ["mild", "1", "1.7%", "none", "0", "8.4"],
    ]
    assert page.tables["The banks that need capital under “<slump>”"] == [
        ["A", "selling", "10.0%", "0.44%", "9.6", "2.34"]
    ]
    assert "The costliest scenario is “<slump>”. Banks lose 12.8" in page.text


def test_without_scenarios_each_asset_falls_and_without_holdings_nothing_is_said():
    tables = two_banks()
    del tables["scenarios"]
    assert report(**tables).tables["A fall of 10.0% in each asset alone"] == [
        ["bonds", "120", "12", "12", "0"],
        ["loans", "50", "5", "5", "0"],
    ]
    assert "stress test" not in Page(monthly_report(system([], {"A": 1}))).text.lower()
