"""Real worker processes that overrun, hang, crash and are orphaned."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import psutil
import pytest

from knockon.base import progress
from knockon.base.budget import TimeLimit, TooLargeError, TooSlowError
from knockon.base.errors import NotFoundError, UnavailableError
from knockon.compute.jobs import JobError, ProcessDiedError
from knockon.store import journal
from tests.compute import works
from tests.support.http import wait_for

ORPHANING = """
import functools, sys
from knockon.base.settings import Settings
from knockon.compute.pool import ProcessPool
from tests.compute import works
ProcessPool(Settings.from_environment()).run(functools.partial(works.holding_the_gil, sys.argv[1]))
"""


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def pid_in(file):
    return int(wait_for(lambda: file.exists() and file.read_text()))


def test_a_job_runs_elsewhere_at_a_lower_priority_in_its_callers_name(pool):
    with journal.acting_as("ana", "request-1"):
        first = pool.run(works.who)
    assert first["pid"] != os.getpid()
    assert (first["nice"], first["actor"]) == (min(os.nice(0) + 1, 19), journal.Actor("ana", "request-1"))
    with pytest.raises(NotFoundError, match="There is none") as refusal:
        pool.run(works.not_found)
    assert refusal.value.details == [{"row": 3}]
    with pytest.raises(JobError, match="Panic: index out of bounds"):
        pool.run(works.panicking)
    assert pool.run(works.who)["pid"] == first["pid"]
    pool.close()
    assert has_ended(first["pid"])
    with pytest.raises(UnavailableError, match="shutting down"):
        pool.run(works.who)


def test_a_job_that_reports_is_heard_and_ends_without_its_process(pool):
    def listen(stage, done, total):
        if done:
            raise LookupError(stage, total)

    pid = pool.run(works.who)["pid"]
    with progress.listening(listen), pytest.raises(LookupError, match="'Counting', 1200"):
        pool.run(works.reporting)
    assert pool.run(works.who)["pid"] == pid


def test_a_job_that_holds_the_gil_is_killed_when_its_time_is_up(pool, tmp_path):
    pid = pool.run(works.who)["pid"]
    with pytest.raises(TooSlowError, match="than the 1 s that a test may"):
        pool.run(partial(works.holding_the_gil, tmp_path / "pid"), TimeLimit(1, "a test may."))
    assert has_ended(pid)
    assert pool.ended["time"] == 1


def test_a_job_is_killed_at_its_cap_on_memory(pool):
    pid = pool.run(works.who)["pid"]
    with pytest.raises(TooLargeError, match=r"more than the 700 MB .* KNOCKON_MAX_JOB_MB"):
        pool.run(partial(works.taking, 1_000))
    assert has_ended(pid)


@pytest.mark.soak
def test_of_jobs_that_do_not_fit_together_only_the_largest_is_ended(pool):
    with ThreadPoolExecutor(2) as threads:
        smaller = threads.submit(pool.run, partial(works.taking, 280))
        wait_for(lambda: sum(process.memory() for process in pool.processes()["busy"]) > 400e6)
        with pytest.raises(UnavailableError, match="KNOCKON_MAX_COMPUTE_MB"):
            pool.run(partial(works.taking, 460))
        assert not smaller.done()
        pool.close()
    assert "shutting down" in str(smaller.exception())


def test_the_death_of_a_process_costs_only_its_own_job(pool):
    with pytest.raises(ProcessDiedError, match="died"):
        pool.run(works.dying)
    idle = pool.run(works.who)["pid"]
    os.kill(idle, 9)
    wait_for(lambda: has_ended(idle))
    assert pool.run(works.who)["pid"] != idle


@pytest.mark.soak
def test_nothing_outlives_a_killed_server_not_even_a_job_that_holds_the_gil(tmp_path, pytestconfig):
    command = [sys.executable, "-c", ORPHANING, tmp_path / "pid"]
    with subprocess.Popen(command, cwd=pytestconfig.rootpath, stderr=subprocess.DEVNULL) as server:
        try:
            pid = pid_in(tmp_path / "pid")
            family = [child.pid for child in psutil.Process(server.pid).children(recursive=True)]
        finally:
            server.kill()
    assert pid in family
    wait_for(lambda: all(map(has_ended, family)), 30)
