import pandas as pd
import pytest

import knockon
from knockon.access.audit import audit_trail
from knockon.base.errors import ConflictError, InputError, NotFoundError
from knockon.store import handover
from knockon.store.backup.restoring import restore
from knockon.store.backup.saving import back_up
from knockon.store.journal import acting_as
from knockon.store.withdrawing import list_withdrawn
from knockon.surveillance.alerts.lifecycle import acknowledge, list_alerts
from knockon.surveillance.alerts.rules import RULES
from knockon.surveillance.delivery.events import feed
from knockon.surveillance.runs import run_queue
from knockon.surveillance.runs.execution import run_now, wait_for
from knockon.surveillance.runs.tasks import Task
from knockon.surveillance.schedules.schedule import SCHEDULES, Schedule
from tests.store.restatements import graph_of, restatements
from tests.store.test_identities import aliases, links
from tests.store.test_loading import assert_holds
from tests.support.data import MONTH, system
from tests.surveillance.support import alert_states, breach_rule, month_of, work_off


def test_a_month_dated_wrongly_is_hidden_with_its_alerts_and_can_come_back(store):
    RULES.add(store, breach_rule())
    store.load(month_of("2024-05", AB=10))
    store.load(month_of("2042-06", AB=30))
    work_off(store)
    acknowledge(store, list_alerts(store)[0].id)
    assert store.network().month == "2042-06"
    assert knockon.withdraw(store, "2042-06", dry_run=True).alerts == 1
    assert store.months() == ["2024-05", "2042-06"]

    with acting_as("ana"):
        knockon.withdraw(store, "2042-06", reason="Dated wrongly.")
    assert (store.months(), store.network().month) == (["2024-05"], "2024-05")
    assert alert_states(store) == [("2042-06", "AB", "withdrawn")]
    assert RULES.get(store, "breach")["last_month"] is None
    [entry] = audit_trail(store, action="month.withdrawn")
    assert (entry.actor, entry.subject, entry.details["reason"]) == ("ana", "2042-06", "Dated wrongly.")
    assert [event.type for event in feed(store)][-2:] == ["knockon.month.withdrawn", "knockon.alert.withdrawn"]
    for revision in (None, 1):
        with pytest.raises(NotFoundError, match="is withdrawn; `knockon reinstate 2042-06"):
            store.network("2042-06", revision=revision)
    with pytest.raises(ConflictError, match="withdrawn already"):
        knockon.withdraw(store, "2042-06")

    knockon.reinstate(store, "2042-06")
    assert (store.snapshot().month, list_withdrawn(store.database)) == ("2042-06", [])
    assert alert_states(store) == [("2042-06", "AB", "acknowledged")]


def test_a_month_falls_back_and_the_next_is_judged_again(store):
    RULES.add(store, breach_rule(only_new=True))
    for month, lent in (("2024-05", 30), ("2024-06", 30), ("2024-05", 10)):
        store.load(month_of(month, AB=lent))
    work_off(store)
    assert alert_states(store) == [("2024-06", "AB", "open")]
    [month] = knockon.withdraw(store, "2024-05", revision=2).months
    assert (month.current_before, month.current, store.network("2024-05").exposures.sum()) == (2, 1, 30)
    assert alert_states(store) == [("2024-06", "AB", "withdrawn")]
    # A revision's number is never used again.
    assert store.load(month_of("2024-05", AB=11)).stored[0].revision == 3
    work_off(store)
    assert alert_states(store) == [("2024-06", "AB", "open")]
    knockon.withdraw(store, "2024-05")
    assert alert_states(store) == [("2024-06", "AB", "withdrawn")]
    assert knockon.reinstate(store, "2024-05").months[0].revisions == [1, 3]
    assert "stays at revision 3" in knockon.reinstate(store, "2024-05", revision=2).warnings[0]


def test_the_last_load_is_taken_back_whole_and_never_the_one_before(store, tmp_path):
    store.load(month_of("2024-04", AB=5))
    exposures = pd.DataFrame({"month": ["2024-05"], "lender": "A", "borrower": "B", "amount": 6})
    store.load(aliases(("B", "Z"), exposures=exposures))
    assert knockon.withdraw(store, last_load=True).aliases == 1
    back_up(store.database, tmp_path / "backup.zip")
    restore(store.database, tmp_path / "backup.zip", replace=True)
    assert (store.months(), store.aliases(), links(store, "2024-04")) == (["2024-04"], [], [["A", "B", 5]])
    with pytest.raises(ConflictError, match="taken back already"):
        knockon.withdraw(store, last_load=True)

    store.load(month_of("2024-06", AB=7))
    [warning] = knockon.reinstate(store, last_load=True).warnings
    assert "In 2024-06, ids are in use that the stored aliases map to others: B." in warning
    assert (links(store, "2024-04"), links(store, "2024-05")) == ([["A", "Z", 5]], [["A", "Z", 6]])
    assert store.load(aliases(("B", "Z"))).renamed == ["2024-06"]


@pytest.mark.soak
def test_the_months_that_lean_on_a_withdrawn_quarter_take_the_one_before(store):
    RULES.add(store, breach_rule())
    store.load(system([], {"A": 200, "B": 9}, "2024-02"))
    store.load(system([], {"A": 100, "B": 9}, "2024-03"))
    store.load(system([("A", "B", 30)], month="2024-04"))
    work_off(store)
    assert alert_states(store) == [("2024-04", "AB", "open")]
    knockon.withdraw(store, "2024-03")
    assert alert_states(store) == [("2024-04", "AB", "withdrawn")]
    knockon.reinstate(store, "2024-03")
    knockon.withdraw(store, "2024-02")
    assert alert_states(store) == [("2024-04", "AB", "open")]
    # Now the rule cannot be checked at all, which must not leave the alert standing.
    knockon.withdraw(store, "2024-03")
    assert alert_states(store) == [("2024-04", "AB", "withdrawn")]


@pytest.mark.soak
def test_waiting_runs_leave_withdrawn_data_and_finished_ones_can_be_repeated(store):
    SCHEDULES.add(store, Schedule(name="each", analysis="large-exposures", on="new"))
    store.load(month_of("2024-05", AB=30))
    store.load(month_of("2024-06", AB=40))
    finished = run_now(store, Task(analysis="large-exposures"))
    own = run_queue.submit(store, Task(analysis="large-exposures"))
    series = run_queue.submit(store, Task(analysis="large-exposures", months=".."))
    assert knockon.withdraw(store, "2024-06").runs == [own.id]
    work_off(store)
    assert run_queue.get_run(store, own.id).status == "cancelled"
    assert run_queue.output_of(store, series.id).provenance["revisions"] == {"2024-05": 1}
    assert wait_for(store, run_queue.repeat(store, finished.id).id).same_result
    store.load(month_of("2024-06", AB=41))
    work_off(store)
    fired = run_queue.list_runs(store, schedule="each")
    assert [(run.month, run.revision) for run in fired] == [("2024-06", 2), ("2024-05", 1)]


@pytest.mark.soak
def test_shared_loans_return_to_the_revision_that_the_month_falls_back_to(store, monkeypatch):
    monkeypatch.setattr(handover, "LEAST_LOANS", 1)
    versions, graphs = restatements(), []
    for changed, _ in versions:
        store.load(knockon.from_frames(**changed))
        graphs.append(graph_of(store, MONTH))
    assert "has the same" not in "".join(knockon.withdraw(store, MONTH, revision=2).warnings)
    knockon.withdraw(store, last_load=True)
    assert graph_of(store, MONTH) == graphs[0]
    for revision in (2, 3):
        knockon.reinstate(store, MONTH, revision=revision)
        assert graph_of(store, MONTH) == graphs[revision - 1]
    for revision, (_, whole) in enumerate(versions, start=1):
        assert_holds(store, knockon.from_frames(**whole), MONTH, revision)


@pytest.mark.parametrize(
    "arguments",
    [{}, {"month": MONTH, "last_load": True}, {"last_load": True, "revision": 1}, {"month": MONTH, "revision": 0}],
)
def test_a_request_must_name_one_thing(arguments):
    with pytest.raises(InputError, match=r"either a month|not a revision"):
        knockon.withdraw(None, **arguments)
