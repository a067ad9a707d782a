"""Pruning revisions that were superseded long ago, and that no kept run rests on."""

import logging
import time
from collections import Counter
from collections.abc import Collection
from functools import partial
from itertools import pairwise

from pydantic import BaseModel, Field

from knockon.base.errors import InputError
from knockon.base.settings import integer_setting, text_setting
from knockon.store import journal
from knockon.store.database import Transaction
from knockon.store.drafts import sweep
from knockon.store.erasing import condemn
from knockon.store.revision_history import Revision, correcting, history
from knockon.store.store import Store
from knockon.surveillance.corrections.bases import note_bases, runs_resting_on

SETTING = "KNOCKON_RETENTION_DAYS"
_SECONDS_A_DAY, _SECONDS_BETWEEN_LOOKS = 86_400, 3_600

log = logging.getLogger(__name__)


class OldRevision(BaseModel):
    month: str
    revision: int
    pruned: bool
    runs: int = Field(description="How many kept runs rest on it. One is enough to keep it.")


class Pruning(BaseModel):
    """The revisions that were superseded more than ``days`` ago; after a dry run, ``pruned`` says what would be."""

    days: int
    dry_run: bool
    revisions: list[OldRevision]


def prune(store: Store, days: int | None = None, *, dry_run: bool = False) -> Pruning:
    """Destroy the revisions that were superseded more than ``days`` ago, unless a kept run rests on them.

    Current and withdrawn revisions always stay.

    Args:
        store: What ``knockon.connect`` returned.
        days: By default, ``KNOCKON_RETENTION_DAYS``.
        dry_run: Say what would be pruned, and prune nothing.

    Returns:
        Each revision that is old enough, and whether it was pruned.

    Example::

        knockon.prune(store, days=365)
    """
    days = retention_days() if days is None else days
    if days is None or days < 0:
        raise InputError(
            f"Say for how many days a superseded revision is kept: give days, 0 or more, or set {SETTING}."
        )
    before = time.time() - min(days, 10**6) * _SECONDS_A_DAY
    note_bases(store, [one.key for one in _superseded(history(store.database), before)])
    found = store.database.transact(partial(_prune, before=before, dry_run=True))
    if not dry_run:
        if any(one.pruned for one in found):
            found = correcting(store.database, lambda transaction, _: _prune(transaction, before, dry_run=False))
        sweep(store.database)
    return Pruning(days=days, dry_run=dry_run, revisions=found)


def retention_days() -> int | None:
    """None: every revision is kept."""
    return None if text_setting(SETTING) is None else integer_setting(SETTING, 0)


class Housekeeping:
    """A worker's hourly duty: to prune by the setting, and to finish an erasure that was cut short."""

    def __init__(self, store: Store) -> None:
        self._store, self._days = store, retention_days()
        self._due = time.monotonic()

    def step(self) -> bool:
        if time.monotonic() >= self._due:
            if self._days is None:
                sweep(self._store.database)
            else:
                with journal.acting_as("knockon:retention"):
                    pruned = sum(one.pruned for one in prune(self._store, self._days).revisions)
                if pruned:
                    log.info("Pruned superseded revisions", extra={"revisions": pruned})
            self._due = time.monotonic() + _SECONDS_BETWEEN_LOOKS
        return False


def _superseded(revisions: Collection[Revision], before: float) -> list[Revision]:
    standing = pairwise(one for one in revisions if one.stands)
    return [one for one, later in standing if later.month == one.month and later.loaded_at <= before * 1_000]


def _prune(transaction: Transaction, before: float, *, dry_run: bool) -> list[OldRevision]:
    old = _superseded(history(transaction), before)
    needed = Counter(key for _, keys in runs_resting_on(transaction, [one.key for one in old]) for key in keys)
    doomed = [one for one in old if not needed[one.key]]
    if doomed and not dry_run:
        months = condemn(transaction, doomed, pruned=True)
        journal.audit_each(transaction, [("month.pruned", one.month, {"revisions": one.revisions}) for one in months])
    return [
        OldRevision(month=one.month, revision=one.revision, pruned=not needed[one.key], runs=needed[one.key])
        for one in old
    ]
