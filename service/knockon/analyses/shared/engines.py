"""Where a graph is measured: in Neo4j, with Cypher and its Graph Data Science library (GDS), or in memory."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal, TypeVar

from pydantic import Field

from knockon.analyses.core.context import Context
from knockon.base.errors import InputError, UnavailableError

if TYPE_CHECKING:
    from knockon.store.database import Database
    from knockon.store.snapshots import Snapshot

Answer = TypeVar("Answer")

Engine = Annotated[
    Literal["auto", "gds", "igraph"],
    Field(description="gds measures in Neo4j, igraph in memory; auto takes gds for stored data where it is installed."),
]


@dataclass(frozen=True)
class Stored:
    database: "Database"
    snapshot: "Snapshot"


def stored_month(context: Context) -> Stored | None:
    """Where the month lies in the graph; None unless the links to measure are exactly the stored ones."""
    revision = context.reported.origin.revision
    if revision is None or context.network is not context.reported:
        return None
    from knockon.store.store import Store  # files have no revision, so they never import the driver

    if not isinstance(context.source, Store):
        return None
    return Stored(context.source.database, context.source.snapshot(context.reported.month, revision))


def on_gds(context: Context, engine: Engine, work: Callable[[Stored], Answer]) -> Answer | None:
    """The answer of ``work`` in Neo4j, or None if the month is to be measured in memory."""
    if engine == "igraph":
        return None
    stored = stored_month(context)
    if stored is None:
        if engine == "gds":
            raise InputError(
                "engine: gds measures links as they are stored, so it cannot read files, nor links that net, "
                "instruments, consolidate or a scenario have changed. Set engine=auto."
            )
        return None
    from knockon.store.structure import has_gds

    try:
        if has_gds(stored.database):
            return work(stored)
    except UnavailableError as error:
        if engine == "gds":
            raise
        context.warn(f"Measured in memory instead of in Neo4j. {error}")
    if engine == "gds":
        raise InputError("engine: this Neo4j has no Graph Data Science library. Install it, or set engine=auto.")
    return None
