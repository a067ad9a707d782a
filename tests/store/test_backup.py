import re
import stat
import zipfile
from collections import Counter

import pytest

import knockon
from knockon.base import progress
from knockon.base.errors import InputError, UnavailableError
from knockon.store import packs
from knockon.store.backup.archive import MANIFEST
from knockon.store.backup.restoring import restore
from knockon.store.backup.saving import CHANGING_LABELS, MONTH_LABELS, UNFINISHED_LABELS, back_up
from knockon.surveillance.starter import start_watching
from knockon.synthetic import generate_system
from knockon_cypher import query
from tests.support.commands import knockon_command
from tests.support.data import ROOT, system
from tests.support.server import cypher, wipe


def whole_graph(store):
    """Every node and relationship by its content, but for the note that a restore adds to the audit trail."""

    def content(properties):
        return sorted(properties.items())

    nodes = cypher(store, "MATCH (n) WHERE NOT n:Journal AND n.action IS NULL RETURN labels(n) AS l, n {.*} AS p")
    links = cypher(store, "MATCH (a)-[r]->(b) RETURN a {.*} AS a, type(r) AS type, r {.*} AS r, b {.*} AS b")
    trail = cypher(
        store, "MATCH (n:AuditEntry) WHERE n.action <> 'database.restored' RETURN labels(n) AS l, n {.*} AS p"
    )
    return Counter(repr((sorted(node["l"]), content(node["p"]))) for node in [*nodes, *trail]) + Counter(
        repr((link["type"], *(content(link[part]) for part in "arb"))) for link in links
    )


def test_a_backup_restores_the_same_graph_and_the_same_results(store, tmp_path):
    tables = generate_system(12, 15, 2)
    store.load(knockon.from_frames(**tables))
    tables["banks"].loc[tables["banks"].index[-3:], "capital"] = 0  # infinite shares, and a second revision
    store.load(knockon.from_frames(banks=tables["banks"]))
    assert start_watching(store)
    graph, result, file = whole_graph(store), knockon.run("debtrank", store, revision=1), tmp_path / "backup.zip"

    assert "2 months in 3 revisions" in knockon_command("db", "backup", file).stdout
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    store.load(system([("X", "Y", 1)], month="2030-01"))
    with pytest.raises(InputError, match="--replace"):
        restore(store.database, file)
    knockon_command("db", "restore", file, "--replace")
    assert whole_graph(store) == graph
    with knockon.connect() as restored:
        assert knockon.run("debtrank", restored, revision=1).to_dict()["tables"] == result.to_dict()["tables"]
        assert restored.load(system([("X", "Y", 1)], month="2024-12")).stored[0].revision == 3


def test_a_restore_packs_large_tables_again(store, tmp_path, monkeypatch):
    monkeypatch.setattr(packs, "LEAST_ROWS", 20)
    store.load(knockon.from_frames(**generate_system(12, 15, 1)))
    graph = whole_graph(store)
    assert any("'Pack'" in node for node in graph)
    assert back_up(store.database, tmp_path / "backup.zip").warnings == []
    restore(store.database, tmp_path / "backup.zip", replace=True)
    assert whole_graph(store) == graph


def test_every_label_that_knockon_writes_is_backed_up_or_left_out_on_purpose():
    text = "".join(file.read_text() for file in (ROOT / "cypher").rglob("*.cypher"))
    used = set(re.findall(r"(?:\(\w*|SET \w+):([A-Z][a-z]\w+)", text))
    kept = re.search(r"MATCH\(node:([^)]+)\)", "".join(query("backup/changing").split()))[1].split("|")
    assert kept == list(CHANGING_LABELS)
    assert used == {*kept, *MONTH_LABELS, *UNFINISHED_LABELS}


def test_a_load_during_a_backup_is_left_out_whole_and_other_peoples_nodes_are_named(store, tmp_path):
    store.load(system([("A", "B", 1)]))
    cypher(store, "MATCH (month:Month) CREATE (month)-[:HAS]->(:Note)")
    later = [system([("A", "C", 2)])]
    with progress.listening(lambda *_: later and store.load(later.pop())):
        backup = back_up(store.database, tmp_path / "backup.zip")
    assert store.snapshot().revision == 2
    assert "Note" in backup.warnings[0]
    restore(store.database, tmp_path / "backup.zip", replace=True)
    assert store.network().exposures.sum() == 1
    assert cypher(store, "MATCH (note:Note) RETURN count(note) AS notes") == [{"notes": 1}]


def test_a_damaged_or_newer_backup_changes_nothing(store, tmp_path):
    store.load(system([("A", "B", 1)]))
    file, bad = tmp_path / "backup.zip", tmp_path / "bad.zip"
    back_up(store.database, file)
    graph, data = whole_graph(store), file.read_bytes()
    for damaged in (b"", data[: len(data) // 2], data[:100] + bytes([data[100] ^ 1]) + data[101:]):
        bad.write_bytes(damaged)
        with pytest.raises(InputError, match="damaged"):
            restore(store.database, bad, replace=True)
    with zipfile.ZipFile(file) as old, zipfile.ZipFile(bad, "w") as new:
        for name in old.namelist():
            content = old.read(name)
            new.writestr(
                name, re.sub(rb'("format_version": )\d+', rb"\g<1>999", content) if name == MANIFEST else content
            )
    with pytest.raises(InputError, match="newer format"):
        restore(store.database, bad, replace=True)
    assert whole_graph(store) == graph


def test_an_interrupted_restore_is_never_taken_for_the_data(store, tmp_path):
    store.load(system([("A", "B", 1)]))
    back_up(store.database, tmp_path / "backup.zip")
    wipe(store)

    def interrupt(stage, done, total):
        if done == total - 1:
            raise KeyboardInterrupt

    with progress.listening(interrupt), pytest.raises(KeyboardInterrupt):
        restore(store.database, tmp_path / "backup.zip")
    try:
        with pytest.raises(UnavailableError, match="restore"):
            knockon.connect()
    finally:
        knockon_command("db", "restore", tmp_path / "backup.zip")
    assert store.network().exposures.sum() == 1
