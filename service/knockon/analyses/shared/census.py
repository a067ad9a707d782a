"""The system in a few numbers: its banks by type and by size, and its totals."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from knockon.analyses.core.result import Findings, Result
from knockon.analyses.shared.figures import SIZE
from knockon.analyses.shared.sizes import size_groups
from knockon.base.arrays import Floats
from knockon.data.network import Network
from knockon.data.network_views import conglomerates
from knockon.figures.conditions import OVER_MONTHS
from knockon.figures.declarations import Figure, Table, only

_COUNTED = ("institutions", "conglomerates", "total_assets")


def by_type(reported: Network) -> pd.DataFrame:
    """Cont, Moussa and Santos, Tables 1 and 2. A conglomerate has the type of its largest member."""
    types = reported.banks.get("type", pd.Series(index=reported.ids, dtype="str")).fillna("unknown")
    banks = pd.DataFrame({"type": types, "institutions": 1, "total_assets": reported.figure("total_assets")})
    largest_first = banks.sort_values("total_assets", ascending=False, kind="stable").index
    banks["conglomerates"] = (~conglomerates(reported)[largest_first].duplicated()).astype(int)
    table = banks.groupby("type")[list(_COUNTED)].sum(min_count=1)
    table = table.join((table / table.sum().replace(0, np.nan)).add_suffix("_share"))
    return table.sort_values("institutions", ascending=False, kind="stable").reset_index()


def by_size(network: Network, capital: Floats, debtors: Floats, creditors: Floats) -> pd.DataFrame:
    """A bank with no positive capital has no leverage, and is left out of that mean."""
    cushion = np.where(np.isfinite(capital) & (capital > 0), capital, np.nan)
    banks = pd.DataFrame(
        {
            "mean_leverage": network.interbank_liabilities / cushion,
            "mean_debtors": debtors,
            "mean_creditors": creditors,
        }
    )
    if not network.exposures.nnz:  # not reported, which is not zero
        banks[:] = np.nan
    groups = banks.groupby(size_groups(network), observed=True)
    table = pd.concat([groups.size().rename("banks"), groups.mean()], axis=1)
    return table.rename_axis("size").reset_index().astype({"size": "str"})


def totals(network: Network, capital: Floats) -> dict[str, float]:
    """Each share is over the banks that give both of its figures."""
    assets, lent = network.figure("total_assets"), network.interbank_assets
    if not lent.any():  # not reported, which is not zero
        lent = np.full(len(lent), np.nan)
    known, sized = np.isfinite(capital), assets > 0
    return {
        "capital": capital[known].sum() if known.any() else np.nan,
        "interbank_assets": lent.sum(),
        "capital_share": capital[known & sized].sum() / (assets[known & sized].sum() or np.nan),
        "interbank_assets_share": lent[sized].sum() / (assets[sized].sum() or np.nan),
    }


def growth(results: Sequence[Result]) -> Findings:
    """Each total over its first positive value. A month without one is a gap."""
    rows = pd.DataFrame([{"month": result.month, **result.summary} for result in results])
    levels = rows[["capital", "interbank_assets"]].astype(float)
    levels = levels.where(levels > 0)
    return Findings(tables={"growth": rows[["month"]].join((levels / levels.bfill().iloc[0]).add_suffix("_index"))})


TOTALS = {
    "capital": Figure("money", "All capital", "The sum over the banks that give it, on the chosen basis ({basis})."),
    "interbank_assets": Figure("money", "Interbank assets", "The sum of all exposures."),
    "capital_share": Figure("share", "Capital over assets", "Of the banks that give both."),
    "interbank_assets_share": Figure("share", "Interbank over all assets", "Of the banks that give total assets."),
}
TABLES = {
    "types": Table(
        "The institutions by type, before any consolidation",
        {
            "type": Figure("text", "Type", "The data's type of institution.", main=True),
            "institutions": Figure("count", "Institutions", "The banks of this type, as reported.", main=True),
            "conglomerates": Figure(
                "count", "Conglomerates", "The groups and lone banks whose largest member is of this type.", True
            ),
            "total_assets": Figure("money", "Total assets", "The sum over the institutions that give them.", True),
            **{
                f"{name}_share": Figure("share", f"Share of {name.replace('_', ' ')}", "That over all types.")
                for name in _COUNTED
            },
        },
    ),
    "sizes": Table(
        "Leverage and links by size",
        {
            "size": SIZE.as_main(),
            "banks": Figure("count", "Banks", "The banks of this size.", main=True),
            "mean_leverage": Figure(
                "number", "Mean interbank leverage", "Interbank debts over capital, where that is positive.", True
            ),
            "mean_debtors": Figure("number", "Mean borrowers", "The mean number of banks that they lend to.", True),
            "mean_creditors": Figure("number", "Mean lenders", "The mean number that they borrow from.", main=True),
        },
    ),
    **only(
        OVER_MONTHS,
        growth=Table(
            "The totals over their first values",
            {
                "capital_index": Figure("share", "Capital", "All capital over that of the first month.", main=True),
                "interbank_assets_index": Figure(
                    "share", "Interbank assets", "All exposures over those of the first month that has any.", True
                ),
            },
        ),
    ),
}
