"""Differential DebtRank (Bardoscia, Battiston, Caccioli and Caldarelli 2015): stress goes round cycles again and again.

The final stress is the least fixed point of ``h = min(1, shock + share · h)``, with the shares not capped.
"""

from functools import partial

import numpy as np
from scipy import sparse

from knockon.base.arrays import Floats
from knockon.models.kernel import Rows, kernel, rows_of
from knockon.parallel import map_blocks, spans

# A rise is passed on while it exceeds this part of the bank's own stress. The test is relative because a tiny stress
# in a cycle that amplifies it must still grow to a failure.
_NEGLIGIBLE = 1e-14
# Iteration crawls in a cycle whose shares multiply to nearly 1. After this many rounds the system is solved instead.
_MOST_ROUNDS = 5_000
_TRIGGERS_A_BLOCK = 32


def stress(shares: sparse.csr_array, shock: Floats) -> Floats:
    """Every bank's final stress, given its initial stress.

    Two banks have lent each other half their capital, and the first loses 30%:

    >>> stress(sparse.csr_array([[0, 0.5], [0.5, 0]]), np.array([0.3, 0])).round(9).tolist()
    [0.4, 0.2]
    """
    return _fixed_point(shares, rows_of(shares.T), np.array(shock, dtype=float))


def debtranks(shares: sparse.csr_array, weights: Floats) -> Floats:
    """The weighted stress that each bank's failure adds to the others."""
    work = partial(_debtranks_of_block, shares, rows_of(shares.T), weights)
    return np.concatenate(map_blocks(work, spans(len(weights), _TRIGGERS_A_BLOCK), "DebtRank"))


def _debtranks_of_block(shares: sparse.csr_array, impact: Rows, weights: Floats, triggers: slice) -> Floats:
    ranks = []
    for trigger in range(triggers.start, triggers.stop):
        shock = np.zeros(len(weights))
        shock[trigger] = 1.0
        ranks.append(((_fixed_point(shares, impact, shock) - shock) * weights).sum())
    return np.array(ranks, dtype=float)


def _fixed_point(shares: sparse.csr_array, impact: Rows, shock: Floats) -> Floats:
    levels = shock.copy()
    return levels if _iterate(impact, levels) else _solve(shares, shock)


def _solve(shares: sparse.csr_array, shock: Floats) -> Floats:
    """The fixed point by linear algebra.

    Among the banks that the shock can reach, the map is concave and has just one fixed point, so it may be found from
    above: assume that all fail, solve for those that would not, and repeat until that set stops growing.
    """
    from scipy.sparse import csgraph, linalg  # slow to import, and seldom needed

    distances = csgraph.dijkstra(shares.T > 0, indices=np.flatnonzero(shock), unweighted=True, min_only=True)
    reached = np.flatnonzero(np.isfinite(distances))
    shares, initial = shares[reached][:, reached], shock[reached]
    levels, standing = np.ones(len(reached)), np.zeros(len(reached), dtype=bool)
    while (relieved := ~standing & (initial + shares @ levels < 1)).any():
        standing |= relieved
        rows = shares[standing]
        system = sparse.eye_array(int(standing.sum())) - rows[:, standing]
        levels[standing] = linalg.spsolve(system.tocsc(), initial[standing] + rows[:, ~standing].sum(axis=1))
    final = np.zeros(len(shock))
    final[reached] = np.clip(levels, 0.0, 1.0)
    return final


@kernel
def _iterate(impact: Rows, levels: Floats) -> bool:
    """Raise ``levels`` to the fixed point, passing on each rise; return whether they got there."""
    size = len(levels)
    unpassed, queued = levels.copy(), levels > 0
    turn, following = np.empty(size, np.int64), np.empty(size, np.int64)
    waiting = int(queued.sum())
    turn[:waiting] = np.flatnonzero(queued)
    for _ in range(_MOST_ROUNDS):
        next_waiting = 0
        for borrower in turn[:waiting]:
            rise = unpassed[borrower]
            unpassed[borrower], queued[borrower] = 0.0, False
            for link in range(impact.starts[borrower], impact.starts[borrower + 1]):
                lender = impact.columns[link]
                added = min(impact.values[link] * rise, max(1.0 - levels[lender], 0.0))
                levels[lender] += added
                unpassed[lender] += added
                if not queued[lender] and unpassed[lender] > _NEGLIGIBLE * levels[lender]:
                    queued[lender] = True
                    following[next_waiting] = lender
                    next_waiting += 1
        if next_waiting == 0:
            return True
        turn, following, waiting = following, turn, next_waiting
    return False
