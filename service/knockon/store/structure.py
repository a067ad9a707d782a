"""The interbank network's structure from Cypher and GDS, and the writing of it to the bank states."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from neo4j.exceptions import ClientError

from knockon.base import progress
from knockon.base.errors import UnavailableError
from knockon.base.json_values import to_json_records
from knockon.models.structure import DAMPING, LEIDEN_STARTS, Measures, in_core
from knockon.store.database import Database
from knockon.store.snapshots import Snapshot

if TYPE_CHECKING:
    from knockon.store.projections import Workspace

# None of these is a column of the banks table, so what a bank reported is never overwritten.
WRITTEN = (
    "k_shell", "component", "community", "betweenness", "closeness", "eigenvector", "pagerank", "clustering",
    "dominance", "borrower_dominance",
)  # fmt: skip

# One thread: Leiden repeats only so, and on graphs of this size more threads are slower.
_ALONE: dict[str, Any] = {"concurrency": 1, "log_progress": False}
_ON_D: dict[str, Any] = {"relationship_types": ["D"], **_ALONE}
_ON_U: dict[str, Any] = {"relationship_types": ["U"], **_ALONE}


def has_gds(database: Database) -> bool:
    return bool(database.read("structure/has_gds")[0]["installed"])


def measure_stored(database: Database, snapshot: Snapshot, banks: Sequence[str], seed: int) -> Measures:
    """The measures of a revision that has links. ``banks`` are its banks in ascending order."""
    from knockon.store.projections import in_workspace  # the client takes a second to import

    progress.report("Degrees and dominance")
    rows = pd.DataFrame(database.read("structure/degrees", snapshot=snapshot.id)).set_index("bank").loc[list(banks)]
    counted = {name: values.to_numpy() for name, values in rows.items()}
    return Measures(**counted, **in_workspace(database, partial(_algorithms, snapshot, np.array(banks, object), seed)))


def write_measures(database: Database, snapshot: Snapshot, banks: pd.DataFrame, sheets: str | None = None) -> None:
    """Put a result's columns on the revision's bank states: on all of them, or on none.

    ``sheets`` is the checksum of the month whose balance sheets were carried. Their banks count in some measures.
    """
    # By id, so that two runs take their locks in one order.
    ordered = banks.sort_values("bank")
    measures = to_json_records(ordered[list(WRITTEN)].assign(measured_with=sheets))
    try:
        database.write("structure/write", snapshot=snapshot.id, banks=list(ordered["bank"]), measures=measures)
    except ClientError as error:  # a read-only server, say
        raise UnavailableError(error.message) from error


def is_measured(database: Database, snapshot: Snapshot, sheets: str | None = None) -> bool:
    return bool(database.read("structure/is_measured", snapshot=snapshot.id, sheets=sheets)[0]["measured"])


def by_node(stream: pd.DataFrame, column: str) -> Any:
    """A column of an algorithm's stream. Nodes are projected under their positions, so this is the order of ids."""
    return stream.sort_values("nodeId")[column].to_numpy()


def _algorithms(snapshot: Snapshot, banks: np.ndarray, seed: int, workspace: "Workspace") -> dict[str, Any]:
    gds = workspace.gds
    steps = iter(range(7 + LEIDEN_STARTS))

    def stream(stage: str, algorithm: Any, graph: Any, column: str, **options: Any) -> Any:
        progress.report(stage, next(steps), 7 + LEIDEN_STARTS)
        return by_node(algorithm.stream(graph, **options), column)

    progress.report("Projecting the month")
    unit = snapshot.exposures_total / snapshot.links
    graph = workspace.project("structure/project_banks", snapshot=snapshot.id, banks=list(banks), unit=unit)
    shells = stream("Shells", gds.k_core_decomposition, graph, "coreValue", **_ON_U)
    strong_sets = np.zeros(0, dtype=np.int64)
    if outside := list(banks[~in_core(shells)]):
        periphery = workspace.project("structure/project_periphery", snapshot=snapshot.id, banks=outside)
        strong_sets = stream("Components", gds.scc, periphery, "componentId", **_ALONE)
    weighted: dict[str, Any] = {"relationship_weight_property": "amount"}
    # GDS stops after 20 rounds by default, far from converged. 0.85 ** 250 is below rounding.
    exact: dict[str, Any] = {"max_iterations": 250, "tolerance": 1e-14}
    pagerank = stream("PageRank", gds.page_rank, graph, "score", damping_factor=DAMPING, **exact, **weighted, **_ON_D)
    leiden = partial(stream, "Communities", gds.leiden, graph, "communityId", tolerance=1e-7, **weighted, **_ON_U)
    return {
        "k_shell": shells,
        "strong_sets": strong_sets,
        "pagerank": pagerank / pagerank.sum(),
        "paths_through": stream("Betweenness", gds.betweenness, graph, "score", **_ON_D),
        "closeness": stream("Closeness", gds.closeness, graph, "score", use_wasserman_faust=True, **_ON_U),
        "eigenvector": stream("Eigenvector", gds.eigenvector, graph, "score", **exact | {"tolerance": 1e-12}, **_ON_U),
        "clustering": stream(
            "Clustering", gds.local_clustering_coefficient, graph, "localClusteringCoefficient", **_ON_U
        ),
        "partitions": [leiden(random_seed=seed * LEIDEN_STARTS + start) for start in range(LEIDEN_STARTS)],
    }
