"""Transactions that fail, on a real Neo4j behind a relay."""

import pytest
from neo4j.exceptions import Neo4jError

from knockon.access.keys import NewKey, create_key, valid_key
from knockon.base.errors import UnavailableError
from knockon.store import retries
from knockon.store.retries import CommitUnknownError
from tests.store.bolt_relay import COMMIT, Cut, packed_text, relayed
from tests.support.server import cypher

ARITHMETIC = packed_text("Neo.ClientError.Statement.ArithmeticError")


@pytest.fixture
def relay_and_store(store, neo4j_server):
    with relayed(neo4j_server) as pair:
        yield pair


def failing_as(code, times, relay_and_store):
    """How often a write was tried whose first ``times`` tries Neo4j answers with ``code``."""
    relay, store = relay_and_store
    relay.on_answer = lambda message, _: message.replace(ARITHMETIC, packed_text(code))
    tries = []

    def work(transaction):
        tries.append(None)
        transaction._runner.run("CREATE (:Tried {n: 1 / $n})", n=int(len(tries) > times)).consume()

    store.database.transact(work)
    return len(tries)


@pytest.mark.parametrize(
    "code",
    [
        "Neo.ClientError.Cluster.NotALeader",
        "Neo.ClientError.General.ForbiddenOnReadOnlyDatabase",
        "Neo.TransientError.General.DatabaseUnavailable",
        "Neo.TransientError.Transaction.DeadlockDetected",
    ],
)
def test_what_the_driver_calls_retryable_is_tried_again(relay_and_store, store, code):
    assert failing_as(code, 2, relay_and_store) == 3
    assert cypher(store, "MATCH (tried:Tried) RETURN count(tried) AS n") == [{"n": 1}]


def test_other_faults_are_not_retried_and_patience_ends(relay_and_store, monkeypatch):
    with pytest.raises(Neo4jError):
        failing_as("Neo.ClientError.Statement.ArgumentError", 1, relay_and_store)
    with pytest.raises(UnavailableError, match="too little memory"):
        failing_as("Neo.TransientError.General.MemoryPoolOutOfMemoryError", 3, relay_and_store)
    monkeypatch.setattr(retries, "_PATIENCE_SECONDS", 0.2)
    with pytest.raises(UnavailableError, match=r"no leader. For a cluster, begin KNOCKON_NEO4J_URI with neo4j:"):
        failing_as("Neo.ClientError.Cluster.NotALeader", 1_000, relay_and_store)


def test_a_failed_transaction_leaves_alone_whoever_has_its_connection_next(store):
    """The driver hands the connection on before the failure has unwound. Threads do by chance what is staged here."""
    with store.database.driver().session(database=store.database.name) as neighbour:
        theirs = []

        def work(transaction):
            try:
                transaction._runner.run("RETURN 1 / $n", n=0).consume()
            finally:
                theirs.append(neighbour.begin_transaction())
                theirs[0].run("CREATE (:Theirs)").consume()

        with pytest.raises(Neo4jError, match="by zero"):
            store.database.transact(work)
        theirs[0].commit()
    assert cypher(store, "MATCH (node:Theirs) RETURN count(node) AS n") == [{"n": 1}]


def test_a_fault_of_the_rollback_does_not_hide_the_cause(relay_and_store):
    relay, store = relay_and_store

    def cut(*_):
        raise Cut

    def work(transaction):
        transaction.run("journal/take_numbers", count=0)
        relay.on_request = cut
        raise LookupError("the cause")

    with pytest.raises(LookupError, match="the cause"):
        store.database.transact(work)


def test_a_change_whose_commit_gets_no_answer_is_neither_repeated_nor_called_an_outage(relay_and_store, store):
    relay, through = relay_and_store

    def lose(message, requests):
        if requests[-1] == COMMIT:
            raise Cut
        return message

    relay.on_answer = lose
    with pytest.raises(CommitUnknownError, match="may or may not have been stored"):
        create_key(through, NewKey(name="ana", role="reader"))
    assert (relay.requests.count(COMMIT), len(cypher(store, "MATCH (key {name: 'ana'}) RETURN key"))) == (1, 1)


def test_a_key_is_checked_on_the_leader(relay_and_store):
    relay, store = relay_and_store
    key = create_key(store, NewKey(name="ana", role="reader")).key
    for read, for_a_follower in ((store.months, True), (lambda: valid_key(store, key).name, False)):
        relay.requests.clear()
        read()
        assert any(b"\x84mode\x81r" in request for request in relay.requests) == for_a_follower
