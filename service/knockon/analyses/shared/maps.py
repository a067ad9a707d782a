"""The links that a picture of a network draws. A result lists only as many as a page can show."""

import numpy as np
import pandas as pd
from scipy import sparse

from knockon.analyses.shared.figures import BANK, EXPOSURE, FIRM, LINK
from knockon.base.arrays import Flags, Floats, Integers
from knockon.data.network import Network
from knockon.figures.declarations import Figure, Table

MOST_LINKS = 2_000

EXPOSURE_MAP = Table(f"The {MOST_LINKS:,} largest exposures, for charts", {**LINK, "amount": EXPOSURE})
LOAN_MAP = Table(
    f"The {MOST_LINKS:,} largest debts of a firm to a bank, for charts",
    {
        "firm": FIRM["firm"],
        "bank": BANK["bank"],
        "amount": Figure("money", "Loans", "All that the bank has lent to the firm.", main=True),
    },
)


def drawn(amounts: Floats, first: Flags | None = None) -> Integers:
    """The positions of the links to draw: those that come ``first``, and then the largest."""
    return np.lexsort((-amounts,) if first is None else (-amounts, ~first))[:MOST_LINKS]


def exposure_map(network: Network) -> pd.DataFrame:
    links = network.exposures.tocoo()
    kept = drawn(links.data)
    ends = {"lender": network.ids[links.row[kept]], "borrower": network.ids[links.col[kept]]}
    return pd.DataFrame({**ends, "amount": links.data[kept]})


def loan_map(
    owed: sparse.sparray, firms: pd.Index, banks: pd.Index, struck: sparse.sparray | None = None
) -> pd.DataFrame:
    """``owed`` is firms by banks. The debts that ``struck`` marks as in default are flagged, and come first."""
    links, defaulted = owed.tocoo(), None
    if struck is not None:
        keys = [np.ravel_multi_index((matrix.row, matrix.col), owed.shape) for matrix in (links, struck.tocoo())]
        defaulted = np.isin(*keys)
    kept = drawn(links.data, defaulted)
    table = pd.DataFrame({"firm": firms[links.row[kept]], "bank": banks[links.col[kept]], "amount": links.data[kept]})
    return table if defaulted is None else table.assign(defaulted=defaulted[kept])
