"""Measures of a bank's place in the network: Miranda and Tabak, "Contagion Risk within Firm-Bank Bivariate Networks",
§2.2 and §2.3.
"""

import numpy as np
from scipy import sparse

from knockon.base.arrays import Floats, Integers


def undirected(exposures: sparse.csr_array) -> sparse.csr_array:
    """The symmetric matrix of the simple graph U: a pair is one edge, which weighs what the two have lent each other.

    >>> undirected(sparse.csr_array([[0, 5.0], [2.0, 0]])).toarray().tolist()
    [[0.0, 7.0], [7.0, 0.0]]
    """
    return sparse.csr_array(exposures + exposures.T)


def core_numbers(exposures: sparse.csr_array) -> Integers:
    """Each bank's shell in U: the largest k for which it lies in a subgraph where every bank has k neighbours.

    >>> triangle_with_tail = sparse.csr_array([[0, 1, 0, 0], [0, 0, 1, 0], [1, 0, 0, 1], [0, 0, 0, 0]])
    >>> core_numbers(triangle_with_tail).tolist()
    [2, 2, 2, 1]
    """
    import igraph

    edges = sparse.triu(undirected(exposures), k=1).tocoo()
    graph = igraph.Graph(n=exposures.shape[0], edges=np.column_stack([edges.row, edges.col]).tolist())
    return np.array(graph.coreness(), dtype=np.int64)


def dominance(matrix: sparse.sparray) -> Floats:
    """For each row, the sum of its shares in the columns' totals (eq. 1). Transpose the matrix for the borrowers.

    The first lender has all of one borrower's debt and a quarter of the other's:

    >>> dominance(sparse.csr_array([[4.0, 1.0], [0, 3.0]])).tolist()
    [1.25, 0.75]
    """
    links = matrix.tocoo()
    totals = np.bincount(links.col, links.data, matrix.shape[1])[links.col]
    shares = np.divide(links.data, totals, out=np.zeros(len(totals)), where=totals > 0)
    return np.bincount(links.row, shares, matrix.shape[0]).astype(np.float64)
