"""A month to networkx, GraphML and py2neo, and back."""

import io
import sys

import igraph
import networkx as nx
import pandas as pd
import py2neo
import pytest
from hypothesis import given
from hypothesis import strategies as st

import knockon
from knockon.export import exchange
from tests.support.commands import knockon_command
from tests.support.data import MONTH, SMALL, system

ROUND_TRIPS = {
    "networkx": lambda source: exchange.from_networkx(exchange.to_networkx(source, MONTH, loans=True)),
    "graphml": lambda source: exchange.from_networkx(read(exchange.to_graphml(source, MONTH, loans=True))),
    "py2neo": lambda source: exchange.from_py2neo(exchange.to_py2neo(source, MONTH, loans=True)),
}


def read(document):
    return nx.read_graphml(io.BytesIO(document))


@pytest.fixture(scope="module")
def awkward():
    """A bank and a firm with one id, a bank named like a firm's node, a nameless instrument, two loans of one pair."""
    return knockon.from_frames(
        exposures=pd.DataFrame(
            {"lender": "007", "borrower": "firm:007", "amount": [1, 2], "instrument": ["a<b", None]}
        ),
        banks=pd.DataFrame(
            {"bank": ["007", "firm:007", "NA"], "name": ['A & "B"', None, "é"], "capital": [1, None, -2]}
        ),
        loans=pd.DataFrame(
            {"bank": "007", "firm": "007", "amount": 3, "start_date": ["2024-01-05", None], "short_term": [True, False]}
        ),
        firms=pd.DataFrame({"firm": ["007", "idle"], "sector": ["steel", None]}),
        month=MONTH,
    )


@pytest.mark.parametrize("way", ROUND_TRIPS)
@pytest.mark.parametrize("data", ["small", "awkward"])
def test_a_month_comes_back_as_it_left(way, data, request):
    source = request.getfixturevalue(data)
    back = ROUND_TRIPS[way](source)
    assert back.months() == [MONTH]
    assert back.network(MONTH).origin == source.network(MONTH).origin


def test_networkx_has_one_edge_a_pair_from_lender_to_borrower(awkward):
    graph = exchange.to_networkx(awkward)
    assert list(graph.edges(data=True)) == [
        ("007", "firm:007", {"kind": "exposure", "amount": 3, "instruments": {"a<b": 1, "": 2}})
    ]
    assert graph.nodes["firm:007"] == {"kind": "bank", "bank": "firm:007"}


def test_an_edited_amount_scales_the_instruments(awkward):
    graph = exchange.to_networkx(awkward)
    graph.edges["007", "firm:007"]["amount"] = 30
    assert sorted(exchange.from_networkx(graph, "2025-01").network("2025-01").links["amount"]) == [10, 20]


def test_any_weighted_directed_graph_can_be_analysed():
    graph = nx.MultiDiGraph([(1, 2, {"weight": 4}), (1, 2, {"weight": 3})])
    nx.set_node_attributes(graph, 5, "capital")
    assert (
        knockon.run("cascade", exchange.from_networkx(graph, MONTH), defaults="2").summary["additional_defaults"] == 1
    )


@pytest.mark.parametrize(
    ("graph", "month", "message"),
    [
        (nx.Graph([("A", "B")]), MONTH, "undirected"),
        (nx.DiGraph(), MONTH, "no banks"),
        (nx.DiGraph([("A", "B", {"amount": 1})]), None, "which month"),
        (nx.DiGraph([("A", "B")]), MONTH, "'A' → 'B' has no amount"),
        (nx.DiGraph([("A", "B", {"amount": -1})]), MONTH, "negative"),
        (nx.DiGraph([("A", "B", {"amount": 1, "instruments": "repo"})]), MONTH, "needs numbers"),
    ],
)
def test_a_bad_graph_is_refused_with_its_cause(graph, month, message):
    with pytest.raises(knockon.InputError, match=message):
        exchange.from_networkx(graph, month)


def test_a_bad_subgraph_is_refused_with_its_cause():
    def state(bank, month=MONTH):
        return py2neo.Node("BankState", bank=bank, month=month)

    faults = {
        "twice in one month": state("A") | state("A"),
        "same month": py2neo.Relationship(state("A"), "EXPOSED_TO", state("B", "2020-01"), amount=1),
        "to a FirmState": py2neo.Relationship(state("A"), "LENT_TO", state("B"), amount=1),
    }
    for message, subgraph in faults.items():
        with pytest.raises(knockon.InputError, match=message):
            exchange.from_py2neo(subgraph)


def test_without_py2neo_the_extra_is_named(small, monkeypatch):
    monkeypatch.setitem(sys.modules, "py2neo", None)
    with pytest.raises(knockon.InputError, match=r"pip install '\.\[py2neo\]"):
        exchange.to_py2neo(small)


@given(st.text(st.characters(exclude_categories=["Cs", "Cc", "Cn"]) | st.sampled_from("\t\r\n<&\"'"), min_size=1))
def test_graphml_keeps_any_text(text):
    link = {"lender": text, "borrower": text + "2", "instruments": {text: 1.5}}
    graph = read(exchange.graphml([{"bank": text, "name": text}, {"bank": text + "2"}], [link], title=text))
    assert (graph.nodes[text]["name"], graph.graph["title"]) == (text, text)
    assert graph.edges[text, text + "2"] == {f"instruments:{text}": 1.5}


def test_graphml_leaves_out_nulls_and_spells_out_what_xml_cannot_hold():
    banks = [{"bank": "A\x01", "capital": 1, "name": None}, {"bank": "A\x02", "capital": 2.5, "pd": float("nan")}]
    document = exchange.graphml(banks, [{"lender": "A\x01", "borrower": "A\x02", "critical": True, "share": None}])
    graph = read(document)
    assert dict(graph.nodes(data="capital")) == {"A\\u0001": 1.0, "A\\u0002": 2.5}
    assert graph.edges["A\\u0001", "A\\u0002"] == {"critical": True}
    assert b">true<" in document and b"pd" not in document


def test_loans_that_a_month_lacks_are_an_error():
    with pytest.raises(knockon.InputError, match="has no loans"):
        exchange.to_networkx(system([("A", "B", 1)]), loans=True)


def test_the_export_command_writes_what_igraph_reads(tmp_path):
    file = tmp_path / "june.graphml"
    knockon_command("export", "--from", SMALL, "--month", MONTH, "--loans", "--output", file)
    graph = igraph.Graph.Read_GraphML(str(file))
    assert (graph.vcount(), graph.ecount(), graph.is_directed(), graph["month"]) == (24 + 70, 85 + 236, True, MONTH)
    assert "GraphML" in knockon_command("export", "--output", tmp_path / "june.csv", status=2).stderr
