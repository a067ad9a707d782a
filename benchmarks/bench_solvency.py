"""The Contagion Index against Monte Carlo, and long-horizon clearing against a linear programme for each trigger."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import sparse, stats
from scipy.optimize import linprog

from benchmarks.harness import Row, peak_megabytes, print_rows, side_by_side
from knockon import from_frames
from knockon.base.arrays import Floats, Integers
from knockon.models.clearing import contagion_losses
from knockon.models.contagion_index import common_stress, contagion_indices
from knockon.models.obligations import solvency_obligations
from knockon.synthetic import generate_system

DRAWS, QUANTILE = 10_000, 0.05
# Larger batches fall out of the cache.
_DRAWS_A_BATCH = 128
_MEGABYTES_A_GIGABYTE = 1024


def measure() -> Iterator[Row]:
    for banks in (120, 1000):
        yield _index_row(banks)
    yield _clearing_row("Long-horizon clearing, every trigger of 1,000 banks", capital_left=1.0)
    yield _clearing_row("The same with a fifth of the capital", capital_left=0.2)
    for work, function in [("Contagion Index", _index_alone), ("Long-horizon clearing", _clearing_alone)]:
        peak = peak_megabytes(function, *_month(1000))
        yield Row(f"{work}, 1,000 banks: peak memory", "1 GB", peak / _MEGABYTES_A_GIGABYTE, None, 1, f"{peak:.0f} MB")


def monte_carlo(lent: sparse.csr_array, capital: Floats, probabilities: Floats) -> Floats:
    """Each trigger's Default Impact in each draw. All draws come from the tail."""
    levels = np.random.default_rng(0).uniform(0, QUANTILE, DRAWS)
    return _impacts(lent, capital, probabilities, np.arange(len(capital)), levels)


def quadrature(lent: sparse.csr_array, capital: Floats, probabilities: Floats, triggers: Integers) -> Floats:
    """The mean Default Impact on a grid that grows finer towards the worst shocks."""
    edges = np.geomspace(1e-10, QUANTILE, DRAWS + 1)
    impacts = _impacts(lent, capital, probabilities, triggers, np.sqrt(edges[1:] * edges[:-1]))
    return impacts @ np.diff(edges) / QUANTILE


def _impacts(
    lent: sparse.csr_array, capital: Floats, probabilities: Floats, triggers: Integers, levels: Floats
) -> Floats:
    """Each trigger's Default Impact at each quantile of the shock. Finished cascades drop out."""
    shocks = stats.t.ppf(levels / 2, 1)
    scale = -np.log(10) / stats.t.ppf(probabilities / 2, 1)
    first_losses = lent[:, triggers].toarray()
    impacts = np.zeros((len(triggers), DRAWS))
    for first in range(0, DRAWS, _DRAWS_A_BATCH):
        draws = np.arange(first, min(first + _DRAWS_A_BATCH, DRAWS))
        stressed = np.maximum(capital[:, None] * np.exp(scale[:, None] * shocks[draws]), 1e-300)
        for row, trigger in enumerate(triggers):
            running, cushion, loss = draws, stressed, first_losses[:, [row]]
            failures = np.ones(len(draws))
            while len(running):
                capital_lost = np.minimum(loss, cushion)
                impacts[row, running] = capital_lost.sum(axis=0) - capital_lost[trigger]
                failed = loss >= cushion
                failed[trigger] = True
                count = failed.sum(axis=0)
                grown = count > failures
                running, cushion, failures = running[grown], cushion[:, grown], count[grown]
                loss = lent @ failed[:, grown].astype(float)
    return impacts


def highs_losses(lent: sparse.csr_array, capital: Floats) -> Floats:
    """Eisenberg and Noe's programme: the largest payments within each bank's debt and means."""
    system, size = solvency_obligations(lent, capital), len(capital)
    means = (sparse.eye_array(size) - lent / np.where(system.debt > 0, system.debt, 1)).tocsc()
    losses = []
    for trigger in range(size):
        bounds = np.column_stack([np.zeros(size), system.debt])
        bounds[trigger] = 0
        losses.append((bounds[:, 1] - linprog(-np.ones(size), means, system.endowment, bounds=bounds).x).sum())
    return np.array(losses)


def _index_row(banks: int) -> Row:
    month = _month(banks)
    ((ours, indices),) = side_by_side(partial(_index_alone, *month))
    ((theirs, impacts),) = side_by_side(partial(monte_carlo, *month), repeats=1)
    # Half of a small bank's index can come from a collapse too rare for any draw to have met it.
    doubtful = np.flatnonzero(np.abs(indices - impacts.mean(axis=1)) > 5 * stats.sem(impacts, axis=1) + 0.005 * indices)
    np.testing.assert_allclose(indices[doubtful], quadrature(*month, doubtful), rtol=0.005)
    return _row(f"Contagion Index of {banks:,} banks", "Monte Carlo, 10,000 draws", ours, theirs)


def _clearing_row(work: str, capital_left: float) -> Row:
    lent, capital, _ = _month(1000)
    capital = capital * capital_left
    (ours, losses), (theirs, expected) = side_by_side(
        partial(contagion_losses, lent, capital, "long"), partial(highs_losses, lent, capital), repeats=2
    )
    np.testing.assert_allclose(losses, expected, rtol=1e-6, atol=1e-5)
    return _row(work, "one HiGHS programme a trigger", ours, theirs)


def _row(work: str, against: str, ours: float, theirs: float) -> Row:
    return Row(work, against, theirs / ours, at_least=20, note=f"{ours:.3g} s against {theirs:.1f} s")


def _month(banks: int) -> tuple[sparse.csr_array, Floats, Floats]:
    network = from_frames(**generate_system(banks, 0, 1, links_per_bank=10)).network()
    return network.exposures, network.figure("capital"), network.figure("pd")


def _index_alone(lent: sparse.csr_array, capital: Floats, probabilities: Floats) -> Floats:
    return contagion_indices(lent, capital, common_stress(probabilities, QUANTILE)).contagion_index


def _clearing_alone(lent: sparse.csr_array, capital: Floats, _probabilities: Floats) -> Floats:
    return contagion_losses(lent, capital, "long")


if __name__ == "__main__":
    print_rows(measure())
