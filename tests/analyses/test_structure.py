"""``structure`` from files: against networkx, and on networks small enough to check on paper."""

import math
import sys
from concurrent.futures import ThreadPoolExecutor
from subprocess import run as run_process

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import knockon
from knockon.base import progress
from knockon.export.exchange import to_networkx
from knockon.models.distances import distances
from knockon.models.eigenvector import eigenvector, verified
from tests.support.data import SMALL, assert_case, cases, example, random_system, system
from tests.support.shapes import SHAPES, clique


def structure(source, **parameters):
    result = knockon.run("structure", source, **parameters)
    return result, result.tables["banks"].set_index("bank").sort_index()


def test_small_agrees_with_its_expected_values(small):
    for case in cases("structure"):
        assert_case(case, small)


def test_bis_agrees_with_its_expected_values():
    folder = example("bis-2019q3")
    for case in cases("structure", folder):
        assert_case(case, knockon.read_files(folder))


@given(st.integers(0, 10_000), st.integers(3, 25), st.sampled_from([0.04, 0.1, 0.3]))
def test_every_measure_is_that_of_networkx(seed, size, density):
    source = random_system(seed, size, density)
    result, banks = structure(source)
    directed = to_networkx(source)
    simple = nx.Graph()
    simple.add_nodes_from(directed)
    for lender, borrower, amount in directed.edges(data="amount"):
        simple.add_edge(
            lender, borrower, weight=amount + simple.get_edge_data(lender, borrower, {"weight": 0})["weight"]
        )
    expected = {
        "k_shell": nx.core_number(simple),
        "betweenness": nx.betweenness_centrality(directed),
        "closeness": nx.closeness_centrality(simple),
        "clustering": nx.clustering(simple),
        "pagerank": nx.pagerank(directed, weight="amount", tol=1e-14, max_iter=1_000),
    }
    for column, values in expected.items():
        assert banks[column].to_dict() == pytest.approx(values, abs=1e-9), column
    if not directed.edges:
        return
    outside = directed.subgraph(banks.index[banks["k_shell"] < banks["k_shell"].max()])
    sets = [members for members in nx.strongly_connected_components(outside) if len(members) > 1]
    peers = min(sets, key=lambda members: (-len(members), min(members)), default=set())
    assert set(banks.index[banks["component"] == "peer"]) == peers
    adjacency, scores = nx.to_numpy_array(simple, banks.index, weight=None), banks["eigenvector"].to_numpy()
    assert adjacency @ scores == pytest.approx(np.linalg.eigvalsh(adjacency)[-1] * scores, abs=1e-9)
    assert scores @ scores == pytest.approx(1) and scores.min() >= 0
    lengths = [length for _, found in nx.all_pairs_shortest_path_length(simple) for length in found.values() if length]
    groups = [set(members) for members in banks.groupby("community").groups.values()]
    summary = result.summary
    assert (summary["diameter"], summary["mean_distance"]) == (max(lengths), pytest.approx(np.mean(lengths)))
    assert summary["reciprocity"] == pytest.approx(nx.reciprocity(directed))
    assert summary["modularity"] == pytest.approx(nx.community.modularity(simple, groups), abs=1e-9)
    assert (
        summary["modularity"] > nx.community.modularity(simple, nx.community.louvain_communities(simple, seed=1)) - 0.02
    )


def test_a_month_without_links_has_no_core_and_names_its_nulls():
    result, banks = structure(SHAPES["no links"]())
    assert set(banks["component"]) == {"isolated"}
    assert banks["eigenvector"].isna().all()
    assert list(banks["pagerank"]) == pytest.approx([1 / 3] * 3)
    nulls = [name for name, value in result.summary.items() if value is None]
    assert nulls == ["reciprocity", "modularity", "assortativity", "diameter", "mean_distance", "tiering_score"]
    assert all(name in result.warnings[-1] for name in ["eigenvector", *nulls])


def test_one_bank():
    result, banks = structure(system([], {"A": 1}))
    assert result.summary["density"] is None
    assert banks.loc["A", ["pagerank", "betweenness", "closeness"]].tolist() == [1, 0, 0]


def test_a_star():
    result, banks = structure(SHAPES["star"]())
    assert banks.loc["hub", ["closeness", "dominance", "borrower_dominance"]].tolist() == [1, 2, 2]
    assert banks.loc["hub", "betweenness"] == pytest.approx(4 / 12)
    assert list(banks["eigenvector"]) == pytest.approx([math.sqrt(1 / 8)] * 4 + [math.sqrt(1 / 2)])
    assert result.summary["assortativity"] == pytest.approx(-1)


def test_two_separate_parts():
    result, banks = structure(SHAPES["two parts"]())
    assert list(banks["component"]) == ["core"] * 4 + ["peer"] * 3
    assert list(banks["community"]) == [1] * 4 + [2] * 3
    assert list(banks["eigenvector"]) == pytest.approx([0.5] * 4 + [0] * 3)
    assert list(banks["closeness"]) == pytest.approx([3 / 6] * 4 + [2 / 6] * 3)
    assert result.summary["connected_parts"] == 2
    assert result.tables["communities"][["banks", "lent_inside"]].to_numpy().tolist() == [[4, 1], [3, 1]]
    assert "eigenvector is 0 outside" in result.warnings[0]


def test_only_reciprocal_pairs():
    result, banks = structure(SHAPES["reciprocal pairs"]())
    assert set(banks["k_shell"]) == {1}
    assert list(banks["eigenvector"]) == pytest.approx([0.5] * 4)
    assert (result.summary["reciprocity"], result.summary["assortativity"]) == (1, None)
    assert "not unique" in result.warnings[0] and "assortativity is null" in result.warnings[1]


def test_of_two_equal_strong_sets_the_first_ids_are_the_peers():
    pairs = [("Y", "Z", 9), ("Z", "Y", 9), ("M", "N", 1), ("N", "M", 1)]
    _, banks = structure(system(clique("ABC") + pairs))
    assert list(banks.index[banks["component"] == "peer"]) == ["M", "N"]


def test_searches_and_eigenvectors_of_graphs_beyond_one_block():
    graph = nx.barabasi_albert_graph(600, 1, seed=1)
    matrix = sparse.csr_array(nx.to_scipy_sparse_array(graph, dtype=float))
    lengths = sparse.csgraph.shortest_path(matrix).astype(int)
    found = distances(matrix)
    assert found.pairs[1:].tolist() == (np.bincount(lengths.ravel())[1:] // 2).tolist()
    assert found.total.tolist() == lengths.sum(axis=1).tolist()
    assert eigenvector(matrix) == pytest.approx(np.abs(np.linalg.eigh(matrix.toarray())[1][:, -1]), abs=1e-9)


def test_an_overflowed_or_unsettled_eigenvector_is_not_believed():
    star = sparse.csr_array([[0, 1, 1], [1, 0, 0], [1, 0, 0]])
    assert verified(star, np.zeros(3)) is None
    assert verified(star, np.full(3, 3**-0.5)) is None
    assert verified(star, np.array([0.5**0.5, 0.5, 0.5])) == pytest.approx([0.5**0.5, 0.5, 0.5])


def test_communities_repeat_on_any_thread_and_in_any_currency():
    source = random_system(3, 60, 0.05)
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda _: list(structure(source)[1]["community"]), range(8)))
    links = source.network().links
    in_cents = system(
        links.assign(amount=links["amount"] * 2**30).to_numpy(), source.network().banks["capital"].to_dict()
    )
    assert all(communities == list(structure(in_cents)[1]["community"]) for communities in found)


def test_a_time_series_says_who_entered_and_left_the_core():
    months = {
        "2024-01": clique("ABC") + clique("CD"),
        "2024-03": clique("BCD") + clique("AB"),
        "2024-04": clique("BCE"),
    }
    rows = [(month, *link) for month, links in months.items() for link in links]
    source = knockon.from_frames(
        exposures=pd.DataFrame(rows, columns=["month", "lender", "borrower", "amount"]),
        banks=pd.DataFrame({"month": ["2024-02"], "bank": ["A"]}),
    )
    result = knockon.run("structure", source, months="..").to_dict()
    columns = ("month", "previous_month", "bank", "change", "previous_k_shell", "k_shell")
    assert [tuple(row[name] for name in columns) for row in result["tables"]["core_changes"]] == [
        ("2024-03", "2024-01", "D", "entered", 1, 2),
        ("2024-03", "2024-01", "A", "left", 2, 1),
        ("2024-04", "2024-03", "E", "entered", None, 2),
        ("2024-04", "2024-03", "D", "left", 2, None),
    ]
    assert (result["summary"]["core_entries"], result["summary"]["core_exits"]) == (2, 2)
    assert knockon.run("structure", source, months="2024-02..2024-02").tables["core_changes"].empty


def test_long_stages_report_progress():
    heard = []
    with progress.listening(lambda *step: heard.append(step)):
        structure(random_system(1, 450, 0.005))
    assert {("Betweenness", 200, 450), ("Betweenness", 400, 450), ("Distances", 2, 2)} <= set(heard)


def test_gds_cannot_read_files(small):
    with pytest.raises(knockon.InputError, match="cannot read files"):
        structure(small, engine="gds")


def test_files_need_no_database_library():
    script = (
        f"import knockon, sys; result = knockon.run('structure', knockon.read_files({str(SMALL)!r}));"
        "print(result.provenance['engine'], {'neo4j', 'graphdatascience'} & set(sys.modules))"
    )
    assert run_process([sys.executable, "-c", script], capture_output=True, text=True).stdout == "igraph set()\n"
