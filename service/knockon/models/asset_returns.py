"""Volatility and correlation of log returns, from reports that may be monthly, quarterly or have gaps.

``values`` has a row for each date and a column for each bank, with NaN where the bank did not report. ``years`` gives
the dates. A return runs from one report to the next. Its mean and variance grow with its length, so each is centred on
the drift and divided by the root of its length. With even spacing, that is the sample standard deviation, annualised.
"""

from collections.abc import Iterator
from itertools import combinations_with_replacement

import numpy as np

from knockon.base.arrays import Flags, Floats, Integers

RETURNS = 12
FEWEST_RETURNS = 6
# Below this a series is flat, or grows at a fixed rate, and what is left is rounding.
_FLAT = 1e-10


def return_counts(values: Floats) -> Integers:
    counts: Integers = np.clip((values > 0).sum(axis=0) - 1, 0, RETURNS)
    return counts


def volatilities(values: Floats, years: Floats) -> Floats:
    """The annual volatility of each bank's last 12 returns; NaN if it has under 6, or a flat series."""
    result = np.full(values.shape[1], np.nan)
    for reported, banks in _by_calendar(values):
        result[banks] = np.linalg.norm(_surprises(values[:, banks], years, reported), axis=0)
    return result


def correlations(values: Floats, years: Floats) -> Floats:
    """For each pair, the correlation of the last 12 returns between dates on which both reported; NaN as above."""
    result = np.full((values.shape[1],) * 2, np.nan)
    for (one_calendar, ones), (other_calendar, others) in combinations_with_replacement(_by_calendar(values), 2):
        one, other = (_surprises(values[:, banks], years, one_calendar & other_calendar) for banks in (ones, others))
        block = (one / np.linalg.norm(one, axis=0)).T @ (other / np.linalg.norm(other, axis=0))
        result[np.ix_(ones, others)], result[np.ix_(others, ones)] = block, block.T
    np.clip(result, -1, 1, out=result)
    return result


def _by_calendar(values: Floats) -> Iterator[tuple[Flags, Integers]]:
    """Each set of reporting dates, with the banks that have it."""
    calendars, which = np.unique(values > 0, axis=1, return_inverse=True)
    for position, reported in enumerate(calendars.T):
        yield reported, np.flatnonzero(which == position)


def _surprises(values: Floats, years: Floats, reported: Flags) -> Floats:
    """The centred returns, scaled so that the length of a column is its annual volatility."""
    dates = np.flatnonzero(reported)[-RETURNS - 1 :]
    if len(dates) <= FEWEST_RETURNS:
        return np.full((1, values.shape[1]), np.nan)
    returns, lengths = np.diff(np.log(values[dates]), axis=0), np.diff(years[dates])[:, None]
    drift = returns.sum(axis=0) / lengths.sum()
    surprises = (returns - drift * lengths) / np.sqrt(lengths * (len(returns) - 1))
    return np.where(np.linalg.norm(surprises, axis=0) > _FLAT, surprises, np.nan)
