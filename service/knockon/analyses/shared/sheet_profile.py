"""The balance sheets before a fire sale: Table 2 and Figs. 8 and 9 of Souza's paper."""

from itertools import pairwise

import numpy as np
import pandas as pd

from knockon.base.arrays import Flags, Floats
from knockon.base.rounding import ROUNDING
from knockon.figures.declarations import Figure, Table
from knockon.models import fire_sale as model

# The paper's bands of the capital ratio, in per cent.
_BANDS = (8, 11, 11.5, 12, 12.5, 13, 14, 15, 16, 17, 18, 19, 20)


def profile_tables(scenario: model.Scenario, known: Flags) -> dict[str, pd.DataFrame]:
    """Of the banks that are ``known``: a counterparty with no balance sheet is in none of these."""
    sheets = scenario.sheets[known]
    total = {name: float(sheets[name].sum()) for name in sheets.dtype.names or ()}
    borrowed = float(scenario.exposures.sum(axis=0)[known].sum())
    current = sum(total[name] for name in ("cash", "interbank_assets", "liquid_assets", "illiquid_assets"))
    assets = {
        **{name: total[name] for name in ("cash", "interbank_assets", "liquid_assets", "loan_book")},
        "other_illiquid_assets": total["illiquid_assets"] - total["loan_book"],
        "fixed_assets": total["total_assets"] - current,
    }
    funding = {
        "deposits": total["deposits"],
        "interbank_liabilities": borrowed,
        "other_debt": total["total_assets"] - total["deposits"] - borrowed - total["net_worth"],
        "net_worth": total["net_worth"],
    }
    rwa = model.before_shock(scenario).banks["rwa"][known]
    return {
        "assets": _items(assets, total["total_assets"]),
        "funding": _items(funding, total["total_assets"]),
        "capital_ratios": _bands(sheets["net_worth"], rwa, sheets["total_assets"]),
    }


def shares_of_system(scenario: model.Scenario, known: Flags) -> dict[str, Floats]:
    """Each bank's part of what can be sold, and of the capital above the requirement."""
    sheets, rwa = scenario.sheets, model.before_shock(scenario).banks["rwa"]
    buffer = np.maximum(sheets.net_worth - scenario.rules.capital_ratio * rwa, 0.0)
    stocks = {"liquid_assets": sheets.liquid_assets, "loan_book": sheets.loan_book, "buffer": buffer}
    return {f"{name}_share": stock / (stock[known].sum() or np.nan) for name, stock in stocks.items()}


def _items(amounts: dict[str, float], total: float) -> pd.DataFrame:
    values = np.array(list(amounts.values()))
    # An item that is the rest of a sum is never exactly zero.
    values[np.abs(values) <= ROUNDING * total] = 0.0
    return pd.DataFrame({"item": list(amounts), "amount": values, "share": values / (total or np.nan)})


def _bands(net_worth: Floats, rwa: Floats, assets: Floats) -> pd.DataFrame:
    """A bank on a boundary takes the higher band, and a solvent one with no risky assets the highest."""
    ratio = np.divide(net_worth, rwa, out=np.where(net_worth < 0, -np.inf, np.inf), where=rwa > 0)
    band = np.searchsorted(_BANDS, 100 * ratio * (1 + ROUNDING), side="right")
    between = [f"{low:g}% to {high:g}%" for low, high in pairwise(_BANDS)]
    names = [f"under {_BANDS[0]}%", *between, f"{_BANDS[-1]}% or more"]
    return pd.DataFrame(
        {
            "band": names,
            "banks": np.bincount(band, minlength=len(names)),
            "total_assets_share": np.bincount(band, assets, len(names)) / (assets.sum() or np.nan),
        }
    )


_ITEM = {
    "item": Figure("text", "Item", "An item of the balance sheet.", main=True),
    "amount": Figure("money", "Amount", "Its sum over all banks.", main=True),
    "share": Figure("share", "Share of all assets", "That sum over the system's assets.", main=True),
}
SHARE_FIGURES = {
    "liquid_assets_share": Figure("share", "Share of liquid assets", "Its part of the system's, before any sale."),
    "loan_book_share": Figure("share", "Share of loan books", "Its part of the system's, before any sale."),
    "buffer_share": Figure(
        "share", "Share of capital buffers", "Its part of all net worth above the requirement, before any loss."
    ),
}
PROFILE_TABLES = {
    "assets": Table("The system's assets before the shock", _ITEM),
    "funding": Table("The system's debts and net worth before the shock", _ITEM),
    "capital_ratios": Table(
        "The banks by capital ratio before the shock",
        {
            "band": Figure("text", "Capital ratio", "Net worth over risk-weighted assets.", main=True),
            "banks": Figure("count", "Banks", "The banks in this band.", main=True),
            "total_assets_share": Figure("share", "Share of all assets", "Their assets over the system's.", True),
        },
    ),
}
