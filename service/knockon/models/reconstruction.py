"""Interbank links out of each bank's totals.

Every method places as much of the totals as can be placed. No bank lends to itself, and pairs in ``known`` get nothing.
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse, special

from knockon.base.arrays import Flags, Floats, Integers
from knockon.models.link_placement import place_links
from knockon.models.matrix_scaling import scaled_like


class Estimate(NamedTuple):
    exposures: sparse.csr_array
    converged: bool = True


def max_entropy(lending: Floats, borrowing: Floats, known: sparse.csr_array) -> Estimate:
    """Every bank spreads its lending as evenly as the totals allow (Upper and Worms 2004).

    >>> max_entropy(np.full(3, 2.0), np.full(3, 2.0), sparse.csr_array((3, 3))).exposures.toarray().round(9).tolist()
    [[0.0, 1.0, 1.0], [1.0, 0.0, 1.0], [1.0, 1.0, 0.0]]
    """
    example = place_links(lending, borrowing, known, _by_need, np.random.default_rng(0))
    lenders, borrowers, is_open = _open_pairs(lending, borrowing, known)
    rows, columns = np.nonzero(is_open)
    prior = sparse.csr_array((np.ones(len(rows)), (lenders[rows], borrowers[columns])), shape=known.shape)
    return Estimate(*scaled_like(prior, example))


def min_density(lending: Floats, borrowing: Floats, known: sparse.csr_array, rng: np.random.Generator) -> Estimate:
    """Few links, mostly between large and small banks, after Anand, Craig and von Peter (2015)."""
    return Estimate(place_links(lending, borrowing, known, _by_contrast, rng))


def sparse_draw(
    lending: Floats, borrowing: Floats, known: sparse.csr_array, links: float, rng: np.random.Generator
) -> Estimate:
    """A random network with ``links`` links on average, by the fitness model of Cimini et al. (2015).

    A pair is linked with odds ``z · lending · borrowing``. The draw is laid over a placement that meets the totals, so
    that it can always be scaled to them.
    """
    example = place_links(lending, borrowing, known, _by_need, rng)
    if not example.nnz:
        return Estimate(example)
    lenders, borrowers, is_open = _open_pairs(lending, borrowing, known)
    placed = example[lenders][:, borrowers].toarray() > 0
    fitness = np.add.outer(np.log(lending[lenders]), np.log(borrowing[borrowers]))
    log_odds = fitness + _log_z(fitness[is_open & ~placed], links - example.nnz)
    rows, columns = np.nonzero(placed | (is_open & (rng.random(fitness.shape) < special.expit(log_odds))))
    # Before scaling, a link carries the pair's expected amount over its chance to exist.
    prior = sparse.csr_array(
        (1 + np.exp(log_odds[rows, columns]), (lenders[rows], borrowers[columns])), shape=known.shape
    )
    return Estimate(*scaled_like(prior, example))


def _by_need(supply: float, demand: Floats) -> Floats:
    return demand


def _by_contrast(supply: float, demand: Floats) -> Floats:
    # A borrower that needs just what the lender has left saves a link.
    exact = demand == supply
    return exact.astype(float) if exact.any() else np.maximum(demand / supply, supply / demand)


def _open_pairs(lending: Floats, borrowing: Floats, known: sparse.csr_array) -> tuple[Integers, Integers, Flags]:
    lenders, borrowers = np.flatnonzero(lending > 0), np.flatnonzero(borrowing > 0)
    return lenders, borrowers, (known[lenders][:, borrowers].toarray() == 0) & (lenders[:, None] != borrowers)


def _log_z(fitness: Floats, links: float) -> float:
    """The log z at which these pairs have ``links`` links on average, as far as that can be."""
    if not len(fitness):
        return 0.0
    none, every = -fitness.max() - 40, -fitness.min() + 40
    if not 0.5 < links < len(fitness) - 0.5:
        return float(none if links <= 0.5 else every)
    return float(optimize.brentq(lambda log_z: special.expit(fitness + log_z).sum() - links, none, every, xtol=1e-4))
