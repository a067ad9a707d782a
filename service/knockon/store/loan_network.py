"""The network of banks and firms, counted by Cypher and GDS."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import sparse

from knockon.base import progress
from knockon.base.arrays import Floats
from knockon.models.two_mode import Side
from knockon.parallel import spans
from knockon.store.database import Database
from knockon.store.snapshots import Snapshot
from knockon.store.structure import by_node

if TYPE_CHECKING:
    from knockon.store.projections import Workspace

_BANKS_A_QUERY = 10


def sides(database: Database, snapshot: Snapshot, banks: int) -> tuple[Side, Side]:
    """The banks and the firms, each by position."""
    progress.report("Degrees and dominance")
    [of_banks] = database.read("structure/loan_banks", snapshot=snapshot.id)
    bank_side = _side(of_banks, banks)
    [of_firms] = database.read("structure/loan_firms", snapshot=snapshot.id, lent=bank_side.amount.tolist())
    return bank_side, _side(of_firms, snapshot.firms)


def bank_projection(
    database: Database, snapshot: Snapshot, banks: Sequence[str]
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """At [a, b]: how many firms the two banks share, and what a has lent to these. ``banks`` are all, by position."""
    rows = []
    for span in spans(len(banks), max(_BANKS_A_QUERY, len(banks) // 100)):
        progress.report("Banks that share firms", span.start, len(banks))
        found = database.read("structure/shared_firms", snapshot=snapshot.id, banks=list(banks[span]))
        rows += [pd.DataFrame(record) for record in found]
    pairs = pd.concat(rows)
    ends, shape = (pairs["bank"].to_numpy(), pairs["other"].to_numpy()), (len(banks), len(banks))
    firms, lent = (sparse.csr_array((pairs[name].to_numpy(float), ends), shape) for name in ("firms", "lent"))
    return firms, lent


def paths_through(database: Database, snapshot: Snapshot, banks: int) -> tuple[Floats, Floats]:
    """Betweenness of banks and of firms, not normalised."""
    from knockon.store.projections import in_workspace  # the client takes a second to import

    def betweenness(workspace: "Workspace") -> Any:
        graph = workspace.project("structure/project_loans", snapshot=snapshot.id, banks=banks)
        return by_node(workspace.gds.betweenness.stream(graph, concurrency=1, log_progress=False), "score")

    progress.report("Betweenness")
    scores = in_workspace(database, betweenness)
    return scores[:banks], scores[banks:]


def _side(lists: dict[str, list[Any]], size: int) -> Side:
    side = Side(np.zeros(size, dtype=np.int64), np.zeros(size), np.zeros(size))
    for name, values in vars(side).items():
        values[lists["position"]] = lists[name]
    return side
