"""The strongest chains of exposures, found without enumerating them.

A path lists banks in the direction that a loss travels. Its strength is the product of ``min(1, share)`` over its
hops. Paths rank by strength to 12 decimals, then by fewer hops, then by their banks.
"""

import heapq
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import sparse

from knockon.base.arrays import Floats

_TIE = 1e12


class Path(NamedTuple):
    banks: tuple[int, ...]
    strength: float


def rank(path: Path) -> tuple[int, int, tuple[int, ...]]:
    return -math.floor(path.strength * _TIE + 0.5), len(path.banks), path.banks


def hop_strengths(shares: sparse.csr_array, min_share: float) -> sparse.csr_array:
    """A row for each borrower: the strength of the hop to each lender with a share of at least ``min_share``."""
    hops = shares.T.tocsr()
    hops.data = np.where(hops.data >= min_share, np.minimum(hops.data, 1.0), 0.0)
    hops.eliminate_zeros()
    hops.sort_indices()
    return hops


def strongest_paths(
    hops: sparse.csr_array, starts: Mapping[int, float], max_hops: int, limit: int, *, inward: bool = False
) -> list[Path]:
    """Paths that leave ``starts`` (a strength by bank) or end there, best first. The best ``limit`` are among them.

    A path ranks behind the shorter one that it extends, so only the best so far need to be extended.

    >>> chain = sparse.csr_array([[0, 0.5, 0], [0, 0, 0.4], [0, 0, 0]])
    >>> strongest_paths(chain, {0: 1.0}, 4, 20)[1:]
    [Path(banks=(0, 1), strength=0.5), Path(banks=(0, 1, 2), strength=0.2)]
    """
    steps = hops.T.tocsr() if inward else hops
    depth = [Path((bank,), strength) for bank, strength in starts.items()]
    found = sorted(depth, key=rank)
    for _ in range(max_hops):
        if not depth:
            break
        longer = (
            Path((bank, *path.banks) if inward else (*path.banks, bank), path.strength * strength)
            for path in depth
            for bank, strength in _row(steps, path.banks[0 if inward else -1])
            if bank not in path.banks
        )
        depth = heapq.nsmallest(limit, longer, key=rank)
        found = sorted([*found, *depth], key=rank)
        if len(found) > limit:
            last = rank(found[limit])
            depth = [path for path in depth if rank(path) < last]
    return found


def strongest_paths_to(
    hops: sparse.csr_array, starts: Mapping[int, float], target: int, max_hops: int, limit: int
) -> list[Path]:
    """The best ``limit`` paths from ``starts`` to ``target``, by a best-first search.

    A part of a path waits under the rank of its best completion. That bound is exact, because it is worked out without
    the banks already used: so the search enters no dead end, and takes about ``limit · max_hops`` steps.
    """
    links = _links_between(hops, starts, target, max_hops)
    waiting: list[tuple[tuple[int, int, tuple[int, ...]], float]] = []

    def offer(used: tuple[int, ...], steps: Mapping[int, float]) -> None:
        best = _best_to(links, target, max_hops - len(used), used)
        for bank, strength in steps.items():
            if best[-1, bank] >= 0:
                grades = np.where(best[:, bank] >= 0, np.floor(strength * best[:, bank] * _TIE + 0.5), -1)
                left = int(grades.argmax())
                heapq.heappush(waiting, ((-int(grades[left]), len(used) + 1 + left, (*used, bank)), strength))

    offer((), starts)
    found: list[Path] = []
    while waiting and len(found) < limit:
        (_, _, banks), strength = heapq.heappop(waiting)
        if banks[-1] == target:
            found.append(Path(banks, strength))
        else:
            offer(banks, {bank: strength * step for bank, step in _row(hops, banks[-1]) if bank not in banks})
    return sorted(found, key=rank)


def _row(matrix: sparse.csr_array, row: int) -> list[tuple[int, float]]:
    span = slice(matrix.indptr[row], matrix.indptr[row + 1])
    return list(zip(matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True))


def _links_between(hops: sparse.csr_array, starts: Mapping[int, float], target: int, max_hops: int) -> sparse.coo_array:
    """Only the hops that lie on some short enough walk from a start to the target."""
    from scipy.sparse import csgraph  # slow to import, and most queries have no target

    links = hops.tocoo()
    if not starts:
        return links
    out = csgraph.dijkstra(hops, indices=list(starts), unweighted=True, min_only=True, limit=max_hops)
    back = csgraph.dijkstra(hops.T, indices=target, unweighted=True, limit=max_hops)
    kept = out[links.row] + 1 + back[links.col] <= max_hops
    return sparse.coo_array((links.data[kept], (links.row[kept], links.col[kept])), shape=links.shape)


def _best_to(links: sparse.coo_array, target: int, max_hops: int, avoided: tuple[int, ...]) -> Floats:
    """``best[h, bank]``: the greatest strength from a bank to the target in at most h hops; -1 if there is no way.

    The rows stop where more hops no longer help. No hop is stronger than 1, so the best walk never needs a cycle.
    """
    best = [np.full(links.shape[0], -1.0)]
    best[0][target] = 1.0
    for _ in range(max_hops):
        onward, further = best[-1][links.col], best[-1].copy()
        np.maximum.at(further, links.row, np.where(onward >= 0, links.data * onward, -1.0))
        further[list(avoided)] = -1.0
        if np.array_equal(further, best[-1]):
            break
        best.append(further)
    return np.array(best)
