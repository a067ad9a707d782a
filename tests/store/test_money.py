"""A month's currency and unit, against what later loads state."""

import re

import pandas as pd
import pytest

import knockon
from knockon.base.errors import InputError
from tests.support.data import MONTH

LINKS = pd.DataFrame({"lender": ["A"], "borrower": ["B"], "amount": [30]})
BANKS = pd.DataFrame({"bank": ["A", "B"], "capital": [100, 50]})


def files(month=MONTH, **more):
    return knockon.from_frames(month=month, **more)


def money(source, month=MONTH):
    origin = source.network(month).origin
    return origin.currency, origin.unit


def test_stating_them_for_unchanged_content_labels_the_month_in_every_process(store):
    [first] = store.load(files(exposures=LINKS, banks=BANKS)).stored
    with knockon.connect() as other:
        assert money(other) == (None, None)
        report = store.load(files(exposures=LINKS, banks=BANKS, unit="EUR thousands"))
        assert [(one.status, one.revision, one.checksum) for one in report.stored] == [("unchanged", 1, first.checksum)]
        assert (report.labelled, money(other)) == ([MONTH], ("EUR", 1000))
        assert knockon.run("large-exposures", other).provenance["currency"] == "EUR"
        assert other.snapshots()[0].describe()["unit"] == 1000
        assert knockon.withdraw(store, last_load=True).labelled == [MONTH]
        assert money(other) == (None, None)
        knockon.reinstate(store, last_load=True)
    assert "taken to be in EUR in units of 1,000" in store.load(files(exposures=LINKS.assign(amount=31))).notes[-1]
    assert (store.snapshot().revision, money(store)) == (2, ("EUR", 1000))


def test_a_contradiction_is_refused_and_each_remedy_works(store):
    store.load(files(exposures=LINKS, banks=BANKS, unit="EUR thousands"))

    def refusal(**given):
        with pytest.raises(InputError, match="2024-06 is stored in EUR in units of 1,000") as refused:
            store.load(files(**given), relabel=len(given.keys() & {"exposures", "banks"}) == 1)
        return str(refused.value)

    def lent_after(**given):
        store.load(files(**given))
        assert money(store) == ("EUR", 1000)
        return store.network().exposures.sum()

    headed = LINKS.rename(columns={"amount": "amount (EUR millions)"})
    [unit] = re.findall(r"--unit (\d+)", refusal(exposures=headed))
    assert lent_after(exposures=headed, unit=unit) == 30_000
    [scale] = re.findall(r"--scale (\S+)", refusal(exposures=LINKS, unit="units"))
    assert lent_after(exposures=LINKS, unit=unit, scale=scale) == pytest.approx(0.03)

    dollars = LINKS.rename(columns={"amount": "amount (USD thousands)"})
    assert "--currency EUR and a table exchange_rates" in refusal(exposures=dollars)
    assert "together with its banks and add --relabel" in refusal(exposures=dollars)
    rates = pd.DataFrame({"month": [MONTH], "currency": ["USD"], "rate": [0.5]})
    assert lent_after(exposures=dollars, currency="EUR", exchange_rates=rates) == 15

    whole = {"exposures": LINKS.assign(amount=15), "banks": BANKS, "unit": "USD millions"}
    assert ", add --relabel" in refusal(**whole)
    assert store.load(files(**whole), relabel=True).stored[0].status == "restated"
    assert money(store) == ("USD", 1e6)
    assert store.network(revision=store.snapshot().revision - 1).origin.currency == "EUR"


def test_another_unit_than_the_neighbours_warns(store):
    store.load(files("2024-04", banks=BANKS, unit="EUR thousands"))
    store.load(files("2024-05", banks=BANKS))
    assert store.load(files(banks=BANKS, currency="EUR"), dry_run=True).warnings == []
    note = store.load(files("2024-05", exposures=LINKS, currency="EUR"), dry_run=True).notes[-1]
    assert note == "The banks stored for 2024-05 are from now on taken to be in EUR too."
    for month in ("2024-03", MONTH):
        [warning] = store.load(files(month, banks=BANKS, unit="millions"), dry_run=True).warnings
        assert "2024-04 is in EUR in units of 1,000" in warning
        assert f"{month} is in units of 1,000,000" in warning


def test_a_price_impact_is_in_the_months_unit_too(store):
    assets = pd.DataFrame({"asset": ["bonds"], "price_impact": [1e-4]})
    store.load(files(banks=BANKS, assets=assets, unit="millions"))
    with pytest.raises(InputError, match="together with its assets"):
        store.load(files(banks=BANKS.assign(capital=BANKS["capital"] * 1000), unit="thousands"), relabel=True)
    with pytest.raises(InputError, match=re.escape("--scale 0.001")):
        store.load(files(assets=assets.assign(price_impact=2e-7), unit="thousands"))
    store.load(files(assets=assets.assign(price_impact=2e-7), unit=1000000, scale=0.001))
    assert store.tables()["assets"]["price_impact"].tolist() == pytest.approx([2e-4])
