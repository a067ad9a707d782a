"""The stored aliases, which hold for every later load."""

from collections.abc import Collection, Sequence

from pydantic import BaseModel, Field

from knockon.store import journal
from knockon.store.database import Database, Transaction
from knockon_loaders.base.schema import Party
from knockon_loaders.tables.identities import Alias, Identities


class StoredAlias(BaseModel):
    alias: str
    id: str = Field(description="What the alias stands for. The alias itself ends an earlier one, from `month` on.")
    month: str | None = Field(description="From which it holds. Null: in every month.")
    kind: Party | None = Field(description="Null: whichever the id is.")
    loaded_at: str


def aliases_in_force(database: Database) -> dict[Alias, str]:
    """Each alias that no later load has replaced or cancelled, with the time of its load."""
    in_force: list[Alias] = []
    loaded_at: dict[Alias, str] = {}
    for load in database.read("identities/aliases"):
        newer = [Alias(*row) for row in load["aliases"]]
        in_force = list(Identities(not_cancelled(in_force, newer)).updated(Identities(newer)).aliases)
        loaded_at |= dict.fromkeys(newer, str(load["loaded_at"]))
    return {alias: loaded_at[alias] for alias in in_force}


def not_cancelled(older: Collection[Alias], newer: Collection[Alias]) -> list[Alias]:
    """An alias that stands for itself and names no month cancels the older ones of that code, whatever their month."""
    cancelled = {(new.alias, new.kind) for new in newer if new.alias == new.id and new.month is None}
    codes = {code for code, _ in cancelled}
    return [
        old
        for old in older
        if not (old.alias in codes and (old.kind is None or cancelled & {(old.alias, None), (old.alias, old.kind)}))
    ]


def list_aliases(database: Database) -> list[StoredAlias]:
    in_force = aliases_in_force(database)
    mapped = {alias.alias for alias in in_force if alias.alias != alias.id}
    shown = sorted(
        (alias for alias in in_force if alias.alias in mapped),
        key=lambda alias: (alias.alias, alias.month or "", alias.kind or ""),
    )
    return [StoredAlias(**alias._asdict(), loaded_at=in_force[alias]) for alias in shown]


def add_aliases(transaction: Transaction, aliases: Sequence[Alias], load_number: int) -> None:
    if aliases:
        rows = [list(alias) for alias in aliases]
        transaction.run("identities/add_aliases", aliases=rows, load_number=load_number, at=journal.time_text())
        # The trail outlives an erasure, so it quotes no id.
        journal.audit(transaction, "aliases.loaded", "aliases", aliases=len(aliases))
