"""The queries that people paste into their own client, each against the same answer from Knockon."""

from importlib.resources import files

import networkx as nx
import pandas as pd
import py2neo
import pytest

import knockon
from knockon.analyses.shared.annotation import annotate
from knockon.export import exchange
from knockon_cypher import query
from tests.support.data import MONTH, ROOT
from tests.support.server import cypher

EARLY = "2020-01"


@pytest.fixture(scope="module")
def early():
    """A month with another core."""
    exposures = pd.DataFrame({"lender": ["B02", "B02"], "borrower": "X", "amount": 2, "instrument": ["repo", None]})
    loans = pd.DataFrame({"bank": "X", "firm": "f", "amount": 3, "start_date": ["2019-05-06", None]})
    banks, firms = pd.DataFrame({"bank": ["B02", "X"], "capital": 9}), pd.DataFrame({"firm": ["f"]})
    return knockon.from_frames(exposures=exposures, loans=loans, banks=banks, firms=firms, month=EARLY)


@pytest.fixture(scope="module")
def ask(stored_small, small, early):
    stored_small.load(early)
    # A revision that was replaced must show in no answer.
    links = small.tables(MONTH)["exposures"]
    stored_small.load(knockon.from_frames(exposures=links.assign(amount=links["amount"] * 50)[::2], month=MONTH))
    annotate(stored_small)
    stored_small.load(small)
    annotate(stored_small)
    return lambda name, **values: cypher(stored_small, query(f"examples/{name}"), **values)


@pytest.fixture(scope="module")
def critical(small):
    graph = exchange.to_networkx(small)
    return [(a, b) for a, b, amount in graph.edges(data="amount") if amount > graph.nodes[a]["capital"]]


def test_months(ask, small):
    months = ask("months")
    assert [row["month"] for row in months] == [EARLY, *small.months()]
    assert (months[-1]["revision"], months[-1]["links"]) == (3, 85)


def test_critical_exposures(ask, critical):
    assert sorted((row["lender"], row["borrower"]) for row in ask("critical_exposures")) == critical


def test_domino_chains(ask, critical):
    falls = nx.DiGraph(critical).reverse()
    reached = {bank: sorted(set(nx.ego_graph(falls, bank, 4)) - {bank}) for bank in falls if falls[bank]}
    assert {row["bank"]: row["brings_down"] for row in ask("domino_chains")} == reached


def test_core(ask, small):
    banks = knockon.run("structure", small).tables["banks"]
    assert [row["bank"] for row in ask("core")] == list(banks["bank"][banks["component"] == "core"])


def test_core_changes(ask, stored_small):
    changes = knockon.run("structure", stored_small, months="..", engine="igraph").tables["core_changes"]
    found = {
        (row["month"], way, bank) for row in ask("core_changes") for way in ("entered", "left") for bank in row[way]
    }
    assert found == set(changes[["month", "change", "bank"]].itertuples(index=False, name=None)) != set()


def test_bank_over_time(ask, small):
    months = ask("bank_over_time", bank="B01")
    assert [row["month"] for row in months] == small.months()
    assert (months[-1]["k_shell"], months[-1]["lent"], months[0]["k_shell"]) == (5, pytest.approx(1340.94), None)


def test_growing_exposures(ask, small):
    now, before = (small.network(m).links.groupby(["lender", "borrower"])["amount"].sum() for m in (MONTH, "2024-05"))
    growth = (now - before.reindex(now.index, fill_value=0)).nlargest(10).to_dict()
    assert {(row["lender"], row["borrower"]): row["growth"] for row in ask("growing_exposures")} == pytest.approx(
        growth
    )


def test_largest_debtors(ask, small):
    firms = knockon.run("loan-network", small).tables["firms"].nlargest(10, "borrowed")
    assert [[row["firm"], row["lenders"]] for row in ask("largest_debtors")] == firms[
        ["firm", "degree"]
    ].to_numpy().tolist()


def test_a_month_fetched_by_py2neo_reads_as_the_stored_one(ask, neo4j_server, early):
    endpoint = neo4j_server.start()
    graph = py2neo.Graph(endpoint.uri, auth=(endpoint.user, endpoint.password))
    fetch = "MATCH (:Month {month: $month})-[:CURRENT]->()<-[:IN]-(a)-[r:EXPOSED_TO|LENT_TO]->(b) RETURN a, r, b"
    try:
        fetched = exchange.from_py2neo(graph.run(fetch, month=EARLY).to_subgraph())
    finally:
        graph.service.connector.close()
    assert fetched.network().origin == early.network().origin


def test_the_manual_shows_every_query_as_it_is_tested():
    manual = (ROOT / "docs" / "cypher.md").read_text(encoding="utf-8")
    examples = [file.read_text(encoding="utf-8") for file in files("knockon_cypher").joinpath("examples").iterdir()]
    assert len(examples) == 10 and all(text in manual for text in examples)
