"""The papers' descriptive tables, and the links behind their pictures, against figures worked out by hand."""

import numpy as np
import pandas as pd
from pytest import approx

import knockon
from knockon.analyses.shared.maps import MOST_LINKS, drawn
from tests.analyses.test_fire_sale import LENDER, month
from tests.support import every_analysis
from tests.support.data import MONTH, system

BANKS = pd.DataFrame(
    {
        "bank": ["k", "a", "m", "z"],
        "type": ["savings", "commercial", "commercial", None],
        "size": ["small", "large", "large", "small"],
        "group": ["G", "G", None, None],
        "capital": [0, 10, 20, 4],
        "total_assets": [10, 60, 25, 5],
    }
)
LINKS = pd.DataFrame({"lender": ["a", "m", "m"], "borrower": ["m", "a", "z"], "amount": [10.0, 20, 2]})


def rows(result, table, *columns):
    return [[row[column] for column in columns] for row in result.to_dict()["tables"][table]]


def two_months():
    return knockon.from_frames(
        banks=pd.concat([BANKS.assign(month="2024-05", capital=BANKS["capital"] / 2), BANKS.assign(month=MONTH)]),
        exposures=pd.concat([LINKS[:1].assign(month="2024-05"), LINKS.assign(month=MONTH)]),
    )


def test_banks_by_type_and_by_size():
    result = knockon.run("distributions", two_months(), resamples=0)
    assert rows(result, "types", "type", "institutions", "conglomerates", "total_assets_share") == [
        ["commercial", 2, 2, 0.85],
        ["savings", 1, 0, 0.1],
        ["unknown", 1, 1, 0.05],
    ]
    assert rows(result, "sizes", "size", "banks", "mean_leverage", "mean_creditors") == [
        ["large", 2, 1.25, 1],
        ["small", 2, 0.5, 0.5],
    ]
    assert [result.summary["capital_share"], result.summary["interbank_assets_share"]] == [0.34, 0.32]
    merged = knockon.run("distributions", two_months(), resamples=0, consolidate=True)
    assert merged.tables["types"].equals(result.tables["types"])


def test_a_month_without_exposures_has_no_leverage_rather_than_one_of_zero():
    result = knockon.run("distributions", knockon.from_frames(banks=BANKS.assign(month=MONTH)))
    assert rows(result, "sizes", "banks", "mean_leverage", "mean_creditors") == [[2, None, None]] * 2
    assert [result.summary[name] for name in ("capital", "interbank_assets", "interbank_assets_share")] == [
        34,
        None,
        None,
    ]


def test_degrees_and_totals_from_month_to_month():
    result = knockon.run("distributions", two_months(), resamples=0, months="..")
    assert rows(result, "growth", "capital_index", "interbank_assets_index") == [[1, 1], [2, 3.2]]
    curves = rows(result, "stability_curves", "variable", "links", "previous_at_most", "at_most")
    assert curves[:3] == [["debtors", 0, 0.75, 0.5], ["debtors", 1, 1, 0.75], ["debtors", 2, 1, 1]]
    averages = knockon.run("structure", two_months(), months="..").tables["averages"].set_index("measure")
    assert averages.loc["mean_degree"].tolist() == approx([0.5, 0.125**0.5])


def test_lending_by_size_counts_a_firm_once_and_an_unknown_value_not_at_all():
    loans = pd.DataFrame({"bank": list("aamaz"), "firm": list("FGFHG"), "amount": [1, 2, 3, 4, 5]})
    firms = pd.DataFrame({"firm": list("FGH"), "market_value": [100, 40, None]})
    frames = {"banks": BANKS, "loans": loans, "firms": firms}
    result = knockon.run("loan-network", knockon.from_frames(**{k: v.assign(month=MONTH) for k, v in frames.items()}))
    assert rows(result, "sizes", "size", "mean_degree", "lent", "firms", "valued_firms", "mean_market_value") == [
        ["large", 2, 10, 3, 2, 70],
        ["small", 1, 5, 1, 1, 40],
    ]
    assert [row for row in rows(result, "tails", "variable", "value", "at_least") if row[0] == "firm_degree"] == [
        ["firm_degree", 1, 1],
        ["firm_degree", 2, approx(2 / 3)],
    ]
    assert rows(result, "banks", "component") == [[None]] * 4


def test_the_loan_network_has_the_components_of_structure():
    structure, loans = (
        dict(rows(every_analysis.results(name)[0][1], "banks", "bank", "component"))
        for name in ("structure", "loan-network")
    )
    assert loans == structure and len(set(loans.values())) > 1


def test_the_balance_sheets_before_a_fire_sale():
    source = month([("A", "B", 10)], A=LENDER, B=LENDER | {"capital": 18, "liquid_assets": 60})
    result = knockon.run("fire-sale", source, bad_debt=0.1)
    assert dict(rows(result, "assets", "item", "amount")) == {
        "cash": 100, "interbank_assets": 10, "liquid_assets": 80, "loan_book": 100, "other_illiquid_assets": 60,
        "fixed_assets": 0,
    }  # fmt: skip
    assert dict(rows(result, "funding", "item", "share")) == approx(
        {"deposits": 200 / 350, "interbank_liabilities": 10 / 350, "other_debt": 108 / 350, "net_worth": 32 / 350}
    )
    bands = [row for row in rows(result, "capital_ratios", "band", "banks", "total_assets_share") if row[1]]
    assert bands == [["12% to 12.5%", 1, approx(160 / 350)], ["20% or more", 1, approx(190 / 350)]]
    assert dict(rows(result, "banks", "bank", "buffer_share")) == approx({"A": 0.1, "B": 0.9})
    assert dict(rows(result, "banks", "bank", "liquid_assets_share")) == approx({"A": 0.25, "B": 0.75})


def test_the_neighbourhood_follows_lenders_for_two_steps():
    links = [("first", "top", 50), ("second", "first", 2), ("third", "second", 1), ("top", "debtor", 1)]
    banks = ("top", "first", "second", "third", "debtor")
    source = system(links, dict.fromkeys(banks, 10), pd=dict.fromkeys(banks, 0))
    result = knockon.run("drivers", source, top_banks=1)
    assert dict(rows(result, "banks", "bank", "circle")) == {
        "top": "top", "first": "first", "second": "second", "third": "outside", "debtor": "outside",
    }  # fmt: skip
    assert rows(result, "neighbourhood", "lender", "contagious", "direct") == [
        ["first", True, True],
        ["second", False, False],
    ]


def test_a_map_keeps_marked_links_before_large_ones():
    amounts = np.arange(MOST_LINKS + 10.0)
    assert drawn(amounts, amounts == 3).tolist() == [3, *range(MOST_LINKS + 9, 10, -1)]
