"""Graphs in the memory of Neo4j's Graph Data Science library (GDS), which holds them until they are dropped.

All work on a projection happens in one transaction, which carries the projection's name. So a projection whose
transaction is gone has no owner, whichever process or machine made it, and the next run drops it.
"""

import uuid
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import neo4j
import pandas as pd
from graphdatascience import GraphDataScience
from graphdatascience.error.gds_not_installed import GdsNotFound
from graphdatascience.error.unable_to_connect import UnableToConnectError
from graphdatascience.query_runner.neo4j_query_runner import Neo4jQueryRunner
from neo4j.exceptions import Neo4jError

from knockon.base.errors import UnavailableError
from knockon.store.database import Database
from knockon.store.retries import in_transaction
from knockon.store.steady_reads import SteadyReads
from knockon_cypher import query

Answer = TypeVar("Answer")

PREFIX = "knockon-projection-"


class Workspace:
    """The GDS client, and the projections of one run."""

    def __init__(self, gds: GraphDataScience, owner: str, steady: SteadyReads) -> None:
        self.gds = gds
        self._owner, self._steady = owner, steady

    def project(self, name: str, /, **values: Any) -> Any:
        """The graph that the file ``name`` of ``knockon_cypher`` projects as ``$graph``."""

        def projection() -> Any:
            graph = f"{PREFIX}{self._owner}.{uuid.uuid4().hex}"
            return self.gds.graph.project.cypher(query(name), graph=graph, **values).graph

        return self._steady.read(projection, values.get("snapshot"), links="EXPOSED_TO" in query(name))


def in_workspace(database: Database, work: Callable[[Workspace], Answer]) -> Answer:
    """Run ``work``, and drop its projections however it ends."""

    def attempt(session: neo4j.Session) -> Answer:
        owner = uuid.uuid4().hex
        with in_transaction(session, knockon_projections=owner) as transaction:
            client = GraphDataScience(_Runner(database, transaction), arrow=False, show_progress=False)
            owners.append(owner)
            return work(Workspace(client, owner, database.steady))

    owners: list[str] = []
    sweep(database)
    try:
        return database.in_session(attempt)
    except (Neo4jError, GdsNotFound, UnableToConnectError) as error:
        cause = getattr(error, "message", error)
        raise UnavailableError(f"Neo4j's Graph Data Science library failed: {cause}") from error
    finally:
        for owner in owners:
            # If Neo4j is away, its projections went with it or the next run sweeps them.
            with suppress(UnavailableError, Neo4jError):
                database.write("structure/drop_projections", prefixes=[f"{PREFIX}{owner}."])


def sweep(database: Database) -> None:
    """Drop the projections of runs that died. Other people's graphs, and those of live runs, stay."""
    # Housekeeping that the server forbids is no reason to fail a run.
    with suppress(UnavailableError, Neo4jError):
        # In this order: a projection that was listed has its transaction by then, unless that has ended.
        names = database.write("structure/projections", prefix=PREFIX)[0]["names"]
        if names:
            live = {record["owner"] for record in database.write("structure/projection_owners")}
            owners = {name.removeprefix(PREFIX).partition(".")[0] for name in names}
            database.write("structure/drop_projections", prefixes=[f"{PREFIX}{owner}." for owner in owners - live])


class _Runner(Neo4jQueryRunner):
    """Sends the client's queries through our transaction. Its own would wait ten minutes for a server that is gone."""

    def __init__(self, database: Database, transaction: neo4j.Transaction) -> None:
        super().__init__(database.driver(), "bolt", database=database.name, show_progress=False)
        self._transaction = transaction

    def run_cypher(self, query: str, query_type: Any, params: Any = None, *_: Any, **__: Any) -> pd.DataFrame:
        return self._transaction.run(query, dict(params or {})).to_df()

    run_retryable_cypher = run_cypher
