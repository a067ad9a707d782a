"""The default cascade of Cont, Moussa and Santos, "Network structure and systemic risk in banking systems", §3.2.

A failed bank costs each of its lenders ``(1 − recovery) · E[lender, borrower]``. A lender fails once its loss is
positive and at least its capital. Rounds are synchronous; the seeds fail in round 0 and their capital is no loss.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from knockon.base.arrays import Floats, Integers
from knockon.base.rounding import ROUNDING
from knockon.models.kernel import Rows, kernel, rows_of
from knockon.parallel import map_blocks, spans

SURVIVED = -1
_TRIGGERS_A_BLOCK = 4096


@dataclass(frozen=True)
class Cascade:
    """One cascade, by bank. ``loss`` is all that a bank wrote off; ``capital_loss`` stops at its capital."""

    loss: Floats
    capital_loss: Floats
    default_round: Integers

    @property
    def default_impact(self) -> float:
        return float(self.capital_loss.sum())

    @property
    def additional_defaults(self) -> int:
        return int((self.default_round > 0).sum())


class Impacts(NamedTuple):
    """Every bank's failure in turn, by trigger. ``deposits`` are those of the banks that fail after the trigger."""

    default_impact: Floats
    additional_defaults: Integers
    rounds: Integers
    deposits: Floats


class Routes(NamedTuple):
    """Each debt of a failed bank. ``capital_loss`` is the part that still met capital; it sums to the impact."""

    round: Integers
    borrower: Integers
    lender: Integers
    loss: Floats
    capital_loss: Floats


def loss_matrix(
    exposures: sparse.csr_array, recovery: float | Floats = 0.0, funding_cost: float = 0.0
) -> sparse.csr_array:
    """What the failure of bank j costs bank i. Every function here takes it in place of exposures and a recovery.

    ``recovery`` is one rate, or one for each failed bank (eq. 3). Besides its claims, i loses ``funding_cost`` on each
    unit that it had borrowed from j: δρ in Espinosa-Vega and Solé, "Cross-border financial surveillance: a network
    perspective".

    >>> loss_matrix(sparse.csr_array([[0, 10.0], [0, 0]]), recovery=0.5, funding_cost=0.25).toarray().tolist()
    [[0.0, 5.0], [2.5, 0.0]]
    """
    if not np.any(recovery) and not funding_cost:
        return exposures
    losses = exposures.astype(float)
    losses.data *= 1 - np.broadcast_to(recovery, exposures.shape[1])[losses.indices]
    if funding_cost:
        losses = (losses + funding_cost * exposures.T).tocsr()
    losses.eliminate_zeros()
    return losses


def cascade(exposures: sparse.csr_array, capital: Floats, seeds: Integers, recovery: float = 0.0) -> Cascade:
    """The cascade that starts when ``seeds`` fail together.

    Bank 1 has lent 5 to bank 0, and bank 2 has lent 3 to bank 1:

    >>> lent = sparse.csr_array([[0, 0, 0], [5.0, 0, 0], [0, 3.0, 0]])
    >>> outcome = cascade(lent, np.array([9.0, 4.0, 10.0]), np.array([0]))
    >>> outcome.default_round.tolist(), outcome.default_impact
    ([0, 1, -1], 7.0)
    """
    size = len(capital)
    cushion = np.maximum(capital, 0.0)
    loss, default_round = np.zeros(size), np.full(size, SURVIVED)
    failed, hit = np.empty(size, np.int64), np.empty(size, np.int64)
    distinct = np.arange(size)[np.unique(seeds).astype(np.int64)]
    failed[: len(distinct)] = distinct
    spread(write_off_rows(exposures, recovery), cushion, len(distinct), failed, hit, loss, default_round)
    return Cascade(loss, np.where(default_round == 0, 0.0, np.minimum(loss, cushion)), default_round)


def default_impacts(
    exposures: sparse.csr_array, capital: Floats, recovery: float = 0.0, deposits: Floats | None = None
) -> Impacts:
    """The Default Impact of every bank. The time follows the size of the cascades, not the number of banks."""
    size = len(capital)
    deposits = np.zeros(size) if deposits is None else np.array(deposits, dtype=float)
    work = partial(impacts_of_block, write_off_rows(exposures, recovery), np.maximum(capital, 0.0), deposits)
    blocks = map_blocks(work, spans(size, _TRIGGERS_A_BLOCK), "Cascades")
    return Impacts(*(np.concatenate(column) for column in zip(*blocks, strict=True)))


def routes(exposures: sparse.csr_array, capital: Floats, outcome: Cascade, recovery: float = 0.0) -> Routes:
    """Who cost whom how much. Debts that strike in the same round share the lender's remaining capital pro rata."""
    links = exposures.tocoo()
    struck = (outcome.default_round[links.col] != SURVIVED) & (recovery < 1)
    lender, borrower = links.row[struck].astype(np.int64), links.col[struck].astype(np.int64)
    loss = links.data[struck] * (1 - recovery)
    rounds, falls_in = outcome.default_round[borrower] + 1, outcome.default_round[lender]
    absorbed = (falls_in == SURVIVED) | (rounds < falls_in)
    fatal = rounds == falls_in
    left = np.maximum(capital, 0.0) - np.bincount(lender, loss * absorbed, len(capital))
    last_blow = np.bincount(lender, loss * fatal, len(capital))
    capital_loss = loss * absorbed
    capital_loss[fatal] = loss[fatal] * np.minimum(1.0, left[lender[fatal]] / last_blow[lender[fatal]])
    order = np.lexsort((lender, borrower, -loss, rounds))
    return Routes(rounds[order], borrower[order], lender[order], loss[order], capital_loss[order])


def write_off_rows(exposures: sparse.csr_array, recovery: float = 0.0) -> Rows:
    """A row for each borrower: what its failure costs each lender."""
    write_offs = exposures.T.tocsr() * (1 - recovery)
    write_offs.eliminate_zeros()
    return rows_of(write_offs)


def impacts_of_block(write_offs: Rows, cushion: Floats, deposits: Floats, triggers: slice) -> Impacts:
    """``default_impacts`` of some triggers, on the calling thread. ``cushion`` is never negative."""
    count = triggers.stop - triggers.start
    impacts = Impacts(np.zeros(count), np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros(count))
    _each_trigger(write_offs, cushion, deposits, triggers.start, impacts)
    return impacts


@kernel
def spread(
    write_offs: Rows, cushion: Floats, seeds: int, failed: Integers, hit: Integers, loss: Floats, rounds: Integers
) -> tuple[int, int]:
    """Run the cascade from ``failed[:seeds]``, listing the banks that fail and those that lose; return how many.

    ``failed`` is a queue, so it holds the banks round by round.
    """
    for position in range(seeds):
        rounds[failed[position]] = 0
    failures, hits, position = seeds, 0, 0
    while position < failures:
        borrower = failed[position]
        position += 1
        for link in range(write_offs.starts[borrower], write_offs.starts[borrower + 1]):
            lender = write_offs.columns[link]
            if loss[lender] == 0:
                hit[hits] = lender
                hits += 1
            loss[lender] += write_offs.values[link]
            if rounds[lender] == SURVIVED and loss[lender] >= cushion[lender] * (1 - ROUNDING):
                rounds[lender] = rounds[borrower] + 1
                failed[failures] = lender
                failures += 1
    return failures, hits


@kernel
def _each_trigger(write_offs: Rows, cushion: Floats, deposits: Floats, first: int, impacts: Impacts) -> None:
    size = len(cushion)
    loss, rounds = np.zeros(size), np.full(size, SURVIVED)
    failed, hit = np.empty(size, np.int64), np.empty(size, np.int64)
    for row in range(len(impacts.rounds)):
        failed[0] = first + row
        failures, hits = spread(write_offs, cushion, 1, failed, hit, loss, rounds)
        impacts.additional_defaults[row] = failures - 1
        impacts.rounds[row] = rounds[failed[failures - 1]]
        for bank in hit[:hits]:
            if bank != failed[0]:
                impacts.default_impact[row] += min(loss[bank], cushion[bank])
            loss[bank] = 0.0
        for bank in failed[1:failures]:
            impacts.deposits[row] += deposits[bank]
        for bank in failed[:failures]:
            rounds[bank] = SURVIVED
