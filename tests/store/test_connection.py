import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

import knockon
from knockon.base.errors import InputError, UnavailableError
from knockon.store.migrations import format_version
from tests.support.commands import knockon_command
from tests.support.data import SMALL, system
from tests.support.server import cypher


def test_a_newer_format_is_refused_untouched(store):
    cypher(store, "MATCH (format:KnockonFormat) SET format.version = 999")
    try:
        before = cypher(store, "MATCH (n) RETURN properties(n)")
        assert "format 999" in knockon_command("load", SMALL, status=1).stderr
        with pytest.raises(UnavailableError, match="upgrade Knockon"):
            store.load(system([("A", "B", 1)]))
        assert cypher(store, "MATCH (n) RETURN properties(n)") == before
    finally:
        cypher(store, "MATCH (format:KnockonFormat) SET format.version = $version", version=format_version())


def test_an_interrupted_migration_is_finished_also_by_several_at_once(store):
    store.load(system([("A", "B", 1)]))
    cypher(store, "MATCH (format:KnockonFormat) DELETE format")
    cypher(store, "DROP CONSTRAINT bank_state")
    with ThreadPoolExecutor(3) as pool:
        for opened in pool.map(lambda _: knockon.connect(), range(3)):
            opened.close()
    assert cypher(store, "MATCH (format:KnockonFormat) RETURN format.version AS v") == [{"v": format_version()}]
    assert {"name": "bank_state"} in cypher(store, "SHOW CONSTRAINTS YIELD name")
    assert store.network().exposures.sum() == 1


def test_a_configured_server_is_used_and_its_faults_name_the_setting(store, neo4j_server):
    store.load(system([("A", "B", 1)]))
    endpoint = neo4j_server.endpoint()
    with pytest.raises(UnavailableError, match="KNOCKON_NEO4J_PASSWORD"):
        knockon.connect(endpoint.uri, password="wrong")
    with pytest.raises(UnavailableError, match="KNOCKON_NEO4J_DATABASE"):
        knockon.connect(endpoint.uri, password=endpoint.password, database="other")
    with knockon.connect(endpoint.uri, endpoint.user, endpoint.password) as configured:
        assert configured.months() == ["2024-06"]


def test_a_server_that_is_away_or_no_address_is_one_sentence():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        place = f"127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(UnavailableError, match=r"does not answer.*KNOCKON_NEO4J_URI"):
            knockon.connect(f"bolt://{place}")
        for address in (place, f"http://{place}", f"bolt://user:secret@{place}", f"bolt://{place}x"):
            with pytest.raises(InputError, match="not a Neo4j address") as error:
                knockon.connect(address)
            assert "secret" not in str(error.value)
