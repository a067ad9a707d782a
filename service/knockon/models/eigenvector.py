"""Eigenvector centrality in U, unweighted and of unit length, also where U falls into separate parts."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from knockon.base.arrays import Floats

_DENSE_UP_TO = 200
_SAME = 1e-10


def eigenvector(graph: sparse.csr_array) -> Floats:
    """The leading eigenvector of a symmetric matrix's pattern. NaN without links, or if it does not converge.

    It is zero outside the part with the largest eigenvalue. Where parts tie, any mix of theirs is an eigenvector: this
    is the one nearest to equal scores, at which power iteration from equal scores arrives.

    >>> star = sparse.csr_array([[0, 1, 1], [1, 0, 0], [1, 0, 0]])
    >>> eigenvector(star).round(3).tolist()
    [0.707, 0.5, 0.5]
    """
    size, pattern = graph.shape[0], _pattern(graph)
    if not pattern.nnz:
        return np.full(size, np.nan)
    count, parts = csgraph.connected_components(pattern, directed=False)
    bounds = np.zeros(count)
    np.maximum.at(bounds, parts, np.diff(pattern.indptr))
    values, scores = np.zeros(count), np.zeros(size)
    for part in np.argsort(-bounds):
        if bounds[part] < values.max() * (1 - _SAME):  # no eigenvalue exceeds the largest degree
            break
        members = np.flatnonzero(parts == part)
        try:
            values[part], vector = _leading(pattern[members][:, members])
        except linalg.ArpackNoConvergence:
            return np.full(size, np.nan)
        scores[members] = vector * vector.sum()
    scores[values[parts] < values.max() * (1 - _SAME)] = 0
    return scores / float(np.linalg.norm(scores))


def verified(graph: sparse.csr_array, scores: Floats) -> Floats | None:
    """The result of a power iteration at unit length, if it has settled on the eigenvector of one part; else None."""
    if not (np.isfinite(scores).all() and scores.min() >= 0 and abs(np.linalg.norm(scores) - 1) < 1e-6):
        return None
    pattern = _pattern(graph)
    parts = csgraph.connected_components(pattern, directed=False)[1]
    kept: Floats = np.where(parts == parts[scores.argmax()], scores, 0) / np.linalg.norm(scores)
    image = pattern @ kept
    value = kept @ image
    settled = np.linalg.norm(image - value * kept) < _SAME * value and abs(kept @ kept - 1) < _SAME
    return kept if settled else None


def _pattern(graph: sparse.csr_array) -> sparse.csr_array:
    return sparse.csr_array((np.ones(graph.nnz), graph.indices, graph.indptr), shape=graph.shape)


def _leading(part: sparse.csr_array) -> tuple[float, Floats]:
    if part.shape[0] <= _DENSE_UP_TO:
        values, vectors = np.linalg.eigh(part.toarray())
    else:
        # The largest value and not the largest magnitude: a star has both λ and −λ.
        values, vectors = linalg.eigsh(part, k=1, which="LA", v0=np.ones(part.shape[0]), ncv=40)
    return float(values[-1]), np.abs(vectors[:, -1])
