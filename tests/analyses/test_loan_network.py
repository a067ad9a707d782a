"""``loan-network`` against networkx and against the paper's formulas, written out pair by pair."""

from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import knockon
from knockon.models import two_mode_betweenness
from tests.support.data import MONTH, assert_case, cases, system


def lending(loans, **tables):
    return knockon.from_frames(loans=pd.DataFrame(loans, columns=["bank", "firm", "amount"]), month=MONTH, **tables)


def random_loans(seed, banks, firms, density):
    rng = np.random.default_rng(seed)
    links = rng.random((banks, firms)) < density
    links[0, 0] = True
    return [(f"B{bank:02d}", f"F{firm:04d}", rng.lognormal()) for bank, firm in np.argwhere(links)]


def nodes(result):
    banks, firms = result.tables["banks"].set_index("bank"), result.tables["firms"].set_index("firm")
    return pd.concat([banks, firms]).sort_index()


def square_clustering(graph, node):
    squares = possible = 0
    for m, n in combinations(graph[node], 2):
        q = len(set(graph[m]) & set(graph[n]) - {node})
        squares += q
        possible += q + (graph.degree[m] - 1 - q) * (graph.degree[n] - 1 - q)
    return squares / possible if possible else 0


def test_small_agrees_with_its_expected_values(small):
    for case in cases("loan-network"):
        assert_case(case, small)


@given(st.integers(0, 10_000), st.integers(2, 14), st.integers(2, 70), st.sampled_from([0.06, 0.15, 0.5, 1]))
def test_every_measure_is_that_of_the_whole_graph(seed, banks, firms, density):
    loans = random_loans(seed, banks, firms, density)
    bank_ids, firm_ids = [f"B{bank:02d}" for bank in range(banks)], [f"F{firm:04d}" for firm in range(firms)]
    source = lending(loans, banks=pd.DataFrame({"bank": bank_ids}), firms=pd.DataFrame({"firm": firm_ids}))
    result = knockon.run("loan-network", source)
    graph = nx.Graph()
    graph.add_nodes_from(bank_ids + firm_ids)
    graph.add_weighted_edges_from(loans)
    total = graph.degree(weight="weight")
    expected = {
        "degree_centrality": nx.bipartite.degree_centrality(graph, bank_ids),
        "betweenness": nx.bipartite.betweenness_centrality(graph, bank_ids),
        "dominance": {node: sum(e["weight"] / total[other] for other, e in graph[node].items()) for node in graph},
        "square_clustering": {node: square_clustering(graph, node) for node in graph},
    }
    for column, values in expected.items():
        assert nodes(result)[column].to_dict() == pytest.approx(values, abs=1e-12), column
    pairs = {}
    for bank, other in combinations(bank_ids, 2):
        if shared := set(graph[bank]) & set(graph[other]):
            lent = [sum(graph[side][firm]["weight"] for firm in shared) for side in (bank, other)]
            pairs[bank, other] = pytest.approx([len(shared), len(shared) / len({*graph[bank], *graph[other]}), *lent])
    assert {(bank, other): rest for bank, other, *rest in result.tables["projection"].to_numpy().tolist()} == pairs


def test_one_loan():
    result = knockon.run("loan-network", lending([("A", "A", 5)]))
    assert (
        nodes(result)[["degree", "betweenness", "dominance", "square_clustering"]].to_numpy().tolist()
        == [[1, 0, 1, 0]] * 2
    )
    assert result.tables["projection"].empty


def test_a_sample_is_near_the_exact_values_and_says_what_it_is(monkeypatch):
    source = lending(random_loans(1, 30, 2_000, 0.1))
    exact = knockon.run("loan-network", source)
    monkeypatch.setattr(two_mode_betweenness, "_BUDGET", 1)
    sampled = knockon.run("loan-network", source)
    assert (exact.summary["betweenness_exact"], exact.warnings) == (True, [])
    assert not sampled.summary["betweenness_exact"] and "500 of the" in sampled.warnings[0]
    for table in ("banks", "firms"):
        truth, estimate = (result.tables[table]["betweenness"] for result in (exact, sampled))
        assert 0 < (estimate - truth).abs().sum() < 0.1 * truth.sum()
    pd.testing.assert_frame_equal(nodes(knockon.run("loan-network", source)), nodes(sampled))
    pd.testing.assert_frame_equal(nodes(knockon.run("loan-network", source, samples=2_000)), nodes(exact))


def test_a_conglomerate_is_one_lender():
    banks = pd.DataFrame({"bank": ["A", "B"], "group": ["G", "G"]})
    source = lending([("A", "f", 1), ("B", "f", 2), ("C", "f", 1)], banks=banks)
    result = knockon.run("loan-network", source, consolidate=True)
    assert result.tables["banks"].set_index("bank")["dominance"].to_dict() == {"C": 0.25, "G": 0.75}


def test_weak_pairs_can_be_left_out_of_the_projection(small):
    result = knockon.run("loan-network", small, min_shared_firms=8)
    assert list(result.tables["projection"]["shared_firms"]) == [11, 8]
    assert result.summary["projection_links"] == 180


def test_a_month_without_loans_is_named():
    with pytest.raises(knockon.InputError, match="2024-06 has no loans"):
        knockon.run("loan-network", system([("A", "B", 1)]))
