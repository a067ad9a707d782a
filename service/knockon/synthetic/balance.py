"""Balance sheets and default probabilities. Every array is months × banks.

Size and capital come first, since exposures are measured against them. The other items then fill what the interbank
positions leave, so that each sheet adds up to the cent.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from knockon.synthetic.draws import Floats, Ints, between, wander
from knockon.synthetic.population import LINES, Population

WINDOW = 12  # monthly returns behind a volatility
LOWEST_RATIO = 0.112  # just above the required 11% of risk-weighted assets
# The most that the banks' default probabilities add up to in a month, and the most that they average.
PD_SUM, PD_MEAN = 0.72, 0.006
WHOLESALE_STANDING = -1.7  # how much nearer to default the wholesale banks are, in standard deviations
LOANS = 0.43  # the usual loan book over risk-weighted assets
COMMON, LINE = 0.2, 0.88  # the loadings of a bank's returns on the shock to all banks, and on that to its line


@dataclass(frozen=True)
class Outline:
    """What is known of the banks before they lend to each other."""

    total_assets: Floats
    rwa: Floats
    capital: Floats
    tier2: Floats
    short_term_debt: Floats
    pd: Floats
    loans: Floats  # the loan book, if the other assets leave room for it


def draw_rates(rng: np.random.Generator, months: int) -> Floats:
    """A yearly policy rate that moves in quarter points."""
    return np.round(between(0.085, 0.135, wander(rng, months, 1, 0.98)[:, 0]) * 400) / 400


def _ratio(rng: np.random.Generator, shape: tuple[int, ...], low: float, high: float) -> Floats:
    """A ratio that differs much between banks and drifts a little over time."""
    return between(low, high, 0.97 * rng.standard_normal(shape[1]) + 0.25 * wander(rng, shape[0], shape[1]))


def draw_outline(rng: np.random.Generator, population: Population, rates: Floats) -> Outline:
    shape = months, count = population.present.shape
    smallness = np.log(population.scale[0] / population.scale) / np.log(population.scale[0] / population.scale[-1])
    # Small banks hold wider and more varied cushions; those that lean on one borrower hold thin ones.
    cushion = 0.045 * np.exp(0.6 * smallness + (0.15 + 0.7 * smallness) * rng.standard_normal(count))
    leaning = [tie.lender for tie in population.concentrations]
    cushion[leaning] = rng.uniform(0.005, 0.04, len(leaning))
    # The smallest of them is all loans, at low risk weights: the first to fail when bad debts rise.
    mortgage_bank = max(leaning)
    cushion[mortgage_bank] = 0.005
    ratio = LOWEST_RATIO + np.minimum(cushion * np.exp(0.15 * wander(rng, months, count)), 0.3)
    density = _ratio(rng, shape, 0.7, 0.95)
    density[:, mortgage_bank] *= 0.6
    tier1 = _ratio(rng, shape, 0.74, 0.95)
    short = _ratio(rng, shape, 0.55, 0.8)

    # Large banks stand further from default, those that lean on one borrower nearer, and wholesale ones nearest.
    standing = rng.uniform(-0.2, 0.2, count) - 0.3 * smallness
    standing[leaning] -= 0.25
    standing[population.wholesale] = WHOLESALE_STANDING
    barrier = (1 - ratio * density * tier1) * (1 + short) / 2
    assets = np.round(population.scale * _asset_paths(rng, barrier, rates, standing, population.line))

    total = assets[WINDOW:]
    rwa = np.round(density * total)
    capital = np.round(ratio * tier1 * rwa)
    short_term_debt = np.round(short * (total - capital))
    pd = _merton(assets, (short_term_debt + total - capital) / 2, rates)
    # Loans follow risk-weighted assets, so that one rate of bad debts costs the large banks like parts of their ratio.
    lending = LOANS * np.exp((0.04 + 0.25 * smallness) * _ratio(rng, shape, -2, 2))
    lending[:, mortgage_bank] = 2
    return Outline(total, rwa, capital, np.round(ratio * rwa) - capital, short_term_debt, pd, lending * rwa)


def _asset_paths(rng: np.random.Generator, barrier: Floats, rates: Floats, standing: Floats, line: Ints) -> Floats:
    """Total assets over their usual level, from ``WINDOW`` months before the first.

    ``barrier`` is a share of assets. Each bank gets the volatility that puts it at a common distance from default plus
    its ``standing``; the common distance is the one at which the worst month's probabilities add up to their limit.
    """
    months, count = barrier.shape
    shocks = _shocks(rng, months + WINDOW, line)
    growth = -0.6 * np.tanh(0.01 * np.arange(months + WINDOW)[::-1, None])
    headroom = (rates[:, None] - np.log(barrier)).mean(axis=0)

    def paths(common: float) -> Floats:
        distance = common + standing
        volatility = np.sqrt(distance**2 + 2 * headroom) - distance
        levels: Floats = np.exp(growth + volatility / np.sqrt(12) * shocks)
        return levels

    def excess(common: float) -> float:
        assets = paths(common)
        worst = _merton(assets, barrier * assets[WINDOW:], rates).sum(axis=1).max()
        return float(np.log(worst / min(PD_SUM, PD_MEAN * count)))

    return paths(brentq(excess, 0.5, 12, xtol=1e-3))


def _shocks(rng: np.random.Generator, months: int, line: Ints) -> Floats:
    """Running sums of unit shocks, partly of all banks and mostly of a bank's line. They fade, so ranks roughly hold.

    The shocks are bounded: a single wild month would put a bank near default for the whole year after it.
    """
    count = len(line)
    loading = rng.uniform(LINE - 0.05, LINE + 0.05, count)
    shared = rng.choice([-1.0, 1.0], (months, LINES + 1)) * rng.uniform(0.7, 1.3, (months, LINES + 1))
    # Lines gain at each other's expense, or twelve returns would often make two of them look like one.
    lines = (shared[:, :LINES] - shared[:, :LINES].mean(axis=1, keepdims=True)) / np.sqrt(1 - 1 / LINES)
    own = rng.choice([-1.0, 1.0], (months, count)) * rng.uniform(0.3, 1.55, (months, count))
    path: Floats = COMMON * shared[:, -1:] + loading * lines[:, line] + np.sqrt(1 - COMMON**2 - loading**2) * own
    for month in range(1, months):
        path[month] += 0.95 * path[month - 1]
    return path


def _merton(assets: Floats, barrier: Floats, rates: Floats) -> Floats:
    """One-year default probabilities, to six figures. ``assets`` starts ``WINDOW`` months before the rest."""
    returns = np.diff(np.log(assets), axis=0)
    volatility = np.sqrt(12) * np.array([returns[m : m + WINDOW].std(axis=0, ddof=1) for m in range(len(rates))])
    distance = (np.log(assets[WINDOW:] / barrier) + rates[:, None]) / volatility - volatility / 2
    pd = np.maximum(ndtr(-distance), 1e-12)
    unit = 10 ** (5 - np.floor(np.log10(pd)))
    rounded: Floats = np.round(pd * unit) / unit
    return rounded


def complete_sheets(rng: np.random.Generator, outline: Outline, lent: Floats, borrowed: Floats) -> dict[str, Floats]:
    """Every amount of the banks table."""
    total, shape = outline.total_assets, outline.total_assets.shape
    # Cash covers what a bank owes to other banks beyond what they owe it, so nobody is illiquid before a shock.
    usual = _ratio(rng, shape, 0.06, 0.22) * total
    cash = np.round(np.maximum(usual, borrowed - lent + 0.02 * total)).astype(np.float64)
    liquid = np.round(_ratio(rng, shape, 0.02, 0.1) * total)
    fixed = np.round(_ratio(rng, shape, 0.01, 0.03) * total)
    illiquid = total - cash - lent - liquid - fixed
    liabilities = total - outline.capital
    return {
        "capital": outline.capital,
        "tier2": outline.tier2,
        "rwa": outline.rwa,
        "total_assets": total,
        "total_liabilities": liabilities,
        "short_term_debt": outline.short_term_debt,
        "long_term_debt": liabilities - outline.short_term_debt,
        "cash": cash,
        "government_securities": np.round(_ratio(rng, shape, 0.6, 0.9) * cash),
        "liquid_assets": liquid,
        "illiquid_assets": illiquid,
        "loan_book": np.round(np.minimum(outline.loans, 0.98 * illiquid)).astype(np.float64),
        "fixed_assets": fixed,
        "deposits": np.round(_ratio(rng, shape, 0.35, 0.75) * (liabilities - outline.tier2 - borrowed)),
        "interbank_assets": lent,
        "interbank_liabilities": borrowed,
    }
