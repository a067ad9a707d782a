import numpy as np
import pandas as pd
import pytest

import knockon
from knockon.base.errors import InputError
from tests.support.commands import knockon_command, knockon_json
from tests.support.data import MONTH, example, system
from tests.support.http import assert_problem
from tests.support.server import cypher

CAPITAL = {"A": 5, "B": 5, "C": 5, "D": 5}


def with_totals(assets, liabilities, links=(), month=MONTH):
    columns = {"interbank_assets": assets, "interbank_liabilities": liabilities}
    return system(
        links, CAPITAL, month, **{name: dict(zip(CAPITAL, row, strict=True)) for name, row in columns.items()}
    )


@pytest.mark.parametrize("method", ["max-entropy", "min-density", "ensemble"])
def test_known_links_are_kept_and_totals_are_met(method):
    result = knockon.reconstruct(with_totals([9, 4, 3, 0], [2, 5, 4, 5], [("A", "B", 3)]), method=method)
    links, banks = result.tables["exposures"], result.tables["banks"]
    assert links.query("lender == 'A' and borrower == 'B'")["amount"].tolist() == [3]
    assert links["instrument"].isna().sum() == result.summary["known_links"] == 1
    assert list(banks["lent"]) == pytest.approx([9, 4, 3, 0])
    assert list(banks["borrowed"]) == pytest.approx([2, 5, 4, 5])
    assert result.warnings == []


@pytest.mark.parametrize(
    ("imbalance", "lent", "borrowed", "words"),
    [
        ("shrink", [3, 1, 0, 0], [0, 0, 3, 1], "lending was scaled by 0.5"),
        ("grow", [6, 2, 0, 0], [0, 0, 6, 2], "borrowing was scaled by 2"),
        ("outside", [6, 2, 0, 0, 0], [0, 0, 3, 1, 4], "OUTSIDE"),
    ],
)
def test_totals_that_do_not_net_out_are_handled_and_reported(imbalance, lent, borrowed, words):
    result = knockon.reconstruct(with_totals([6, 2, 0, 0], [0, 0, 3, 1]), imbalance=imbalance)
    assert list(result.tables["banks"]["lent"]) == pytest.approx(lent)
    assert list(result.tables["banks"]["borrowed"]) == pytest.approx(borrowed)
    [warning] = result.warnings
    assert "8 to lend and 4 to borrow" in warning
    assert words in warning


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (([10, 1, 0, 0], [10, 0, 1, 0]), "9 could not be placed"),
        (([1, 0, 0, 0], [0, 2, 0, 0], [("A", "B", 2)]), "exceed interbank_assets, and are kept: A"),
        (([1, None, 0, 0], [0, 1, 0, 0]), "No interbank_assets, so none is estimated: B"),
        (([1, 0, 0, 0], [0, 0, 0, 0]), "Nothing is left"),
    ],
)
def test_what_cannot_be_met_is_said(source, words):
    assert any(words in warning for warning in knockon.reconstruct(with_totals(*source)).warnings)


def test_without_totals_the_columns_are_named():
    with pytest.raises(InputError, match="no interbank_assets and no interbank_liabilities"):
        knockon.reconstruct(system([], CAPITAL))


def test_an_ensemble_gives_the_quantiles_of_its_draws():
    source = with_totals([9, 4, 3, 2], [2, 5, 6, 5])
    banks = source.tables(MONTH)["banks"].assign(month=MONTH)
    ranks = []
    for draw in range(1, 10):
        links = knockon.reconstruct(source, method="ensemble", links_per_bank=2, seed=4, draw=draw).tables["exposures"]
        single = knockon.run("debtrank", knockon.from_frames(exposures=links, banks=banks))
        ranks.append(single.tables["triggers"].set_index("bank")["debtrank"])
    ranks = pd.concat(ranks, axis="columns")
    result = knockon.run("debtrank", source, ensemble=9, ensemble_links=2, ensemble_seed=4)
    triggers = result.tables["triggers"].set_index("bank").loc[ranks.index]
    expected = np.quantile(ranks, [0.05, 0.5, 0.95], axis=1).T
    assert triggers[["debtrank_q05", "debtrank", "debtrank_q95"]].to_numpy() == pytest.approx(expected)
    assert (expected[:, 0] < expected[:, 2]).any()
    assert result.summary["max_debtrank"] == pytest.approx(ranks.max().median())
    assert result.tables["ensemble"].set_index("figure").loc["max_debtrank", "mean"] == pytest.approx(
        ranks.max().mean()
    )
    assert result.provenance["estimated"]


def test_rows_that_only_some_draws_have_get_a_frequency():
    result = knockon.run(
        "cascade", with_totals([9, 4, 3, 2], [2, 5, 6, 5]), ensemble=20, ensemble_links=2, defaults="C"
    )
    banks = result.tables["banks"].set_index("bank")["default_round_frequency"]
    assert banks["C"] == 1
    assert 0 < banks["A"] < 1
    assert result.tables["routes"]["frequency"].is_monotonic_decreasing


def test_an_estimate_is_stored_marked_and_replaced_by_the_next(api, stored_small):
    month = "2001-01"
    stored_small.load(with_totals([9, 4, 3, 0], [2, 5, 4, 5], [("A", "B", 3)], month))
    assert "stored" not in api.post("/api/v1/reconstruct", json={"month": month, "dry_run": True}).json()["tables"]
    assert api.post("/api/v1/reconstruct", json={"month": month}).json()["tables"]["stored"][0]["revision"] == 2
    assert knockon_json("reconstruct", "--month", month)["tables"]["stored"][0]["status"] == "unchanged"
    knockon.reconstruct(stored_small, months=f"{month}..{month}", method="min-density", store=True)
    assert stored_small.network(month).exposures.sum() == pytest.approx(16)
    marks = cypher(stored_small, "MATCH (s:Snapshot {month: $m}) RETURN s.estimated AS e ORDER BY s.revision", m=month)
    assert [mark["e"] for mark in marks] == [False, True, True]
    for answer in (knockon.run("cascade", stored_small, month).to_dict(), api.json("/banks/B/paths", month=month)):
        assert answer["provenance"]["estimated"]
        assert "estimated from totals" in answer["warnings"][0]
    assert_problem(api.post("/api/v1/reconstruct", json={"parameters": {"method": "guess"}}), 422, "method")


def test_brazil_in_september_2008_from_files(tmp_path):
    banks, links = example("brazil-2008") / "banks.csv", tmp_path / "exposures.csv"
    done = knockon_command("reconstruct", "--from", banks, "--month", "2008-09", "--output", links)
    assert "do not net out" in done.stderr
    source = knockon.read_files(banks, links)
    network = source.network("2008-09")
    assert network.interbank_liabilities == pytest.approx(network.figure("interbank_liabilities"), rel=1e-8)
    assert knockon.run("debtrank", source, "2008-09").provenance["estimated"]
