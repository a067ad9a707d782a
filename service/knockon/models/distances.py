"""How many links apart banks are in U, the simple undirected graph."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from knockon.base.arrays import Floats, Integers
from knockon.parallel import map_blocks, spans

_BITS = 64


@dataclass(frozen=True)
class Distances:
    """``pairs[d]`` pairs of banks are d links apart. Each bank reaches ``reached`` others, in ``total`` links."""

    pairs: Integers
    reached: Integers
    total: Integers

    @property
    def diameter(self) -> int | None:
        return len(self.pairs) - 1 if self.pairs.any() else None

    @property
    def mean(self) -> float | None:
        return float(self.total.sum() / self.reached.sum()) if self.pairs.any() else None

    @property
    def closeness(self) -> Floats:
        """Wasserman and Faust's: one over a bank's mean distance, times the part of the others that it reaches."""
        closeness: Floats = self.reached**2 / np.maximum(self.total * (len(self.total) - 1), 1)
        return closeness


def distances(graph: sparse.csr_array) -> Distances:
    """The distances between all connected pairs of a symmetric matrix.

    >>> path = distances(sparse.csr_array([[0, 1, 0], [1, 0, 1], [0, 1, 0]]))
    >>> path.pairs.tolist(), path.closeness.round(2).tolist()
    ([0, 2, 1], [0.67, 1.0, 0.67])
    """
    size = graph.shape[0]
    # Enough blocks for progress and for the cores, and few enough that their answers stay small.
    block = _BITS * max(4, size // (_BITS * 50))
    parts = map_blocks(partial(_from_sources, graph.indptr, graph.indices), spans(size, block), "Distances")
    ordered = np.zeros(max(len(part.pairs) for part in parts), dtype=np.int64)
    for part in parts:
        ordered[: len(part.pairs)] += part.pairs
    reached, total = np.sum([(part.reached, part.total) for part in parts], axis=0)
    return Distances(ordered // 2, reached, total)


def _from_sources(starts: Integers, neighbours: Integers, sources: slice) -> Distances:
    """Breadth-first searches side by side: a bank has a bit for each source, which is set once that has reached it."""
    size, lanes = len(starts) - 1, np.arange(sources.stop - sources.start, dtype=np.uint64)
    frontier = np.zeros((len(lanes) // _BITS + 1, size), dtype=np.uint64)
    frontier[lanes // _BITS, sources.start + lanes] = 1 << (lanes % _BITS)
    seen, linked = frontier.copy(), np.flatnonzero(np.diff(starts))
    pairs, reached, total = [0], np.zeros(size, dtype=np.int64), np.zeros(size, dtype=np.int64)
    while len(linked):
        for word in frontier:
            word[linked] = np.bitwise_or.reduceat(word[neighbours], starts[linked])
        frontier &= ~seen
        seen |= frontier
        found = np.bitwise_count(frontier).sum(axis=0, dtype=np.int64)
        if not found.any():
            break
        reached += found
        total += found * len(pairs)
        pairs.append(int(found.sum()))
    return Distances(np.array(pairs, dtype=np.int64), reached, total)
