"""Correcting the next firings that an earlier release stored.

It read a month's name only as far as it understood it: `jan-dec/3` as every month, and `jan-6` as January.
"""

import logging
import re
from datetime import datetime, timedelta
from weakref import WeakSet

from knockon.base.errors import InputError
from knockon.base.records import Properties
from knockon.store import journal
from knockon.store.database import Database, Transaction
from knockon.store.store import Store
from knockon.surveillance.schedules.cron import next_firing
from knockon.surveillance.schedules.schedule import SCHEDULES

_corrected: WeakSet[Database] = WeakSet()

log = logging.getLogger(__name__)


def correct_stored_times(store: Store) -> None:
    """Once for each connection, before any schedule fires."""

    def correct(transaction: Transaction) -> None:
        for stored in SCHEDULES.stored(transaction):
            if right := _right_time(stored):
                SCHEDULES.note(transaction, stored["name"], next_at=right)
                log.warning(
                    "The schedule %s was set for %s, and is now for %s", stored["name"], stored["next_at"], right
                )

    if store.database not in _corrected:
        if any(map(_right_time, SCHEDULES.stored(store))):
            journal.alone(store.database, correct)
        _corrected.add(store.database)


def _right_time(stored: Properties) -> str | None:
    """The next firing, if it is not the stored one."""
    schedule = SCHEDULES.parsed(stored)
    cron, zone = schedule.cron or "", schedule.timezone
    if not stored.get("next_at") or not re.search("[a-z]", "".join(cron.lower().split()[3:4])):
        return None
    noted = datetime.fromisoformat(stored["next_at"])
    since = datetime.fromisoformat(max(stored["updated_at"], stored.get("last_fired_at", "")))
    try:
        # A firing that was due when the schedule was last changed lies before that change.
        right = next_firing(cron, zone, min(since, noted - timedelta(seconds=1)))
    except InputError:  # the firing that is stored goes ahead, and logs the cause
        return None
    return None if right == noted else journal.time_text(right)
