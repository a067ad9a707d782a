"""Capital floors (Cont, Moussa and Santos, §6): ``c̄ = max(c, level · base)``.

The base is a bank's interbank assets (eq. 10, level θ) or its largest exposure (eq. 11, level 1/γ), and 0 for a bank
that the floor does not apply to.
"""

import math

import numpy as np

from knockon.base.arrays import Floats, Integers
from knockon.base.rounding import ROUNDING


def top_ups(cushion: Floats, base: Floats, level: float) -> Floats:
    """The capital that each bank must add to meet the floor."""
    return np.maximum(level * base - cushion, 0.0)


def level_costing(cushion: Floats, base: Floats, budget: float) -> float:
    """The highest level whose top-ups add up to ``budget``. Some bank must have a base and a finite cushion.

    >>> level_costing(np.array([1.0, 6.0]), np.array([10.0, 10.0]), 9.0)
    0.8
    """
    bound = np.flatnonzero((base > 0) & np.isfinite(cushion))
    order = bound[np.argsort(cushion[bound] / base[bound])]
    # The cost is convex in the level: the largest of the lines on which just the k weakest banks top up.
    return float(((budget + np.cumsum(cushion[order])) / np.cumsum(base[order])).min())


def most_systemic(indices: Floats, share: float) -> Integers:
    """The ``share`` of banks with the largest indices, rounded up; of equals, the earlier.

    >>> most_systemic(np.array([1.0, 7.0, 3.0, 7.0]), 0.3).tolist()
    [1, 3]
    """
    return np.argsort(-indices, kind="stable")[: math.ceil(share * len(indices) * (1 - ROUNDING))]
