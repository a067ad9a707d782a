"""Holdings, assets and scenarios, derived from the finished balance sheets.

A bank's holdings are its liquid and illiquid assets, to the cent. Its cash, which includes the short government
securities, its fixed assets and its claims on banks are in no holding.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from knockon.synthetic.draws import CENTS, Floats, Ints, wander
from knockon.synthetic.names import text


class _Asset(NamedTuple):
    """``part`` of the balance sheet holds it, usually with this ``weight``. ``turnover`` is a day's, of all held."""

    part: str
    kind: str
    weight: float
    recession: float
    bond_crash: float
    turnover: float = np.nan
    volatility: float = np.nan


# In the order of their ids. The first of each part is held by every bank.
_ASSETS = {
    "business loans": _Asset("loans", "loans", 0.45, 0.13, 0.01),
    "consumer credit": _Asset("loans", "loans", 0.2, 0.18, 0.01),
    "corporate bonds": _Asset("liquid", "bonds", 0.7, 0.1, 0.12, 0.01, 0.005),
    "covered bonds": _Asset("securities", "bonds", 0.3, 0.02, 0.07, 0.006, 0.003),
    "government bonds": _Asset("securities", "bonds", 0.5, -0.01, 0.14, 0.02, 0.005),
    "mortgages": _Asset("loans", "loans", 0.35, 0.06, 0.01),
    "property funds": _Asset("securities", "equity", 0.08, 0.25, 0.1, 0.004, 0.007),
    "shares": _Asset("liquid", "equity", 0.3, 0.35, 0.1, 0.15, 0.014),
}
_SCENARIOS = {"bond crash": "bond_crash", "recession": "recession"}
_SPECIALISTS = 0.2  # the chance that a bank has none of an asset


def portfolio_tables(rng: np.random.Generator, banks: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The three tables, each sorted by its key, for a banks table that is."""
    month, calendar = pd.factorize(banks["month"], sort=True)
    bank, ids = pd.factorize(banks["bank"], sort=True)
    held = _amounts(rng, banks, month, bank)
    row, asset = np.nonzero(held)
    holdings = pd.DataFrame(
        {
            "month": text(list(calendar), month[row]),
            "bank": text(list(ids), bank[row]),
            "asset": text(list(_ASSETS), asset),
            "amount": held[row, asset] / CENTS,
        }
    )
    by_month = pd.DataFrame(held / CENTS).groupby(month).sum().to_numpy()
    months = list(calendar)
    return {"holdings": holdings, "assets": _assets(rng, months, by_month), "scenarios": _scenarios(months, by_month)}


def _amounts(rng: np.random.Generator, banks: pd.DataFrame, month: Ints, bank: Ints) -> Floats:
    """In cents: a row for each of the table's, and a column an asset."""
    loans, liquid, illiquid = (
        np.round(banks[column].to_numpy() * CENTS) for column in ("loan_book", "liquid_assets", "illiquid_assets")
    )
    count, months, held = bank.max() + 1, month.max() + 1, np.zeros((len(banks), len(_ASSETS)))
    for part, whole in {"loans": loans, "liquid": liquid, "securities": illiquid - loans}.items():
        columns = [column for column, asset in enumerate(_ASSETS.values()) if asset.part == part]
        usual = np.array([asset.weight for asset in _ASSETS.values() if asset.part == part])
        taste = usual * np.exp(0.6 * rng.standard_normal((count, len(columns))))
        taste[:, 1:] *= rng.random((count, len(columns) - 1)) > _SPECIALISTS
        drift = wander(rng, months, taste.size).reshape(months, *taste.shape)
        weights = np.cumsum(taste[bank] * np.exp(0.1 * drift[month, bank]), axis=1)
        # Rounding the running sum keeps the whole exact.
        held[:, columns] = np.diff(np.round(whole[:, None] * weights / weights[:, -1:]), axis=1, prepend=0)
    return held


def _assets(rng: np.random.Generator, calendar: list[str], held: Floats) -> pd.DataFrame:
    """Markets are as deep as the banks' holdings are large, and thinner in the months when they are restless."""
    unrest = np.exp(0.15 * wander(rng, len(calendar), len(_ASSETS)))
    turnover, volatility = np.array([(asset.turnover, asset.volatility) for asset in _ASSETS.values()]).T
    month, asset = np.nonzero(held)
    return pd.DataFrame(
        {
            "month": text(calendar, month),
            "asset": text(list(_ASSETS), asset),
            "class": text([one.kind for one in _ASSETS.values()], asset),
            "daily_volume": (np.ceil(held * turnover / unrest * CENTS) / CENTS)[month, asset],
            "volatility": np.round(volatility * unrest, 5)[month, asset],
        }
    )


def _scenarios(calendar: list[str], held: Floats) -> pd.DataFrame:
    rates = np.array([[getattr(asset, field) for asset in _ASSETS.values()] for field in _SCENARIOS.values()])
    month, scenario, asset = np.nonzero(held[:, None, :] * np.ones_like(rates))
    return pd.DataFrame(
        {
            "month": text(calendar, month),
            "scenario": text(list(_SCENARIOS), scenario),
            "asset": text(list(_ASSETS), asset),
            "loss_rate": rates[scenario, asset],
        }
    )
