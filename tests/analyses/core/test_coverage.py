"""Borrowers that the banks table lacks: every result that rests on the exposures says so, once."""

import pandas as pd
import pytest

import knockon
from knockon.report import monthly_report
from tests.support.data import example, system

WORDS = "no balance sheet, with"


def said(warnings):
    return [warning for warning in warnings if WORDS in warning]


def unmatched():
    """Of 100 lent in March, 30 is to `b`, a misspelt B, and 10 to X. April carries the table, and X owes 110."""
    rows = [("A", "C", 60), ("A", "b", 30), ("B", "X", 10), ("A", "C", 60), ("A", "b", 30), ("B", "X", 110)]
    links = pd.DataFrame(rows, columns=["lender", "borrower", "amount"]).assign(month=["2024-03"] * 3 + ["2024-04"] * 3)
    banks = pd.DataFrame({"month": "2024-03", "bank": ["B", "C", "A"], "capital": 100, "group": ["X", None, None]})
    return knockon.from_frames(exposures=links, banks=banks)


def assert_every_result_warns(source):
    for month, share in (("2024-03", "40%"), ("2024-04", "70%")):
        results = [knockon.run(analysis, source, month).warnings for analysis in ("debtrank", "large-exposures")]
        paths = [knockon.paths(source, "C", month, **more)["warnings"] for more in ({}, {"net": True})]
        for warnings in (*results, *paths):
            [warning] = said(warnings)
            assert warning.startswith(f"In {month}, 2 of the borrowers have no balance sheet, with {share} of the")
            assert "Near matches: 'b' and 'B'" in warning


def test_results_from_files_warn():
    assert_every_result_warns(unmatched())


def test_results_from_the_database_warn(store):
    store.load(unmatched())
    assert_every_result_warns(store)
    assert knockon.paths(store, "C", "2024-03")["provenance"]["engine"] == "cypher"


def test_a_group_has_a_balance_sheet_once_it_is_consolidated():
    [warning] = said(knockon.run("debtrank", unmatched(), "2024-03", consolidate=True).warnings)
    assert "1 of the borrowers has no balance sheet, with 30%" in warning


def test_nothing_is_said_where_nothing_is_unmatched():
    assert not said(knockon.run("debtrank", system([("A", "B", 1)], {"A": 5, "B": 5})).warnings)
    assert not said(knockon.run("structure", system([("A", "B", 1)])).warnings)


def test_firms_that_do_not_match_their_table_are_named():
    loans = pd.DataFrame({"bank": "A", "firm": ["7.0", "8.0"], "amount": 5})
    firms = pd.DataFrame({"firm": ["7", "8"], "sector": "mining"})
    result = knockon.run("loan-network", knockon.from_frames(loans=loans, firms=firms, month="2024-06"))
    assert sum("2 of the firms in loans are not in firms" in warning for warning in result.warnings) == 1


@pytest.mark.soak
def test_the_report_warns_on_its_first_page():
    page = monthly_report(unmatched(), "2024-03")
    assert page.count(WORDS) == 1
    assert page.index(WORDS) < page.index("The most systemic banks</h2>")


def test_countries_that_only_borrow_in_the_bis_data():
    source = knockon.read_files(example("bis-2019q3"))
    network = source.network()
    share = network.interbank_liabilities[network.ids.isin(network.unlisted)].sum() / network.exposures.sum()
    [warning] = said(knockon.run("debtrank", source, missing_capital="absorb").warnings)
    assert f"with {share:.1%} of the amounts" in warning


def test_a_time_series_names_its_worst_month():
    [warning] = said(knockon.run("debtrank", unmatched(), months="..").warnings)
    assert warning.startswith("In 2024-04")
    assert warning.endswith("in 1 other month.")
