"""How the loan network's measures are distributed: Miranda and Tabak, Figs. 9 to 13."""

import numpy as np
import pandas as pd
from scipy import sparse

from knockon.analyses.shared.figures import SIZE
from knockon.analyses.shared.sizes import size_groups
from knockon.analyses.shared.tails import Tails, curve_figures, fit_figures, without_dust
from knockon.base.arrays import Floats
from knockon.data.network import Network
from knockon.figures.declarations import Figure, Table

VARIABLES = {
    "bank_degree": "firms of a bank",
    "firm_degree": "lenders of a firm",
    "bank_square_clustering": "square clustering of a bank",
    "bank_dominance": "dominance of a bank",
    "firm_dominance": "dominance of a firm",
}


def loan_tails(banks: pd.DataFrame, firms: pd.DataFrame) -> Tails:
    """Among the banks and the firms that have a loan."""
    sides = {"bank": banks[banks["degree"] > 0], "firm": firms[firms["degree"] > 0]}
    variables = {}
    for name in VARIABLES:
        side, _, column = name.partition("_")
        variables[name] = without_dust(sides[side][column].to_numpy(float))
    return Tails.of(variables, discrete=("bank_degree", "firm_degree"))


def lending_by_size(network: Network, loans: sparse.csr_array, market_value: Floats) -> pd.DataFrame:
    """``loans`` is banks by firms. A firm counts once in each size class that it borrows from."""
    groups, degree = size_groups(network), np.diff(loans.indptr)
    rows = []
    for size in groups.remove_unused_categories().categories:
        members = np.flatnonzero(groups == size)
        theirs, lending = loans[members], np.count_nonzero(degree[members])
        values = pd.Series(market_value[np.unique(theirs.indices)])
        rows.append(
            {
                "size": size,
                "banks": len(members),
                "lending_banks": lending,
                "mean_degree": theirs.nnz / (lending or np.nan),
                "lent": theirs.sum(),
                "firms": len(values),
                "valued_firms": values.count(),
                "mean_market_value": values.mean(),
            }
        )
    return pd.DataFrame(rows)


_VARIABLE = Figure("text", "Variable", "A measure of the banks, or of the firms, that have a loan.", True, VARIABLES)

PROFILE_TABLES = {
    "sizes": Table(
        "Lending to firms by the size of the bank",
        {
            "size": SIZE.as_main(),
            "banks": Figure("count", "Banks", "The banks of this size."),
            "lending_banks": Figure("count", "Lending banks", "Those of them that lend to a firm.", main=True),
            "mean_degree": Figure("number", "Firms a lender", "The mean over those lending banks.", main=True),
            "lent": Figure("money", "Lent to firms", "The sum of their loans.", main=True),
            "firms": Figure("count", "Firms", "The firms that borrow from any of them."),
            "valued_firms": Figure("count", "Firms with a value", "Those of the firms that give a market value."),
            "mean_market_value": Figure("money", "Mean market value of borrowers", "The mean over those firms.", True),
        },
    ),
    "power_laws": Table("The power laws fitted to the tails", fit_figures(_VARIABLE, {})),
    "tails": Table("The tails of the measures, for charts", curve_figures(_VARIABLE, {})),
}
