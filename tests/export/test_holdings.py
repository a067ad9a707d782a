import io

import networkx as nx
import pytest

import knockon
from knockon.base.errors import MissingTableError
from knockon.export import exchange
from tests.support.portfolios import STRESS_SMALL


def test_holdings_assets_and_scenarios_come_back_from_each_format(small):
    source = knockon.read_files(STRESS_SMALL)
    expected = knockon.run("stress-test", source, scenario="recession", thresholds=False).summary
    from_file = nx.read_graphml(io.BytesIO(exchange.to_graphml(source, holdings=True)))
    for graph in (exchange.to_networkx(source, holdings=True), from_file):
        assert graph.edges["B01", "asset:corporate bonds"] == {"kind": "holding", "amount": 869.94}
        back = exchange.from_networkx(graph)
        assert knockon.run("stress-test", back, scenario="recession", thresholds=False).summary == expected
    fetched = exchange.from_py2neo(exchange.to_py2neo(source, holdings=True))
    assert knockon.run("stress-test", fetched).summary == knockon.run("stress-test", source).summary
    assert {kind for _, kind in exchange.to_networkx(source).nodes(data="kind")} == {"bank"}
    with pytest.raises(MissingTableError, match="has no holdings"):
        exchange.to_networkx(small, holdings=True)
