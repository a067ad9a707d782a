import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import knockon
from knockon.base.errors import InputError
from knockon.data.what_if.editing import EditedSource
from knockon.data.what_if.edits import parse_edits
from tests.support.data import MONTH, random_system, system

LINKS = [("A", "B", 8), ("A", "C", 1), ("B", "C", 6), ("C", "A", 2)]
CAPITAL = {"A": 8, "B": 4, "C": 10}


def edited(source, text):
    return EditedSource(source, source.network(loans=True), parse_edits(text))


def rows(result, table):
    return result.to_dict()["tables"][table]


@pytest.mark.parametrize(
    ("edits", "links", "capital"),
    [
        ("capital B 7", LINKS, CAPITAL | {"B": 7}),
        ("capital B -5; capital B -100%", LINKS, CAPITAL | {"B": -2}),
        ("capital * +50%", LINKS, {"A": 12, "B": 6, "C": 15}),
        ("exposure B A 3\nexposure A B -25%", [("A", "B", 6), ("B", "A", 3), *LINKS[1:]], CAPITAL),
        ("remove * C", [LINKS[0], LINKS[3]], CAPITAL),
        ("cap 25%", [("A", "B", 2), ("A", "C", 1), ("B", "C", 1), ("C", "A", 2)], CAPITAL),
        ("capital A 20; cap 25% A", [("A", "B", 5), *LINKS[1:]], CAPITAL | {"A": 20}),
        ("merge B A", [("B", "C", 7), ("C", "B", 2)], {"B": 12, "C": 10}),
    ],
)
def test_an_edit_gives_what_the_edited_files_would(edits, links, capital):
    source = system(LINKS, CAPITAL)
    before = knockon.run("cascade", source)
    result = knockon.run("cascade", source, what_if=edits)
    assert rows(result, "triggers") == rows(knockon.run("cascade", system(links, capital)), "triggers")
    assert {row["figure"]: row["before"] for row in rows(result, "what_if")} == before.summary
    assert rows(knockon.run("cascade", source), "triggers") == rows(before, "triggers")


def test_the_result_shows_before_after_and_the_difference():
    result = knockon.run("cascade", system(LINKS, CAPITAL), defaults="C", what_if="capital B 7")
    assert rows(result, "what_if")[0] == {"figure": "default_impact", "before": 12, "after": 7, "difference": -5}
    changes = [tuple(row.values()) for row in rows(result, "banks_changes")]
    assert ("A", "capital_loss", 8, 1, -7) in changes
    assert ("B", "default_round", 1, None, None) in changes
    assert ("B", "loss", 6, 6, 0) not in changes


@given(st.integers(0, 1_000), st.sampled_from(["capital * +0", "cap 1e9%", "exposure * * +0%"]))
def test_an_edit_that_changes_nothing_gives_no_difference(seed, edits):
    result = knockon.run("cascade", random_system(seed, 8), what_if=edits)
    assert {row["difference"] for row in rows(result, "what_if")} == {0}
    assert rows(result, "triggers_changes") == rows(result, "contagious_exposures_changes") == []


@pytest.mark.parametrize("edits", ["cap 10%", "exposure B24 B01 +5000", "capital B01 +500", "merge B01 B02 B03"])
def test_balance_sheets_still_add_up(small, edits):
    def gaps(network):
        parts = sum(network.figure(name) for name in ("cash", "liquid_assets", "illiquid_assets", "fixed_assets"))
        assets = network.figure("total_assets")
        funding = network.figure("total_liabilities") + network.figure("capital")
        assert (network.figure("cash") >= network.figure("government_securities") - 1e-9).all()
        return np.abs(assets - parts - network.interbank_assets).sum(), (assets - funding).sum()

    assert gaps(edited(small, edits).substitute) == pytest.approx(gaps(small.network()), abs=0.1)


def test_instruments_shrink_in_proportion():
    exposures = pd.DataFrame({"lender": "A 1", "borrower": "B;", "amount": [6, 2], "instrument": ["loan", "repo"]})
    source = knockon.from_frames(exposures=exposures, month=MONTH)
    assert list(edited(source, 'exposure "A 1" "B;" 4').substitute.links["amount"]) == [3, 1]


def test_a_merger_holds_in_earlier_months_and_other_edits_do_not(small):
    source, earlier = edited(small, "capital B01 0; merge B01 B02"), small.network("2023-06").banks["capital"]
    assert source.network("2023-06").banks.loc["B01", "capital"] == earlier["B01"] + earlier["B02"]
    assert source.network().banks.loc["B01", "capital"] == small.network().banks.loc["B02", "capital"]
    assert "B02" not in set(source.substitute.loans["bank"])


def test_paths_take_edits_too():
    answer = knockon.paths(system(LINKS, CAPITAL), "C", what_if="remove B C")
    assert [path["banks"] for path in answer["paths"]] == [["C", "A"]]


@pytest.mark.parametrize(
    ("edits", "words"),
    [
        ("capital X 5", "no bank 'X'"),
        ("merge A X", "no bank 'X'"),
        ("cap 25% X", "no bank 'X'"),
        ("capital A 20%", r"\+20% or -20%"),
        ("capital A 1e999", "no amount"),
        ("cap 25", "cap PERCENT%"),
        ("merge A A", "merge BANK OTHER"),
        ("double A", "capital BANK AMOUNT"),
        ('remove "A B', "quote"),
        ("remove B A", "The lender comes first"),
        ("exposure A A 1", "itself"),
        ("exposure A B -9", "negative"),
    ],
)
def test_a_bad_edit_names_the_cause(edits, words):
    with pytest.raises(InputError, match=words):
        knockon.run("cascade", system(LINKS, CAPITAL), what_if=edits)
