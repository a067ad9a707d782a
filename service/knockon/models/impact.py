"""Impact susceptibility and diffusion (Silva, Souza and Tabak, "Monitoring vulnerability and impact diffusion in
financial networks").

``V[p, q]`` is 1 where the failure of p alone brings q down, and ``G = exp(V)`` counts the walks from p to q, those of k
steps at 1 / k!. Diffusion asks how much of G is lost when a bank passes nothing on. In place of an exponential for each
bank, the walks through it are counted directly, so that nothing is n × n.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from knockon.base.arrays import Floats
from knockon.parallel import map_blocks, spans

# Once the walks of one length count for less than this from every bank, so do all longer ones beside the total.
_NEGLIGIBLE = 1e-17
_BANKS_A_BLOCK = 64


class Walks(NamedTuple):
    """By bank, the walks that end at it, start from it, and pass through it. None ends where it started.

    The last two count each walk at the weight of the bank where it ends.
    """

    arriving: Floats
    starting: Floats
    passing: Floats


def walks(vulnerable: sparse.csr_array, weights: Floats) -> Walks:
    """On the chain 0 → 1 → 2, the walk of two steps counts for a half:

    >>> chain = sparse.csr_array([[0, 1.0, 0], [0, 0, 1.0], [0, 0, 0]])
    >>> [counts.tolist() for counts in walks(chain, np.ones(3))]
    [[0.0, 1.0, 1.5], [1.5, 1.0, 0.0], [0.0, 0.5, 0.0]]
    """
    linked = np.flatnonzero(vulnerable.sum(axis=0) + vulnerable.sum(axis=1))
    graph = vulnerable[linked][:, linked]
    work = partial(_walks_of_block, graph, weights[linked], _longest(graph))
    counts = np.zeros((3, len(weights)))
    counts[:, linked] = np.hstack(map_blocks(work, spans(len(linked), _BANKS_A_BLOCK), "Walks"))
    return Walks(*np.maximum(counts, 0.0))


def _longest(graph: sparse.csr_array) -> int:
    term, steps = np.ones(graph.shape[0]), 0
    while (largest := term.max(initial=0.0)) > _NEGLIGIBLE:
        if largest > np.sqrt(np.finfo(float).max):
            raise OverflowError("too many walks to count")
        steps += 1
        term = graph @ term / steps
    return steps


def _walks_of_block(graph: sparse.csr_array, weights: Floats, longest: int, block: slice) -> Floats:
    """Each matrix has a column for a bank q of the block, and holds the walks of ``steps`` steps from each bank."""
    banks = np.arange(block.start, block.stop)
    own = (banks, np.arange(len(banks)))
    to_q = np.zeros((len(weights), len(banks)))
    to_q[own] = 1.0
    # Those that reach q for the first time; that go on from q; and that have met a bank p on their way to that first
    # visit, at the weight of p. Row q of the last is a round trip through q, which can be read as starting from p.
    first_to_q, leaving_q, round_trips = to_q.copy(), np.zeros_like(to_q), np.zeros_like(to_q)
    anywhere, counts = weights, np.zeros((3, len(banks)))
    for steps in range(1, longest + 1):
        step = graph / steps
        anywhere, to_q, first_to_q, leaving_q = step @ anywhere, step @ to_q, step @ first_to_q, step @ leaving_q
        first_to_q[own], leaving_q[own] = 0.0, anywhere[banks]
        round_trips = step @ round_trips + weights[:, None] * first_to_q
        counts[0] += to_q.sum(axis=0) - to_q[own]
        counts[1] += anywhere[banks] - weights[banks] * to_q[own]
        counts[2] += leaving_q.sum(axis=0) - leaving_q[own] - round_trips[own]
    return counts
