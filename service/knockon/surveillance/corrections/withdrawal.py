"""Withdrawing what was loaded by mistake, and reinstating it. Each is one transaction."""

from collections.abc import Callable

from knockon.base.errors import InputError
from knockon.store import withdrawing
from knockon.store.database import Transaction
from knockon.store.identities import unresolved_warnings
from knockon.store.revision_history import correcting
from knockon.store.store import Store
from knockon.surveillance.alerts.lifecycle import reinstate_alerts, withdraw_alerts
from knockon.surveillance.corrections.aftermath import (
    Correction,
    check_again,
    check_request,
    finish_checks,
    record,
    redirect_runs,
)
from knockon.surveillance.corrections.bases import alert_bases, months_of, overlaps


def withdraw(
    store: Store,
    month: str | None = None,
    *,
    revision: int | None = None,
    last_load: bool = False,
    reason: str | None = None,
    dry_run: bool = False,
    wait: bool = True,
) -> Correction:
    """Hide a month, one revision of it, or all that the last load changed. Nothing is destroyed.

    The alerts that rest on it are withdrawn, and the rules are checked again on the months that it bears on.

    Args:
        store: What ``knockon.connect`` returned.
        month: The month to hide.
        revision: Only this revision: the month falls back to the one before.
        last_load: In place of a month: the revisions, aliases, currencies and units that the last load brought.
        reason: Why, for the audit trail and the events.
        dry_run: Say what would change, and change nothing.
        wait: Return once the rules have been checked. Otherwise the checks are left to a worker.

    Returns:
        Each month's revision before and after, and the alerts and runs that were affected.

    Example::

        knockon.withdraw(store, "2042-06", reason="The files were dated wrongly.")
    """
    _check_scope(month, revision, reason, last_load=last_load)

    def work(transaction: Transaction, number: int) -> Correction:
        if month is None:
            change = withdrawing.withdraw_last_load(transaction, number, reason)
        else:
            change = withdrawing.withdraw_month(transaction, number, month, revision, reason)
        record(transaction, "withdrawn", change, reason)
        # A revision that was superseded already has had its alerts put right by the checks since.
        keys = {key for one in change.months if one.moved for key in one.keys}
        hidden = {one.month for one in change.months if one.current is None}
        alerts = [
            found["alert"]
            for found in transaction.run("corrections/alerts", months=months_of(keys), revisions=list(keys))
            if overlaps(alert_bases(found["alert"], found["pinned"]), keys)
            or (found["alert"]["month"] in hidden and found["alert"].get("revision"))
        ]
        withdrawn = withdraw_alerts(transaction, alerts, keys)
        runs = redirect_runs(transaction, change.months)
        checks = check_again(transaction, {*months_of(keys), *change.labelled, *(one["month"] for one in withdrawn)})
        return Correction(**dict(change), alerts=len(withdrawn), runs=runs, checks=checks)

    return _carry_out(store, work, dry_run=dry_run, wait=wait)


def reinstate(
    store: Store,
    month: str | None = None,
    *,
    revision: int | None = None,
    last_load: bool = False,
    reason: str | None = None,
    dry_run: bool = False,
    wait: bool = True,
) -> Correction:
    """Reverse a withdrawal: a month's latest, that of one revision, or the latest of a whole load.

    The arguments and the answer are those of ``withdraw``.

    Example::

        knockon.reinstate(store, "2024-06")
    """
    _check_scope(month, revision, reason, last_load=last_load)

    def work(transaction: Transaction, _: int) -> Correction:
        if month is None:
            change = withdrawing.reinstate_last_load(transaction)
        else:
            change = withdrawing.reinstate_month(transaction, month, revision)
        record(transaction, "reinstated", change, reason)
        keys = {key for one in change.months if one.moved for key in one.keys}
        visible = transaction.run("months/names")[0]["months"]
        found = transaction.run("corrections/withdrawn_alerts", revisions=list(keys))
        alerts = [record["alert"] for record in found if record["alert"]["month"] in visible]
        reinstate_alerts(transaction, alerts)
        checks = check_again(transaction, {*months_of(keys), *change.labelled, *(one["month"] for one in alerts)})
        return Correction(**dict(change), alerts=len(alerts), checks=checks)

    return _carry_out(store, work, dry_run=dry_run, wait=wait)


def _check_scope(month: str | None, revision: int | None, reason: str | None, *, last_load: bool) -> None:
    if last_load == (month is not None) or (last_load and revision is not None):
        raise InputError("Name either a month, with or without a revision, or the last load.")
    check_request(revision, reason)


def _carry_out(
    store: Store, work: Callable[[Transaction, int], Correction], *, dry_run: bool, wait: bool
) -> Correction:
    correction = correcting(store.database, work, dry_run=dry_run)
    if dry_run:
        return correction.model_copy(update={"dry_run": True, "checks": []})
    returned = [one.month for one in correction.months if one.moved]
    correction.warnings += unresolved_warnings(store.database, store.months() if correction.aliases else returned)
    if wait:
        finish_checks(store, correction)
    return correction
