"""Exposures measured against the lender's capital: ``share[i, j] = E[i, j] / c[i]``.

Capital of zero or less is no cushion, so the share is infinite. Infinite capital marks a bank that absorbs any loss.
The indicators are Definitions 4 to 7 of Cont, Moussa and Santos, "Network structure and systemic risk in banking
systems".
"""

from typing import overload

import numpy as np
from scipy import sparse

from knockon.base.arrays import Flags, Floats
from knockon.base.rounding import ROUNDING


def share_of(amounts: Floats, capital: Floats) -> Floats:
    """Positive amounts over the capital beside them."""
    with np.errstate(divide="ignore", over="ignore"):
        shares: Floats = amounts / np.where(capital <= 0, 0.0, capital)
    return shares


def share_matrix(exposures: sparse.csr_array, capital: Floats) -> sparse.csr_array:
    """The shares, without the rows of banks that absorb any loss.

    >>> share_matrix(sparse.csr_array([[0, 5.0], [2.0, 0]]), np.array([10.0, 1.0])).toarray()
    array([[0. , 0.5],
           [2. , 0. ]])
    """
    shares = exposures.copy()
    shares.data = share_of(exposures.data, np.repeat(capital, np.diff(exposures.indptr)))
    shares.eliminate_zeros()
    return shares


@overload
def is_critical(shares: float) -> bool: ...
@overload
def is_critical(shares: Floats) -> Flags: ...
def is_critical(shares: float | Floats) -> bool | Flags:
    """Whether an exposure exceeds the lender's capital, so that the borrower's failure alone brings the lender down."""
    return shares > 1 + ROUNDING


def susceptibility(shares: sparse.csr_array) -> Floats:
    """The largest share of a bank's capital that one borrower can wipe out."""
    links = shares.tocoo()
    return _largest(links.row, links.data, shares.shape[0])


def counterparty_susceptibility(shares: sparse.csr_array) -> Floats:
    """The largest share of any lender's capital that a bank can wipe out."""
    links = shares.tocoo()
    return _largest(links.col, links.data, shares.shape[0])


def frailty(shares: sparse.csr_array, liabilities: Floats) -> Floats:
    """The largest, over a bank's lenders, of the share that it can wipe out times what that lender owes."""
    links = shares.tocoo()
    with np.errstate(invalid="ignore"):
        return _largest(links.col, links.data * liabilities[links.row], shares.shape[0])


def _largest(banks: np.ndarray, values: Floats, size: int) -> Floats:
    largest = np.zeros(size)
    np.maximum.at(largest, banks, values)
    return largest
