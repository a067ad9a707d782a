"""Holdings, assets and scenarios in the graph, and all that reads them there."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import knockon
from knockon.base.errors import InputError, NotFoundError
from knockon.store import handover
from knockon.store.assets import asset_details
from knockon.store.backup.restoring import restore
from knockon.store.backup.saving import back_up
from knockon.surveillance.alerts.checks import preview
from knockon.surveillance.alerts.rules import Rule
from knockon.surveillance.runs.run_queue import list_runs
from knockon.surveillance.schedules.firing import fire_due
from knockon.surveillance.schedules.schedule import SCHEDULES, Schedule
from knockon_cypher import query
from tests.store.test_loading import assert_holds, leftovers
from tests.support.data import MONTH, assert_case, cases, example
from tests.support.http import assert_problem, serving
from tests.support.portfolios import STRESS_SMALL, two_banks
from tests.support.server import cypher

LATER = "2024-08"


@pytest.fixture(scope="module")
def files():
    return knockon.read_files(STRESS_SMALL)


def held(store):
    return cypher(store, "MATCH ()-[holding:HOLDS]->() RETURN count(holding) AS count")[0]["count"]


@pytest.mark.parametrize(
    "name", ["stress-small", *(pytest.param(name, marks=pytest.mark.soak) for name in ("eba-2016", "eba-2016-oenb"))]
)
def test_the_examples_agree_when_stored(store, name):
    folder = STRESS_SMALL if name == "stress-small" else example(name)
    assert store.load(knockon.read_files(folder)).warnings == []
    for case in cases("stress-test", folder):
        assert_case(case, store)


def test_who_holds_an_asset_and_who_overlaps(store, files):
    tables = files.tables(MONTH)
    store.load(files)
    # A later month with no assets of its own, whose holdings differ.
    holdings = tables["holdings"].assign(amount=tables["holdings"]["amount"].to_numpy()[::-1])
    store.load(knockon.from_frames(holdings=holdings, banks=tables["banks"], month=LATER))

    shares = holdings.query("asset == 'shares'").sort_values("amount", ascending=False)[["bank", "amount"]]
    details = asset_details(store, store.snapshot(), "shares")
    for holders in (cypher(store, query("examples/asset_holders"), asset="shares"), details["holders"]):
        assert [[row["bank"], row["amount"]] for row in holders] == shares.to_numpy().tolist()
    assets = tables["assets"].set_index("asset")
    assert details["price_impact"] == assets["price_impact"]["shares"]
    assert "The assets of 2024-06 (revision 1) are carried forward" in details["warnings"][0]

    matrix = holdings.pivot_table("amount", "bank", "asset", fill_value=0)[assets.index]
    impact = assets["price_impact"].fillna(1.5 * assets["volatility"] / np.sqrt(assets["daily_volume"] * matrix.sum()))
    overlap = (matrix * impact) @ matrix.T
    largest = pd.Series({pair: overlap.loc[pair] for pair in combinations(matrix.index, 2)}).nlargest(10)
    found = {(row["bank"], row["other"]): row["overlap"] for row in cypher(store, query("examples/overlapping_banks"))}
    assert found == pytest.approx(largest.to_dict())


def test_paths_from_an_asset_are_the_same_in_the_graph_and_in_memory(store, files):
    store.load(files)
    for settings in ({}, {"min_share": 0.5, "max_hops": 2, "limit": 50}, {"max_hops": 1}):
        stored, read = (knockon.paths(source, asset="shares", **settings) for source in (store, files))
        assert (stored["provenance"]["engine"], stored["asset"]) == ("cypher", "shares")
        assert stored["paths"] == read["paths"] != []
    source = knockon.from_frames(**two_banks(lent=20))
    paths = knockon.paths(source, asset="loans")["paths"]
    assert [(path["banks"], path["strength"]) for path in paths] == [(["A"], 1), (["A", "B"], 0.4)]
    assert paths[0]["steps"] == [{"borrower": "loans", "lender": "A", "amount": 50, "share": 5, "critical": True}]
    assert knockon.paths(source, asset="bonds", what_if="merge A B")["paths"][0]["steps"][0]["amount"] == 120
    for source in (store, files):
        with pytest.raises(NotFoundError, match="has no asset 'gold'"):
            knockon.paths(source, asset="gold")
    with pytest.raises(InputError, match="run stress-test"):
        knockon.paths(files, asset="shares", simulate=True)


@pytest.mark.soak
def test_the_routes(store, files, tmp_path):
    store.load(files)
    with serving(tmp_path / "log") as api:
        assert api.json("/assets/corporate bonds")["held"] == pytest.approx(2810.42)
        for settings in ({}, {"net": True}):
            expected = knockon.paths(files, asset="corporate bonds", **settings)["paths"]
            assert api.json("/assets/corporate bonds/paths", **settings)["paths"] == expected
        assert_problem(api.get("/api/v1/assets/gold/paths"), 404, "no asset 'gold'")


@pytest.mark.soak
def test_holdings_survive_cheap_restatements_withdrawal_backups_and_erasure(store, files, monkeypatch, tmp_path):
    monkeypatch.setattr(handover, "LEAST_LOANS", 1)
    first = files.tables(MONTH)
    links = first["exposures"].query("lender != 'B02' and borrower != 'B02'")
    changes = [
        {},
        {"scenarios": first["scenarios"].assign(scenario="slump")},
        # B02 is then in the holdings alone.
        {"banks": first["banks"].query("bank != 'B02'").assign(capital=500.0), "exposures": links},
    ]
    versions = []
    for changed in changes:
        store.load(knockon.from_frames(**(changed or first), month=MONTH))
        versions.append((versions[-1] if versions else first) | changed)
        assert held(store) == len(first["holdings"])

    def check(revisions):
        for revision in revisions:
            expected = knockon.from_frames(**versions[revision - 1], month=MONTH)
            assert_holds(store, expected, MONTH, revision)
            answers = (
                knockon.paths(source, asset="shares", missing_capital="absorb", **at)["paths"]
                for source, at in ((store, {"revision": revision}), (expected, {}))
            )
            assert next(answers) == next(answers)
        holders = cypher(store, query("examples/asset_holders"), asset="shares")
        assert len(holders) == (first["holdings"]["asset"] == "shares").sum()

    check([1, 2, 3])
    knockon.withdraw(store, MONTH, revision=3)
    check([1, 2])
    knockon.reinstate(store, MONTH, revision=3)
    back_up(store.database, tmp_path / "backup.zip")
    restore(store.database, tmp_path / "backup.zip", replace=True)
    check([1, 2, 3])
    knockon.erase(store, MONTH, revision=3)
    check([1, 2])
    knockon.erase(store, MONTH)
    assert cypher(store, "MATCH (node:Asset|AssetState|Pack|BankState) RETURN node") == []
    assert (held(store), leftovers(store)) == (0, 0)


def test_rules_watch_it_and_a_new_scenario_reaches_the_months_that_use_it(store):
    tables = two_banks()
    store.load(knockon.from_frames(**tables, currency="EUR"))
    store.load(knockon.from_frames(holdings=tables["holdings"], month=LATER))
    parameters = {"scenario": "slump", "leverage_limit": 10}
    for table, column, subject in (("banks", "capital_needed", "bank"), ("assets", "price_fall", "asset")):
        watch = {"table": table, "column": column, "when": "above", "value": 0}
        checked = preview(store, Rule(name="r", analysis="stress-test", parameters=parameters, **watch), LATER)
        assert checked.summary["matches"] == 1, subject
        assert checked.provenance["revisions"] == {MONTH: 1, LATER: 1}

    SCHEDULES.add(store, Schedule(name="s", analysis="stress-test", on="load", parameters={"max_age": 0}))
    store.load(knockon.from_frames(scenarios=tables["scenarios"].assign(loss_rate=0.2), month=MONTH))
    fire_due(store)
    assert sorted(run.month for run in list_runs(store, schedule="s")) == [MONTH, LATER]
    assert knockon.run("stress-test", store, **parameters).summary["direct_loss"] == 10

    store.load(knockon.from_frames(banks=tables["banks"], month=LATER, currency="USD"))
    with pytest.raises(InputError, match="assets table, of 2024-06, is in EUR and 2024-08 is in USD"):
        knockon.run("stress-test", store, **parameters)
