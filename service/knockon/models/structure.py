"""Shells, centralities and communities of the interbank network, with igraph.

D is the directed graph, lender → borrower. U is the simple undirected graph, in which a reciprocal pair is one edge.
The components are those of Miranda and Tabak, "Contagion Risk within Firm-Bank Bivariate Networks", §2.2.
"""

import random
import threading
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from knockon.base import progress
from knockon.base.arrays import Flags, Floats, Integers
from knockon.models.distances import Distances
from knockon.models.graph_measures import core_numbers, dominance, undirected
from knockon.parallel import spans

DAMPING = 0.85
# Leiden ends in a local optimum, so each engine keeps the best of a few starts.
LEIDEN_STARTS = 5

_SOURCES_A_BLOCK = 200
# igraph has one random number generator for the whole process.
_GENERATOR = threading.Lock()


@dataclass(frozen=True)
class Measures:
    """What an engine finds, by bank.

    ``paths_through`` is betweenness before it is normalised. ``strong_sets`` labels the strongly connected sets of D
    without the core, for the banks outside it. ``partitions`` has the communities from each start. ``eigenvector`` is
    an engine's own attempt, which is still to be verified.
    """

    debtors: Integers
    creditors: Integers
    lent: Floats
    borrowed: Floats
    dominance: Floats
    borrower_dominance: Floats
    k_shell: Integers
    strong_sets: Integers
    paths_through: Floats
    closeness: Floats
    pagerank: Floats
    clustering: Floats
    partitions: list[Integers]
    eigenvector: Floats | None = None


def with_isolated(measures: Measures, measured: Flags) -> Measures:
    """The measures of a network from those of a part, ``measured``, beside which it has only banks without links."""
    size, added = len(measured), int((~measured).sum())

    def padded(values: Any, fill: Any = 0, kept: Flags = measured) -> Any:
        whole = np.zeros(len(kept), dtype=values.dtype)
        whole[kept], whole[~kept] = values, fill
        return whole

    def apart(labels: Integers, kept: Flags = measured) -> Any:
        return padded(labels, labels.max(initial=0) + 1 + np.arange(added), kept)

    # What the random surfer's jumps give to every bank is all that a bank without links gets.
    jumps = (1 - DAMPING + DAMPING * measures.pagerank[measures.debtors == 0].sum()) / (size - added)
    arrays = {field.name: getattr(measures, field.name) for field in fields(Measures)}
    rescaled = {
        "pagerank": padded(measures.pagerank, jumps) / (1 + added * jumps),
        "closeness": padded(measures.closeness) * (size - added - 1) / (size - 1),
        "strong_sets": apart(measures.strong_sets, measured[~in_core(padded(measures.k_shell))]),
        "partitions": [apart(partition) for partition in measures.partitions],
    }
    zeroed = {name: padded(values) for name, values in arrays.items() if name not in rescaled and values is not None}
    return Measures(**zeroed, **rescaled)


def measure(exposures: sparse.csr_array, distances: Distances, seed: int) -> Measures:
    size = exposures.shape[0]
    directed = _graph(exposures, directed=True)
    simple = _graph(sparse.triu(undirected(exposures)), directed=False)
    shells = core_numbers(exposures)
    outside = np.flatnonzero(~in_core(shells))
    paths_through = np.zeros(size)
    for sources in spans(size, _SOURCES_A_BLOCK):
        progress.report("Betweenness", sources.start, size)
        paths_through += directed.betweenness(sources=range(sources.start, sources.stop))
    progress.report("Communities")
    return Measures(
        debtors=np.array(directed.outdegree(), dtype=np.int64),
        creditors=np.array(directed.indegree(), dtype=np.int64),
        lent=exposures.sum(axis=1),
        borrowed=exposures.sum(axis=0),
        dominance=dominance(exposures),
        borrower_dominance=dominance(exposures.T),
        k_shell=shells,
        strong_sets=np.array(_graph(exposures[outside][:, outside], directed=True).components().membership, np.int64),
        paths_through=paths_through,
        closeness=distances.closeness,
        pagerank=np.array(directed.pagerank(damping=DAMPING, weights=directed.es["weight"] or None)),
        clustering=np.array(simple.transitivity_local_undirected(mode="zero")),
        partitions=_leiden(simple, seed) if exposures.nnz else [np.arange(size)],
    )


def in_core(shells: Integers) -> Flags:
    """The top shell. Without links there is no core."""
    core: Flags = (shells == shells.max(initial=0)) & (shells > 0)
    return core


def components(shells: Integers, strong_sets: Integers) -> NDArray[np.str_]:
    """``core``; ``peer`` for the largest strong set of two or more, on a tie the first bank's; else ``isolated``.

    >>> components(np.array([1, 1, 3, 1]), np.array([7, 5, 7])).tolist()
    ['peer', 'isolated', 'core', 'peer']
    """
    core = in_core(shells)
    peer = np.zeros(len(shells), dtype=bool)
    largest = numbered_by_size(strong_sets) == 1
    peer[~core] = largest & (largest.sum() >= 2)
    return np.where(core, "core", np.where(peer, "peer", "isolated"))


def numbered_by_size(labels: Integers) -> Integers:
    """Groups numbered from 1, the largest first and then by first member, whatever an engine called them."""
    _, first, groups, sizes = np.unique(labels, return_index=True, return_inverse=True, return_counts=True)
    numbers: Integers = np.argsort(np.lexsort((first, -sizes)))[groups] + 1
    return numbers


def best_partition(graph: sparse.csr_array, partitions: Iterable[Integers]) -> tuple[Integers, float]:
    """The partition of U with the highest modularity, and that modularity."""
    numbered = [numbered_by_size(partition) for partition in partitions]
    scores = [modularity(graph, partition) for partition in numbered]
    best = int(np.argmax(np.round(scores, 12)))
    return numbered[best], scores[best]


def modularity(graph: sparse.csr_array, communities: Integers) -> float:
    """The part of all amounts that stays inside communities, less what chance would keep there. NaN without links.

    >>> two_pairs = sparse.csr_array([[0, 1, 0, 0], [1, 0, 0, 0], [0, 0, 0, 1], [0, 0, 1, 0]])
    >>> modularity(two_pairs, np.array([1, 1, 2, 2]))
    0.5
    """
    if not graph.nnz:
        return np.nan
    edges = graph.tocoo()
    first, second = communities[edges.row], communities[edges.col]
    totals = np.bincount(first, edges.data)
    leaving = edges.data[first != second].sum()
    return float(1 - leaving / totals.sum() - ((totals / totals.sum()) ** 2).sum())


def assortativity(graph: sparse.csr_array) -> float:
    """The correlation of the degrees at the two ends of U's edges. NaN where all ends have one degree."""
    degrees, edges = np.diff(graph.indptr), graph.tocoo()
    if not graph.nnz or np.ptp(degrees[edges.row]) == 0:
        return np.nan
    return float(np.corrcoef(degrees[edges.row], degrees[edges.col])[0, 1])


def _graph(matrix: sparse.sparray, *, directed: bool) -> Any:
    import igraph

    links = matrix.tocoo()
    graph = igraph.Graph(matrix.shape[0], np.column_stack([links.row, links.col]).tolist(), directed=directed)
    # Leiden's randomness is on the scale of the weights: this frees it from the currency unit.
    graph.es["weight"] = (links.data / links.data.mean()).tolist() if links.nnz else []
    return graph


def _leiden(graph: Any, seed: int) -> list[Integers]:
    import igraph

    with _GENERATOR:
        igraph.set_random_number_generator(random.Random(seed))
        try:
            found = [graph.community_leiden("modularity", "weight", n_iterations=3) for _ in range(LEIDEN_STARTS)]
        finally:
            igraph.set_random_number_generator(random)
    return [np.array(partition.membership, dtype=np.int64) for partition in found]
