"""Names for the array types that pass between the parts."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]


def sums_by(groups: Integers, values: Floats, size: int) -> Floats:
    """The sum of ``values`` in each of ``size`` groups. ``bincount`` alone gives whole numbers if there are none."""
    return np.bincount(groups, values, size).astype(np.float64, copy=False)
