"""An asset and its holders, read from the graph without pulling the month."""

from typing import Any

from knockon.base.errors import NotFoundError
from knockon.data.carried_sheets import carried_warning
from knockon.data.outlines import DEFAULT_MAX_AGE, latest_with, why_other_money
from knockon.store.carried_sheets import sheets_for
from knockon.store.snapshots import Snapshot
from knockon.store.store import Store
from knockon_loaders.base.schema import ASSETS

Item = dict[str, Any]


def asset_details(store: Store, snapshot: Snapshot, asset: str, *, max_age: int = DEFAULT_MAX_AGE) -> Item:
    """An asset's figures, and its holders, the largest first."""
    found = _stored(store, snapshot, asset)
    if found is None:
        raise no_such_asset(snapshot.month, asset)
    sheets = sheets_for(store, snapshot, max_age)
    state, warnings = (found["state"], []) if "assets" in snapshot.columns else _carried(store, snapshot, asset)
    holders = [
        {**holder, **{name: sheets.figure(holder["bank"], name, holder[name]) for name in ("name", "capital")}}
        for holder in found["holders"]
    ]
    return {
        "asset": asset,
        **{column: state.get(column) for column in ASSETS.optional},
        "month": snapshot.month,
        "revision": snapshot.revision,
        **sheets.origin,
        "warnings": [*sheets.warnings, *warnings],
        "held": sum(holder["amount"] for holder in holders),
        "holders": holders,
    }


def no_such_asset(month: str, asset: str) -> NotFoundError:
    return NotFoundError(f"{month} has no asset {asset!r}.")


def _stored(store: Store, snapshot: Snapshot, asset: str) -> Item | None:
    records = store.database.read("banks/asset", snapshot=snapshot.id, month=snapshot.month, asset=asset)
    return records[0] if records else None


def _carried(store: Store, snapshot: Snapshot, asset: str) -> tuple[Item, list[str]]:
    """Its figures in the latest earlier assets table, and what to say of them."""
    latest = latest_with("assets", snapshot.month, store.outlines())
    if latest is None:
        return {}, []
    if reason := why_other_money("assets", snapshot.outline, latest):
        return {}, [reason]
    earlier = store.snapshot(latest.month)
    found = _stored(store, earlier, asset)
    return found["state"] if found else {}, [carried_warning(earlier.month, earlier.revision, "assets")]
