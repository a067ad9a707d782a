"""Single-pass DebtRank (Battiston et al. 2012), as in Souza, Silva, Tabak and Guerra, "Evaluating Systemic Risk using
Bank Default Probabilities in Financial Networks", §3.1.1.

Stress ``h`` runs from 0 to 1. In the round after a bank is first hit, and only then, it adds ``min(1, share) · h`` to
the stress of each lender; it goes on receiving stress afterwards. DebtRank is the weighted stress beyond the shock.
"""

from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from knockon.base.arrays import Floats, Integers
from knockon.models.kernel import Rows, kernel, rows_of
from knockon.parallel import map_blocks, spans

# Scenarios run side by side, one to a lane, so that the inner loop compiles to vector instructions.
LANES = 64
# A block is worth about this many link visits: enough to hide the cost of a thread, few enough for progress.
_VISITS_A_BLOCK = 20_000_000

LaneSets = NDArray[np.uint64]


def impact_rows(shares: sparse.csr_array) -> Rows:
    """A row for each borrower: the part of its stress that reaches each lender."""
    rows = rows_of(shares.T)
    return rows._replace(values=np.minimum(rows.values, 1.0))


def stress(shares: sparse.csr_array, shock: Floats) -> Floats:
    """Every bank's final stress, given its initial stress.

    Bank 1 has lent half its capital to bank 0, and bank 2 a fifth of its own to bank 1:

    >>> stress(sparse.csr_array([[0, 0, 0], [0.5, 0, 0], [0, 0.2, 0]]), np.array([1.0, 0, 0])).tolist()
    [1.0, 0.5, 0.1]
    """
    size = len(shock)
    levels = np.zeros((size, LANES))
    levels[:, 0] = shock
    shocked = np.flatnonzero(shock)
    queue = np.empty(size * 2, np.int64)
    queue[: len(shocked)] = shocked
    hit = (shock > 0).astype(np.uint64)
    _propagate(impact_rows(shares), levels, hit, hit.copy(), queue, len(shocked), np.empty_like(levels))
    return np.minimum(levels[:, 0], 1.0)


def debtranks(shares: sparse.csr_array, weights: Floats, scenarios: Integers | None = None) -> Floats:
    """The DebtRank of each scenario: a row of banks that fail together, padded with -1. By default, each bank alone."""
    if scenarios is None:
        scenarios = np.arange(len(weights)).reshape(-1, 1)
    size = LANES * max(1, _VISITS_A_BLOCK // (LANES * (shares.nnz + len(weights) + 1)))
    work = partial(debtranks_of_block, impact_rows(shares), weights)
    return np.concatenate(map_blocks(work, [scenarios[span] for span in spans(len(scenarios), size)], "DebtRank"))


def debtranks_of_block(impact: Rows, weights: Floats, scenarios: Integers) -> Floats:
    """``debtranks`` on the calling thread, for callers that stream their own blocks of scenarios."""
    if scenarios.size and scenarios.max() >= len(weights):
        raise IndexError("a scenario names a bank that the network does not have")
    ranks = np.zeros(len(scenarios))
    _each_scenario(impact, np.array(weights, dtype=float), np.array(scenarios, dtype=np.int64, order="C"), ranks)
    return ranks


@kernel
def _propagate(
    impact: Rows, levels: Floats, hit: LaneSets, fresh: LaneSets, queue: Integers, waiting: int, passed: Floats
) -> None:
    """Spread ``levels`` (banks by lanes), which may end above 1, from the banks in ``queue[:waiting]``.

    ``hit`` and ``fresh`` hold a bit a lane: the bank has been hit, and it has not passed that stress on yet.
    """
    size = len(hit)
    turn = queue[size:]
    lanes_of_turn = np.empty(size, np.uint64)
    while waiting:
        # The whole round reads the levels before any of it writes them.
        turns = 0
        for bank in queue[:waiting]:
            lanes = fresh[bank]
            fresh[bank] = 0
            if impact.starts[bank] < impact.starts[bank + 1]:
                for lane in range(LANES):
                    passing = (lanes >> np.uint64(lane)) & np.uint64(1)
                    passed[turns, lane] = min(levels[bank, lane], 1.0) if passing else 0.0
                turn[turns], lanes_of_turn[turns] = bank, lanes
                turns += 1
        waiting = 0
        for position in range(turns):
            borrower, lanes = turn[position], lanes_of_turn[position]
            for link in range(impact.starts[borrower], impact.starts[borrower + 1]):
                lender, part = impact.columns[link], impact.values[link]
                for lane in range(LANES):
                    levels[lender, lane] += part * passed[position, lane]
                first_hit = lanes & ~hit[lender]
                if first_hit:
                    if not fresh[lender]:
                        queue[waiting] = lender
                        waiting += 1
                    fresh[lender] |= first_hit
                    hit[lender] |= first_hit


@kernel
def _each_scenario(impact: Rows, weights: Floats, scenarios: Integers, ranks: Floats) -> None:
    size = len(weights)
    levels, passed = np.zeros((size, LANES)), np.empty((size, LANES))
    hit, fresh = np.zeros(size, np.uint64), np.zeros(size, np.uint64)
    queue, totals = np.empty(size * 2, np.int64), np.empty(LANES)
    for first in range(0, len(scenarios), LANES):
        batch = scenarios[first : first + LANES]
        waiting = 0
        for lane in range(len(batch)):
            for bank in batch[lane]:
                if bank >= 0:
                    if not hit[bank]:
                        queue[waiting] = bank
                        waiting += 1
                    levels[bank, lane] = 1.0
                    hit[bank] |= np.uint64(1) << np.uint64(lane)
                    fresh[bank] = hit[bank]
        _propagate(impact, levels, hit, fresh, queue, waiting, passed)
        # Leaving the seeds out, rather than subtracting the shock, keeps a tiny DebtRank exact.
        for lane in range(len(batch)):
            for bank in batch[lane]:
                if bank >= 0:
                    levels[bank, lane] = 0.0
        totals[:] = 0.0
        for bank in range(size):
            if hit[bank]:
                hit[bank] = 0
                for lane in range(LANES):
                    totals[lane] += weights[bank] * min(levels[bank, lane], 1.0)
                    levels[bank, lane] = 0.0
        ranks[first : first + len(batch)] = totals[: len(batch)]
