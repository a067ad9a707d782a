"""Revisions that share their loans read exactly as revisions that were each stored whole."""

import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

import knockon
from knockon.base import progress
from knockon.store import handover, packs
from knockon.store.backup.restoring import restore
from knockon.store.backup.saving import back_up
from knockon.store.banks import bank_details, firm_details, strongest_links
from knockon_cypher import query
from tests.store.restatements import graph_of, load_whole, restatements, stored_loans
from tests.store.test_loading import assert_holds, leftovers
from tests.support.data import MONTH
from tests.support.server import cypher


@pytest.fixture(autouse=True)
def _small_months_share_too(monkeypatch):
    monkeypatch.setattr(handover, "LEAST_LOANS", 1)
    monkeypatch.setattr(handover, "LEAST_LINKS", 1)


def without_origin(answer):
    return {name: value for name, value in answer.items() if name not in ("month", "revision")}


def test_a_restatement_keeps_the_loans_and_the_documented_graph(store, monkeypatch):
    monkeypatch.setattr(packs, "LEAST_ROWS", 20)
    versions = restatements()
    for number, (changed, whole) in enumerate(versions, start=1):
        store.load(knockon.from_frames(**changed))
        assert stored_loans(store) == len(whole["loans"])
        assert graph_of(store, MONTH) == graph_of(store, load_whole(store, whole, number))
    assert leftovers(store) == 0
    for read_from in ("packs", "graph"):
        for number, (_, whole) in enumerate(versions, start=1):
            assert_holds(store, knockon.from_frames(**whole), MONTH, number)
        copies = "MATCH (pack:Pack) WHERE pack.original IS NULL DETACH DELETE pack RETURN 1"
        assert cypher(store, copies) or read_from == "graph"


@pytest.mark.soak
def test_every_reader_of_the_graph_sees_each_revision_as_it_was_loaded(store, tmp_path):
    versions = restatements()
    for changed, _ in versions:
        store.load(knockon.from_frames(**changed))
    loans = versions[0][1]["loans"]
    debtors = {row["firm"]: row["borrowed"] for row in cypher(store, query("examples/largest_debtors"))}
    assert debtors == pytest.approx(loans.groupby("firm")["amount"].sum().nlargest(10).to_dict())
    back_up(store.database, tmp_path / "backup.zip")
    restore(store.database, tmp_path / "backup.zip", replace=True)
    bank, firm = loans.iloc[0][["bank", "firm"]]
    for number, (_, whole) in enumerate(versions, start=1):
        shared, copied = store.snapshot(MONTH, number), store.snapshot(load_whole(store, whole, number))
        for read, about in ((bank_details, bank), (firm_details, firm)):
            assert without_origin(read(store, shared, about)) == without_origin(read(store, copied, about))
        assert strongest_links(store, shared, 999)["links"] == strongest_links(store, copied, 999)["links"]
        ours = knockon.run("loan-network", store, MONTH, revision=number, engine="gds")
        for name, table in knockon.run("loan-network", knockon.from_frames(**whole)).tables.items():
            pd.testing.assert_frame_equal(ours.tables[name], table, rtol=1e-9)


@pytest.mark.soak
def test_unchanged_exposures_are_copied_only_for_a_query_or_for_other_exposures(store, tmp_path):
    (first, _), (second, whole), (third, _) = restatements()
    store.load(knockon.from_frames(**first))
    graph, links = graph_of(store, MONTH), store.snapshot().links
    right = strongest_links(store, store.snapshot(), 999)

    def copies():
        return cypher(store, "MATCH ()-[link:EXPOSED_TO]->() RETURN count(link) AS n")[0]["n"] / links

    store.load(knockon.from_frames(**second))
    second_graph, second_links = graph_of(store, MONTH), strongest_links(store, store.snapshot(), 999)
    back_up(store.database, tmp_path / "backup.zip")
    assert_holds(store, knockon.from_frames(**first), MONTH, 1)
    knockon.withdraw(store, last_load=True)
    assert (graph_of(store, MONTH), copies()) == (graph, 1)
    knockon.reinstate(store, last_load=True)
    with ThreadPoolExecutor(3) as pool:
        answers = list(pool.map(lambda _: strongest_links(store, store.snapshot(MONTH, 1), 999), range(3)))
    assert (answers, copies()) == ([right] * 3, 2)

    restore(store.database, tmp_path / "backup.zip", replace=True)
    ours = knockon.run("structure", store, revision=1, engine="gds").tables["banks"].set_index("bank")
    theirs = knockon.run("structure", knockon.from_frames(**first)).tables["banks"].set_index("bank")
    assert ours["pagerank"].to_dict() == pytest.approx(theirs["pagerank"].to_dict())

    # Revision 4 shares the exposures of revision 5, until the month falls back to other ones.
    restore(store.database, tmp_path / "backup.zip", replace=True)
    for tables in (third, first, second):
        store.load(knockon.from_frames(**tables))
    for revision in (4, 5):
        knockon.withdraw(store, MONTH, revision=revision)
    knockon.erase(store, MONTH, revision=3)
    assert graph_of(store, MONTH) == second_graph
    knockon.reinstate(store, MONTH, revision=4)
    assert graph_of(store, MONTH) == graph
    assert strongest_links(store, store.snapshot(MONTH, 1), 999) == right
    assert strongest_links(store, store.snapshot(MONTH, 2), 999) == second_links
    assert_holds(store, knockon.from_frames(**whole), MONTH, 2)


@pytest.mark.soak
def test_measures_stay_with_their_revision(store):
    (first, _), (second, _) = restatements()[:2]
    store.load(knockon.from_frames(**first))
    knockon.run("structure", store, engine="igraph")
    store.load(knockon.from_frames(**second))
    measured = "MATCH (state:BankState)-[:IN]->(s) WHERE state.k_shell IS NOT NULL RETURN DISTINCT s.revision AS n"
    assert cypher(store, measured) == [{"n": 1}]


@pytest.mark.soak
def test_readers_never_see_two_revisions_mixed(store):
    tables = restatements(banks=150, firms=150)[0][1]
    store.load(knockon.from_frames(**tables))
    first, over = store.snapshot(), threading.Event()
    right = strongest_links(store, first, 9_999)

    def read():
        seen = Counter()
        while not over.is_set():
            seen[strongest_links(store, first, 9_999) == right] += 1
        return seen

    with ThreadPoolExecutor(2) as pool:
        readers = [pool.submit(read) for _ in range(2)]
        try:
            store.load(knockon.from_frames(banks=tables["banks"].assign(capital=tables["banks"]["capital"] * 2)))
            for _ in range(4):
                knockon.withdraw(store, MONTH, revision=2)
                knockon.reinstate(store, MONTH)
        finally:
            over.set()
    assert {answer for reader in readers for answer in reader.result()} == {True}


def test_a_read_that_a_restatement_overlaps_is_made_again(store):
    (first, _), (second, _) = restatements()[:2]
    store.load(knockon.from_frames(**first))
    pending, reads = [knockon.from_frames(**second)], []

    def read():
        reads.append(1)
        return pending and store.load(pending.pop())

    assert store.database.steady.read(read, store.snapshot().id) == []
    assert len(reads) == 2


@pytest.mark.soak
def test_a_backup_that_a_restatement_overlaps_is_whole(store, tmp_path):
    (first, _), (second, whole) = restatements()[:2]
    store.load(knockon.from_frames(**first))
    pending = [knockon.from_frames(**second)]
    with progress.listening(lambda *_: pending and store.load(pending.pop())):
        back_up(store.database, tmp_path / "backup.zip")
    restore(store.database, tmp_path / "backup.zip", replace=True)
    assert_holds(store, knockon.from_frames(**first), MONTH, 1)
    assert_holds(store, knockon.from_frames(**whole), MONTH, 2)


@pytest.mark.soak
def test_a_restatement_that_new_loans_overtake_takes_those(store, monkeypatch):
    (first, _), (second, whole) = restatements()[:2]
    store.load(knockon.from_frames(**first))
    loans = first["loans"].assign(amount=first["loans"]["amount"] + 1).iloc[5:]
    pending = [knockon.from_frames(loans=loans)]
    announce = handover.announce

    def overtaken(lease):
        if pending:
            store.load(pending.pop())
        announce(lease)

    monkeypatch.setattr(handover, "announce", overtaken)
    store.load(knockon.from_frames(**second))
    assert_holds(store, knockon.from_frames(**whole | {"loans": loans}), MONTH, 3)
    assert_holds(store, knockon.from_frames(**first), MONTH, 1)
