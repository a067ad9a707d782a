"""Runs, schedules and alerts on a real Neo4j."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import knockon
from knockon.access.audit import audit_trail
from knockon.base.errors import ConflictError, InputError, NotFoundError, QueueFullError
from knockon.store import journal
from knockon.surveillance.alerts import lifecycle
from knockon.surveillance.alerts.checks import preview
from knockon.surveillance.alerts.rules import RULES
from knockon.surveillance.config_file import apply_config, export_config, read_config
from knockon.surveillance.delivery.events import feed
from knockon.surveillance.runs import execution, run_queue
from knockon.surveillance.runs.claims import MOST_ATTEMPTS, claim_next
from knockon.surveillance.runs.execution import execute, run_now, wait_for
from knockon.surveillance.runs.tasks import Task
from knockon.surveillance.schedules.firing import fire_due
from knockon.surveillance.schedules.schedule import SCHEDULES, Schedule
from knockon.surveillance.starter import start_watching
from tests.support.data import system
from tests.support.server import cypher
from tests.surveillance.support import CAPITAL, alert_states, breach_rule, month_of, work_off

LIMITS = Task(analysis="large-exposures")


def alert_events(store):
    return [event.type.removeprefix("knockon.alert.") for event in feed(store) if ".alert." in event.type]


def let_leases_end(store):
    cypher(store, "MATCH (run:Run) SET run.leased_until = 0")


def test_a_run_keeps_its_data_and_repeats_to_the_same_result(store):
    store.load(month_of("2024-05", AB=12))
    store.load(month_of("2024-06", AB=20))
    expected = knockon.run("large-exposures", store, months="..")
    queued = run_queue.submit(store, Task(analysis="large-exposures", months=".."))
    store.load(month_of("2024-06", AB=90))
    store.load(month_of("2024-07", AB=90))
    run = wait_for(store, queued.id)
    result = run_queue.output_of(store, run.id)
    assert (run.status, run.month, run.revisions) == ("succeeded", "2024-06", {"2024-05": 1, "2024-06": 1})
    assert result.to_dict() | {"provenance": None} == expected.to_dict() | {"provenance": None}
    assert list(result.tables["breaches"].columns) == list(expected.tables["breaches"].columns)
    again = wait_for(store, run_queue.repeat(store, run.id).id)
    assert (again.repeat_of, again.same_result, again.checksum) == (run.id, True, run.checksum)
    cypher(store, "MATCH (run:Run {id: $id}) SET run.checksum = 'of another release'", id=run.id)
    assert wait_for(store, run_queue.repeat(store, run.id).id).same_result is False


def test_refusals_and_failures(store, monkeypatch):
    with pytest.raises(NotFoundError, match="no data yet"):
        run_queue.submit(store, LIMITS)
    store.load(month_of("2024-06", AB=20))
    failed = run_now(store, Task(analysis="large-exposures", parameters={"systemic": ["Z"]}))
    assert (failed.status, feed(store)[-1].type) == ("failed", "knockon.run.failed")
    with pytest.raises(ConflictError, match="no bank 'Z'"):
        run_queue.output_of(store, failed.id)
    with pytest.raises(ConflictError, match="already failed"):
        run_queue.cancel(store, failed.id)
    monkeypatch.setenv("KNOCKON_MAX_QUEUE", "1")
    waiting = run_queue.submit(store, LIMITS)
    with pytest.raises(QueueFullError):
        run_queue.submit(store, LIMITS)
    with pytest.raises(ConflictError, match="Cancel it first"):
        run_queue.delete_run(store, waiting.id)
    wait_for(store, waiting.id)
    run_queue.delete_run(store, waiting.id)
    assert cypher(store, "MATCH (output:RunOutput) RETURN output") == []


def test_only_the_holder_of_a_run_can_end_it(store):
    store.load(month_of("2024-06", AB=20))
    run = run_queue.submit(store, LIMITS)
    slow = claim_next(store)
    assert claim_next(store) is None
    let_leases_end(store)
    second = claim_next(store)
    execute(slow, threading.Event())
    assert run_queue.get_run(store, run.id).status == "running"
    run_queue.cancel(store, run.id)
    execute(second, threading.Event())
    assert run_queue.get_run(store, run.id).status == "cancelled"
    assert cypher(store, "MATCH (output:RunOutput) RETURN output") == []


def test_a_run_that_keeps_killing_its_process_is_given_up(store):
    store.load(month_of("2024-06", AB=20))
    run = run_queue.submit(store, LIMITS)
    for _ in range(MOST_ATTEMPTS):
        assert claim_next(store).id == run.id
        let_leases_end(store)
    assert claim_next(store) is None
    assert "process died" in run_queue.get_run(store, run.id).error


def test_missed_firings_are_one_run_however_many_look(store):
    store.load(month_of("2024-06", AB=20))
    SCHEDULES.add(store, Schedule(name="yearly", analysis="large-exposures", cron="0 0 1 1 *"))
    assert not fire_due(store)
    cypher(store, "MATCH (schedule:Definition) SET schedule.next_at = '2001-01-01T00:00:00.000Z'")
    SCHEDULES.change(store, "yearly", {"description": "An edit loses no firing."})
    with ThreadPoolExecutor(6) as pool:
        assert sum(pool.map(lambda _: fire_due(store), range(6))) == 1
    [run] = run_queue.list_runs(store)
    schedule = SCHEDULES.get(store, "yearly")
    assert (run.trigger, run.schedule, schedule["last_run"]) == ("cron", "yearly", run.id)
    assert schedule["next_at"] > journal.time_text()


def test_schedules_on_loads(store):
    store.load(month_of("2024-04", AB=1))
    for on in ("load", "new", "restated"):
        SCHEDULES.add(store, Schedule(name=on, analysis="large-exposures", on=on))
    SCHEDULES.add(store, Schedule(name="series", analysis="large-exposures", on="load", months=".."))
    SCHEDULES.add(store, Schedule(name="paused", analysis="large-exposures", on="load", enabled=False))
    for amount in (20, 30, 30):
        store.load(month_of("2024-05", AB=amount))
    SCHEDULES.change(store, "paused", {"enabled": True})
    work_off(store)
    work_off(store)
    fired = sorted((run.schedule, run.revision, run.summary.get("breaches")) for run in run_queue.list_runs(store))
    assert fired == [("load", 1, 0), ("load", 2, 1), ("new", 1, 0), ("restated", 2, 1), ("series", 2, None)]


def test_an_alert_is_raised_once_through_checks_edits_and_restatements(store):
    RULES.add(store, breach_rule())

    def restate(**lent):
        store.load(month_of("2024-06", **lent))
        work_off(store)
        return alert_states(store)

    assert restate(AB=30) == [("2024-06", "AB", "open")]
    [alert] = lifecycle.list_alerts(store)
    [first_check] = run_queue.list_runs(store)
    assert alert.message == "2024-06, lender A, borrower B: Share of lender's capital is 30.0%, above 25.0%."
    run_now(store, Task(kind="rules"))
    assert restate(AB=30, BC=1) == [("2024-06", "AB", "open")]
    assert alert_events(store) == ["raised"]
    with journal.acting_as("ana"):
        lifecycle.acknowledge(store, alert.id, "Asked the bank.")
    assert lifecycle.acknowledge(store, alert.id, "Again.").acknowledged_by == "ana"
    assert restate(AB=20) == [("2024-06", "AB", "withdrawn")]
    assert wait_for(store, run_queue.repeat(store, first_check.id).id).same_result
    assert alert_states(store) == [("2024-06", "AB", "withdrawn")]
    assert restate(AB=40, CA=50) == [("2024-06", "AB", "acknowledged"), ("2024-06", "CA", "open")]
    revised = lifecycle.get_alert(store, alert.id)
    assert (revised.revision, revised.value, revised.restated.revision, revised.restated.value) == (1, 0.3, 4, 0.4)
    RULES.change(store, "breach", {"value": 0.2})
    run_now(store, Task(kind="rules"))
    assert alert_events(store)[:5] == ["raised", "acknowledged", "withdrawn", "raised", "reinstated"]
    assert alert_events(store).count("raised") == 2
    assert [found.id for found in lifecycle.list_alerts(store, bank="B", status="acknowledged")] == [alert.id]


def test_checks_at_the_same_time_raise_one_alert(store):
    RULES.add(store, breach_rule())
    store.load(month_of("2024-06", AB=30))
    with ThreadPoolExecutor(4) as pool:
        assert {run.status for run in pool.map(lambda _: run_now(store, Task(kind="rules")), range(4))} == {"succeeded"}
    assert alert_events(store) == ["raised"]


def test_a_check_that_a_restatement_overtakes_raises_nothing_stale(store, monkeypatch):
    RULES.add(store, breach_rule())
    store.load(month_of("2024-06", AB=30))
    real = execution.Check

    def overtaken(*arguments):
        check = real(*arguments)
        store.load(month_of("2024-06", AB=5))
        return check

    monkeypatch.setattr(execution, "Check", overtaken)
    run = run_now(store, Task(kind="rules"))
    assert (run.status, run.revision, alert_states(store)) == ("succeeded", 2, [])


def test_the_previous_month_is_the_last_with_exposures_and_its_restatement_counts(store):
    RULES.add(store, breach_rule(only_new=True))
    store.load(month_of("2024-03", AB=30))
    store.load(system([], CAPITAL, "2024-04"))
    store.load(month_of("2024-06", AB=30, BC=30))
    work_off(store)
    assert alert_states(store) == [("2024-06", "BC", "open")]
    assert lifecycle.list_alerts(store)[0].previous_month == "2024-03"
    store.load(month_of("2024-03", BC=30))
    work_off(store)
    assert alert_states(store) == [("2024-06", "AB", "open"), ("2024-06", "BC", "withdrawn")]


def test_a_rule_that_fails_or_floods_is_heard_of_and_stops_no_other(store, monkeypatch):
    monkeypatch.setenv("KNOCKON_MAX_ALERTS", "1")
    RULES.add(store, breach_rule())
    # Such a rule is refused now, but the first release stored it.
    journal.alone(
        store.database, lambda transaction: RULES.save(transaction, breach_rule(name="a-typo", column="shares"))
    )
    store.load(month_of("2024-06", AB=30, BC=60))
    assert preview(store, breach_rule()).summary["matches"] == 2
    assert alert_states(store) == []
    work_off(store)
    assert alert_states(store) == [("2024-06", "BC", "open")]
    errors = [event.data["error"] for event in feed(store, types=["rule.failed"])]
    assert errors == [rule["last_error"] for rule in RULES.all(store)]
    assert "Did you mean share?" in errors[0]
    assert "holds for 2 rows" in errors[1]


def test_a_check_that_fails_whole_or_names_no_rule_is_heard_of(store):
    SCHEDULES.add(store, Schedule(name="typo", kind="rules", rules=["braech"], on="load"))
    store.load(month_of("2024-06", AB=30))
    work_off(store)
    assert run_queue.list_runs(store)[0].warnings == ["braech is no enabled rule, and was not checked."]
    RULES.add(store, breach_rule())
    run = run_queue.submit(store, Task(kind="rules"))
    cypher(store, "MATCH (run:Run {id: $id}) SET run.attempts = $most", id=run.id, most=MOST_ATTEMPTS)
    work_off(store)
    [event] = feed(store, types=["rule.failed"])
    assert (event.subject, event.data["run"]) == ("breach", run.id)
    assert "process died" in RULES.get(store, "breach")["last_error"]


def test_the_starter_rules(store):
    ring = [("A", "B", 5), ("B", "C", 5), ("C", "A", 5)]
    capital = dict.fromkeys("ABCD", 100)
    store.load(system([*ring, ("D", "A", 5)], capital, "2024-05"))
    store.load(system([*ring, ("D", "A", 5), ("B", "D", 120)], capital, "2024-06"))
    raised = start_watching(store)
    # D's failure now wipes out B, but B has only 5 of the 140 borrowed, so that is no jump in DebtRank.
    assert sorted((alert.rule, *alert.banks) for alert in raised) == [
        ("large-exposure-breach", "B", "D"),
        ("new-core-bank", "D"),
        ("new-critical-exposure", "B", "D"),
    ]
    store.load(system([*ring, ("D", "A", 50), ("B", "D", 120)], capital, "2024-07"))
    RULES.change(store, "new-core-bank", {"severity": "critical"})
    assert sorted((alert.rule, *alert.banks) for alert in start_watching(store)) == [
        ("debtrank-jump", "A"),
        ("large-exposure-breach", "D", "A"),
    ]
    assert RULES.get(store, "new-core-bank")["severity"] == "critical"
    assert start_watching(store, ["2024-06"]) == raised


def test_a_file_is_applied_whole_and_comes_back(store):
    RULES.add(store, breach_rule())
    config = read_config(
        """
        starter_rules = true
        [[schedules]]
        name = "weekly"
        analysis = "cascade"
        cron = "0 6 * * mon"
        timezone = "America/Sao_Paulo"
        sweep = {recovery = [0, 0.4]}
        parameters = {defaults = ["007"]}
        [[rules]]
        name = "debtrank-jump"
        analysis = "debtrank"
        column = "max_debtrank"
        when = "rises_by"
        value = 0.2
        """
    )
    before = export_config(store), audit_trail(store)
    tried = apply_config(store, config, prune=True, dry_run=True)
    assert (export_config(store), audit_trail(store)) == before
    assert apply_config(store, config, prune=True) == tried
    assert [item.change for item in tried] == ["created"] * 5 + ["deleted"]
    assert RULES.get(store, "debtrank-jump")["value"] == 0.2
    assert [item.change for item in apply_config(store, read_config(export_config(store)))] == ["unchanged"] * 5
    with pytest.raises(InputError, match="renamed"):
        SCHEDULES.change(store, "weekly", {"name": "other"})
