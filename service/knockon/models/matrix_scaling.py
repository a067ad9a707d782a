"""Scaling the rows and columns of a matrix to given sums: the matrix nearest to it in relative entropy."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from knockon.base.arrays import Floats, sums_by

_TOLERANCE = 1e-11
_SWEEPS, _NEWTON_STEPS = 100, 200
_LARGEST_STEP = 2.0


def scaled_like(prior: sparse.csr_array, example: sparse.csr_array) -> tuple[sparse.csr_array, bool]:
    """``prior`` scaled to the row and column sums of ``example``, and whether that converged.

    ``prior`` must be positive wherever ``example`` is, which proves that the sums can be reached.

    >>> ones = sparse.csr_array(np.ones((2, 2)))
    >>> scaled_like(ones, sparse.csr_array([[1.0, 0], [1.0, 2.0]]))[0].toarray().tolist()
    [[0.5, 0.5], [1.5, 1.5]]
    """
    size = prior.shape[0]
    links = prior.tocoo()
    # A link can carry something only if it lies on a cycle along which money can be moved round. Left in, the others
    # would fade away too slowly to converge.
    _, cycle = csgraph.connected_components(sparse.block_array([[None, prior], [example.T, None]]), connection="strong")
    usable = cycle[links.row] == cycle[size + links.col]
    rows, columns, values = links.row[usable], size + links.col[usable], links.data[usable]
    wanted = np.concatenate([example.sum(axis=1), example.sum(axis=0)])
    allowed = _TOLERANCE * wanted + 1e-3 * _TOLERANCE * wanted.sum()

    def sums() -> Floats:
        return sums_by(rows, values, 2 * size) + sums_by(columns, values, 2 * size)

    for step in range(_SWEEPS + _NEWTON_STEPS):
        for side in (rows, columns):
            values = values * (wanted[side] / sums()[side])
        if converged := bool((np.abs(sums() - wanted) <= allowed).all()):
            break
        # Sweeps crawl where the network is nearly a tree; Newton's method does not.
        if step >= _SWEEPS:
            values = values * _newton_factors(rows, columns, values, sums(), wanted)
    return sparse.csr_array((values, (rows, columns - size)), shape=prior.shape), converged


def _newton_factors(rows: np.ndarray, columns: np.ndarray, values: Floats, sums: Floats, wanted: Floats) -> Floats:
    """A step on the logarithms of the row and column factors, as a factor for each link."""
    scale = 1 / np.sqrt(np.where(sums > 0, sums, 1.0))
    coupling = sparse.coo_array((values * scale[rows] * scale[columns], (rows, columns)), shape=(len(sums),) * 2)
    # Doubling every row factor and halving every column factor changes nothing, so the plain system is singular.
    system = coupling + coupling.T + sparse.eye_array(len(sums)) * (1 + 1e-12)
    step = scale * linalg.spsolve(system.tocsc(), scale * (wanted - sums), permc_spec="MMD_AT_PLUS_A")
    change = step[rows] + step[columns]
    factors: Floats = np.exp(change / max(1.0, np.abs(change).max() / _LARGEST_STEP))
    return factors
