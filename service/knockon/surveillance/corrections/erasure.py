"""Erasing what should never have been loaded."""

from knockon.data.source import checked_month
from knockon.store import erasing
from knockon.store.database import Transaction
from knockon.store.drafts import sweep
from knockon.store.revision_history import correcting, history, stored_revisions
from knockon.store.store import Store
from knockon.surveillance.corrections.aftermath import (
    Correction,
    check_again,
    check_request,
    finish_checks,
    record,
    redirect_runs,
)
from knockon.surveillance.corrections.bases import note_bases
from knockon.surveillance.corrections.quotations import Quotations


def erase(
    store: Store,
    month: str,
    *,
    revision: int | None = None,
    reason: str | None = None,
    dry_run: bool = False,
    wait: bool = True,
) -> Correction:
    """Destroy a month or one revision of it, for good, with the runs and alerts that rest on it.

    Banks and firms that nothing else mentions go too, and what events, aliases and the audit trail quote of it. The
    server's files hold traces until ``knockon db compact``, and backups until they are deleted.

    Args:
        store: What ``knockon.connect`` returned.
        month: The month, which may be withdrawn.
        revision: Only this revision. If it is the current one, the month falls back to the one before.
        reason: Why, for the audit trail and the events.
        dry_run: Say what would be destroyed, and destroy nothing.
        wait: Return once the rules have been checked again. Otherwise the checks are left to a worker.

    Returns:
        The revisions, runs and alerts that were destroyed, and in ``warnings`` where the data may live on.

    Example::

        knockon.erase(store, "2024-06", revision=2, reason="It had the names of natural persons.")
    """
    check_request(revision, reason)

    def work(transaction: Transaction, _: int) -> Correction:
        doomed = stored_revisions(transaction, month, revision)
        change = erasing.erase_revisions(transaction, doomed)
        record(transaction, "erased", change, reason)
        redirect_runs(transaction, change.months)
        # An alert may outlive the pruned revision that raised it.
        pruned = [one for one in history(transaction, [doomed[0].month]) if one.pruned and revision is None]
        quotations = Quotations(transaction, [*doomed, *pruned])
        quotations.remove()
        moved = [one.month for one in change.months if one.moved]
        checks = check_again(transaction, {*moved, *quotations.months_to_check})
        change.warnings += quotations.warnings
        return Correction(**dict(change), alerts=len(quotations.alerts), runs=quotations.runs, checks=checks)

    if not dry_run:
        sweep(store.database)  # what an erasure that was cut short has left
        note_bases(store, [one.key for one in history(store.database, [checked_month(month)]) if not one.gone])
    correction = correcting(store.database, work, dry_run=dry_run)
    if dry_run:
        return correction.model_copy(update={"dry_run": True, "checks": []})
    store.forget()
    sweep(store.database)
    if wait:
        finish_checks(store, correction)
    return correction
