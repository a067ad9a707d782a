"""Carrying out a run. Its output, its alerts and its events are stored in one transaction, or not at all."""

import json
import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from knockon.base.errors import KnockonError, UnavailableError
from knockon.base.records import Properties
from knockon.compute.jobs import InThread, ProcessDiedError, run_time_limit
from knockon.compute.pool import ProcessPool
from knockon.store import journal
from knockon.store.database import Transaction
from knockon.store.store import Store
from knockon.surveillance.alerts import lifecycle
from knockon.surveillance.alerts.checks import Check
from knockon.surveillance.alerts.rules import Rule, enabled_rules
from knockon.surveillance.runs.claims import MOST_ATTEMPTS, Abandoned, Claim, claim_next, end_run
from knockon.surveillance.runs.outputs import Output
from knockon.surveillance.runs.pulls import pull
from knockon.surveillance.runs.run_queue import ACTIVE, Run, current_revisions, get_run, submit, update
from knockon.surveillance.runs.tasks import Task

Ending = Callable[[Transaction], object]

_RETRY_SECONDS = 0.5

log = logging.getLogger(__name__)


def execute(claim: Claim, stopping: threading.Event, *, patient: bool = True, pool: ProcessPool | None = None) -> None:
    """Do a run and store how it ended. If Neo4j is away, a ``patient`` worker keeps the result until it is back.

    With a ``pool``, a worker process does both. This thread then keeps the lease, and ends the run if that cannot.
    """
    started = time.perf_counter()
    log.info("Run started", extra={"run": claim.id, "kind": claim.run["kind"], "attempt": claim.run["attempts"]})

    def work() -> Ending | None:
        if pool is None:
            return InThread(claim.store).run(lambda _: _work(claim), run_time_limit())
        pool.run(partial(_carry_out, claim.run, patient), run_time_limit())
        return None

    with journal.acting_as(f"run:{claim.id}"), claim.held(stopping):
        try:
            ending = _attempt(claim, work)
        except KeyboardInterrupt:
            with suppress(UnavailableError):
                claim.settle(claim.requeue)
            raise
        _settle(claim, ending, stopping, patient)
    log.info("Run ended", extra={"run": claim.id, "seconds": round(time.perf_counter() - started, 3)})


def wait_for(store: Store, run_id: str) -> Run:
    """The run once it has ended. If no worker has taken it, this process does it."""
    while (run := get_run(store, run_id)).status in ACTIVE:
        if claim := claim_next(store, run_id):
            execute(claim, threading.Event(), patient=False)
        else:
            time.sleep(_RETRY_SECONDS)
    return run


def run_now(store: Store, task: Task) -> Run:
    """A stored run, with no need of a server."""
    return wait_for(store, submit(store, task).id)


def _carry_out(run: Properties, patient: bool, store: Store) -> None:
    claim = Claim(store, run)
    _settle(claim, _attempt(claim, partial(_work, claim)), threading.Event(), patient)


def _settle(claim: Claim, ending: Ending | None, stopping: threading.Event, patient: bool) -> None:
    while ending is not None:
        try:
            claim.settle(ending)
            return
        except UnavailableError as error:
            if _answers(claim.store):  # it is there, and could not store this
                claim.settle(_after_outage(claim, error))
                return
            if not patient or stopping.wait(_RETRY_SECONDS):
                raise


def _attempt(claim: Claim, work: Callable[[], Ending | None]) -> Ending | None:
    try:
        return work()
    except Abandoned:
        return claim.requeue
    except UnavailableError as error:
        return _after_outage(claim, error) if _answers(claim.store) else claim.requeue
    except ProcessDiedError as error:
        return _after_outage(claim, error)
    except KnockonError as error:
        return _failure(claim, str(error))
    except MemoryError:
        return _failure(claim, "There is not enough memory for this. Try fewer months, or a larger machine.")
    except Exception:
        log.exception("Run failed", extra={"run": claim.id})
        return _failure(claim, "Knockon failed at this. The log has the cause.")


def _work(claim: Claim) -> Ending:
    task = Task.model_validate_json(claim.run["task"])
    if task.kind == "pull":
        return _pull(claim, str(task.source))
    if task.kind == "rules" and "definitions" not in claim.run:
        return _check_rules(claim, task)
    source = claim.store.pinned(json.loads(claim.run["revisions"]))
    if task.kind == "rules":
        rules = [Rule.model_validate(rule) for rule in json.loads(claim.run["definitions"])]
        output = Output.of(Check(source, rules, claim.run["month"]).result())
    elif task.kind == "report":
        from knockon.report import monthly_report

        output = Output.of(monthly_report(source, task.month, revision=task.revision, **task.parameters))
    else:
        output = Output.of(task.job().run(source))
    return partial(_succeed, claim, output)


def _pull(claim: Claim, source: str) -> Ending:
    """The load is a transaction of its own. If the run starts again after it, the same content changes nothing."""
    result = pull(claim.store, source, claim.run["month"])
    output, revision = Output.of(result), result.provenance["revision"]

    def ending(transaction: Transaction) -> None:
        # Its warnings quote the revision, so an erasure must find it.
        update(transaction, claim.id, revision=revision, revisions=journal.json_text({result.month: revision}))
        _succeed(claim, output, transaction)

    return ending


def _check_rules(claim: Claim, task: Task) -> Ending:
    """Alerts are about the data as it stands, so a check reads the current revisions and not those of its queueing."""
    revisions = journal.alone(claim.store.database, current_revisions)
    rules = enabled_rules(claim.store, task.rules)
    check = Check(claim.store.pinned(revisions), rules, claim.run.get("month"))
    result, month = check.result(), check.snapshot.month
    absent = sorted({*(task.rules or ())} - {rule.name for rule in rules})
    result.warnings.extend(f"{name} is no enabled rule, and was not checked." for name in absent)
    output = Output.of(result)

    def read_by_the_check(all_months: dict[str, int]) -> dict[str, int]:
        return {name: revision for name, revision in all_months.items() if name <= month}

    def ending(transaction: Transaction) -> None:
        # Overtaken by a restatement or an edit, it could undo what a newer check has recorded. It starts again.
        restated = read_by_the_check(current_revisions(transaction)) != read_by_the_check(revisions)
        if restated or enabled_rules(transaction, task.rules) != rules:
            claim.requeue(transaction)
            return
        lifecycle.record_alerts(transaction, check, claim.id)
        seen = {"revisions": revisions, "definitions": [rule.model_dump(mode="json") for rule in rules]}
        kept = {name: journal.json_text(value) for name, value in seen.items()}
        update(transaction, claim.id, month=month, revision=check.snapshot.revision, **kept)
        _succeed(claim, output, transaction)

    return ending


def _succeed(claim: Claim, output: Output, transaction: Transaction) -> None:
    transaction.run("runs/keep_output", id=claim.id, packed=output.packed)
    expected = claim.run.get("expected")
    end_run(
        transaction,
        claim.id,
        "succeeded",
        checksum=output.checksum,
        same_result=expected and expected == output.checksum,
        summary=journal.json_text(output.summary),
        warnings=output.warnings,
    )


def _failure(claim: Claim, error: str) -> Ending:
    log.warning("Run failed: %s", error, extra={"run": claim.id})
    return lambda transaction: end_run(transaction, claim.id, "failed", error=error)


def _after_outage(claim: Claim, error: KnockonError) -> Ending:
    """Neo4j answers, so the fault may last, as too small a heap does: this attempt counts."""
    return (
        partial(claim.requeue, counted=True) if claim.run["attempts"] < MOST_ATTEMPTS else _failure(claim, str(error))
    )


def _answers(store: Store) -> bool:
    try:
        store.check()
    except UnavailableError:
        return False
    return True
