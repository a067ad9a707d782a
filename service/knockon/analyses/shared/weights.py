"""The weights by which DebtRank adds up the stress of banks."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field
from scipy import sparse

from knockon.analyses.core.context import Context
from knockon.base.arrays import Flags, Floats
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


def warn_of_weightless(context: Context, weighting: Weighting, weights: Floats, hit: Flags, whose: str) -> None:
    """Of a DebtRank that is 0 although stress did spread: to the banks that are ``hit``, which all weigh nothing."""
    remedy = "assets" if weighting != "assets" else "liabilities"
    advice = f" Try weights={remedy}." if "weights" in type(context.parameters).model_fields else ""
    if (weightless := hit & (weights == 0)).any():
        context.warn(
            f"The DebtRank of {whose} is 0 only because the banks that are hit have a weight of 0 by {weighting}: "
            f"{name_some(context.network.ids[weightless])}.{advice}"
        )


def warn_of_zero_debtranks(
    context: Context, weighting: Weighting, weights: Floats, shares: sparse.csr_array, ranks: Floats
) -> None:
    """The same for each bank's failure in turn."""
    links = shares.tocoo()
    unseen = (ranks[links.col] == 0) & (links.data > 0) & (weights[links.row] == 0)
    hit = np.bincount(links.row[unseen], minlength=len(ranks)) > 0
    warn_of_weightless(context, weighting, weights, hit, name_some(context.network.ids[np.unique(links.col[unseen])]))
