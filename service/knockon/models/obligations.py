"""What each bank owes and what it has to pay with: the two approaches of Souza, Tabak and Guerra, §3.2."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from knockon.base.arrays import Floats
from knockon.base.rounding import ROUNDING


class Recovery(NamedTuple):
    """The parts of a failed bank's endowment (α) and of its interbank receipts (β) that reach its creditors."""

    endowment: float
    receipts: float


@dataclass(frozen=True)
class Obligations:
    """A system ready to be cleared.

    ``debt`` includes ``external_debt``, which is owed to other markets. ``surplus`` is what a bank has left when
    everyone pays in full, and ``bearable`` the same with room for rounding: a larger loss brings the bank down.
    """

    exposures: sparse.csr_array
    endowment: Floats
    debt: Floats
    external_debt: Floats
    surplus: Floats
    bearable: Floats

    @property
    def external_part(self) -> Floats:
        """The part of each bank's debt that is owed to other markets."""
        parts: Floats = np.divide(self.external_debt, self.debt, out=np.zeros(len(self.debt)), where=self.debt > 0)
        return parts

    def unpaid_before_losses(self, recovery: Recovery) -> Floats:
        """A failed bank leaves this unpaid, plus β times its loss."""
        if not any(recovery):
            return self.debt
        # A bank with endless means never fails, so any finite figure will do for it.
        endowment, surplus = (np.nan_to_num(figure, posinf=0.0) for figure in (self.endowment, self.surplus))
        costs: Floats = (1 - recovery.endowment) * endowment + (1 - recovery.receipts) * self.exposures.sum(axis=1)
        return costs - surplus


def solvency_obligations(exposures: sparse.csr_array, capital: Floats) -> Obligations:
    """The endowment is ``c − A + L``; a negative one becomes a debt to other markets. Capital below zero counts as 0.

    >>> system = solvency_obligations(sparse.csr_array([[0, 5.0], [0, 0]]), np.array([2.0, 1.0]))
    >>> system.endowment.tolist(), system.debt.tolist()
    ([0.0, 6.0], [3.0, 5.0])
    """
    cushion = np.maximum(capital, 0.0)
    assets, liabilities = exposures.sum(axis=1), exposures.sum(axis=0)
    balance = cushion - (assets - liabilities)
    balance[np.abs(balance) <= ROUNDING * cushion.clip(max=assets)] = 0.0
    external = np.maximum(-balance, 0.0)
    debt = liabilities + external
    bearable = np.where(debt > 0, cushion * (1 + ROUNDING), np.inf)
    return Obligations(exposures, np.maximum(balance, 0.0), debt, external, cushion, bearable)


def liquidity_obligations(exposures: sparse.csr_array, cash: Floats) -> Obligations:
    """The endowment is cash; an overdraft becomes a debt to other markets. A bank may be short with no shock at all."""
    external = np.maximum(-cash, 0.0)
    endowment, debt = np.maximum(cash, 0.0), exposures.sum(axis=0) + external
    surplus = endowment + exposures.sum(axis=1) - debt
    bearable = np.where(debt > 0, surplus + ROUNDING * debt, np.inf)
    return Obligations(exposures, endowment, debt, external, surplus, bearable)
