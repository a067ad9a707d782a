"""Loads whose connection breaks at a commit, and whose nodes are not what their element ids once were."""

import pytest

from knockon.base.errors import UnavailableError
from knockon.store import lost_commits, writing
from tests.store.bolt_relay import COMMIT, Cut, relayed
from tests.support.data import system
from tests.support.server import cypher

MONTH = system([("A", "B", 1)])
PUBLISHING, WRITING_LINKS = b"load.published = true", b"EXPOSED_TO {"


def cut_commit(relay, of, *, for_good=False):
    """A hook that breaks the connection once, at the commit of the transaction that has the text ``of``."""
    done = []

    def hook(message, requests):
        if not done and requests[-1] == COMMIT and any(of in request for request in requests):
            done.append(True)
            relay.refusing = for_good
        elif not relay.refusing:
            return message
        raise Cut

    return hook


def events(store):
    return cypher(store, "MATCH (event {type: 'month.loaded'}) RETURN count(event) AS n")[0]["n"]


@pytest.mark.parametrize("lost", ["answer", "request"])
def test_a_load_finds_out_what_became_of_its_commit(store, neo4j_server, lost):
    with relayed(neo4j_server) as (relay, through):
        setattr(relay, f"on_{lost}", cut_commit(relay, PUBLISHING))
        report = through.load(MONTH)
    assert [(month.status, month.revision) for month in report.stored] == [("new", 1)]
    assert any("confirmed that it is stored" in note for note in report.notes) == (lost == "answer")
    assert sum(PUBLISHING in request for request in relay.requests) == (1 if lost == "answer" else 2)
    assert (store.network().exposures.sum(), len(store.revisions("2024-06")), events(store)) == (1, 1, 1)


def test_a_load_that_cannot_find_out_says_so_and_its_remedy_works(store, neo4j_server, monkeypatch):
    monkeypatch.setattr(lost_commits, "_WAIT_SECONDS", 0)
    with relayed(neo4j_server) as (relay, through):
        relay.on_answer = cut_commit(relay, PUBLISHING, for_good=True)
        with pytest.raises(UnavailableError, match="either all its months or none"):
            through.load(MONTH)
    assert store.load(MONTH).stored[0].status == "unchanged"


def test_a_lost_commit_of_a_draft_stores_nothing_and_says_that(store, neo4j_server):
    with relayed(neo4j_server) as (relay, through):
        relay.on_answer = cut_commit(relay, WRITING_LINKS)
        with pytest.raises(UnavailableError, match="stored nothing"):
            through.load(MONTH)
    assert store.months() == []


@pytest.mark.parametrize("writer", ["_write_banks", "_write_firms"])
def test_an_element_id_that_now_means_another_node_gets_no_link(store, small, monkeypatch, writer):
    store.load(system([("A", "B", 1)], month="1999-01"))
    [other] = cypher(store, "MATCH (state:BankState {bank: 'A'}) RETURN elementId(state) AS id")
    write = getattr(writing, writer)
    monkeypatch.setattr(writing, writer, lambda *arguments: [other["id"], *write(*arguments)[1:]])
    with pytest.raises(UnavailableError, match=r"Neo4j made 0 of the \d+ (exposures|loans) of .* stored nothing"):
        store.load(small)
    links = "MATCH (state)-[link:EXPOSED_TO|LENT_TO]-() WHERE elementId(state) = $id RETURN count(link) AS n"
    assert (store.months(), cypher(store, links, **other)) == (["1999-01"], [{"n": 1}])
