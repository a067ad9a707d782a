"""Destroying revisions. One transaction puts them out of reach, and a sweep then deletes their nodes in batches."""

from collections.abc import Collection

from knockon.base.errors import name_some
from knockon.store import handover, journal
from knockon.store.database import Transaction
from knockon.store.revision_history import CorrectedMonth, Revision, history, settle, surviving_tables
from knockon.store.withdrawing import Change, pruned_predecessors


def condemn(transaction: Transaction, doomed: Collection[Revision], *, pruned: bool = False) -> list[CorrectedMonth]:
    """Turn revisions into drafts for ``drafts.sweep``. Loans that others share pass to one of those first."""
    before, ids = history(transaction, {one.month for one in doomed}), [one.id for one in doomed]
    for found in transaction.run("corrections/heirs", snapshots=ids):
        handover.take_over(transaction, found["heir"])
    transaction.run("corrections/condemn", snapshots=ids, pruned=pruned or None, at=journal.time_text())
    return settle(transaction, before, doomed)


def erase_revisions(transaction: Transaction, doomed: Collection[Revision]) -> Change:
    """Condemn revisions, and delete the aliases that quote an id which goes with them."""
    before, loads = history(transaction, {one.month for one in doomed}), {one.load_number for one in doomed}
    months = condemn(transaction, doomed)
    quoted = erased_ids(transaction, doomed, transaction.run("corrections/alias_codes")[0]["codes"])
    [deleted] = transaction.run("corrections/delete_aliases", ids=list(quoted), loads=list(loads))
    warnings = surviving_tables(before, doomed, withdrawn_too=True)
    if lost := pruned_predecessors(before, months):
        warnings.append(f"{lost[-1].month} cannot fall back to revision {lost[-1].revision}, which has been pruned.")
    if kept := sum(
        load["aliases"] for load in transaction.run("corrections/alias_loads") if load["load_number"] in loads
    ):
        warnings.append(f"Aliases that came in the same load stay, since they quote no erased id: {kept:,}.")
    if others := [one for one in history(transaction) if one.load_number in loads and not one.gone]:
        named = name_some((f"revision {one.revision} of {one.month}" for one in others), 6)
        warnings.append(f"What else came in the same load stays: {named}.")
    return Change(months=months, aliases=deleted["aliases"], warnings=warnings)


def erased_ids(transaction: Transaction, condemned: Collection[Revision], codes: Collection[str]) -> set[str]:
    """Those of ``codes`` that are ids of banks or firms which only the condemned revisions know."""
    drafts = [one.id for one in condemned if not one.gone]
    return set(transaction.run("corrections/erased_ids", codes=list(codes), drafts=drafts)[0]["ids"])
