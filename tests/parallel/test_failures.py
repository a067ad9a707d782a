"""Cancelled work, and each way in which a cluster can be missing or wrong."""

import socket
import subprocess
import sys
from importlib import import_module

import pytest

import knockon
from knockon.analyses.core.registry import Analysis, analysis_names, find_analysis
from knockon.analyses.core.runner import Job
from knockon.base import progress
from knockon.base.errors import UnavailableError
from knockon.parallel import map_blocks
from tests.parallel import works
from tests.support.commands import knockon_command
from tests.support.data import SMALL

pytestmark = pytest.mark.soak

processes = pytest.importorskip("tests.parallel.processes")


class Cancelled(Exception):
    pass


@pytest.fixture
def absent(monkeypatch):
    """The address of a port that is ours, and where nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        monkeypatch.setenv("KNOCKON_DASK_SCHEDULER", address)
        monkeypatch.setenv("KNOCKON_DASK_AFTER_SECONDS", "0")
        monkeypatch.setenv("KNOCKON_DASK_TIMEOUT_SECONDS", "1")
        yield address


def test_few_tasks_fly_at_a_time_and_cancelling_stops_them(cluster, small, tmp_path):
    processes.until(lambda: not cluster.tasks())

    def cancel_once_both_run(*_):
        if len(list(tmp_path.glob("*.begun"))) == 2:
            assert 2 <= sum(key.startswith("knockon") for key in cluster.tasks()) <= 4 < len(small.months())
            raise Cancelled

    job = Job("endless", Analysis("", works.Places, works.endless), works.Places(folder=tmp_path), months="..")
    with progress.listening(cancel_once_both_run), pytest.raises(Cancelled):
        job.run(small)
    processes.until(lambda: len(list(tmp_path.glob("*.stopped"))) >= 2 and not cluster.tasks())
    assert map_blocks(abs, [-1, -2, -3], "Afterwards") == [1, 2, 3]


@pytest.mark.parametrize(
    ("stand_in", "words"),
    [("types.SimpleNamespace(__version__='0.0.1')", "has Knockon 0.0.1"), ("None", "has no Knockon")],
)
def test_a_worker_with_another_knockon_or_none(cluster, small, stand_in, words):
    cluster.client.run(exec, f"import sys, types; sys.modules['knockon.version'] = {stand_in}")
    try:
        with pytest.raises(UnavailableError, match=f"^The Dask worker tcp://.* {words}: install Knockon"):
            knockon.run("debtrank", small, months="..")
    finally:
        cluster.client.run(exec, "import sys; del sys.modules['knockon.version']")


def test_a_scheduler_with_no_workers_and_one_that_is_lost(small, tmp_path, monkeypatch):
    empty = processes.Processes(tmp_path)
    monkeypatch.setenv("KNOCKON_DASK_SCHEDULER", empty.address)
    monkeypatch.setenv("KNOCKON_DASK_AFTER_SECONDS", "0")
    monkeypatch.setenv("KNOCKON_DASK_TIMEOUT_SECONDS", "3")

    def kill_scheduler(stage, done, total):
        if stage == "Waiting for a Dask worker":
            empty.scheduler.kill()

    try:
        with pytest.raises(UnavailableError, match="has had no workers for 3 s"):
            knockon.run("debtrank", small, months="..")
        empty.client.close()
        with progress.listening(kill_scheduler), pytest.raises(UnavailableError, match="was lost during the work"):
            knockon.run("debtrank", small, months="..")
    finally:
        empty.stop()


def test_an_absent_scheduler_is_one_sentence(absent):
    done = knockon_command("run", "debtrank", "--from", SMALL, "--months", "..", status=1)
    assert done.stderr == (
        f"Error: No Dask scheduler answered at {absent} within 1 s: start it, or unset KNOCKON_DASK_SCHEDULER.\n"
    )


@pytest.mark.parametrize("address", ["never://127.0.0.1:1", "tcp://127.0.0.1:port", "tcp://127.0.0.1"])
def test_an_address_that_is_none(absent, small, monkeypatch, address):
    monkeypatch.setenv("KNOCKON_DASK_SCHEDULER", address)
    with pytest.raises(UnavailableError, match="which Dask cannot use"):
        knockon.run("debtrank", small, months="..")


def test_a_missing_extra(absent, small, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, "knockon.parallel.cluster", raising=False)
    with pytest.raises(UnavailableError, match=r"pip install '\.\[distributed\]'"):
        knockon.run("debtrank", small, months="..")


def test_quick_work_never_connects(absent, small, monkeypatch):
    monkeypatch.setenv("KNOCKON_DASK_AFTER_SECONDS", "3600")
    result = knockon.run("debtrank", small, months="..")
    assert result.provenance["dask"] == {"scheduler": absent, "tasks": 0, "workers": []}


def test_without_the_setting_dask_is_neither_imported_nor_mentioned():
    script = (
        "import sys, knockon;"
        "result = knockon.run('debtrank', knockon.read_files(sys.argv[1]), months='..');"
        "print(sorted({'dask', 'distributed'} & {*sys.modules, *result.provenance}))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, SMALL], text=True) == "[]\n"


def test_analyses_that_use_the_graph_have_the_parameter_that_keeps_them_off_the_cluster():
    modules = {name: import_module(f"knockon.analyses.{name.replace('-', '_')}") for name in analysis_names()}
    in_graph = {name for name, module in modules.items() if {"on_gds", "stored_month"} & set(vars(module))}
    assert "structure" in in_graph
    assert all("engine" in find_analysis(name).parameters.model_fields for name in in_graph)
