"""The bailouts and the route map of Souza, Tabak and Guerra (Table 1 and §5)."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from knockon.base.arrays import Flags, Floats, Integers
from knockon.models.shares import is_critical, share_of


class Bailouts(NamedTuple):
    """By bank: what would save it from its borrowers, and its lenders from it."""

    own_bailout: Floats
    critical_exposures: Integers
    critical_bailout: Floats
    creditors_full_bailout: Floats
    creditors_required_bailout: Floats
    local_importance: Floats


def bailouts(exposures: sparse.csr_array, capital: Floats) -> Bailouts:
    """Capital below zero counts as 0: a bailout covers losses, not a deficit that the bank had before.

    >>> found = bailouts(sparse.csr_array([[0, 5.0, 1.0], [0, 0, 0], [0, 0, 0]]), np.array([2.0, 1.0, 1.0]))
    >>> found.own_bailout.tolist(), found.creditors_required_bailout.tolist()
    ([4.0, 0.0, 0.0], [0.0, 3.0, 0.0])
    """
    size, links, cushion = len(capital), exposures.tocoo(), np.maximum(capital, 0.0)
    shares = share_of(links.data, capital[links.row])
    critical = is_critical(shares)
    excess = np.where(critical, links.data - cushion[links.row], 0.0)
    largest_excess = np.zeros(size)
    np.maximum.at(largest_excess, links.row, excess)
    return Bailouts(
        own_bailout=np.maximum(exposures.sum(axis=1) - cushion, 0.0),
        critical_exposures=np.bincount(links.row[critical], minlength=size),
        critical_bailout=largest_excess,
        creditors_full_bailout=exposures.sum(axis=0),
        creditors_required_bailout=np.bincount(links.col, excess, size).astype(float),
        local_importance=np.bincount(links.col, shares, size).astype(float),
    )


def in_maximum_forest(links: sparse.coo_array) -> Flags:
    """Which links form the maximum spanning forest, directions ignored. Of equal amounts the earlier link is taken."""
    from scipy.sparse.csgraph import minimum_spanning_tree

    # Ranks in place of amounts turn the maximum into a minimum, settle ties, and name each link in the answer.
    order = np.argsort(-links.data, kind="stable")
    ends = (links.row[order].astype(np.int32), links.col[order].astype(np.int32))
    forest = minimum_spanning_tree(sparse.csr_array((np.arange(1.0, len(order) + 1), ends), shape=links.shape))
    chosen = np.zeros(len(order), dtype=bool)
    chosen[order[forest.data.astype(np.int64) - 1]] = True
    return chosen
