"""Ex-ante network valuation (Barucca et al. 2020, "Network valuation in financial systems").

A claim is worth what its debtor is expected to pay, and a debtor's equity depends on what its own claims are worth.
External assets follow a geometric Brownian motion without drift; ``spread`` is their volatility times the root of the
horizon. A ``haircut`` is the expected loss on each unit of a bank's interbank debt: one less its valuation.
"""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse
from scipy.special import ndtr

from knockon.base.arrays import Flags, Floats
from knockon.base.rounding import ROUNDING

_SETTLED = 1e-14
MOST_ROUNDS = 10_000


class Debtors(Protocol):
    def probability(self, equity: Floats) -> Floats: ...

    def haircut(self, equity: Floats) -> Floats: ...


@dataclass(frozen=True)
class Merton:
    """Default at the horizon only. The holders of ``debt`` share what other creditors leave, less ``bankruptcy_cost``.

    ``debt`` is the interbank debt if that ranks last, and all liabilities if they rank equally.
    """

    assets: Floats
    spread: Floats
    debt: Floats
    bankruptcy_cost: float = 0.0

    def probability(self, equity: Floats) -> Floats:
        return self._shortfall(equity)[0]

    def haircut(self, equity: Floats) -> Floats:
        (any_loss, shortfall), (total_loss, beyond) = self._shortfall(equity), self._shortfall(equity + self.debt)
        unpaid = np.divide(shortfall - beyond, self.debt, out=any_loss.copy(), where=self.debt > 0)
        # A small debt is the difference of two large figures; these limits hold whatever their rounding.
        unpaid = np.clip(unpaid, total_loss, any_loss)
        haircut: Floats = self.bankruptcy_cost * any_loss + (1 - self.bankruptcy_cost) * unpaid
        return haircut

    def _shortfall(self, equity: Floats) -> tuple[Floats, Floats]:
        """The probability that equity ends below zero, and by how much it is expected to: the price of a put."""
        with np.errstate(divide="ignore", invalid="ignore"):
            strike = self.assets - equity
            distance = np.log(strike / self.assets) / self.spread
            probability = ndtr(distance + self.spread / 2)
            put = strike * probability - self.assets * ndtr(distance - self.spread / 2)
        open_ended = _is_open(self.assets, self.spread, equity)
        return np.where(open_ended, probability, equity < 0), np.where(open_ended, put, np.maximum(-equity, 0.0))


@dataclass(frozen=True)
class BlackCox:
    """Default as soon as equity touches zero. Creditors then get ``recovery``."""

    assets: Floats
    spread: Floats
    recovery: float = 0.0

    def probability(self, equity: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            barrier = 1 - equity / self.assets
            distance = np.log(barrier) / self.spread
            touches = ndtr(distance + self.spread / 2) + ndtr(distance - self.spread / 2) / barrier
        return np.where(_is_open(self.assets, self.spread, equity) & (equity > 0), touches.clip(max=1), equity <= 0)

    def haircut(self, equity: Floats) -> Floats:
        return (1 - self.recovery) * self.probability(equity)


def _is_open(assets: Floats, spread: Floats, equity: Floats) -> Flags:
    """Whether the outcome is uncertain. A bank whose equity covers its external assets can lose them all."""
    return (assets > 0) & (spread > 0) & (equity < assets)


class Valuation(NamedTuple):
    """``first_loss`` is the part of ``loss`` that arises while every debtor's own claims count at face value."""

    equity: Floats
    haircut: Floats
    loss: Floats
    first_loss: Floats
    rounds: int
    converged: bool


def value(exposures: sparse.csr_array, book_equity: Floats, debtors: Debtors, least_haircut: Floats) -> Valuation:
    """The greatest equities that are consistent with the claims' values, found by iterating from face values down.

    With no uncertainty, Merton's form is Eisenberg and Noe's clearing. Bank 0 is 2 short of the 8 that it owes bank 1:

    >>> certain = Merton(assets=np.ones(2), spread=np.zeros(2), debt=np.array([8.0, 0]))
    >>> value(sparse.csr_array([[0, 0], [8.0, 0]]), np.array([-2.0, 5.0]), certain, np.zeros(2)).equity.tolist()
    [-2.0, 3.0]
    """
    haircut = np.maximum(debtors.haircut(book_equity), least_haircut)
    first_loss, rounds = exposures @ haircut, 1
    while True:
        loss = exposures @ haircut
        equity = book_equity - loss
        equity[np.abs(equity) <= ROUNDING * loss] = 0.0
        following = np.maximum(debtors.haircut(equity), haircut)
        converged = bool((following - haircut).max(initial=0.0) <= _SETTLED)
        if converged or rounds == MOST_ROUNDS:
            return Valuation(equity, haircut, loss, first_loss, rounds, converged)
        haircut, rounds = following, rounds + 1
