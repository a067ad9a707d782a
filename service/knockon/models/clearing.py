"""Clearing of interbank debts: Eisenberg and Noe (2001), with the bankruptcy costs of Rogers and Veraart (2013).

A bank pays its debt ``d`` in full if its endowment ``e`` and its receipts cover it. If not it fails, and pays
``α · e + β · receipts`` to its creditors pro rata. ``α = β = 1`` is Eisenberg–Noe, the long horizon of Souza, Tabak and
Guerra, "Insolvency and contagion in the Brazilian interbank market"; ``α = β = 0`` is their short horizon.

The code follows what is left unpaid, not what is paid: it is zero for most banks, so the work follows the failures, and
a small loss is not drowned in the rounding of a large balance sheet.
"""

from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

import numpy as np
from scipy import sparse

from knockon.base.arrays import Flags, Floats, Integers
from knockon.models.cascade import SURVIVED
from knockon.models.kernel import Rows, kernel, rows_of
from knockon.models.obligations import Obligations, Recovery, solvency_obligations
from knockon.parallel import map_blocks, spans

SHORT_HORIZON = Recovery(0.0, 0.0)
LONG_HORIZON = Recovery(1.0, 1.0)

_TRIGGERS_A_BLOCK = 512
# A change this small beside what a bank leaves unpaid is rounding.
_SETTLED = 1e-15
# Losses that still circle after this many turns for each failed bank are solved for instead.
_MOST_TURNS = 300


@dataclass(frozen=True)
class Clearing:
    """One clearing, by bank. ``loss`` is what it does not receive, and ``costs`` what its failure holds back."""

    unpaid: Floats
    loss: Floats
    costs: Floats
    default_round: Integers

    @property
    def knocked_on(self) -> Flags:
        return self.default_round > 0


class Contagion(NamedTuple):
    """Every bank's failure in turn. ``failures`` is by victim: how many triggers bring it down; the rest by trigger."""

    contagion_loss: Floats
    external_loss: Floats
    costs: Floats
    additional_defaults: Integers
    failures: Integers


def contagion_losses(
    exposures: sparse.csr_array, capital: Floats, horizon: Literal["short", "long"] = "short"
) -> Floats:
    """What the other banks leave unpaid after each bank's failure, in the solvency approach.

    Bank 1 has lent 5 to bank 0 on a capital of 4, and owes 3 to bank 2:

    >>> lent, capital = sparse.csr_array([[0, 0, 0], [5.0, 0, 0], [0, 3.0, 0]]), np.array([9.0, 4.0, 10.0])
    >>> contagion_losses(lent, capital).tolist(), contagion_losses(lent, capital, "long").tolist()
    ([3.0, 0.0, 0.0], [1.0, 0.0, 0.0])
    """
    recovery = {"short": SHORT_HORIZON, "long": LONG_HORIZON}[horizon]
    return each_trigger(solvency_obligations(exposures, capital), recovery).contagion_loss


def clear(system: Obligations, seeds: Integers, recovery: Recovery) -> Clearing:
    """The greatest clearing vector when ``seeds`` pay nothing, by the fictitious default algorithm.

    Each round adds the banks that cannot pay, then solves a linear system for what the failed banks pay one another.
    """
    default_round = np.full(len(system.debt), SURVIVED)
    default_round[seeds] = 0
    unpaid_part = (default_round == 0).astype(float)
    from_seeds = loss = system.exposures @ unpaid_part
    base = system.unpaid_before_losses(recovery)
    while True:
        failing = (default_round == SURVIVED) & (loss > system.bearable)
        if recovery.receipts == 1 and failing.any():
            failing[_spared(system, default_round > 0, failing, loss)] = False
        if not failing.any():
            break
        default_round[failing] = max(default_round.max(), 0) + 1
        failed = np.flatnonzero(default_round > 0)
        known = base[failed] + recovery.receipts * from_seeds[failed]
        unpaid_part[failed] = _unpaid_parts(system, failed, known, recovery.receipts)
        loss = system.exposures @ unpaid_part
    unpaid = unpaid_part * system.debt
    costs = np.where(default_round > 0, np.maximum(unpaid - (loss - system.surplus), 0.0), 0.0)
    return Clearing(unpaid, loss, costs * (recovery != LONG_HORIZON), default_round)


def each_trigger(system: Obligations, recovery: Recovery) -> Contagion:
    """The clearing after each bank's failure, as :func:`clear` gives it."""
    lenders = system.exposures.T.tocsr()
    lenders.data = lenders.data / np.repeat(system.debt, np.diff(lenders.indptr))
    terms = _Terms(
        rows_of(lenders),
        system.debt,
        system.external_part,
        system.surplus,
        system.bearable,
        system.unpaid_before_losses(recovery),
        float(recovery.receipts),
    )
    work = partial(_contagion_of_block, system, recovery, terms)
    *by_trigger, failures = zip(*map_blocks(work, spans(len(system.debt), _TRIGGERS_A_BLOCK), "Clearing"), strict=True)
    loss, external_loss, costs, additional_defaults = (np.concatenate(column) for column in by_trigger)
    costs *= recovery != LONG_HORIZON
    return Contagion(loss, external_loss, costs, additional_defaults, np.sum(failures, axis=0))


def _unpaid_parts(system: Obligations, failed: Integers, known: Floats, passed_on: float) -> Floats:
    """Solve ``d · f = known + β · E f`` among the failed banks for f, the part of each debt that stays unpaid."""
    from scipy.sparse.linalg import splu

    debt = system.debt[failed]
    if passed_on == 0:
        parts = known / debt
    else:
        among = system.exposures[failed][:, failed]
        parts = splu((sparse.diags_array(debt) - passed_on * among).tocsc()).solve(known)
    return np.clip(parts, 0.0, 1.0)


def _spared(system: Obligations, failed: Flags, failing: Flags, loss: Floats) -> list[int]:
    """The banks that only rounding would bring down.

    Money cannot leave a group whose debts are all to one another, so one member always pays in full, if only just.
    Failing it too would make the linear system singular: the member that is least short is spared.
    """
    from scipy.sparse.csgraph import connected_components

    banks = np.flatnonzero(failed | failing)
    debts = system.exposures[:, banks]
    count, groups = connected_components(debts[banks], connection="strong")
    group_of = np.full(len(failed), -1)
    group_of[banks] = groups
    links = debts.tocoo()
    closed = np.ones(count, dtype=bool)
    closed[groups[links.col][group_of[links.row] != groups[links.col]]] = False
    closed[groups[system.external_debt[banks] > 0]] = False
    candidates = (np.flatnonzero(failing & (group_of == group)) for group in np.flatnonzero(closed))
    return [members[np.argmin(loss[members] - system.surplus[members])] for members in candidates]


class _Terms(NamedTuple):
    """The system as the kernel reads it. ``lenders`` has a row for each borrower: each lender's part of its debt."""

    lenders: Rows
    debt: Floats
    external_part: Floats
    surplus: Floats
    bearable: Floats
    base: Floats
    passed_on: float


def _contagion_of_block(system: Obligations, recovery: Recovery, terms: _Terms, triggers: slice) -> Contagion:
    count, size = triggers.stop - triggers.start, len(system.debt)
    found = Contagion(
        np.zeros(count), np.zeros(count), np.zeros(count), np.zeros(count, np.int64), np.zeros(size, np.int64)
    )
    settled = np.zeros(count, dtype=bool)
    _each_trigger(terms, triggers.start, found, settled)
    for row in np.flatnonzero(~settled):
        outcome = clear(system, np.array([triggers.start + row]), recovery)
        victims = outcome.knocked_on
        found.contagion_loss[row] = outcome.unpaid[victims].sum()
        found.external_loss[row] = outcome.unpaid[victims] @ terms.external_part[victims]
        found.costs[row] = outcome.costs.sum()
        found.additional_defaults[row] = victims.sum()
        found.failures[victims] += 1
    return found


@kernel
def _each_trigger(terms: _Terms, first: int, found: Contagion, settled: Flags) -> None:
    """Pass each rise in what a bank leaves unpaid on to its lenders, until nothing rises.

    The amounts grow towards those of the greatest clearing vector. Triggers that do not settle are left out.
    """
    size, lenders = len(terms.debt), terms.lenders
    short_anyway = np.flatnonzero(terms.bearable < 0)
    loss, unpaid = np.zeros(size), np.zeros(size)
    has_failed, queued = np.zeros(size, np.bool_), np.zeros(size, np.bool_)
    failed, queue = np.empty(size, np.int64), np.empty(size, np.int64)
    for row in range(len(settled)):
        trigger = first + row
        # The trigger stays marked as queued, so it takes one turn only.
        queue[0], queued[trigger] = trigger, True
        waiting, head, failures, turns = 1, 0, 0, 0
        for bank in short_anyway:
            if bank != trigger:
                queue[waiting], queued[bank] = bank, True
                waiting += 1
        while waiting and turns <= _MOST_TURNS * failures:
            bank = queue[head]
            head = head + 1 if head + 1 < size else 0
            waiting -= 1
            now_unpaid = terms.debt[bank]
            if bank != trigger:
                queued[bank] = False
                turns += 1
                now_unpaid = min(now_unpaid, terms.base[bank] + terms.passed_on * loss[bank])
                if not has_failed[bank]:
                    has_failed[bank], failed[failures] = True, bank
                    failures += 1
            rise = now_unpaid - unpaid[bank]
            if rise <= _SETTLED * now_unpaid:
                continue
            unpaid[bank] = now_unpaid
            for link in range(lenders.starts[bank], lenders.starts[bank + 1]):
                lender = lenders.columns[link]
                loss[lender] += rise * lenders.values[link]
                if loss[lender] > terms.bearable[lender] and not queued[lender]:
                    tail = head + waiting
                    queue[tail if tail < size else tail - size], queued[lender] = lender, True
                    waiting += 1
        settled[row] = waiting == 0
        if settled[row]:
            found.additional_defaults[row] = failures
            for bank in failed[:failures]:
                found.contagion_loss[row] += unpaid[bank]
                found.external_loss[row] += unpaid[bank] * terms.external_part[bank]
                found.costs[row] += max(unpaid[bank] - (loss[bank] - terms.surplus[bank]), 0.0)
                found.failures[bank] += 1
        else:
            queued[:] = False
        failed[failures] = trigger
        for bank in failed[: failures + 1]:
            unpaid[bank], has_failed[bank], queued[bank] = 0.0, False, False
            for link in range(lenders.starts[bank], lenders.starts[bank + 1]):
                loss[lenders.columns[link]] = 0.0
