import json

import pandas as pd
import pytest

import knockon
from knockon.access.audit import audit_trail
from knockon.base.errors import ConflictError, InputError, NotFoundError
from knockon.store import handover
from knockon.store.backup.restoring import restore
from knockon.surveillance.alerts.lifecycle import acknowledge, list_alerts
from knockon.surveillance.alerts.rules import RULES
from knockon.surveillance.corrections.retention import Housekeeping
from knockon.surveillance.delivery.events import feed
from knockon.surveillance.runs import run_queue
from knockon.surveillance.runs.execution import run_now, wait_for
from knockon.surveillance.runs.outputs import unpack_output
from knockon.surveillance.runs.tasks import Task
from tests.store.formats.contents import FORMATS
from tests.store.restatements import graph_of, restatements
from tests.store.test_loading import assert_holds, leftovers
from tests.support.data import MONTH, system
from tests.support.server import cypher
from tests.surveillance.support import alert_states, breach_rule, month_of, work_off

EXPOSURES = Task(analysis="large-exposures")


def all_text(store):
    """Every property in the database, with the outputs of runs unpacked."""
    nodes = [row["node"] for row in cypher(store, "MATCH (node) RETURN properties(node) AS node")]
    outputs = [unpack_output(node["packed"]) for node in nodes if "packed" in node]
    return json.dumps([nodes, [one if isinstance(one, str) else one.to_dict() for one in outputs]], default=str)


def confidential(month):
    return knockon.from_frames(
        exposures=pd.DataFrame({"lender": "A", "borrower": ["B", "SECRET-1"], "amount": [77, 60]}),
        banks=pd.DataFrame({"bank": ["A", "B", "SECRET-1"], "name": ["SECRET name", None, None], "capital": 100}),
        loans=pd.DataFrame({"bank": ["A"], "firm": ["SECRET 2"], "amount": [5]}),
        aliases=pd.DataFrame({"alias": ["SECRET-3", "OLD-B"], "id": ["SECRET-1", "B"]}),
        month=month,
    )


def test_an_erased_revision_leaves_no_word_of_itself_and_takes_nothing_else(store):
    RULES.add(store, breach_rule())
    store.load(month_of("2024-05", AB=26))
    store.load(month_of(MONTH, AB=30))
    work_off(store)
    acknowledge(store, list_alerts(store, month=MONTH)[0].id, "Seen.")
    store.load(confidential(MONTH))
    work_off(store)
    RULES.add(store, breach_rule(name="narrow", where={"borrower": "SECRET-1"}))
    kept, resting = run_now(store, EXPOSURES.task(month="2024-05")), run_now(store, EXPOSURES)
    run_queue.delete_run(store, run_now(store, EXPOSURES).id)
    failed = run_now(store, Task(analysis="cascade", month="2024-05", parameters={"defaults": ["SECRET-1"]}))
    waiting = run_queue.submit(store, EXPOSURES)
    before = all_text(store)
    assert "0.77" in before
    assert knockon.erase(store, MONTH, revision=2, dry_run=True).alerts == 1
    assert all_text(store) == before

    done = knockon.erase(store, MONTH, revision=2, reason="SECRET-1 is a person.")
    text = all_text(store)
    assert "SECRET" not in text
    assert '0.77"' not in text and "0.77," not in text
    assert {resting.id, failed.id, waiting.id} < set(done.runs)
    assert (leftovers(store), store.network().exposures.sum()) == (0, 30)
    assert alert_states(store) == [("2024-05", "AB", "open"), (MONTH, "AB", "acknowledged")]
    assert [alias.alias for alias in store.aliases()] == ["OLD-B"]
    assert not RULES.get(store, "narrow")["enabled"]
    assert wait_for(store, run_queue.repeat(store, kept.id).id).same_result
    assert audit_trail(store, action="month.erased")[0].details["revisions"] == [2]
    assert [event.data["erased"] for event in feed(store, types=["alert.withdrawn"])] == [True]
    with pytest.raises(NotFoundError, match="Revision 2 of 2024-06 has been erased"):
        store.network(revision=2)
    assert store.load(month_of(MONTH, AB=31)).stored[0].revision == 3


@pytest.mark.soak
def test_what_later_months_took_from_an_erased_one_goes_too(store):
    RULES.add(store, breach_rule())
    store.load(confidential("2024-03"))
    store.load(system([("A", "B", 40)], month="2024-04"))
    store.load(month_of("2024-09", AB=50))
    work_off(store)
    with knockon.connect() as other:
        other.network("2024-03")
        report = run_now(store, Task(kind="report", month="2024-04"))
        comparison = run_now(store, Task(analysis="explain-change", month="2024-09", parameters={"since": "2024-03"}))
        assert (report.status, comparison.status) == ("succeeded", "succeeded")
        knockon.withdraw(store, "2024-03")
        assert {report.id, comparison.id} < set(knockon.erase(store, "2024-03").runs)
        assert "SECRET" not in all_text(store)
        assert alert_states(store) == [("2024-09", "AB", "open")]
        with pytest.raises(NotFoundError, match="2024-03 has been erased"):
            other.network("2024-03")
    with pytest.raises(NotFoundError, match="has been erased"):
        knockon.reinstate(store, "2024-03")


@pytest.mark.soak
@pytest.mark.parametrize("erased", [1, 3])
def test_loans_that_other_revisions_share_stay_theirs(store, monkeypatch, erased):
    monkeypatch.setattr(handover, "LEAST_LOANS", 1)
    versions, graphs = restatements(), []
    for changed, _ in versions:
        store.load(knockon.from_frames(**changed))
        graphs.append(graph_of(store, MONTH))
    warnings = knockon.erase(store, MONTH, revision=erased).warnings
    assert any("has the same assets, firms, holdings, loans" in warning for warning in warnings) == (erased == 1)
    assert graph_of(store, MONTH) == graphs[2 if erased == 1 else 1]
    for revision in {1, 2, 3} - {erased}:
        assert_holds(store, knockon.from_frames(**versions[revision - 1][1]), MONTH, revision)
    knockon.erase(store, MONTH)
    assert cypher(store, "MATCH (n:Bank|Firm|BankState|FirmState|Snapshot|Draft|Month|Pack) RETURN n") == []


@pytest.mark.soak
def test_what_format_2_stored_can_be_withdrawn_and_erased(store):
    restore(store.database, FORMATS / "2" / "backup.zip")
    before = alert_states(store)
    assert knockon.withdraw(store, "2024-12").alerts == len(before) > 0
    knockon.reinstate(store, "2024-12", wait=False)
    assert alert_states(store) == before
    compared = {alert.id for alert in list_alerts(store) if alert.previous_month == "2024-11"}
    done = knockon.erase(store, "2024-11", wait=False)
    assert done.alerts == len(compared) > 0
    assert not compared & {alert.id for alert in list_alerts(store)}
    finished = [(run.kind, run.analysis) for run in run_queue.list_runs(store, status="succeeded")]
    assert ("analysis", "debtrank") in finished
    assert ("rules", None) not in finished


def test_retention_prunes_what_is_superseded_and_no_run_rests_on(store, monkeypatch):
    with pytest.raises(InputError, match="KNOCKON_RETENTION_DAYS"):
        knockon.prune(store)
    store.load(month_of("2024-05", AB=1))
    run = run_now(store, EXPOSURES)
    store.load(month_of("2024-05", AB=2))
    store.load(month_of(MONTH, AB=3))
    pinning = run_now(store, EXPOSURES)  # it is pinned to revision 2 of May, which it does not read
    for amount in (4, 5):
        store.load(month_of("2024-05", AB=amount))
    knockon.withdraw(store, last_load=True)
    assert knockon.prune(store, 1).revisions == []
    planned = knockon.prune(store, 0, dry_run=True).revisions
    assert [(one.revision, one.pruned, one.runs) for one in planned] == [(1, False, 1), (2, True, 0)]

    monkeypatch.setenv("KNOCKON_RETENTION_DAYS", "0")
    Housekeeping(store).step()
    assert [snapshot.revision for snapshot in store.revisions("2024-05")] == [1, 3]
    assert all(wait_for(store, run_queue.repeat(store, one.id).id).same_result for one in (run, pinning))
    with pytest.raises(ConflictError, match="has been pruned"):
        knockon.withdraw(store, "2024-05", revision=3)
    assert knockon.reinstate(store, last_load=True).months[0].current == 4
