"""Communities by greedy merging (Clauset, Newman and Moore 2004), on weighted modularity."""

from typing import NamedTuple

import numpy as np

from knockon.base.arrays import Floats, Integers
from knockon.base.rounding import ROUNDING


class Dendrogram(NamedTuple):
    """Merge ``m`` joins two nodes or earlier merges into number ``size + m``. Unconnected parts are never merged.

    ``modularity[m]`` holds after ``m`` merges and peaks at ``best``; ``community`` labels each node at that peak.
    """

    merges: Integers
    modularity: Floats
    best: int
    community: Integers


def greedy_communities(size: int, edges: Integers, weights: Floats) -> Dendrogram:
    """``edges`` has a row for each undirected link, and the weights are positive.

    Two strong pairs with a weak link between them:

    >>> found = greedy_communities(4, np.array([[0, 1], [1, 2], [2, 3]]), np.array([5.0, 1.0, 4.0]))
    >>> found.community.tolist(), found.modularity[found.best].round(3).item()
    ([4, 4, 5, 5], 0.395)
    """
    import igraph

    community = np.arange(size)
    if len(edges) == 0:
        return Dendrogram(np.empty((0, 2), np.int64), np.array([np.nan]), 0, community)
    # The base class also gives the modularity after each merge, which Graph's own method drops.
    graph = igraph.Graph(n=size, edges=edges.tolist())
    pairs, levels = igraph.GraphBase.community_fastgreedy(graph, (weights / weights.max()).tolist())
    merges, modularity = np.array(pairs, dtype=np.int64), np.array(levels)
    best = int(np.argmax(modularity >= modularity.max() - ROUNDING))
    for step, (one, other) in enumerate(merges[:best]):
        community[(community == one) | (community == other)] = size + step
    return Dendrogram(merges, modularity, best, community)
