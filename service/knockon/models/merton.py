"""Merton's structural model, as in Souza, Silva, Tabak and Guerra, "Evaluating Systemic Risk using Bank Default
Probabilities in Financial Networks", Appendix A.

Assets follow a geometric Brownian motion, and a bank defaults if they end the horizon below its distress barrier.
Rates and volatilities are annual, horizons are in years, and NaN in gives NaN out.
"""

import numpy as np
from scipy.special import log_ndtr, ndtr

from knockon.base.arrays import Floats


def distance_to_default(assets: Floats, barrier: Floats, volatility: Floats, rate: float, horizon: float) -> Floats:
    """``d2`` of eq. 23: infinite for a bank with no debt.

    >>> distance_to_default(np.array([np.e]), np.array([1.0]), np.array([0.5]), 0.125, 1).tolist()
    [2.0]
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        growth = np.log(assets / barrier) + (rate - volatility**2 / 2) * horizon
        distance: Floats = growth / (volatility * np.sqrt(horizon))
    return distance


def default_probability(distance: Floats) -> Floats:
    probability: Floats = ndtr(-distance)
    return probability


def implied_assets(
    equity: Floats, equity_volatility: Floats, barrier: Floats, rate: float, horizon: float
) -> tuple[Floats, Floats]:
    """The value and volatility of assets that solve eqs. 21 and 24, for positive equity and equity volatility.

    Given ``d2``, both follow in closed form. That leaves one equation in ``d2``, whose root can be bracketed.
    """
    from scipy.optimize import elementwise

    assets, volatility = equity.astype(float), equity_volatility.astype(float)
    indebted = barrier != 0
    debt = barrier[indebted] * np.exp(-rate * horizon)
    cover, spread = equity[indebted] / debt, equity_volatility[indebted] * np.sqrt(horizon)
    bracket = elementwise.bracket_root(_mismatch, -1.0, 1.0, args=(cover, spread)).bracket
    root = elementwise.find_root(_mismatch, bracket, args=(cover, spread))
    distance = np.where(root.success, root.x, np.nan)
    asset_spread = spread * cover / (cover + ndtr(distance))
    assets[indebted] = debt * np.exp(asset_spread * distance + asset_spread**2 / 2)
    volatility[indebted] = asset_spread / np.sqrt(horizon)
    return assets, volatility


def _mismatch(distance: Floats, cover: Floats, equity_spread: Floats) -> Floats:
    """The log of assets over discounted debt by eq. 21, less the same by eq. 23."""
    exposure = cover + ndtr(distance)
    spread = equity_spread * cover / exposure
    mismatch: Floats = np.log(exposure) - log_ndtr(distance + spread) - spread * distance - spread**2 / 2
    return mismatch
