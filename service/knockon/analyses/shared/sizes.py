"""Size classes of banks (Souza, "Capital requirements, liquidity and financial stability", §4.4)."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from knockon.base.rounding import ROUNDING
from knockon.data.network import Network

SIZES = ("micro", "small", "medium", "large")
_OUTSIDE_ASSETS = ("cash", "liquid_assets", "illiquid_assets", "fixed_assets")


def size_classes(network: Network) -> NDArray[np.object_]:
    """Each bank's ``size`` label; without one, its class among four equal steps on the log of total assets.

    A bank with no ``total_assets`` is measured by the sum of its asset items. If it lacks those too, its size is None.
    A bank on a boundary takes the larger class, and banks that are all of one size are large.
    """
    items = network.interbank_assets + sum(network.figure(column) for column in _OUTSIDE_ASSETS)
    stated = network.figure("total_assets")
    assets = np.where(np.isnan(stated), items, stated)
    sizes = np.full(len(network), None, dtype=object)
    if (known := assets > 0).any():
        logs = np.log(assets[known])
        boundaries = np.linspace(logs.min(), logs.max(), len(SIZES) + 1)[1:-1]
        sizes[known] = np.array(SIZES, dtype=object)[np.searchsorted(boundaries, logs + ROUNDING, side="right")]
    if "size" in network.banks:
        labelled = network.banks["size"].notna().to_numpy()
        sizes[labelled] = network.banks["size"].to_numpy(object)[labelled]
    return sizes


def size_groups(network: Network) -> pd.Categorical:
    """The classes for a table by size: the largest first, then the data's own labels, and last ``unknown``."""
    sizes = [size or "unknown" for size in size_classes(network)]
    return pd.Categorical(sizes, [*SIZES[::-1], *sorted(set(sizes) - {*SIZES, "unknown"}), "unknown"])
