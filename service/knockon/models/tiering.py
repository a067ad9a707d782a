"""The core of Craig and von Peter, "Interbank tiering and money center banks".

In a perfectly tiered market the core banks all lend to each other, the periphery's never do, and each core bank both
lends to the periphery and borrows from it. The core is the set of banks that departs from this least.

Missing links in the core and links in the periphery add up to ``k (k − 1) + links − Σ degree`` for any core of k banks,
so the k banks of highest degree give a lower bound. A branch and bound settles what the last condition adds.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from knockon.base.arrays import Flags, Floats, Integers
from knockon.models.kernel import Rows, kernel, rows_of

# Visits to banks and links. Counting work and not seconds gives the same result on every machine.
MOST_WORK = 50_000_000


class Tiering(NamedTuple):
    """No core has fewer errors than ``bound``, so this one is proven best if it has that many."""

    core: Flags
    errors: int
    bound: int


def tiering(exposures: sparse.csr_array, most_work: int = MOST_WORK) -> Tiering:
    """The core with the fewest errors. Of equal ones the smallest, and then that of the higher degrees and amounts.

    Bank 0 borrows from bank 1 and lends to banks 2 and 3. The link from 2 to 3 is the one error:

    >>> found = tiering(sparse.csr_array([[0, 0, 1.0, 1], [1, 0, 0, 0], [0, 0, 0, 1], [0, 0, 0, 0]]))
    >>> found.core.tolist(), found.errors, found.bound
    ([True, False, False, False], 1, 1)
    """
    size, links = exposures.shape[0], exposures.nnz
    lending, borrowing = rows_of(exposures), rows_of(exposures.T)
    debtors, creditors = (np.diff(rows.starts).astype(np.int64) for rows in (lending, borrowing))
    degree, one_way = debtors + creditors, (debtors == 0).astype(np.int64) + (creditors == 0)
    volume: Floats = exposures.sum(axis=0) + exposures.sum(axis=1)
    by_volume = np.argsort(-volume, kind="stable")
    sizes = np.arange(size + 1)
    bounds = sizes * (sizes - 1) + links - np.append(0, np.cumsum(np.sort(degree)[::-1]))

    best, errors, bound = np.zeros(0, np.int64), links, links
    for count in np.argsort(bounds, kind="stable").tolist():
        to_beat = errors + (count < len(best))
        if bounds[count] >= to_beat:
            continue
        if most_work <= 0:
            bound = min(bound, int(bounds[count]))
            continue
        # A bank that never lends, or never borrows, is at fault in any core.
        worth = degree - (size - count) * one_way
        order = by_volume[np.argsort(-worth[by_volume], kind="stable")]
        sums = np.append(0, np.cumsum(worth[order]))
        fixed, core = count * (count - 1) + links, np.empty(count, np.int64)
        found, most_work = _search(lending, borrowing, debtors, creditors, order, sums, fixed, to_beat, most_work, core)
        if found < to_beat:
            best, errors = core, found
        if most_work <= 0:
            bound = min(bound, int(fixed - sums[count]))
    return Tiering(np.isin(np.arange(size), best), int(errors), int(min(bound, errors)))


@kernel
def _search(
    lending: Rows,
    borrowing: Rows,
    debtors: Integers,
    creditors: Integers,
    order: Integers,
    sums: Integers,
    fixed: int,
    to_beat: int,
    work: int,
    core: Integers,
) -> tuple[int, int]:
    """Fill ``core`` with the best set of its length, if one has under ``to_beat`` errors. Gives those, and work left.

    Depth first along ``order``. A bank whose borrowers, or lenders, are all in the core stays so as the core grows.
    """
    size, count = len(order), len(core)
    debtors_outside, creditors_outside = debtors.copy(), creditors.copy()
    places, errors = np.empty(count, np.int64), np.full(count + 1, fixed)
    inside = np.zeros(size, np.bool_)
    depth = place = 0
    work -= size
    while True:
        if depth == count and errors[depth] < to_beat:
            to_beat = errors[depth]
            for member in range(count):
                core[member] = order[places[member]]
        end = place + count - depth
        goes_on = depth < count and end <= size and errors[depth] - (sums[end] - sums[place]) < to_beat
        if not goes_on and (depth == 0 or work <= 0):
            return to_beat, work
        bank = order[place if goes_on else places[depth - 1]]
        step = -1 if goes_on else 1
        cut_off = _shift(borrowing, bank, step, debtors_outside, inside)
        cut_off += _shift(lending, bank, step, creditors_outside, inside)
        inside[bank] = goes_on
        work -= 1 + debtors[bank] + creditors[bank]
        if goes_on:
            cut_off += debtors[bank] > 0 and debtors_outside[bank] == 0
            cut_off += creditors[bank] > 0 and creditors_outside[bank] == 0
            errors[depth + 1] = errors[depth] - (sums[place + 1] - sums[place]) + cut_off * (size - count)
            places[depth] = place
            depth += 1
        else:
            depth -= 1
        place = places[depth - goes_on] + 1


@kernel
def _shift(rows: Rows, bank: int, step: int, outside: Integers, inside: Flags) -> int:
    """Move the counts of a bank's neighbours. Gives the core banks among them that have nobody left outside."""
    cut_off = 0
    for link in range(rows.starts[bank], rows.starts[bank + 1]):
        neighbour = rows.columns[link]
        outside[neighbour] += step
        cut_off += inside[neighbour] and outside[neighbour] == 0
    return cut_off
