"""Banks and firms as a two-mode network: Miranda and Tabak, "Contagion Risk within Firm-Bank Bivariate Networks".

``W[b, f]`` is what bank b has lent to firm f. ``P[a, b]`` counts the firms that banks a and b share, so ``P[b, b]`` is
b's degree. Firms are many and banks few: everything here goes through P, and nothing is firms × firms.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from knockon.base import progress
from knockon.base.arrays import Floats, Integers
from knockon.models.graph_measures import dominance
from knockon.models.kernel import Rows, kernel, rows_of


@dataclass(frozen=True)
class Side:
    """The banks, or the firms: each one's counterparties, the sum of its loans, and its dominance."""

    degree: Integers
    amount: Floats
    dominance: Floats


def side(loans: sparse.sparray) -> Side:
    """The banks of W, or the firms of its transpose."""
    rows = loans.tocsr()
    return Side(np.diff(rows.indptr).astype(np.int64), rows.sum(axis=1), dominance(rows))


def pattern(loans: sparse.sparray) -> sparse.csr_array:
    return sparse.csr_array(loans != 0, dtype=np.float64)


def shared_firms(loans: sparse.csr_array) -> sparse.csr_array:
    """P.

    >>> shared_firms(sparse.csr_array([[5.0, 2.0, 1.0], [0, 3.0, 4.0]])).toarray().tolist()
    [[3.0, 2.0], [2.0, 2.0]]
    """
    links = pattern(loans)
    return sparse.csr_array(links @ links.T).sorted_indices()


def lent_to_shared_firms(loans: sparse.csr_array) -> sparse.csr_array:
    """At [a, b], what a has lent to the firms that it shares with b."""
    return sparse.csr_array(loans @ pattern(loans).T).sorted_indices()


def square_clustering(loans: sparse.csr_array, shared: sparse.csr_array) -> tuple[Floats, Floats]:
    """Σ q / Σ (q + a) over the pairs m, n of a node's neighbours, for banks and for firms; 0 for 0/0.

    With c common neighbours, the node itself among them, q = c − 1 and a = (k_m − c)(k_n − c).

    >>> banks, firms = square_clustering(w := sparse.csr_array([[1, 1, 1, 0], [1, 1, 0, 1]]), shared_firms(w))
    >>> banks.tolist(), firms.tolist()
    ([1.0, 1.0], [0.5, 0.5, 0.0, 0.0])
    """
    links = pattern(loans)
    lenders, degree = sparse.csr_array(links.T), shared.diagonal()
    pairs = shared.tocoo()
    squares = pairs.data - 1
    possible = squares + (degree[pairs.row] - pairs.data) * (degree[pairs.col] - pairs.data)
    firms = _ratio(*(sum_over_lender_pairs(lenders, shared, values) for values in (squares, possible)))
    banks = np.zeros((2, links.shape[0]))
    for bank in np.flatnonzero(degree > 1):
        progress.report("Square clustering", int(bank), len(degree))
        banks[:, bank] = _squares_of_bank(lenders[links.indices[links.indptr[bank] : links.indptr[bank + 1]]])
    return _ratio(*banks), firms


def sum_over_lender_pairs(lenders: sparse.csr_array, shared: sparse.csr_array, values: Floats) -> Floats:
    """For each firm (a row of ``lenders``), the sum of ``values``, laid out as P, over its ordered pairs of banks."""
    return _sum_over_pairs(rows_of(lenders), rows_of(shared), values)


def _squares_of_bank(lenders: sparse.csr_array) -> tuple[float, float]:
    """Σ q and Σ (q + a) over all pairs of a bank's firms, without visiting the pairs.

    c counts the banks that both firms have. So Σ c counts, for each bank, the pairs among its firms, and Σ c² does the
    same for each two banks.
    """
    k, firms_of = np.diff(lenders.indptr).astype(float), lenders.sum(axis=0)
    sum_c = _pairs(firms_of)
    sum_c_squared = _pairs((lenders.T @ lenders).data)
    sum_c_k = (firms_of - 1) @ (lenders.T @ k)
    sum_k_k = (k.sum() ** 2 - k @ k) / 2
    squares = sum_c - len(k) * (len(k) - 1) / 2
    return squares, squares + sum_k_k - sum_c_k + sum_c_squared


def _pairs(counts: Floats) -> float:
    return float(counts @ (counts - 1) / 2)


def _ratio(part: Floats, whole: Floats) -> Floats:
    ratio: Floats = np.divide(part, whole, out=np.zeros(len(whole)), where=whole > 0)
    return ratio


@kernel
def _sum_over_pairs(lenders: Rows, shared: Rows, values: Floats) -> Floats:
    sums = np.zeros(len(lenders.starts) - 1)
    for firm in range(len(sums)):
        banks = lenders.columns[lenders.starts[firm] : lenders.starts[firm + 1]]
        for bank in banks:
            start = shared.starts[bank]
            partners = shared.columns[start : shared.starts[bank + 1]]
            for other in banks:
                if other != bank:
                    sums[firm] += values[start + np.searchsorted(partners, other)]
    return sums
