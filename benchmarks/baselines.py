"""What a careful user of scipy.sparse would write: many scenarios at once, as the columns of a dense block."""

import numpy as np
from scipy import sparse

from knockon.base.arrays import Floats, Integers

# Larger blocks fall out of the cache, and smaller ones spend their time in Python.
_SCENARIOS_A_BATCH = 128


def scipy_debtranks(shares: sparse.csr_array, weights: Floats, scenarios: Integers) -> Floats:
    """Single-pass DebtRank for each row of ``scenarios``: the banks that fail together, padded with -1."""
    impact = shares.copy()
    impact.data = np.minimum(impact.data, 1.0)
    ranks = []
    for first in range(0, len(scenarios), _SCENARIOS_A_BATCH):
        shock = _seeded(len(weights), scenarios[first : first + _SCENARIOS_A_BATCH])
        stress, passing, hit = shock.astype(float), shock, shock
        while passing.any():
            stress += impact @ (stress * passing)
            np.minimum(stress, 1.0, out=stress)
            now_hit = stress > 0
            passing, hit = now_hit & ~hit, now_hit
        ranks.append(weights @ (stress - shock))
    return np.concatenate(ranks)


def scipy_default_impacts(exposures: sparse.csr_array, capital: Floats) -> Floats:
    """The Default Impact of every bank, with no recovery."""
    size, cushion = len(capital), np.maximum(capital, 0.0)[:, None]
    impacts = []
    for first in range(0, size, _SCENARIOS_A_BATCH):
        seeds = _seeded(size, np.arange(first, min(first + _SCENARIOS_A_BATCH, size))[:, None])
        failed, fresh, loss = seeds.copy(), seeds, np.zeros(seeds.shape)
        while fresh.any():
            loss += exposures @ fresh.astype(float)
            fresh = (loss > 0) & (loss >= cushion) & ~failed
            failed |= fresh
        impacts.append((np.minimum(loss, cushion) * ~seeds).sum(axis=0))
    return np.concatenate(impacts)


def _seeded(size: int, scenarios: Integers) -> np.ndarray:
    seeds = np.zeros((size, len(scenarios)), dtype=bool)
    scenario, place = np.nonzero(scenarios >= 0)
    seeds[scenarios[scenario, place], scenario] = True
    return seeds
