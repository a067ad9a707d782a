"""Graphs and tables by name, as JSON."""

import json

import networkx as nx
import pytest

from knockon_loaders import read_paths
from tests.support.data import ROOT

LINKS = [["2024-06", "A", "B", 60], ["2024-06", "B", "C", 55]]
BANKS = [["2024-06", "A", 10], ["2024-06", "B", 20], ["2024-06", "C", 30]]
NODES = [{"id": "C", "capital": 30}, {"id": "A", "capital": 10}, {"id": "B", "capital": 20}]
EDGES = [{"source": "A", "target": "B", "weight": 60}, {"source": "B", "target": "C", "weight": 55}]
PLACES = [{"source": 1, "target": 2, "value": 60}, {"source": 2, "target": 0, "value": 55}]


def graph(kind=nx.DiGraph):
    graph = kind(month="2024-06")
    graph.add_nodes_from((node["id"], {"capital": node["capital"]}) for node in NODES)
    graph.add_weighted_edges_from(tuple(edge.values()) for edge in EDGES)
    return graph


DOCUMENTS = {
    "networkx": nx.node_link_data(graph(), edges="edges"),
    "networkx links": nx.node_link_data(graph(nx.MultiDiGraph), edges="links"),
    "cytoscape": nx.cytoscape_data(graph()),
    "cytoscape list": {"period": "2024-Q2", "elements": [{"data": item} for item in EDGES + NODES]},
    "places": {"month": 202406, "nodes": NODES, "links": PLACES},
    "places and names": {
        "date": "2024-06-30",
        "nodes": [{"name": node["id"], "capital": node["capital"]} for node in NODES],
        "links": PLACES,
    },
    "ids beside banks": {
        "month": "2024-06",
        "nodes": [{"id": at, "bank": node["id"], "capital": node["capital"]} for at, node in enumerate(NODES)][::-1],
        "links": PLACES,
    },
    "nodes at the ends": {
        "month": "2024-06",
        "nodes": NODES,
        "links": [edge | {end: NODES[edge[end]] for end in ("source", "target")} for edge in PLACES],
    },
    "graph format": {
        "graph": {
            "metadata": {"month": "2024-06"},
            "nodes": {node["id"]: {"metadata": {"capital": node["capital"]}} for node in NODES},
            "edges": EDGES,
        }
    },
    "tables": {"month": "2024-06", "banks": NODES, "exposures": EDGES},
}


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize("form", DOCUMENTS)
def test_forms_of_one_graph(read, form, indent):
    tables = read({"net.json": json.dumps(DOCUMENTS[form], indent=indent)}).tables
    assert tables["exposures"].to_numpy().tolist() == LINKS
    assert tables["banks"][["month", "bank", "capital"]].to_numpy().tolist() == BANKS


def test_the_awkward_graph_has_no_balance_sheets():
    tables = read_paths([ROOT / "tests" / "data" / "awkward" / "nodes-edges-json" / "in"]).tables
    assert {name: table.to_numpy().tolist() for name, table in tables.items()} == {"exposures": LINKS[:1]}


def test_a_row_keeps_its_own_month(rows):
    document = {"month": "2024-06", "edges": [EDGES[0] | {"period": "2024-03"}, EDGES[1]]}
    assert [row[0] for row in rows(json.dumps(document))] == ["2024-03", "2024-06"]


def test_one_line_of_json_lines_is_a_row(rows):
    row = {"month": "2024-06", "lender": "A", "borrower": "B", "amount": 60, "tags": [{"a": 1}]}
    assert rows(json.dumps(row)) == [tuple(LINKS[0])]


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        (nx.node_link_data(graph(nx.Graph), edges="links"), "undirected"),
        (nx.cytoscape_data(graph(nx.Graph)), "undirected"),
        (nx.adjacency_data(graph()), "node_link_data"),
        ({"options": {"type": "undirected"}, "edges": EDGES}, "undirected"),
        ({"nodes": NODES[:2], "links": PLACES}, "neither ids nor places"),
        ({"nodes": [{"id": "2"}, {"id": "1"}, {"id": "0"}], "links": PLACES}, "ids or places"),
        ({"nodes": NODES, "edges": [["A", "B", 60]]}, "row 1: each row must be a JSON object"),
        ({"nodes": NODES, "edges": [{"source": "A", "target": "B"}]}, "needs a column amount"),
    ],
)
def test_what_is_refused(refused, document, cause):
    assert cause in refused(json.dumps(document), month="2024-06")


def test_a_graph_cut_short_is_not_passed_over(refused):
    assert "net.json, row 1: not valid JSON" in refused({"net.json": json.dumps(DOCUMENTS["places"])[:-20]})
