"""Betweenness among many firms and few banks.

Brandes's algorithm searches the whole graph from every node. Here a search runs over the banks alone, with P (see
``two_mode``) counting the ways from one bank to the next; firms that have the same lenders share one search; and the
paths between two banks are handed to the firms that they share once, at the end.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from knockon.base import progress
from knockon.base.arrays import Floats, Integers
from knockon.models.kernel import Rows, kernel, rows_of
from knockon.models.two_mode import pattern, sum_over_lender_pairs
from knockon.parallel import map_blocks, spans

# Steps of the inner loops that the searches may take unless told otherwise; beyond that, firms are sampled.
_BUDGET = 2e10
_FEWEST_SAMPLES = 500
_LANES = 32
_UNREACHED = np.inf


@dataclass(frozen=True)
class PathsThrough:
    """Shortest paths through each node, a pair of ends counted once. ``sampled`` firms stood for all, if not None."""

    banks: Floats
    firms: Floats
    sampled: int | None = None


def paths_through(
    loans: sparse.csr_array, shared: sparse.csr_array, samples: int | None = None, seed: int = 0
) -> PathsThrough:
    """Exact if ``samples`` covers every borrowing firm; by default, exact wherever that is affordable.

    >>> from knockon.models.two_mode import shared_firms
    >>> found = paths_through(w := sparse.csr_array([[1, 1, 0], [0, 1, 1]]), shared_firms(w))
    >>> found.banks.tolist(), found.firms.tolist()
    ([3.0, 3.0], [0.0, 4.0, 0.0])
    """
    lenders = pattern(loans.T).sorted_indices()
    borrowing = np.flatnonzero(np.diff(lenders.indptr))
    kind_of, examples = _kinds(lenders, borrowing)
    kinds, alike = lenders[examples], np.bincount(kind_of).astype(float)
    affordable = int(_BUDGET / (kinds.nnz + 4 * shared.nnz))
    if samples is None:
        samples = len(borrowing) if len(alike) <= affordable else max(affordable, _FEWEST_SAMPLES)
    weights = alike
    if samples < len(borrowing):
        drawn = np.random.default_rng(seed).choice(kind_of, samples, replace=False)
        weights = np.bincount(drawn, minlength=len(alike)) * (len(borrowing) / samples)
    # A source is a kind of firm, or with a negative number the bank ~source. Banks are never sampled.
    sources = np.concatenate([~np.flatnonzero(shared.diagonal()), np.flatnonzero(weights)])
    work = partial(_search, rows_of(kinds), rows_of(shared), alike, weights)
    # Each block answers with an array as large as P, so a large P gets few blocks.
    count = int(np.clip(2e7 // shared.nnz, 4, 100))
    blocks = [sources[span] for span in spans(len(sources), _LANES * max(4, len(sources) // (_LANES * count)))]
    answers = map_blocks(work, blocks, "Betweenness")
    banks, flows = (sum(parts[1:], parts[0]) for parts in zip(*answers, strict=True))
    progress.report("Betweenness of firms")
    firms = np.zeros(lenders.shape[0])
    firms[borrowing] = sum_over_lender_pairs(kinds, shared, flows)[kind_of]
    return PathsThrough(np.maximum(banks, 0) / 2, firms / 2, samples if samples < len(borrowing) else None)


def most_paths(own: int, other: int) -> float:
    """The largest betweenness that a node can have, with ``own`` nodes on its side and ``other`` on the other.

    From Borgatti and Halgin, "Analyzing Affiliation Networks". A lone bank is between all pairs of its firms:

    >>> most_paths(1, 4)
    6.0
    """
    each, left = divmod(own - 1, other)
    return (other**2 * (each + 1) ** 2 + other * (each + 1) * (2 * left - each - 1) - left * (2 * each - left + 3)) / 2


def _kinds(lenders: sparse.csr_array, firms: NDArray[np.intp]) -> tuple[Integers, Integers]:
    """A number for each firm's set of lenders, and a firm of each set."""
    numbers: dict[bytes, int] = {}
    starts, banks = lenders.indptr.tolist(), lenders.indices
    kind_of = np.array(
        [numbers.setdefault(banks[starts[firm] : starts[firm + 1]].tobytes(), len(numbers)) for firm in firms.tolist()]
    )
    return kind_of, firms[np.unique(kind_of, return_index=True)[1]]


def _search(kinds: Rows, shared: Rows, alike: Floats, weights: Floats, sources: Integers) -> tuple[Floats, Floats]:
    """The paths from these sources through each bank, and through one firm between each two banks (laid out as P)."""
    size = len(shared.starts) - 1
    through, flows = np.zeros(size), np.zeros(len(shared.values))
    for span in spans(len(sources), _LANES):
        batch = sources[span]
        level, ways = np.full((_LANES, size), _UNREACHED), np.zeros((_LANES, size))
        orders = []
        for lane, source in enumerate(batch):
            first = [~source] if source < 0 else kinds.columns[kinds.starts[source] : kinds.starts[source + 1]]
            orders.append(_spread(shared, np.array(first, dtype=np.uint32), level[lane], ways[lane]))
        onward = _ends_at_firms(kinds, alike, level.T.copy(), ways.T.copy()).T.copy()
        for lane, (source, order) in enumerate(zip(batch, orders, strict=True)):
            if source >= 0:
                first = order[level[lane, order] == 0]
                onward[lane, first] -= 1 / len(first)  # the source firm is no end of its own paths
            weight = 1.0 if source < 0 else weights[source]
            _gather(shared, order, level[lane], ways[lane], onward[lane], weight, flows)
            if source < 0:
                onward[lane, ~source] = 0  # nor does a bank lie between itself and others
            through += weight * ways[lane] * onward[lane]
    return through, flows


@kernel
def _spread(shared: Rows, first: NDArray[np.uint32], level: Floats, ways: Floats) -> NDArray[np.uint32]:
    """Fill in each bank's distance from the ``first`` banks and its number of shortest paths; return their order."""
    order = np.empty(len(level), dtype=np.uint32)
    order[: len(first)], level[first], ways[first] = first, 0, 1
    done, found = 0, len(first)
    while done < found:
        bank = order[done]
        done += 1
        if found == len(level) and level[bank] == level[order[found - 1]]:
            break
        for entry in range(shared.starts[bank], shared.starts[bank + 1]):
            other = shared.columns[entry]
            if level[other] == _UNREACHED:
                level[other], order[found] = level[bank] + 1, other
                found += 1
            if level[other] == level[bank] + 1:
                ways[other] += ways[bank] * shared.values[entry]
    return order[:found]


@kernel
def _ends_at_firms(kinds: Rows, alike: Floats, level: Floats, ways: Floats) -> Floats:
    """For each bank and lane, Σ 1/σ over the firms that shortest paths reach from it. The lanes vectorise."""
    ends = np.zeros(level.shape)
    nearest, total = np.empty(level.shape[1]), np.empty(level.shape[1])
    for kind in range(len(alike)):
        nearest[:], total[:] = _UNREACHED, 0
        for entry in range(kinds.starts[kind], kinds.starts[kind + 1]):
            bank = kinds.columns[entry]
            for lane in range(len(total)):
                here, best = level[bank, lane], nearest[lane]
                count, so_far = ways[bank, lane], total[lane]
                total[lane] = (so_far if best <= here else 0.0) + (count if here <= best else 0.0)
                nearest[lane] = min(here, best)
        firms = alike[kind]
        for lane in range(len(total)):
            total[lane] = firms / max(total[lane], 1.0)
        for entry in range(kinds.starts[kind], kinds.starts[kind + 1]):
            bank = kinds.columns[entry]
            for lane in range(len(total)):
                part = total[lane]
                ends[bank, lane] += part if level[bank, lane] == nearest[lane] else 0.0
    return ends


@kernel
def _gather(
    shared: Rows, order: NDArray[np.uint32], level: Floats, ways: Floats, onward: Floats, weight: float, flows: Floats
) -> None:
    """From the farthest bank back, add to ``onward`` the Σ 1/σ of the ends that lie beyond further banks."""
    beyond = np.zeros(len(level))
    for bank in order[::-1]:
        if level[bank] < level[order[-1]]:
            for entry in range(shared.starts[bank], shared.starts[bank + 1]):
                other = shared.columns[entry]
                if level[other] == level[bank] + 1:
                    onward[bank] += shared.values[entry] * beyond[other]
                    flows[entry] += weight * ways[bank] * beyond[other]
        beyond[bank] = 1 / ways[bank] + onward[bank]
