"""Every revision that a month has had, and the transaction in which that history is corrected."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel, Field

from knockon.base.errors import NotFoundError, name_some
from knockon.data.source import checked_month, no_such_month
from knockon.store import handover
from knockon.store.database import Answer, Database, Records, Transaction
from knockon.store.drafts import leased
from knockon.store.migrations import check_format, refuse_newer


@dataclass(frozen=True)
class Revision:
    """``withdrawal`` numbers the withdrawal that hid it. Of one that is ``gone`` only its numbers are left."""

    id: str
    month: str
    revision: int
    load_number: int
    loaded_at: int
    tables: list[str]
    table_checksums: list[str]
    gone: bool
    pruned: bool | None
    withdrawal: int | None
    withdrawn_load: bool | None
    withdrawn_at: str | None
    withdrawn_by: str | None
    reason: str | None
    label_load: int | None
    label_withdrawn: bool | None

    @property
    def stands(self) -> bool:
        return not self.gone and self.withdrawal is None

    @property
    def key(self) -> str:
        return revision_key(self.month, self.revision)

    @property
    def checksums(self) -> dict[str, str]:
        return {} if self.gone else dict(zip(self.tables, self.table_checksums, strict=True))


class CorrectedMonth(BaseModel):
    month: str
    revisions: list[int] = Field(description="Those that were withdrawn, reinstated or destroyed.")
    current_before: int | None = Field(description="Null: the month was hidden.")
    current: int | None = Field(description="Null: the month is hidden, or gone.")

    @property
    def moved(self) -> bool:
        return self.current != self.current_before

    @property
    def keys(self) -> set[str]:
        return {revision_key(self.month, revision) for revision in self.revisions}


class _DryRunError(Exception):
    def __init__(self, answer: Any) -> None:
        self.answer = answer


def revision_key(month: str, revision: int | None) -> str:
    return f"{month}/{revision}"


def history(place: Database | Transaction, months: Collection[str] | None = None) -> list[Revision]:
    """The revisions of some months or of all, oldest first."""
    query: Callable[..., Records] = place.read if isinstance(place, Database) else place.run
    found = query("corrections/revisions", months=None if months is None else list(months))
    return [Revision(**record["revision"]) for record in found]


def stored_revisions(transaction: Transaction, month: str, revision: int | None) -> list[Revision]:
    """The revisions of a month that have not been destroyed, or the one named. Never none."""
    own = history(transaction, [month := checked_month(month)])
    named = [one for one in own if revision in (None, one.revision)]
    if stored := [one for one in named if not one.gone]:
        return stored
    months = sorted({one.month for one in history(transaction) if not one.gone})
    reason = why_absent(transaction, month, revision)
    raise NotFoundError(reason) if reason else no_such_month(month, months)


def why_absent(place: Database | Transaction, month: str, revision: int | None) -> str | None:
    """Why a month or one of its revisions cannot be read; None if the month was never stored."""
    if not (own := history(place, [month])):
        return None
    if revision is None:
        if all(one.gone for one in own):
            return f"{month} has been erased."
        return f"{month} is withdrawn; `knockon reinstate {month}` brings it back."
    name, found = f"Revision {revision} of {month}", next((one for one in own if one.revision == revision), None)
    if found is None:
        return f"{month} has no revision {revision}; its latest is {own[-1].revision}."
    if found.gone:
        return f"{name} has been {'pruned, as it was superseded' if found.pruned else 'erased'}."
    return f"{name} is withdrawn; `knockon reinstate {month} --revision {revision}` brings it back."


def current_of(revisions: Iterable[Revision]) -> dict[str, Revision]:
    return {one.month: one for one in sorted(revisions, key=lambda one: one.revision) if one.stands}


def settle(
    transaction: Transaction, before: Collection[Revision], changed: Collection[Revision]
) -> list[CorrectedMonth]:
    """Once the ``changed`` revisions are marked, have their months point to the latest that stands."""
    months = sorted({one.month for one in changed})
    was, now = current_of(before), current_of(history(transaction, months))
    handover.make_current(transaction, [one.id for one in now.values()], months)
    outcomes = [
        CorrectedMonth(
            month=month,
            revisions=sorted(one.revision for one in changed if one.month == month),
            current_before=was[month].revision if month in was else None,
            current=now[month].revision if month in now else None,
        )
        for month in months
    ]
    if any(outcome.moved for outcome in outcomes):
        transaction.run("loading/names", snapshots=None, same_firms=[])
    return outcomes


def surviving_tables(
    revisions: Collection[Revision], removed: Collection[Revision], *, withdrawn_too: bool = False
) -> list[str]:
    """A warning for each removed revision whose own tables a later one still has: a load keeps what it lacks."""
    keys, warnings = {one.key for one in removed}, []
    for one in removed:
        others = [other for other in revisions if other.month == one.month and other.key not in keys]
        older = {item for other in others if other.revision < one.revision for item in other.checksums.items()}
        brought = one.checksums.items() - older
        for other in reversed(others):
            if (withdrawn_too or other.stands) and (
                same := sorted(name for name, _ in brought & other.checksums.items())
            ):
                warnings.append(
                    f"Revision {other.revision} of {one.month} stays, and has the same {name_some(same)} as "
                    f"revision {one.revision}."
                )
                break
    return warnings


def correcting(database: Database, work: Callable[[Transaction, int], Answer], *, dry_run: bool = False) -> Answer:
    """Run ``work`` in one transaction that no load, run or reader overlaps. It is given a number from those of loads.

    A dry run does all of it, and rolls back.
    """
    check_format(database)
    with leased(database) as lease:

        def locked(transaction: Transaction) -> Answer:
            [lock] = transaction.run("loading/lock")
            refuse_newer(lock["version"])
            lease.renew(transaction)
            handover.begin(transaction)
            answer = work(transaction, lock["load_number"])
            if dry_run:
                raise _DryRunError(answer)
            return answer

        handover.announce(lease)
        try:
            return database.transact(locked)
        except _DryRunError as rolled_back:
            found: Answer = rolled_back.answer
            return found
