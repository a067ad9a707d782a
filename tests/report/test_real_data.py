"""The report on real data, in its own currency."""

import re

import pytest

import knockon
from knockon.report import monthly_report
from tests.report.pages import Page, months


def test_long_amounts_keep_the_tiles_in_their_grid():
    html = monthly_report(months(m1=([("A", "B", 3.4e22)], {"A": 5.1e24, "B": 1e24})))
    assert 'class="tiles long"' in html


@pytest.mark.soak
def test_reais(brazil):
    month = brazil.network("2008-09")
    links = knockon.reconstruct(brazil, "2008-09", method="min-density").tables["exposures"]
    banks = month.banks.reset_index().assign(month="2008-09")
    html = monthly_report(knockon.from_frames(exposures=links, banks=banks, currency="BRL", unit="units"))
    page = Page(html)
    assert 'class="tiles"' in html
    assert page.tiles["Tier 1 capital"][0] == f"R$ {month.banks['capital'].sum() / 1e9:.0f} bn"
    assert not re.search(r"\d{1,3}(,\d{3}){3}", page.text)
    [reason] = re.findall(r"Fire sale is left out\..*? more\.", page.text)
    assert reason.count(month.ids[0]) == 1 and "no tier2, rwa, cash" in reason


@pytest.mark.soak
def test_millions_of_dollars(bis):
    page = Page(monthly_report(bis))
    assert page.tiles["Interbank exposures"][0] == f"US$ {bis.network().interbank_assets.sum() / 1e6:.3g} tn"
    assert "outer periphery" in page.text and "isolated" not in page.text
