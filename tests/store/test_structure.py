"""``structure`` and ``loan-network`` on a real Neo4j with GDS. Each test loads months of its own."""

import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import knockon
from knockon.analyses.shared.annotation import annotate
from knockon.base import progress
from knockon.store import projections
from knockon.store import structure as stored_structure
from knockon.store.banks import bank_history
from knockon_cypher import query
from knockon_loaders.base.schema import BANKS
from tests.support.data import MONTH, assert_case, cases, example, random_system, system
from tests.support.server import cypher
from tests.support.shapes import SHAPES, clique

_YEARS = count(1950)


def new_month():
    return f"{next(_YEARS)}-01"


def graphs(store):
    return [row["graphName"] for row in cypher(store, "CALL gds.graph.list() YIELD graphName")]


def written(store, month):
    states = "MATCH (:Month {month: $month})-[:CURRENT]->()<-[:IN]-(s:BankState) RETURN properties(s) AS s"
    return {row["s"]["bank"]: row["s"] for row in cypher(store, states, month=month)}


def alone(store, month):
    """Without the other tests' months, whose balance sheets a warning would name as too old."""
    return store.pinned({month: store.snapshot(month).revision})


def assert_engines_agree(store, files):
    store.load(files)
    [month] = files.months()
    gds, igraph = knockon.run("structure", alone(store, month), engine="gds"), knockon.run("structure", files)
    assert gds.provenance["engine"] == ("gds" if gds.summary["links"] else "igraph")
    ours, theirs = (result.tables["banks"].drop(columns="community") for result in (gds, igraph))
    pd.testing.assert_frame_equal(ours, theirs, rtol=1e-7, atol=1e-9)
    alike = {"communities": None, "modularity": None}
    assert gds.summary | alike == pytest.approx(igraph.summary | alike)
    assert gds.summary["modularity"] == pytest.approx(igraph.summary["modularity"], abs=0.03)
    assert gds.warnings == igraph.warnings
    assert graphs(store) == []


def project_one(store, workspace):
    return workspace.project("structure/project_periphery", snapshot=store.snapshot(MONTH).id, banks=["B01"]).name()


@pytest.mark.parametrize("analysis", ["structure", "loan-network"])
def test_small_agrees_with_its_expected_values(stored_small, analysis):
    for case in cases(analysis):
        assert_case(case, stored_small, engine="gds")


def test_bis_agrees_with_its_expected_values(module_store):
    folder = example("bis-2019q3")
    module_store.load(knockon.read_files(folder))
    for case in cases("structure", folder):
        assert_case(case, module_store, engine="gds")


@pytest.mark.parametrize("shape", SHAPES)
def test_the_engines_agree_on_awkward_shapes(module_store, shape):
    assert_engines_agree(module_store, SHAPES[shape](month=new_month()))


@pytest.mark.soak
@settings(max_examples=10)
@given(seed=st.integers(0, 10_000), size=st.integers(4, 40), density=st.sampled_from([0.03, 0.08, 0.3]))
def test_the_engines_agree_on_random_systems(module_store, seed, size, density):
    assert_engines_agree(module_store, random_system(seed, size, density, new_month()))


def test_banks_that_only_loans_mention_are_in_the_loan_network_alone(module_store):
    month = new_month()
    loans = [("AA", "f", 1, True), ("AA", "f", 2, False), ("B", "f", 3, True), ("B", "g", 4, True), ("D", "i", 1, True)]
    files = knockon.from_frames(
        exposures=pd.DataFrame([*clique("ABC"), ("C", "D", 1)], columns=["lender", "borrower", "amount"]),
        loans=pd.DataFrame(loans, columns=["bank", "firm", "amount", "short_term"]),
        firms=pd.DataFrame({"firm": ["f", "h"]}),
        month=month,
    )
    assert_engines_agree(module_store, files)
    assert "k_shell" not in written(module_store, month)["AA"]
    in_memory = knockon.run("loan-network", files)
    for parameters, engine in (({}, "gds"), ({"samples": 100}, "cypher")):
        result = knockon.run("loan-network", module_store, month, **parameters)
        assert (result.provenance["engine"], result.summary) == (engine, in_memory.summary)
        for name, table in in_memory.tables.items():
            pd.testing.assert_frame_equal(result.tables[name], table)


def test_measures_reach_the_history_and_reported_figures_stay(module_store):
    month = new_month()
    module_store.load(system([*clique("PQR"), ("R", "S", 1)], month=month, interbank_assets={"P": 77.0}))
    checksum = module_store.snapshot(month).checksum
    banks = knockon.run("structure", module_store, month).to_dict()["tables"]["banks"]
    [row] = [row for row in banks if row["bank"] == "P"]
    [state] = bank_history(module_store, "P")
    assert {name: state[name] for name in stored_structure.WRITTEN} == {n: row[n] for n in stored_structure.WRITTEN}
    assert (state["component"], state["interbank_assets"], row["interbank_assets"]) == ("core", 77, 2)
    assert module_store.snapshot(month).checksum == checksum
    assert not set(stored_structure.WRITTEN) & set(BANKS.columns)


def test_changed_links_and_other_seeds_are_not_written(module_store):
    month = new_month()
    module_store.load(system([*clique("AB"), ("B", "C", 1)], month=month))
    netted = knockon.run("structure", module_store, month, net=True)
    assert (netted.provenance["engine"], netted.summary["links"]) == ("igraph", 1)
    assert not knockon.run("structure", module_store, month, seed=2**32 - 1).provenance["written"]
    assert "k_shell" not in written(module_store, month)["A"]
    with pytest.raises(knockon.InputError, match="as they are stored"):
        knockon.run("structure", module_store, month, net=True, engine="gds")


def test_an_old_revision_is_measured_and_written_by_itself(module_store):
    month = new_month()
    module_store.load(system(clique("ABC"), month=month))
    module_store.load(system(clique("AB"), month=month))
    assert knockon.run("structure", module_store, month, revision=1).summary["k_max"] == 2
    assert "k_shell" not in written(module_store, month)["A"]


def test_annotate_fills_in_the_months_that_have_links_and_lack_measures(module_store):
    months = [new_month() for _ in range(3)]
    for shape, month in zip(["star", "no links", "two parts"], months, strict=True):
        module_store.load(SHAPES[shape](month=month))
    assert annotate(module_store, months[:1]) == months[:1]
    assert annotate(module_store, months) == months[2:]
    assert [written(module_store, month)["A"].get("k_shell") for month in months] == [1, None, 3]


def test_requests_at_once_give_one_answer(stored_small):
    together = threading.Barrier(3)

    def request(_):
        # All three hold a projection at the same moment.
        with progress.listening(lambda stage, *_: stage == "Shells" and together.wait(60)):
            return knockon.run("structure", stored_small, MONTH, engine="gds")

    with ThreadPoolExecutor(3) as pool:
        first, *others = pool.map(request, range(3))
    for other in others:
        assert other.provenance["written"] and other.to_dict()["tables"] == first.to_dict()["tables"]
    assert graphs(stored_small) == []


def test_a_cancelled_run_drops_its_projections(stored_small):
    held = []

    def cancel(stage, *_):
        if stage == "PageRank":
            held.extend(graphs(stored_small))
            raise KeyboardInterrupt

    with progress.listening(cancel), pytest.raises(KeyboardInterrupt):
        knockon.run("structure", stored_small, MONTH)
    assert (len(held), graphs(stored_small)) == (2, [])


def test_when_gds_fails_auto_measures_in_memory_and_gds_says_why(stored_small):
    def take_the_graphs_away(stage, *_):
        if stage == "PageRank":
            cypher(stored_small, "CALL gds.graph.drop($name)", name=max(graphs(stored_small), key=size_of))

    def size_of(name):
        return cypher(stored_small, "CALL gds.graph.list($name) YIELD nodeCount", name=name)[0]["nodeCount"]

    with progress.listening(take_the_graphs_away):
        result = knockon.run("structure", stored_small, MONTH)
        with pytest.raises(knockon.UnavailableError, match="does not exist"):
            knockon.run("structure", stored_small, MONTH, engine="gds")
    assert (result.provenance["engine"], result.summary["k_max"]) == ("igraph", 5)
    assert "Measured in memory" in result.warnings[-1]
    assert graphs(stored_small) == []


def test_without_gds_igraph_measures_and_writes(module_store, monkeypatch):
    month = new_month()
    module_store.load(SHAPES["star"](month=month))
    monkeypatch.setattr(stored_structure, "has_gds", lambda database: False)
    result = knockon.run("structure", alone(module_store, month))
    assert (result.provenance["engine"], result.warnings) == ("igraph", [])
    assert written(module_store, month)["hub"]["closeness"] == 1
    with pytest.raises(knockon.InputError, match="no Graph Data Science"):
        knockon.run("structure", module_store, month, engine="gds")


_CRASH = """
import os, knockon, knockon.base.progress
with knockon.base.progress.listening(lambda stage, *_: stage == "Shells" and os._exit(9)):
    knockon.run("structure", knockon.connect(), "2024-06")
"""


def test_the_sweep_takes_what_a_crash_left_and_nothing_else(stored_small):
    assert subprocess.run([sys.executable, "-c", _CRASH]).returncode == 9
    [leftover] = graphs(stored_small)
    cypher(stored_small, "RETURN gds.graph.project('a notebook', 1, 2)")
    while cypher(stored_small, query("structure/projection_owners")):
        time.sleep(0.05)  # until Neo4j has noticed the closed connection

    def live_run(workspace):
        own = project_one(stored_small, workspace)
        projections.sweep(stored_small.database)
        return own, graphs(stored_small)

    own, held = projections.in_workspace(stored_small.database, live_run)
    assert leftover != own and sorted(held) == ["a notebook", own]
    cypher(stored_small, "CALL gds.graph.drop('a notebook')")
