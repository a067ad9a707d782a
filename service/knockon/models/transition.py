"""Two states of a banking system on one set of banks and links, and the figures of any state between them."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy import sparse

from knockon.base.arrays import Floats, Integers, sums_by
from knockon.models import debtrank, differential_debtrank
from knockon.models.cascade import impacts_of_block
from knockon.models.kernel import Rows
from knockon.models.shares import share_of

Measure = Literal["debtrank", "default_impact"]
Weights = Literal["liabilities", "assets", "capital"]

# Following an item takes eight runs of the model. They may visit about this many links in all: counting work and not
# seconds gives the same result on every machine.
_MOST_VISITS = 100_000_000
_RUNS_AN_ITEM = 8
_FEWEST_ITEMS = 5


class State(NamedTuple):
    """``amounts`` has an entry for each link. A link counts while both its banks are ``present``, which is 0 or 1."""

    capital: Floats
    amounts: Floats
    present: Floats


@dataclass(frozen=True)
class Figure:
    """A measure of one ``bank``, or its mean over all that are present. The links are sorted by borrower."""

    size: int
    lenders: Integers
    borrowers: Integers
    bank: int | None
    measure: Measure
    weights: Weights = "liabilities"
    differential: bool = False
    recovery: float = 0.0

    def __call__(self, capital: Floats, amounts: Floats, present: Floats) -> float:
        size, amounts = self.size, self._counted(amounts, present)
        triggers = slice(0, size) if self.bank is None else slice(self.bank, self.bank + 1)
        if self.measure == "default_impact":
            write_offs = self._rows(amounts * (1 - self.recovery))
            values = impacts_of_block(write_offs, np.maximum(capital, 0.0), np.zeros(size), triggers).default_impact
        else:
            values = self._debtranks(self._shares(amounts, capital), self._sizes(capital, amounts, present), triggers)
        return float(values.sum() / (max(present.sum(), 1) if self.bank is None else 1))

    def most_items(self) -> int:
        """How many changes can be followed one by one in a few seconds."""
        triggers = self.size if self.bank is None else 1
        passes = 10 * triggers if self.differential else -(-triggers // debtrank.LANES)
        return max(_FEWEST_ITEMS, _MOST_VISITS // (_RUNS_AN_ITEM * (passes + 1) * (len(self.lenders) + self.size)))

    def promise(self, before: State, after: State) -> State:
        """A first-order guess at the size of each item's effect, to choose those that are worth following."""
        size, states = self.size, (before, after)
        counted = [self._counted(state.amounts, state.present) for state in states]
        stress, sizes = np.ones(size), np.zeros(size)
        if self.bank is not None:
            matrices = (self._matrix(self._shares(lent, s.capital)) for lent, s in zip(counted, states, strict=True))
            stress = np.maximum(*(debtrank.stress(matrix, self._shock()) for matrix in matrices))
        for lent, state in zip(counted, states, strict=True):
            sizes += self._sizes(state.capital, lent, state.present)
        reach = stress[self.borrowers] * sizes[self.lenders]
        old, mixed, new = (
            reach * np.minimum(self._shares(amounts, capital), 1.0)
            for amounts, capital in [
                (before.amounts, before.capital),
                (after.amounts, before.capital),
                (after.amounts, after.capital),
            ]
        )
        # An amount matters through the weights too, even where its share was capped before and after.
        moved = np.abs(after.amounts - before.amounts)
        return State(
            capital=sums_by(self.lenders, np.abs(new - mixed), size),
            amounts=np.abs(mixed - old) + moved / (moved.sum() or 1.0) * new.sum() / size,
            present=sums_by(self.lenders, new, size) + sums_by(self.borrowers, new, size),
        )

    def _shock(self) -> Floats:
        return np.where(np.arange(self.size) == self.bank, 1.0, 0.0)

    def _counted(self, amounts: Floats, present: Floats) -> Floats:
        return amounts * present[self.lenders] * present[self.borrowers]

    def _shares(self, amounts: Floats, capital: Floats) -> Floats:
        return share_of(amounts, np.where(amounts > 0, capital[self.lenders], 1.0))

    def _sizes(self, capital: Floats, amounts: Floats, present: Floats) -> Floats:
        """What the stress of each bank counts for."""
        if self.measure == "default_impact" or self.weights == "capital":
            return np.where(np.isfinite(capital), np.maximum(capital, 0.0), 0.0) * present
        banks = self.borrowers if self.weights == "liabilities" else self.lenders
        return np.bincount(banks, amounts, len(capital)).astype(float)

    def _debtranks(self, shares: Floats, sizes: Floats, triggers: slice) -> Floats:
        weights, banks = sizes / (sizes.sum() or 1.0), np.arange(triggers.start, triggers.stop)
        if not self.differential:
            return debtrank.debtranks_of_block(self._rows(np.minimum(shares, 1.0)), weights, banks[:, None])
        matrix = self._matrix(shares)
        if self.bank is None:
            return differential_debtrank.debtranks(matrix, weights)
        shock = self._shock()
        return np.array([(differential_debtrank.stress(matrix, shock) - shock) @ weights])

    def _rows(self, values: Floats) -> Rows:
        """A row for each borrower. An empty link must go: it would use up its lender's one turn to pass stress on."""
        kept = values > 0
        starts = np.searchsorted(self.borrowers[kept], np.arange(self.size + 1))
        return Rows(starts.astype(np.uint32), self.lenders[kept].astype(np.uint32), values[kept])

    def _matrix(self, values: Floats) -> sparse.csr_array:
        kept = values > 0
        return sparse.csr_array((values[kept], (self.lenders[kept], self.borrowers[kept])), (self.size, self.size))
