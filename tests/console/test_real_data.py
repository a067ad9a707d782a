"""The console on real data: currency, names, definitions, and no zero for what is not known."""

import re

import pytest
from playwright.sync_api import expect

import knockon
from tests.support.server import wipe

pytestmark = pytest.mark.soak


def run_analysis(tab, name):
    tab.visit(f"analysis?name={name}")
    tab.button("Run").click()
    expect(tab.card("Result")).to_be_visible()
    tab.settle()


def test_millions_of_dollars(stored_small, bis, api, tab):
    wipe(stored_small)
    stored_small.load(bis)
    tab.visit("overview?month=2019-09")
    assert tab.figures()["Interbank exposures"][0] == f"US$ {bis.network().interbank_assets.sum() / 1e6:.3g} tn"

    run_analysis(tab, "cascade")
    result = knockon.run("cascade", bis)
    expect(tab.page.locator(".finding")).to_have_text(result.finding)
    top = result.reading.top("triggers")
    # The console and the terminal write a figure alike.
    assert tab.rows("Triggers")[0] == [
        "US United States",
        top.text("default_impact"),
        top.text("default_impact_share"),
        "11",
    ]
    tab.card("Tables").get_by_text("Definitions").click()
    expect(tab.card("Tables")).to_contain_text(top.figures["default_impact"].definition)
    tab.field("All columns").check()
    assert len(tab.rows("Triggers")[0]) == len(result.tables["triggers"].columns) - 1

    run_analysis(tab, "structure")
    expect(tab.card("Result")).to_contain_text("Outer periphery")
    expect(tab.page.locator("main")).not_to_contain_text(re.compile("isolated banks", re.I), use_inner_text=True)


def test_reais_and_no_exposures(stored_small, brazil, api, tab):
    wipe(stored_small)
    stored_small.load(brazil)
    history = api.json("/banks/00010045/history")["items"]
    assert len(history) == 24 and {month["lent"] for month in history} == {None}

    tab.visit("bank?id=00010045&month=2008-01")
    figures = {title: value for title, (value, *_) in tab.figures().items()}
    assert figures == {
        "Tier 1 capital": "R$ 30.9 bn",
        "Reported as lent": "R$ 3.84 bn",
        "Reported as borrowed": "R$ 286 m",
        "Borrowers": "–",
        "Lenders": "–",
    }
    _, series = tab.plotted("Figures over time")
    assert list(series) == ["Capital", "Reported as lent", "Reported as borrowed"] and all(map(all, series.values()))

    run_analysis(tab, "cascade")
    expect(tab.page.locator(".finding")).to_contain_text("nothing is known")
    expect(tab.card("Tables")).to_have_count(0)
