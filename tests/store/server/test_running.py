"""A real server in a home of its own. Starts are slow, so the tests share it and each leaves it fit to start."""

import json
import os
import shutil
import stat
import subprocess
import time
from contextlib import suppress
from dataclasses import replace
from types import SimpleNamespace

import psutil
import pytest
from neo4j.exceptions import ServiceUnavailable

from knockon.base.settings import Settings
from knockon.store.connection import connect
from knockon.store.server import PrivateServer
from knockon.store.server.config import Layout, Options
from knockon.store.server.jars import ensure_jars, locked_jars
from knockon.store.server.process import all_servers
from tests.store.server.mirror import Mirror
from tests.store.server.sentences import assert_sentence, failure_of, refused
from tests.support.commands import command_line, knockon_command, knockon_json
from tests.support.server import cypher

pytestmark = pytest.mark.soak


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """An awkward path, a copied cache, and for a network only a mirror that has nothing."""
    root = tmp_path_factory.mktemp("server") / "Banco d'Água #1"
    cache = Settings.from_environment().cache
    jars = ensure_jars(locked_jars(), cache, Options.from_environment().mirror)
    shutil.copytree(jars, root / "cache" / jars.relative_to(cache))
    with pytest.MonkeyPatch.context() as patch, Mirror() as mirror:
        patch.setenv("KNOCKON_HOME", str(root / "home"))
        patch.setenv("KNOCKON_CACHE", str(root / "cache"))
        patch.setenv("KNOCKON_MAVEN_MIRROR", mirror.url)
        settings = Settings.from_environment()
        server = PrivateServer(settings)
        try:
            yield SimpleNamespace(settings=settings, server=server, layout=Layout(settings.home), mirror=mirror)
        finally:
            server.stop()
            shutil.rmtree(root)


@pytest.fixture(scope="module")
def first_start(home):
    """Two commands at once on a new home, with the command line of every process that they start."""
    commands = [
        psutil.Popen(command_line("db", "start"), stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        for _ in range(2)
    ]
    seen = {}
    while running := [command for command in commands if command.poll() is None]:
        with suppress(psutil.Error):
            for child in (child for command in running for child in command.children()):
                if "java" in child.name() and (words := child.cmdline()):
                    seen[child.pid] = " ".join(words)
        with suppress(subprocess.TimeoutExpired):
            running[0].communicate(timeout=0.1)
    outputs = [command.communicate() for command in commands]
    assert [command.returncode for command in commands] == [0, 0], outputs
    return SimpleNamespace(outputs=[out for out, _ in outputs], command_lines=list(seen.values()))


@pytest.fixture
def endpoint(home, first_start):
    return home.server.start()


def ask(text):
    with connect() as store:
        return cypher(store, text)


def test_two_commands_at_once_share_one_server(home, first_start, endpoint):
    assert first_start.outputs == [f"Neo4j is running at {endpoint.uri}.\n"] * 2
    [server] = [line for line in first_start.command_lines if "CommunityEntryPoint" in line]
    assert os.environ["KNOCKON_NEO4J_JAVA_OPTIONS"] in server
    assert len(all_servers(home.layout)) == 1


def test_a_copied_cache_gives_neo4j_with_gds_and_fetches_nothing(home, endpoint):
    assert ask("RETURN gds.version() AS version")[0]["version"].startswith("2.")
    assert home.mirror.asked == []


def test_status_says_where_it_runs(home, endpoint):
    status = knockon_json("db", "status")
    assert (status["state"], status["uri"], status["months"]) == ("running", endpoint.uri, 0)
    assert [status["pid"]] == [server.pid for server in all_servers(home.layout)]


def test_it_listens_on_one_loopback_port(home, endpoint):
    sockets = psutil.Process(home.server.status().pid).net_connections("inet")
    listening = [each.laddr for each in sockets if not each.raddr]
    assert [f"bolt://{ip.removeprefix('::ffff:')}:{port}" for ip, port in listening] == [endpoint.uri]
    assert endpoint.uri.startswith("bolt://127.0.0.1:")


def test_the_password_is_in_one_file_that_only_its_owner_reads(home, first_start, endpoint):
    assert any("AdminTool" in line for line in first_start.command_lines)
    environment = psutil.Process(home.server.status().pid).environ()
    assert endpoint.password not in repr([first_start, environment, endpoint, home.server.status()])
    files = [path for path in home.layout.folder.rglob("*") if path.is_file()]
    assert [path for path in files if endpoint.password.encode() in path.read_bytes()] == [home.layout.password]
    assert stat.S_IMODE(home.layout.password.stat().st_mode) == 0o600
    assert stat.S_IMODE(home.layout.folder.stat().st_mode) == 0o700


def test_status_reports_on_a_configured_server(endpoint, held_port, tmp_path):
    env = {"KNOCKON_HOME": str(tmp_path), "KNOCKON_NEO4J_URI": endpoint.uri, "KNOCKON_NEO4J_PASSWORD": "wrong"}
    assert_sentence(failure_of("db", "status", env=env), "refused", "KNOCKON_NEO4J_PASSWORD")
    env["KNOCKON_NEO4J_PASSWORD"] = endpoint.password
    shown = knockon_command("db", "status", env=env).stdout
    assert {"external", "running", endpoint.uri} <= set(shown.split()) and endpoint.password not in shown
    env["KNOCKON_NEO4J_URI"] = f"bolt://127.0.0.1:{held_port.getsockname()[1]}"
    assert_sentence(failure_of("db", "status", env=env), "does not answer", "KNOCKON_NEO4J_URI")
    assert not list(tmp_path.iterdir())


def test_a_copy_of_the_home_does_not_control_the_original_s_server(home, endpoint, tmp_path):
    Layout(tmp_path).folder.mkdir()
    shutil.copy(home.layout.record, Layout(tmp_path).record)
    copy = PrivateServer(replace(home.settings, home=tmp_path))
    assert copy.endpoint() is None and not copy.stop()
    assert home.server.endpoint() == endpoint


def test_pinning_another_port_while_it_runs(home, endpoint, held_port, monkeypatch):
    monkeypatch.setenv("KNOCKON_NEO4J_PORT", str(held_port.getsockname()[1]))
    with refused("already running on port", "knockon db stop"):
        home.server.start()


def test_after_kill_9_a_start_has_every_commit_even_if_it_is_given_up_on(home, endpoint, monkeypatch):
    killed = psutil.Process(home.server.status().pid)
    with connect() as store, pytest.raises(ServiceUnavailable), store.database.driver().session() as session:
        cypher(store, "CREATE (:Kill {committed: true})")
        transaction = session.begin_transaction()
        transaction.run("CREATE (:Kill {committed: false})").consume()
        killed.kill()
        while home.server.status().running:
            time.sleep(0.01)
        transaction.run("RETURN 1").consume()
    with monkeypatch.context() as patch, refused("still starting", "KNOCKON_NEO4J_START_TIMEOUT"):
        patch.setenv("KNOCKON_NEO4J_START_TIMEOUT", "1")
        home.server.start()
    starting = home.server.status()
    assert starting.running and starting.uri is None and starting.pid != killed.pid
    assert home.server.start() == endpoint
    assert home.server.status().pid == starting.pid
    assert ask("MATCH (n:Kill) RETURN n.committed AS committed") == [{"committed": True}]


def test_a_wrong_password_is_explained_and_the_remedy_keeps_the_data(home, endpoint):
    ask("CREATE (:Kept)")
    home.layout.password.write_text("not the password\n")
    status = json.loads(knockon_command("db", "status", "--format", "json", status=3).stdout)
    assert (status["state"], status["password_file"]) == ("failing", str(home.layout.password))
    assert_sentence(status["problem"], "refused", "password")

    # As a start that was interrupted leaves it, so that the next one tries the password.
    home.layout.record.write_text(home.layout.record.read_text().replace("true", "false"))
    assert_sentence(failure_of("db", "start"), "holds the wrong password", home.layout.system_database)
    assert not home.server.status().running

    shutil.rmtree(home.layout.system_database)
    assert home.server.start().password not in (endpoint.password, "not the password")
    assert ask("MATCH (n:Kept) RETURN count(n) AS kept") == [{"kept": 1}]


def test_stop_finds_a_server_whose_record_is_lost(home, endpoint):
    home.layout.record.unlink()
    assert knockon_command("db", "stop").stdout == "Neo4j has stopped.\n"
    assert "Stopped." in home.layout.log.read_text()
    assert not all_servers(home.layout) and not home.server.stop()
