"""Hiding revisions, and bringing them back. A month is its latest revision that is not withdrawn."""

from collections.abc import Collection
from typing import Any

from pydantic import BaseModel, Field

from knockon.base.errors import ConflictError, NotFoundError, name_some
from knockon.store import journal
from knockon.store.database import Database, Transaction
from knockon.store.revision_history import (
    CorrectedMonth,
    Revision,
    history,
    settle,
    stored_revisions,
    surviving_tables,
)

_MARKS = ("withdrawal", "withdrawn_load", "withdrawn_at", "withdrawn_by", "reason")


class Change(BaseModel):
    """What a withdrawal, a reinstatement or an erasure did to the stored months."""

    months: list[CorrectedMonth]
    aliases: int = Field(0, description="How many went with them, or came back.")
    labelled: list[str] = Field(default_factory=list, description="Months whose stated currency or unit did.")
    warnings: list[str] = Field(default_factory=list)


class WithdrawnRevision(BaseModel):
    month: str
    revision: int
    withdrawn_at: str
    withdrawn_by: str
    reason: str | None


def list_withdrawn(database: Database) -> list[WithdrawnRevision]:
    hidden = [one for one in history(database) if one.withdrawal is not None]
    return [WithdrawnRevision.model_validate(one, from_attributes=True) for one in hidden]


def withdraw_month(
    transaction: Transaction, number: int, month: str, revision: int | None, reason: str | None
) -> Change:
    named = stored_revisions(transaction, month, revision)
    if not (chosen := [one for one in named if one.stands]):
        what = f"Revision {revision} of {named[0].month}" if revision else named[0].month
        raise ConflictError(f"{what} is withdrawn already; `knockon reinstate` reverses that.")
    return _withdraw(transaction, chosen, _marks(number, reason), falling_back=revision is not None)


def withdraw_last_load(transaction: Transaction, number: int, reason: str | None) -> Change:
    """Never the load before: a second try, after an answer that was lost, must not take back good data."""
    revisions, alias_loads = history(transaction), transaction.run("corrections/alias_loads")
    numbers = [load for one in revisions for load in (one.load_number, one.label_load) if load is not None]
    last = max([*numbers, *(load["load_number"] for load in alias_loads)], default=None)
    if last is None:
        raise NotFoundError("Nothing has been loaded yet.")
    chosen = [one for one in revisions if one.load_number == last and one.stands]
    labelled = [one for one in revisions if one.label_load == last and not one.label_withdrawn]
    aliases = sum(load["aliases"] for load in alias_loads if load["load_number"] == last and not load["withdrawn"])
    if not (chosen or labelled or aliases):
        raise ConflictError(
            "The last load has been taken back already. For an earlier one, name its months and revisions; "
            "`knockon audit --action month` lists them."
        )
    change = _withdraw(transaction, chosen, _marks(number, reason) | {"withdrawn_load": True}, falling_back=True)
    transaction.run("corrections/mark_aliases", load_number=last, withdrawal=number)
    transaction.run("corrections/swap_labels", snapshots=[one.id for one in labelled], withdrawn=True)
    return change.model_copy(update={"aliases": aliases, "labelled": [one.month for one in labelled]})


def reinstate_month(transaction: Transaction, month: str, revision: int | None) -> Change:
    """Without a revision, the month's latest withdrawal is reversed, and earlier ones stay."""
    named = stored_revisions(transaction, month, revision)
    latest = max((one.withdrawal for one in named if one.withdrawal is not None), default=None)
    if latest is None:
        what = f"Revision {revision} of {named[0].month} is not" if revision else f"Nothing of {named[0].month} is"
        raise ConflictError(f"{what} withdrawn; `knockon months --withdrawn` lists what is.")
    return _reinstate(transaction, [one for one in named if one.withdrawal == latest])


def reinstate_last_load(transaction: Transaction) -> Change:
    """The latest of the loads that were withdrawn as a whole."""
    revisions = history(transaction)
    alias_loads = {
        load["load_number"]: load["aliases"] for load in transaction.run("corrections/alias_loads") if load["withdrawn"]
    }
    of_labels = [one.label_load for one in revisions if one.label_withdrawn and one.label_load is not None]
    last = max([*(one.load_number for one in revisions if one.withdrawn_load), *of_labels, *alias_loads], default=None)
    if last is None:
        raise ConflictError("No load is withdrawn as a whole; `knockon months --withdrawn` lists single revisions.")
    change = _reinstate(transaction, [one for one in revisions if one.load_number == last and one.withdrawn_load])
    labelled = [one for one in revisions if one.label_load == last and one.label_withdrawn]
    transaction.run("corrections/mark_aliases", load_number=last, withdrawal=None)
    transaction.run("corrections/swap_labels", snapshots=[one.id for one in labelled], withdrawn=None)
    return change.model_copy(update={"aliases": alias_loads.get(last, 0), "labelled": [one.month for one in labelled]})


def pruned_predecessors(revisions: Collection[Revision], months: Collection[CorrectedMonth]) -> list[Revision]:
    """The revisions that the months should have fallen back to, had they not been pruned."""
    return [
        one
        for month in months
        for one in revisions
        if one.pruned and one.month == month.month and (month.current or 0) < one.revision < (month.current_before or 0)
    ]


def _marks(number: int, reason: str | None) -> dict[str, Any]:
    who = journal.actor().name
    return {"withdrawal": number, "withdrawn_at": journal.time_text(), "withdrawn_by": who, "reason": reason}


def _withdraw(transaction: Transaction, chosen: list[Revision], marks: dict[str, Any], *, falling_back: bool) -> Change:
    before = history(transaction, {one.month for one in chosen})
    transaction.run("corrections/mark", snapshots=[one.id for one in chosen], values=marks)
    months = settle(transaction, before, chosen)
    if falling_back and (lost := sorted({one.month for one in pruned_predecessors(before, months)})):
        raise ConflictError(
            f"{name_some(lost)} cannot fall back, since the revision before has been pruned. Load the right files, or "
            f"hide the whole month with `knockon withdraw {lost[0]}`."
        )
    return Change(months=months, warnings=surviving_tables(before, chosen))


def _reinstate(transaction: Transaction, chosen: list[Revision]) -> Change:
    before = history(transaction, {one.month for one in chosen})
    transaction.run("corrections/mark", snapshots=[one.id for one in chosen], values=dict.fromkeys(_MARKS))
    months = settle(transaction, before, chosen)
    warnings = [
        f"{month.month} stays at revision {month.current}, which was loaded later. To go back, withdraw that one."
        for month in months
        if not month.moved
    ]
    return Change(months=months, warnings=warnings)
