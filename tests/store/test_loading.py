import subprocess
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import knockon
from knockon.base import progress
from knockon.base.errors import NotFoundError, UnavailableError
from knockon.store import drafts, packs
from knockon.synthetic import generate_system
from knockon_loaders.base.schema import TABLES
from tests.support.commands import command_line
from tests.support.data import MONTH, system
from tests.support.http import wait_for
from tests.support.server import cypher


def assert_holds(store, files, month, revision=None):
    stored, given = store.tables(month, revision=revision), files.tables(month)
    assert set(stored) == set(given)
    for name, table in given.items():
        pd.testing.assert_frame_equal(stored[name], table, check_exact=True, obj=name)


def leftovers(store):
    [found] = cypher(
        store,
        """RETURN COUNT { (:Draft) } + COUNT { (:Load) } + COUNT { (pack:Pack) WHERE NOT (:Snapshot)-->(pack) }
           + COUNT { (state:BankState|FirmState|AssetState) WHERE NOT (state)-[:IN]->(:Snapshot) } AS count""",
    )
    return found["count"]


def generated(seed=1, months=1, **sizes):
    return generate_system(**{"banks": 12, "firms": 30, **sizes}, months=months, last_month=MONTH, seed=seed)


def test_months_come_back_as_they_went_in_also_across_batches(store, small, monkeypatch):
    monkeypatch.setattr(drafts, "BATCH_ROWS", 29)
    assert {month.status for month in store.load(small).stored} == {"new"}
    assert store.months() == small.months()
    for month in small.months():
        assert_holds(store, small, month)
        assert store.network(month).origin.checksum == small.network(month).origin.checksum


@pytest.mark.soak
@settings(max_examples=12)
@given(st.integers(0, 10_000))
def test_any_tables_with_any_gaps_come_back(neo4j_server, seed):
    rng = np.random.default_rng(seed)
    tables = {}
    for name, table in generated(seed, banks=6, firms=8).items():
        table = table.sample(frac=0.8, random_state=seed).assign(
            month=f"{1950 + seed % 200}-{seed // 200 % 12 + 1:02d}"
        )
        if name == "loans":
            table["short_term"] = pd.array(rng.random(len(table)) < 0.5, dtype="boolean")
        for column in sorted(set(TABLES[name].optional) & set(table)):
            table[column] = table[column].mask(rng.random(len(table)) < rng.choice([0, 0.4, 1]))
        if name == "exposures" or rng.random() < 0.75:
            tables[name] = table
    files = knockon.from_frames(**tables)
    with knockon.connect() as store, mock.patch.multiple(packs, LEAST_ROWS=1, ROWS_A_PACK=7):
        [month] = store.load(files).stored
        assert not month.carried_over
        assert_holds(store, files, month.month)
        # Without all of its packs, a table comes from the states and relationships.
        cypher(store, "MATCH (pack:Pack {part: 0}) WHERE pack.original IS NULL DETACH DELETE pack")
        assert_holds(store, files, month.month)


def test_large_tables_come_from_their_packs_and_a_failed_load_leaves_none(store, monkeypatch):
    monkeypatch.setattr(packs, "LEAST_ROWS", 50)
    files = knockon.from_frames(**generated())
    with mock.patch("knockon.store.loading._publish", side_effect=KeyboardInterrupt), pytest.raises(KeyboardInterrupt):
        store.load(files)
    assert cypher(store, "MATCH (:Draft)-->(pack:Pack {table: 'loans'}) RETURN pack.part")
    store.load(files)
    assert leftovers(store) == 0
    cypher(store, "MATCH ()-[loan:LENT_TO]->() DELETE loan")
    assert_holds(store, files, MONTH)


def test_the_graph_has_the_documented_shape(store):
    exposures = pd.DataFrame({"lender": "A", "borrower": "B", "amount": [2, 3], "instrument": ["deposit", "repo"]})
    store.load(
        knockon.from_frames(
            exposures=exposures,
            banks=pd.DataFrame({"bank": ["A"], "name": ["Alpha"], "capital": [10]}),
            loans=pd.DataFrame({"bank": ["A"], "firm": ["F"], "amount": [7], "maturity_date": ["2025-02-28"]}),
            month=MONTH,
        )
    )
    assert cypher(
        store,
        """MATCH (:Month {month: $month})-[:CURRENT]->(:Snapshot {revision: 1})<-[:IN]-(a:BankState {month: $month})
           MATCH (:Bank {id: 'A', name: 'Alpha'})-[:AS_OF]->(a)
           MATCH (a)-[link:EXPOSED_TO]->(:BankState)<-[:AS_OF]-(:Bank {id: 'B'})
           MATCH (a)-[loan:LENT_TO]->(:FirmState)<-[:AS_OF]-(:Firm {id: 'F'})
           RETURN properties(link) AS link, loan.maturity_date = date('2025-02-28') AS dated""",
        month=MONTH,
    ) == [{"link": {"amount": 5, "share": 0.5, "instruments": ["deposit", "repo"], "amounts": [2, 3]}, "dated": True}]


def test_the_same_content_changes_nothing_and_a_part_carries_the_rest_over(store):
    tables = generated()
    first = knockon.from_frames(**tables)
    store.load(first)
    nodes = cypher(store, "MATCH (n) RETURN count(n)")
    shuffled = {name: table.sample(frac=1, random_state=0) for name, table in tables.items()}
    for same in (shuffled, {"loans": tables["loans"]}):
        assert [(m.status, m.revision) for m in store.load(knockon.from_frames(**same)).stored] == [("unchanged", 1)]
    assert cypher(store, "MATCH (n) RETURN count(n)") == nodes

    before = knockon.run("debtrank", store)
    tables["banks"]["capital"] /= 2
    [month] = store.load(knockon.from_frames(banks=tables["banks"])).stored
    assert (month.status, month.revision, month.carried_over) == (
        "restated",
        2,
        ["exposures", "loans", "firms", "rates", "holdings", "assets", "scenarios"],
    )
    second = knockon.from_frames(**tables)
    assert_holds(store, second, MONTH)
    assert_holds(store, first, MONTH, revision=1)
    assert month.checksum == second.network().origin.checksum
    assert knockon.run("debtrank", store).summary["max_debtrank"] > before.summary["max_debtrank"]
    assert knockon.run("debtrank", store.pinned(before.provenance["revisions"])).summary == before.summary
    with pytest.raises(NotFoundError, match="no revision 3; its latest is 2"):
        store.network(revision=3)


def test_a_month_whose_links_were_all_dropped_has_none(store):
    store.load(system([("A", "B", 5)], {"A": 1}))
    store.load(system([("A", "B", 0)]))
    assert store.network().links.empty
    assert list(store.network().ids) == ["A"]


def test_a_load_is_compared_with_what_is_stored(store):
    tables = generated()
    store.load(knockon.from_frames(**tables))
    assert store.load(knockon.from_frames(**tables)).warnings == []
    thousands = tables["loans"].assign(amount=tables["loans"]["amount"] * 1000)
    [restated] = store.load(knockon.from_frames(loans=thousands), dry_run=True).warnings
    assert "From revision 1 of 2024-06 to this load" in restated
    later = {"loans": thousands, "banks": tables["banks"].iloc[1:]}
    report = store.load(knockon.from_frames(**{name: rows.assign(month="2024-07") for name, rows in later.items()}))
    assert any("loans × 1,000" in warning for warning in report.warnings)
    assert any(tables["banks"]["bank"].iloc[0] in note for note in report.notes)


def test_banks_keep_the_name_of_the_latest_month(store):
    for month, name in (("2024-05", "Old"), ("2024-06", "New"), ("2020-01", "Oldest")):
        store.load(system([], {"A": 1}, month, name={"A": name}))
    assert cypher(store, "MATCH (bank:Bank) RETURN bank.name AS name") == [{"name": "New"}]


@pytest.mark.soak
def test_a_load_stopped_at_any_step_leaves_the_months_whole(store):
    old, new = (knockon.from_frames(**generated(seed, months=2)) for seed in (1, 2))
    store.load(old)
    for stop_at in range(100):
        steps = iter(range(stop_at))

        def stop(*_, steps=steps):
            if next(steps, None) is None:
                raise KeyboardInterrupt

        try:
            with progress.listening(stop):
                store.load(new)
            break
        except KeyboardInterrupt:
            assert [snapshot.revision for snapshot in store.snapshots()] == [1, 1]
    assert stop_at >= 8
    for month in old.months():
        assert_holds(store, old, month, revision=1)
        assert_holds(store, new, month)
    assert leftovers(store) == 0


@pytest.mark.soak
def test_a_killed_load_leaves_the_months_whole_and_is_swept_up(store, tmp_path):
    old, tables = knockon.from_frames(**generated()), generated(2, months=12, banks=60, firms=300)
    store.load(old)
    for name, table in tables.items():
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    with subprocess.Popen(command_line("load", tmp_path), stdout=subprocess.DEVNULL) as process:
        wait_for(lambda: cypher(store, "MATCH (:Draft)<-[:IN]-(:FirmState) RETURN 1 LIMIT 1"))
        process.kill()
    assert store.months() == [MONTH]
    assert_holds(store, old, MONTH)

    new = knockon.from_frames(**{name: table[table["month"] == MONTH] for name, table in tables.items()})
    store.load(new)
    assert leftovers(store) > 0  # nobody knows yet that the load is dead
    drafts.sweep(store.database, quiet_seconds=0)
    assert leftovers(store) == 0
    assert_holds(store, new, MONTH)


def test_a_load_that_was_given_up_cannot_write_on(store):
    def give_up_before_the_loans(stage, *_):
        if "loans" in stage:
            drafts.sweep(store.database, quiet_seconds=0)

    with progress.listening(give_up_before_the_loans), pytest.raises(UnavailableError, match="given up"):
        store.load(knockon.from_frames(**generated()))
    assert (store.months(), leftovers(store)) == ([], 0)


def test_loads_of_one_month_at_once_each_leave_a_whole_revision(store):
    versions = [knockon.from_frames(**generated(seed)) for seed in (1, 2, 3, 3)]
    with ThreadPoolExecutor(4) as pool:
        outcomes = [report.stored[0] for report in pool.map(store.load, versions)]
    for files, outcome in zip(versions, outcomes, strict=True):
        assert_holds(store, files, MONTH, outcome.revision)
    revisions = sorted(outcome.revision for outcome in outcomes if outcome.status != "unchanged")
    assert revisions == [snapshot.revision for snapshot in store.revisions(MONTH)] == list(range(1, len(revisions) + 1))
    assert cypher(store, "MATCH ()-[:CURRENT]->(s) RETURN s.revision AS revision") == [{"revision": revisions[-1]}]


def test_a_load_that_is_overtaken_keeps_the_other_loads_table(store):
    tables = generated()
    others = [knockon.from_frames(banks=tables["banks"])]

    def overtake(stage, *_):
        if "exposures" in stage and others:
            store.load(others.pop())

    with progress.listening(overtake):
        [month] = store.load(knockon.from_frames(exposures=tables["exposures"])).stored
    assert (month.revision, month.carried_over) == (2, ["banks"])
    assert_holds(store, knockon.from_frames(exposures=tables["exposures"], banks=tables["banks"]), MONTH)


def test_the_cache_of_months_is_bounded_and_follows_revisions(store, monkeypatch):
    store.load(system([("A", "B", 5)]))
    assert store.network() is store.network()
    store.load(system([("A", "B", 6)]))
    assert store.network().exposures.sum() == 6
    monkeypatch.setenv("KNOCKON_MONTH_CACHE_MB", "0")
    with knockon.connect() as uncached:
        assert uncached.network() is not uncached.network()
