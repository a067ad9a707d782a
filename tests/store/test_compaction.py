"""Compaction, and a restore over files that do not open, on a real server in a home of its own."""

import subprocess
from dataclasses import replace

import pandas as pd
import pytest

import knockon
from knockon.access.audit import audit_trail
from knockon.base.errors import InputError
from knockon.base.settings import Settings
from knockon.store.compaction import compact
from knockon.store.server import PrivateServer
from knockon.store.server.config import Layout
from knockon.store.server.process import all_servers
from knockon.store.server.replacement import set_aside, staging
from knockon.surveillance.starter import start_watching
from tests.support.commands import command_line, knockon_command
from tests.support.data import SMALL
from tests.support.http import assert_problem, serving, wait_for
from tests.support.server import cypher

# Neo4j packs short texts into fewer bits, where a search for their bytes could not find them.
SECRET = "Confidential-Bank-" + "x7Q" * 20


@pytest.fixture(scope="module")
def layout(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("KNOCKON_HOME", str(home := tmp_path_factory.mktemp("compaction") / "Banco d'Água"))
        try:
            with knockon.connect() as store:
                store.load(knockon.read_files(SMALL))
            yield Layout(home)
        finally:
            PrivateServer(Settings.from_environment()).stop()


def checksums():
    with knockon.connect() as store:
        return {snapshot.month: snapshot.checksum for snapshot in store.snapshots()}


def files_with(text, layout):
    files = (file for file in layout.folder.parent.rglob("*") if file.is_file())
    return [file.name for file in files if text.encode() in file.read_bytes()]


def test_only_the_private_server_is_compacted(tmp_path):
    settings = replace(Settings.from_environment(), home=tmp_path)
    with pytest.raises(InputError, match="nothing to compact"):
        compact(settings)
    with pytest.raises(InputError, match="not Knockon's to rewrite"):
        compact(replace(settings, neo4j_uri="bolt://127.0.0.1:1"))
    assert list(tmp_path.iterdir()) == []


@pytest.mark.soak
@pytest.mark.timeout(900)
def test_nothing_is_found_of_an_erased_id(layout, tmp_path):
    before, password = checksums(), layout.password.read_text()
    links = pd.DataFrame({"lender": [SECRET, "B01"], "borrower": ["B01", SECRET], "amount": [900, 7]})
    banks = pd.DataFrame({"bank": [SECRET, "B01"], "capital": 10})
    loans = pd.DataFrame({"bank": SECRET, "firm": [f"{SECRET}-firm"], "amount": 3})
    with knockon.connect() as store:
        store.load(knockon.from_frames(exposures=links, banks=banks, loans=loans, month="2024-09"))
        assert start_watching(store)
        knockon.erase(store, "2024-09", reason="Loaded by mistake")
        assert files_with(SECRET, layout)
        debtrank = knockon.run("debtrank", store).summary

    with serving(tmp_path / "log", "serve") as api:
        assert_problem(api.post("/api/v1/database/compact", json={}), 422, "confirm")
        started = api.post("/api/v1/database/compact", json={"confirm": True})
        assert (started.status_code, started.json()["status"]) == (202, "running")
        assert_problem(api.post("/api/v1/database/compact", json={"confirm": True}), 409, "running")

        def ended():
            found = api.get(started.headers["Location"]).json()["compaction"]
            return found["status"] != "running" and found

        done = wait_for(ended, 600)
        assert done["status"] == "succeeded", done
        assert files_with(SECRET, layout) == []
        # The server that was up all along finds the new database by itself.
        wait_for(lambda: api.get("/api/v1/months").status_code == 200)
        assert api.post("/api/v1/analyses/debtrank", json={}).json()["summary"] == debtrank
    assert (checksums(), layout.password.read_text()) == (before, password)
    with knockon.connect() as store:
        assert [entry.actor for entry in audit_trail(store, action="database.compacted")] == ["administrator"]


@pytest.mark.soak
@pytest.mark.timeout(900)
@pytest.mark.parametrize("moment", ["copy.zip", "neo4j/data/databases/neo4j"])
def test_a_killed_compaction_leaves_the_old_database(layout, moment):
    before = checksums()
    with subprocess.Popen(command_line("db", "compact")) as process:
        wait_for(lambda: (layout.rebuild / moment).exists() or process.poll() is not None, 400)
        assert process.poll() is None
        process.kill()
    assert checksums() == before
    assert not layout.rebuild.exists()
    assert (len(all_servers(layout)), all_servers(staging(layout))) == (1, [])


@pytest.mark.soak
@pytest.mark.timeout(900)
def test_a_relationship_of_the_users_own_is_not_dropped_unasked(layout):
    with knockon.connect() as store:
        cypher(store, "MATCH (one:Bank {id: 'B01'}), (other:Bank {id: 'B02'}) CREATE (one)-[:OWNS]->(other)")
        refusal = knockon_command("db", "compact", status=2).stderr
        assert "1 OWNS relationships" in refusal
        assert cypher(store, "MATCH ()-[link:OWNS]->() DELETE link RETURN count(*) AS found") == [{"found": 1}]


@pytest.mark.soak
@pytest.mark.timeout(900)
def test_a_restore_sets_aside_files_that_do_not_open(layout, tmp_path):
    before = checksums()
    knockon_command("db", "backup", tmp_path / "backup.zip")
    knockon_command("db", "stop")
    for file in (layout.data / "transactions" / "neo4j").iterdir():
        file.write_bytes(b"ruined" * 1_000)
    assert "restore FILE --replace" in knockon_command("db", "start", status=1).stderr

    (tmp_path / "cut.zip").write_bytes((tmp_path / "backup.zip").read_bytes()[:-100])
    assert "Nothing was changed" in knockon_command("db", "restore", tmp_path / "cut.zip", "--replace", status=2).stderr
    assert set_aside(layout) == []

    done = knockon_command("db", "restore", tmp_path / "backup.zip", "--replace")
    [aside] = set_aside(layout)
    assert str(aside) in done.stderr
    assert next((aside / "transactions" / "neo4j").iterdir()).read_bytes().startswith(b"ruined")
    assert checksums() == before
