"""Deliveries that have warnings, and wait in held/ for somebody to accept or reject them.

All that is known of one is in a note beside it. The warnings quote the files, which may never be stored, so they stay
out of the database.
"""

from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from pydantic import BaseModel, Field, ValidationError

from knockon.base.errors import ConflictError, NotFoundError, name_some
from knockon.store.store import Store
from knockon.surveillance.inbox.arrivals import HELD


class HeldDelivery(BaseModel):
    id: str
    held_at: str
    files: list[str]
    months: list[str]
    tables: list[str]
    warnings: list[str]
    profile: str = Field(description="The reading options that gave these warnings. Accepting uses the same.")
    replaces: dict[str, dict[str, str]] = Field(description="The checksums of those tables in the database back then.")


def held_deliveries(inbox: Path) -> list[HeldDelivery]:
    """Oldest first."""
    found = []
    for note in (inbox / HELD).glob("*.json"):
        # It may be decided while we look, and the note is written before its folder comes.
        with suppress(FileNotFoundError, ValidationError):
            delivery = HeldDelivery.model_validate_json(note.read_bytes())
            if delivery.id == note.stem and note.with_suffix("").is_dir():
                found.append(delivery)
    return sorted(found, key=lambda delivery: (delivery.held_at, delivery.id))


def held_delivery(inbox: Path, delivery_id: str) -> HeldDelivery:
    held = {delivery.id: delivery for delivery in held_deliveries(inbox)}
    if delivery_id not in held:
        others = f"It holds {name_some(held)}." if held else "It holds none."
        raise NotFoundError(f"The inbox holds no delivery {delivery_id!r}. {others}")
    return held[delivery_id]


def stored_checksums(store: Store, months: Collection[str], tables: Collection[str]) -> dict[str, dict[str, str]]:
    found = {
        snapshot.month: {name: checksum for name, checksum in snapshot.table_checksums.items() if name in tables}
        for snapshot in store.snapshots()
        if snapshot.month in months
    }
    return {month: checksums for month, checksums in found.items() if checksums}


def refuse_overtaken(store: Store, delivery: HeldDelivery) -> None:
    """Later deliveries go on being loaded, and one of them may be the correction of this one."""
    now = stored_checksums(store, delivery.months, delivery.tables)
    if changed := [month for month in now if now[month] != delivery.replaces.get(month)]:
        raise ConflictError(
            f"The stored tables of {name_some(changed)} have changed since this delivery was held, and it would "
            "replace them with its older ones. Reject it, or accept it with --force (over HTTP, force)."
        )
