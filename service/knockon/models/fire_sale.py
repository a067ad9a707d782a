"""Fire sales under a capital requirement.

A bank whose net worth falls below ``F`` times its risk-weighted assets sells liquid assets, then loans. Sales lower
prices, prices lower the net worth of others, and failed banks pay their lenders less, cycle after cycle until nothing
moves. The model is that of Souza, "Capital requirements, liquidity and financial stability: the case of Brazil".
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse

from knockon.base.arrays import Flags, Floats, Integers
from knockon.models import fire_sale_cycles as cycles
from knockon.models.fire_sale_cycles import FIGURES, LOSSES, SHEET, STATE, TOTALS, Records, Rules
from knockon.models.kernel import Rows, rows_of
from knockon.parallel import map_blocks, spans

# About this many balance sheets to a block, so that a block outweighs the cost of handing it to a thread.
_SHEETS_PER_BLOCK = 32_000


def balance_sheets(
    exposures: sparse.csr_array,
    *,
    cash: Floats,
    government_securities: Floats,
    liquid_assets: Floats,
    illiquid_assets: Floats,
    loan_book: Floats,
    fixed_assets: Floats,
    deposits: Floats,
    net_worth: Floats,
    rwa: Floats,
) -> Records:
    """The sheets with their totals and risk weights (eq. 25). Other debt is whatever balances them."""
    lent = exposures.sum(axis=1)
    risky = lent + liquid_assets + illiquid_assets
    weight = np.divide(rwa, risky, out=np.zeros(len(rwa)), where=risky > 0)
    total = cash + risky + fixed_assets
    items = (cash, government_securities, lent, liquid_assets, illiquid_assets, loan_book, total, deposits, net_worth)
    sheets: Records = np.rec.fromarrays([*items, weight], dtype=SHEET)
    return sheets


@dataclass(frozen=True)
class Scenario:
    """A system, its rules, and the shock: ``bad_debt`` is a share of loan books, ``defaults`` flags banks."""

    exposures: sparse.csr_array
    sheets: Records
    rules: Rules
    bad_debt: float
    defaults: Flags

    @property
    def shock(self) -> Floats:
        """ε. A defaulting bank loses everything beyond its deposits, its bad debts included."""
        written_off = self.bad_debt * self.sheets.loan_book
        ruin = self.sheets.total_assets - self.sheets.deposits
        return np.asarray(np.where(self.defaults, np.maximum(written_off, ruin), written_off))

    @property
    def start(self) -> Records:
        states = np.zeros(len(self.sheets), STATE).view(np.recarray)
        states.shock, states.defaults = self.shock, self.defaults
        return states

    @property
    def markdown(self) -> float:
        """What the price shock takes off liquid assets before anything is sold."""
        return (1 - self.rules.price) * float(self.sheets.liquid_assets.sum())


@dataclass(frozen=True)
class Outcome:
    """Where a scenario ends. ``path`` has the ``TOTALS`` of each cycle, ``figures`` the ``FIGURES`` of each bank."""

    state: Records
    path: Floats
    figures: Floats
    cycles: int
    converged: bool

    @property
    def totals(self) -> dict[str, Floats]:
        return _named(TOTALS, self.path[-1])

    @property
    def history(self) -> dict[str, Floats]:
        return _named(TOTALS, self.path)

    @property
    def banks(self) -> dict[str, Floats]:
        return _named(FIGURES, self.figures)


def settle(scenario: Scenario) -> Outcome:
    """Run the cycles until they come to rest.

    A lone bank with 100 of liquid assets and a net worth of 8 must sell 20 to reach 10%, if prices hold:

    >>> none, some = np.zeros(1), np.full(1, 100.0)
    >>> links = sparse.csr_array((1, 1))
    >>> sheets = balance_sheets(
    ...     links, liquid_assets=some, rwa=some, net_worth=np.full(1, 8.0), cash=none,
    ...     government_securities=none, illiquid_assets=none, loan_book=none, fixed_assets=none, deposits=none,
    ... )
    >>> settle(Scenario(links, sheets, Rules(0.1, liquid_floor=1.0), 0.0, np.zeros(1, bool))).state.liquid_sold
    array([20.])
    """
    state, creditors = scenario.start, rows_of(scenario.exposures.T)
    path, figures = np.empty((scenario.rules.max_cycles, len(TOTALS))), np.empty((len(state), len(FIGURES)))
    count, converged = cycles.run_cycles(scenario.sheets, creditors, scenario.rules, state, path, figures)
    return Outcome(state, path[:count].copy(), figures, count, converged)


def before_shock(scenario: Scenario) -> Outcome:
    """The figures of the sheets as they stand, at par, under the scenario's capital ratio."""
    state = np.zeros(len(scenario.sheets), STATE).view(np.recarray)
    path, figures = np.empty((1, len(TOTALS))), np.empty((len(state), len(FIGURES)))
    cycles.take_stock(scenario.sheets, state, scenario.rules, 1.0, 1.0, path[0], figures)
    return Outcome(state, path, figures, 0, True)


def each_default(scenario: Scenario) -> dict[str, Floats]:
    """The totals when each bank in turn defaults on top of the scenario (§4.4), and that bank's own sales."""
    size = len(scenario.sheets)
    return _in_turn(scenario, np.arange(size), replace(scenario, defaults=np.ones(size, bool)).start, "Defaults")


def each_protected(scenario: Scenario, unprotected: Outcome) -> dict[str, Floats]:
    """The totals when each bank in turn neither trades nor fails (§5), and the least cash that would see to that."""
    variants = scenario.start
    variants.protected = True
    # Protecting a bank that never fell short changes nothing.
    banks = np.flatnonzero(unprotected.state.short_in_cycle)
    unchanged = {**unprotected.totals, "cash_needed": 0.0, "converged": float(unprotected.converged)}
    runs = _in_turn(scenario, banks, variants, "Protected banks")
    totals = {name: np.full(len(variants), value) for name, value in unchanged.items()}
    for name, values in totals.items():
        values[banks] = runs[name]
    return totals


def protection_cost(scenario: Scenario, unprotected: Outcome) -> Floats:
    """Eqs. 28 and 29: a bank's losses beyond those it could bear, or 0 if it never fell short."""
    sheets, ratio, losses = scenario.sheets, scenario.rules.capital_ratio, unprotected.banks
    surplus = sheets.net_worth - ratio * before_shock(scenario).banks["rwa"]
    # A loss also lowers risk-weighted assets, so a unit of it takes only this much off the surplus.
    erosion = 1 - ratio * sheets.risk_weight
    without_erosion = np.where(surplus < 0, surplus, np.inf)
    bearable = np.minimum(sheets.net_worth, np.divide(surplus, erosion, out=without_erosion, where=erosion > 0))
    lost = scenario.shock + losses["interbank_loss"] + losses["mark_to_market_loss"] + losses["liquid_sale_loss"]
    return np.where(unprotected.state.short_in_cycle > 0, np.maximum(lost - bearable, 0.0), 0.0)


def _in_turn(scenario: Scenario, banks: Integers, variants: Records, stage: str) -> dict[str, Floats]:
    work = partial(_run_block, scenario.sheets, rows_of(scenario.exposures.T), scenario.rules, scenario.start, variants)
    blocks = [banks[span] for span in spans(len(banks), 1 + _SHEETS_PER_BLOCK // max(len(variants), 1))]
    names = (*TOTALS, "cycles", "converged", "own_liquid_sold", "own_illiquid_sold", "cash_needed")
    return _named(names, np.concatenate(map_blocks(work, blocks, stage)))


def _run_block(
    sheets: Records, creditors: Rows, rules: Rules, start: Records, variants: Records, banks: Integers
) -> Floats:
    own = variants[banks].view(np.recarray)
    totals, endings = cycles.run_variants(sheets, creditors, rules, start, banks, own)
    return np.column_stack([totals, endings.astype(float), own.liquid_sold, own.illiquid_sold, own.cash_needed])


def _named(names: tuple[str, ...], values: Floats) -> dict[str, Floats]:
    columns = dict(zip(names, values.T, strict=True))
    return {"total_loss": np.sum([columns[name] for name in LOSSES], axis=0), **columns}
