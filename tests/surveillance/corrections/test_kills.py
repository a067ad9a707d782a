"""A process that dies at any of its queries leaves the old state or the new."""

import itertools
import json
import subprocess
import sys

import pytest

import knockon
from knockon.store import drafts, handover, migrations
from knockon.store.backup.restoring import restore
from knockon.store.backup.saving import back_up
from knockon.store.database import Transaction
from knockon.store.migrations import format_version, migrate
from knockon.surveillance.alerts.rules import RULES
from knockon.surveillance.runs import run_queue
from tests.store.formats.contents import FORMATS
from tests.store.formats.test_kept_formats import assert_whole_and_working
from tests.store.restatements import graph_of, restatements
from tests.store.test_loading import leftovers
from tests.support.data import MONTH
from tests.support.server import cypher
from tests.surveillance.support import alert_states, breach_rule, work_off

pytestmark = pytest.mark.soak

# The process kills itself once the named query has run.
DYING = """
import json, os, signal, sys
import knockon
from knockon.store.database import Transaction

run, (action, last, arguments) = Transaction.run, json.loads(sys.argv[1])

def dying(self, name, /, **values):
    answer = run(self, name, **values)
    if name == last:
        os.kill(os.getpid(), signal.SIGKILL)
    return answer

Transaction.run = dying
getattr(knockon, action)(knockon.connect(), **arguments)
"""


class Killed(BaseException):
    pass


@pytest.fixture
def restated(store, monkeypatch):
    monkeypatch.setattr(handover, "LEAST_LOANS", 1)
    RULES.add(store, breach_rule(value=0.01))
    versions = restatements()
    for changed in (versions[0][0], {"banks": versions[0][0]["banks"].eval("capital = capital / 9")}):
        store.load(knockon.from_frames(**changed))
        work_off(store)
    return store


def state(store):
    trail = cypher(store, "MATCH (n:AuditEntry|Event) RETURN count(n) AS entries")
    revisions = [snapshot.revision for snapshot in store.revisions(MONTH)]
    return revisions, graph_of(store, MONTH), alert_states(store), len(run_queue.list_runs(store)), trail


def cut_short(monkeypatch, queries, work):
    """Whether ``work`` got to its end. As after a kill, no query gets through once it is cut, not even to clean up."""
    run, count = Transaction.run, itertools.count()

    def dying(self, name, /, **values):
        if name != "handover/look" and next(count) >= queries:
            raise Killed
        return run(self, name, **values)

    with monkeypatch.context() as patch:
        patch.setattr(Transaction, "run", dying)
        try:
            work()
        except Killed:
            return False
    return True


@pytest.mark.parametrize("action", ["withdraw", "erase"])
def test_cut_short_at_every_query(restated, monkeypatch, tmp_path, action):
    store = restated
    monkeypatch.setattr(handover, "NOTICE_SECONDS", 0)

    def work():
        getattr(knockon, action)(store, MONTH, revision=2, wait=False)

    back_up(store.database, tmp_path / "backup.zip")
    restore(store.database, tmp_path / "backup.zip", replace=True)
    old, late = state(store), []
    for queries in itertools.count():
        finished = cut_short(monkeypatch, queries, work)
        if (found := state(store)) != old:
            late.append(found[:-1])
            drafts.sweep(store.database, quiet_seconds=0)
            assert leftovers(store) == 0
            if finished:
                break
            restore(store.database, tmp_path / "backup.zip", replace=True)
            assert state(store) == old
    assert queries > 20
    assert len(late) > 1
    assert all(found == late[-1] for found in late)
    assert late[-1][0] == [1]


def test_really_killed_in_the_middle_and_after_the_commit(restated):
    store, old = restated, state(restated)

    def killed_after(action, query):
        order = json.dumps([action, query, {"month": MONTH, "revision": 2}])
        assert subprocess.run([sys.executable, "-c", DYING, order], check=False).returncode == -9

    killed_after("withdraw", "handover/states")
    assert state(store) == old
    killed_after("erase", "loading/sweep")
    assert state(store)[0] == [1]
    assert leftovers(store) > 0
    drafts.sweep(store.database, quiet_seconds=0)
    assert leftovers(store) == 0


def test_a_migration_that_is_cut_short_is_finished_by_the_next_connection(store, monkeypatch):
    restore(store.database, FORMATS / "2" / "backup.zip")
    [statements] = [statements for version, statements in migrations.migrations() if version == 3]
    for statement in statements:
        _, kind, name, *_ = statement.split()
        cypher(store, f"DROP {kind} {name}")
    cypher(store, "MATCH (format:KnockonFormat) SET format.version = 2")
    apply = migrations._apply
    for last in statements:

        def dying(database, statement, last=last):
            apply(database, statement)
            if statement == last:
                raise Killed

        with monkeypatch.context() as patch, pytest.raises(Killed):
            patch.setattr(migrations, "_apply", dying)
            migrate(store.database)
        assert store.database.read("format/version")[0]["version"] == 2
    with knockon.connect() as reopened:
        assert reopened.database.read("format/version")[0]["version"] == format_version()
        assert_whole_and_working(reopened, FORMATS / "2")
