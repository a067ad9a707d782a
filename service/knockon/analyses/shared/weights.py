"""The weights by which DebtRank adds up the stress of banks."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from knockon.analyses.core.context import Context
from knockon.base.arrays import Floats
from knockon.base.errors import name_some

Weighting = Annotated[
    Literal["liabilities", "assets", "capital", "total_assets"],
    Field(description="What a bank's stress counts for: its interbank liabilities or assets, capital or total assets."),
]


def economic_weights(context: Context, weighting: Weighting, capital: Floats) -> Floats:
    """Weights that sum to 1; all NaN, with a warning, if there is nothing to weigh."""
    network = context.network
    if weighting == "liabilities":
        values = network.interbank_liabilities
    elif weighting == "assets":
        values = network.interbank_assets
    elif weighting == "capital":
        values = capital
    else:
        network.require("total_assets", of=network.is_lender, remedy="Add the figures, or choose other weights.")
        values = network.figure("total_assets")
    if (unknown := ~np.isfinite(values)).any():
        context.warn(f"No {weighting} figure, so a weight of 0: {name_some(network.ids[unknown])}.")
    values = np.where(unknown, 0.0, np.maximum(values, 0.0))
    if not values.any():
        context.warn(f"The {weighting} of all banks sum to 0, so DebtRank is undefined.")
        return np.full(len(values), np.nan)
    weights: Floats = values / values.sum()
    return weights
