"""What every correction of the stored months sets off: runs in hand change course, rules are checked, events go out."""

import json
from collections.abc import Collection

from pydantic import Field

from knockon.base.errors import InputError
from knockon.store import journal
from knockon.store.database import Transaction
from knockon.store.revision_history import CorrectedMonth, revision_key
from knockon.store.snapshots import Snapshot
from knockon.store.store import Store
from knockon.store.withdrawing import Change
from knockon.surveillance.alerts.rules import RULES, enabled_rules
from knockon.surveillance.runs.execution import wait_for
from knockon.surveillance.runs.run_queue import current_revisions, enqueue, update
from knockon.surveillance.runs.tasks import Task
from knockon.surveillance.schedules.firing import affected_months, max_age_of

LONGEST_REASON = 2_000


class Correction(Change):
    """What a withdrawal, a reinstatement or an erasure did; after a dry run, what it would do."""

    dry_run: bool = False
    alerts: int = Field(0, description="How many were withdrawn, reinstated or deleted.")
    runs: list[str] = Field(default_factory=list, description="Those that were cancelled, or by an erasure deleted.")
    checks: list[str] = Field(default_factory=list, description="The runs that check the rules again.")


def check_request(revision: int | None, reason: str | None) -> None:
    if revision is not None and not 0 < revision < 2**31:
        raise InputError(f"{revision} is not a revision; they count from 1.")
    if reason is not None and (len(reason) > LONGEST_REASON or not _is_text(reason)):
        raise InputError(f"The reason must be text of at most {LONGEST_REASON:,} characters.")


def record(transaction: Transaction, action: str, change: Change, reason: str | None) -> None:
    """The audit trail and the events. They quote no id, so an erasure can leave them."""
    told: dict[str, object] = {"reason": reason, "by": journal.actor().name}
    news = [(f"month.{action}", month.month, month.model_dump() | told) for month in change.months]
    others = [(f"month.label_{action}", month, told) for month in change.labelled]
    others += [(f"aliases.{action}", "aliases", {"aliases": change.aliases, **told})] if change.aliases else []
    journal.audit_each(transaction, [*news, *others])
    journal.publish(transaction, *(journal.Event(*item) for item in news))


def redirect_runs(transaction: Transaction, months: Collection[CorrectedMonth]) -> list[str]:
    """Cancel the unfinished runs of revisions that were taken back; others start again without them.

    A repeat is left alone, since it is asked to see what its original saw.
    """
    keys, now = {key for month in months for key in month.keys}, current_revisions(transaction)
    cancelled = []
    for found in transaction.run("corrections/runs", months=[month.month for month in months], active=True):
        run, pinned = found["run"], json.loads(found["run"]["revisions"])
        if "repeat_of" in run:
            continue
        task = json.loads(run["task"])
        lost = [month for month, revision in pinned.items() if revision_key(month, revision) in keys]
        if run["kind"] == "rules":  # a check reads whatever is current when it starts
            has_no_data = run.get("month") not in now
        else:
            has_no_data = not task.get("months") and revision_key(run["month"], run.get("revision")) in keys
        if has_no_data:
            journal.audit(transaction, "run.cancelled", run["id"], cause="Its data was taken back.")
            update(transaction, run["id"], status="cancelled", claim=None, finished_at=journal.time_text())
            cancelled.append(run["id"])
        elif lost:
            pinned = {
                month: now[month] if month in lost else revision
                for month, revision in pinned.items()
                if month in now or month not in lost
            }
            last = max((month for month in pinned if month <= run["month"]), default=None)
            own = {"month": last, "revision": pinned.get(last or "")} if run["month"] in lost else {}
            anew = {"status": "queued", "claim": None, "started_at": None, "attempts": 0}
            update(transaction, run["id"], revisions=journal.json_text(pinned), **own, **anew)
    return cancelled


def check_again(transaction: Transaction, months: Collection[str]) -> list[str]:
    """Queue checks of these months, and of those that are compared with them or lean on their balance sheets."""
    stored = [Snapshot.from_properties(found["snapshot"]) for found in transaction.run("months/current")]
    visible = {snapshot.month for snapshot in stored}
    for rule in RULES.stored(transaction):
        # Or a month far in the future would stay the rule's latest, and hide how it fares.
        if rule.get("last_month") not in (None, *visible):
            RULES.note(transaction, rule["name"], last_month=None, last_error=None)
    ages = {max_age_of(rule.parameters) for rule in enabled_rules(transaction, None)}
    affected = sorted({month for age in ages for month in affected_months(set(months), stored, age)} & visible)
    return [enqueue(transaction, Task(kind="rules", month=month), "load")["id"] for month in affected]


def finish_checks(store: Store, correction: Correction) -> None:
    """Wait for the checks, and do those here that no worker has taken."""
    for run_id in correction.checks:
        run = wait_for(store, run_id)
        if run.error or (run.summary or {}).get("failed_rules"):
            correction.warnings.append(
                f"Not all rules could be checked again on {run.month}; `knockon runs show {run.id}` says why."
            )


def _is_text(text: str) -> bool:
    """Bytes of a command line that are no UTF-8 arrive as lone surrogates, which nothing can store."""
    return text.encode(errors="replace").decode() == text
