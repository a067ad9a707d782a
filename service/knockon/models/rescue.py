"""Capital injections against a default cascade. ``losses[i, j]`` is what the failure of j costs i.

A plan is a set of banks that are left to fail. Every other bank that would not survive their failure gets its shortfall
and a margin. The full rescue leaves only the seeds to fail; the best plan within a budget is a mixed-integer program.
"""

import math
import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from knockon.base.arrays import Flags, Floats, Integers
from knockon.base.rounding import ROUNDING
from knockon.models.cascade import cascade

# Injections are rounded to this many digits of the amounts behind them, so that they can be written down and typed in.
_DIGITS = 12
# The least margin, relative to those amounts, that rounding cannot eat.
_LEAST_MARGIN = 1e-9
# HiGHS meets constraints and integrality only this closely.
_TOLERANCE = 1e-6
# A plan that is over budget by less than that is ruled out on its own this often; after that, the budget is narrowed.
_MOST_CUTS = 8


class Plan(NamedTuple):
    """``bound`` is the least harm that any plan within the budget could leave; ``harm`` is what this one leaves."""

    injections: Floats
    harm: float
    bound: float

    @property
    def gap(self) -> float:
        return 0.0 if self.harm <= self.bound else 1 - self.bound / self.harm


def injections_against(loss: Floats, capital: Floats, margin: float) -> Floats:
    """What each bank needs to survive a loss.

    >>> injections_against(np.array([5.0, 5.0, 5.0, 0.0]), np.array([6.0, 5.0, -1.0, -1.0]), 0.01).tolist()
    [0.0, 0.01, 6.01, 0.0]
    """
    injections = np.zeros(len(loss))
    for bank in np.flatnonzero((loss > 0) & (loss >= capital * (1 - ROUNDING))):
        scale = float(loss[bank] + abs(capital[bank]) + margin)
        needed = float(loss[bank] - capital[bank]) + max(margin, _LEAST_MARGIN * scale)
        injections[bank] = round(needed, _DIGITS - math.ceil(math.log10(scale)))
    return injections


@dataclass(frozen=True)
class Scenario:
    losses: sparse.csr_array
    capital: Floats
    seeds: Integers
    margin: float

    def failures(self, injections: Floats) -> Flags:
        """The banks, other than the seeds, that fail in spite of the injections."""
        return cascade(self.losses, self.capital + injections, self.seeds).default_round > 0

    def loss(self, failing: Flags) -> Floats:
        """What each bank loses if the seeds and these banks fail."""
        failed = failing.astype(float)
        failed[self.seeds] = 1.0
        loss: Floats = self.losses @ failed
        return loss

    def injections(self, failing: Flags) -> Floats:
        """The least that confines the cascade to the seeds and these banks."""
        loss = np.where(failing, 0.0, self.loss(failing))
        loss[self.seeds] = 0.0
        return injections_against(loss, self.capital, self.margin)

    def full_rescue(self) -> Floats:
        return self.injections(np.zeros(len(self.capital), dtype=bool))


def best_plan(scenario: Scenario, harm: Floats, budget: float, seconds: float) -> Plan:
    """The injections within the budget that leave the least ``harm`` of failed banks; of equal plans, the cheapest.

    Bank 0 fails and takes 1 and 2 with it, and 2 takes 3. Saving 2 is dearer than saving 1, but spares 3 too:

    >>> lent = sparse.csr_array([[0, 0, 0, 0], [2.0, 0, 0, 0], [3.0, 0, 0, 0], [0, 0, 9.0, 0]])
    >>> best_plan(Scenario(lent, np.ones(4), np.array([0]), 0.01), np.ones(4), budget=2.5, seconds=60)
    Plan(injections=array([0.  , 0.  , 2.01, 0.  ]), harm=1.0, bound=1.0)
    """
    full, nothing = scenario.full_rescue(), np.zeros(len(harm))
    if _within(full, budget):
        return Plan(full, 0.0, 0.0)
    doomed = scenario.failures(nothing)
    worst = float(harm[doomed].sum())
    if budget < scenario.margin * (1 - ROUNDING) or worst == 0:
        return Plan(nothing, worst, worst)

    program = _Program(scenario, doomed, harm[doomed] / worst, budget, time.monotonic() + seconds)
    injections, bound = program.least_harm()
    left = float(harm[scenario.failures(injections)].sum())
    cheaper = program.cheapest(left / worst)
    if cheaper is not None and cheaper.sum() < injections.sum():
        left_by_cheaper = float(harm[scenario.failures(cheaper)].sum())
        if left_by_cheaper <= left * (1 + ROUNDING):
            injections, left = cheaper, left_by_cheaper
    return Plan(injections, left, left if left / worst <= bound + _TOLERANCE else max(bound, 0.0) * worst)


def _within(injections: Floats, budget: float) -> bool:
    return bool(injections.sum() <= budget * (1 + ROUNDING))


class _Program:
    """Three variables for each bank that fails unaided: it still fails, it is helped, and its shortfall.

    Money is in budgets and each row in its bank's worst loss, so that the solver's tolerances are relative. The solver
    only proposes who fails: what that costs is worked out again exactly.
    """

    def __init__(self, scenario: Scenario, doomed: Flags, harm: Floats, budget: float, deadline: float) -> None:
        self.scenario, self.doomed, self.budget, self.deadline = scenario, doomed, budget, deadline
        size, capital = len(harm), scenario.capital[doomed]
        among = scenario.losses[doomed][:, doomed]
        direct, worst = scenario.loss(np.zeros_like(doomed))[doomed], scenario.loss(doomed)[doomed]
        room = np.maximum(capital, 0.0) - direct
        excuse = sparse.diags_array(np.maximum(worst - np.maximum(capital, 0.0), 0.0))
        scale, one = sparse.diags_array(1 / worst), sparse.eye_array(size)
        # Ties are failures, which no inequality can say. These rows settle the ties that one failure makes.
        links = among.tocoo()
        fatal = links.data + direct[links.row] >= capital[links.row] * (1 - ROUNDING)
        lender, borrower = (one.tocsr()[ends[fatal]] for ends in (links.row, links.col))
        falls_at_once = scenario.full_rescue()[doomed] > 0
        self.rows = sparse.block_array(
            [
                [scale @ (among - excuse), None, -budget * scale],
                [scale @ (among - excuse), -scale @ excuse, None],
                [borrower - lender, -lender, None],
                [-one, -one, None],
            ]
        )
        self.limits = np.concatenate([room / worst, room / worst, np.zeros(fatal.sum()), -1.0 * falls_at_once])
        fee = scenario.margin + np.maximum(-capital, 0.0)
        self.cost = np.concatenate([np.zeros(size), fee / budget, np.ones(size)])
        self.harm = np.concatenate([harm, np.zeros(2 * size)])

    def least_harm(self) -> tuple[Floats, float]:
        """The best injections found, and a lower bound on the harm of any."""
        bound, allowance, attempt = 0.0, 1.0, 0
        while allowance > 0:
            failing, proven = self._solve(self.harm, self.cost, allowance)
            bound = max(bound, proven) if allowance == 1 else bound
            if failing is None:
                break
            if _within(injections := self._injections(failing), self.budget):
                return injections, bound
            self._add_row(np.concatenate([2.0 * failing - 1, np.zeros(2 * len(failing))]), failing.sum() - 1)
            attempt += 1
            if attempt >= _MOST_CUTS:
                allowance = 1 - _TOLERANCE * 10 ** (attempt - _MOST_CUTS)
        return np.zeros(len(self.doomed)), bound

    def cheapest(self, harm: float) -> Floats | None:
        failing, _ = self._solve(self.cost, self.harm, harm)
        return None if failing is None else self._injections(failing)

    def _add_row(self, row: Floats, limit: float) -> None:
        self.rows = sparse.vstack([self.rows, sparse.csr_array(row[None])])
        self.limits = np.append(self.limits, limit)

    def _solve(self, objective: Floats, limited: Floats, limit: float) -> tuple[Flags | None, float]:
        from scipy.optimize import Bounds, LinearConstraint, milp  # slow to import

        size, seconds = len(objective) // 3, self.deadline - time.monotonic()
        if seconds <= 0:
            return None, 0.0
        answer = milp(
            objective,
            integrality=np.repeat([1, 1, 0], size),
            bounds=Bounds(0, 1),
            constraints=[LinearConstraint(self.rows, ub=self.limits), LinearConstraint(limited[None], ub=limit)],
            options={"time_limit": seconds, "mip_rel_gap": 0.0},
        )
        if answer.x is None:
            return None, 0.0
        return answer.x[:size] > 0.5, float(answer.mip_dual_bound)

    def _injections(self, proposed: Flags) -> Floats:
        """The solver may let a bank fail that would not, and then pay others to withstand it."""
        failing = np.zeros_like(self.doomed)
        failing[self.doomed] = proposed
        while True:
            injections = self.scenario.injections(failing)
            actual = self.scenario.failures(injections) & failing
            if (actual == failing).all():
                return injections
            failing = actual
