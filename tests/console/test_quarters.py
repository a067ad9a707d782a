"""The console on monthly exposures with quarterly balance sheets."""

from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

import knockon
from knockon.surveillance.schedules.expectation import EXPECTATIONS, Expectation
from knockon.surveillance.schedules.overdue import check_expectations
from tests.support.http import serving
from tests.support.quarters import quarterly

pytestmark = pytest.mark.soak


@pytest.fixture(scope="module")
def api(module_store, tmp_path_factory):
    module_store.load(knockon.from_frames(**quarterly()))
    EXPECTATIONS.add(module_store, Expectation(name="returns", by_day=15, first_month="2024-07"))
    check_expectations(module_store, datetime(2024, 9, 20, tzinfo=UTC))
    with serving(tmp_path_factory.mktemp("quarters") / "log", "serve", "--no-worker") as client:
        yield client


def test_each_view_says_whose_capital_it_shows(tab):
    said = tab.page.get_by_text("The balance sheets of 2024-03")
    tab.visit("overview?month=2024-05")
    expect(said).to_have_count(1)
    assert tab.figures()["Tier 1 capital"] == ["719", "as of 2024-03"]
    assert tab.figures()["Critical exposures"][0] == "3"
    assert tab.rows("Most systemic banks")
    for view in (
        "banks?month=2024-05",
        "network?month=2024-05",
        "bank?id=idle&month=2024-05",
        "bank?id=z&month=2024-05",
    ):
        tab.visit(view)
        expect(said.first).to_be_visible()
    assert tab.figures()["Tier 1 capital"] == ["50", "as of 2024-03"]


def test_an_overdue_month_is_among_the_alerts(tab):
    tab.visit("alerts")
    expect(
        tab.page.get_by_text("The exposures table of 2024-08 is overdue: it was expected by 2024-09-15.")
    ).to_be_visible()
    expect(tab.page.get_by_text("on revision")).to_have_count(0)
