"""The one Neo4j of a test run, as fixtures. ``store`` is empty at the start of each test."""

import pytest

from knockon.base.settings import Settings
from knockon.store.connection import connect
from knockon.store.server import PrivateServer


def cypher(store, text, **values):
    """A test's own query."""
    return store.database.in_session(lambda session: session.run(text, values).data())


def wipe(store):
    cypher(store, "MATCH (n) WHERE NOT n:KnockonFormat CALL (n) { DETACH DELETE n } IN TRANSACTIONS OF 2000 ROWS")


@pytest.fixture(scope="session")
def neo4j_server(_own_environment):
    """The private server of the run's own home, so commands find it too. Do not stop or kill it."""
    server = PrivateServer(Settings.from_environment())
    try:
        server.start()
        yield server
    finally:
        server.stop()


@pytest.fixture
def store(neo4j_server):
    with connect() as opened:
        wipe(opened)
        yield opened


@pytest.fixture(scope="module")
def module_store(neo4j_server):
    """Empty at the start of a module, whose tests share it. Do not mix it with ``store`` in one module."""
    with connect() as opened:
        wipe(opened)
        yield opened


@pytest.fixture(scope="module")
def stored_small(module_store, small):
    module_store.load(small)
    return module_store
