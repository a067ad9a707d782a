"""The Contagion Index of Cont, Moussa and Santos, "Network structure and systemic risk in banking systems", §3.3.

A common shock of size ``t = |T|``, T being Student-t, leaves each bank the capital ``c · exp(−σ t)``. The index is the
mean Default Impact over the worst ``quantile`` of shocks. The failed set only grows with t, so one pass over rising t
finds the shock at which each bank fails. Between failures the impact is known, and is integrated: nothing is sampled.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from knockon.base.arrays import Floats
from knockon.base.rounding import ROUNDING
from knockon.models.kernel import Rows, kernel, rows_of
from knockon.models.shares import is_critical, share_of
from knockon.parallel import map_blocks, spans

_TRIGGERS_A_BLOCK = 128
# The tail is tabulated by depth: −log of the part of it that lies further out. The steps are finest at its start.
_DEPTHS = 30 * np.linspace(0, 1, 512) ** 2
# Shocks beyond this one are too rare for the inverse of Student's distribution to be reliable, or to matter.
_RAREST = 1e-100


class Tail(NamedTuple):
    """The stress scenarios, tabulated at ``_DEPTHS``.

    ``remaining[k, bank]`` is the mean capital that a bank has over shocks beyond ``shocks[k]``, as a part of what it
    has at that shock. ``log_shocks`` is ``log(1 + shocks)``, in which depth is nearly linear.
    """

    shocks: Floats
    log_shocks: Floats
    scale: Floats
    remaining: Floats


@dataclass(frozen=True)
class Stress:
    """The common shock. ``scale`` is each bank's σ; it is infinite for a bank that is sure to default."""

    scale: Floats
    quantile: float
    dof: float
    tail: Tail


class Indices(NamedTuple):
    """By trigger: the index, and the mean number of banks that fail after it."""

    contagion_index: Floats
    mean_cascade_size: Floats


def common_stress(probabilities: Floats, quantile: float = 0.05, dof: float = 1.0) -> Stress:
    """The stress under which each bank loses 90% of its capital with its probability of default (eq. 9)."""
    with np.errstate(divide="ignore"):
        scale = np.log(10) / _shock_exceeded_with(np.maximum(probabilities, _RAREST), dof)
    scale = np.select([probabilities == 0, probabilities == 1], [0.0, np.inf], scale)
    finite = np.where(np.isinf(scale), 0.0, scale)
    shocks = _shock_exceeded_with(quantile * np.exp(-_DEPTHS), dof)
    remaining = np.empty((len(_DEPTHS), len(scale)))
    widths, rises = np.diff(_DEPTHS), np.diff(shocks)
    remaining[-1] = widths[-1] / (widths[-1] + finite * rises[-1])
    for step in reversed(range(len(widths))):
        # Within a step the exponent is taken as a straight line, and then its integral is exact however steep it is.
        fall = widths[step] + finite * rises[step]
        remaining[step] = -np.expm1(-fall) * widths[step] / fall + np.exp(-fall) * remaining[step + 1]
    remaining[:, finite == 0] = 1  # exactly; the sum above rounds differently on each kind of processor
    return Stress(scale, quantile, dof, Tail(shocks, np.log1p(shocks), finite, remaining))


def contagion_indices(exposures: sparse.csr_array, capital: Floats, stress: Stress, recovery: float = 0.0) -> Indices:
    """The Contagion Index of every bank.

    Bank 1 has lent 5 to bank 0, and under stress has less than that left to lose:

    >>> lent, stress = sparse.csr_array([[0, 0], [5.0, 0]]), common_stress(np.array([0.01, 0.01]))
    >>> contagion_indices(lent, np.array([9.0, 10.0]), stress).contagion_index.round(2).tolist()
    [3.26, 0.0]
    """
    write_offs = exposures.T.tocsr() * (1 - recovery)
    write_offs.eliminate_zeros()
    work = partial(_indices_of_block, rows_of(write_offs), _cushion(capital, stress), stress.tail)
    blocks = map_blocks(work, spans(len(capital), _TRIGGERS_A_BLOCK), "Contagion Index")
    return Indices(*(np.concatenate(column) for column in zip(*blocks, strict=True)))


def contagious_probabilities(links: sparse.coo_array, capital: Floats, stress: Stress) -> tuple[Floats, Floats]:
    """How likely each exposure is to exceed its lender's stressed capital: over all shocks, and over the tail."""
    shares = share_of(links.data, _cushion(capital, stress)[links.row])
    scale = stress.tail.scale[links.row]
    with np.errstate(divide="ignore", invalid="ignore"):
        needed = np.where(scale > 0, np.maximum(-np.log(shares), 0.0) / scale, np.inf)
    overall = np.where(is_critical(shares), 1.0, 2 * special.stdtr(stress.dof, -needed))
    return overall, np.minimum(overall / stress.quantile, 1.0)


def _shock_exceeded_with(probabilities: Floats, dof: float) -> Floats:
    shocks: Floats = np.abs(special.stdtrit(dof, probabilities / 2))
    return shocks


def _cushion(capital: Floats, stress: Stress) -> Floats:
    return np.where(np.isinf(stress.scale) & np.isfinite(capital), 0.0, np.maximum(capital, 0.0))


def _indices_of_block(write_offs: Rows, cushion: Floats, tail: Tail, triggers: slice) -> Indices:
    count = triggers.stop - triggers.start
    indices = Indices(np.zeros(count), np.zeros(count))
    _each_trigger(write_offs, cushion, tail, _DEPTHS, triggers.start, indices)
    return indices


@kernel
def _bring_forward(tournament: Floats, node: int, shock: float) -> None:
    while node and shock < tournament[node]:
        tournament[node] = shock
        node >>= 1


@kernel
def _take_first(tournament: Floats) -> int:
    """Clear the leaf with the least shock, and return its place."""
    leaf = 1
    while 2 * leaf < len(tournament):
        leaf = 2 * leaf + (tournament[2 * leaf + 1] < tournament[2 * leaf])
    tournament[leaf] = np.inf
    node = leaf >> 1
    while node:
        tournament[node] = min(tournament[2 * node], tournament[2 * node + 1])
        node >>= 1
    return leaf


@kernel
def _each_trigger(write_offs: Rows, cushion: Floats, tail: Tail, depths: Floats, first: int, indices: Indices) -> None:
    """Raise the shock from one failure to the next. ``beyond`` is the part of the tail that lies further out.

    A standing bank adds its loss times the part of the tail over which it bore that loss (from ``since`` to
    ``beyond``); a failed bank adds its stressed capital over all the rest.
    """
    size = len(cushion)
    loss, since, failed = np.zeros(size), np.zeros(size), np.zeros(size, np.bool_)
    hit, falling = np.empty(size, np.int64), np.empty(size, np.int64)
    # A tournament: leaf ``size + bank`` is the shock at which it would fail on its loss so far, node 1 the least.
    coming = np.full(2 * size, np.inf)
    for row in range(len(indices.contagion_index)):
        trigger = first + row
        shock, beyond, step, along = tail.shocks[0], 1.0, 0, 0.0
        _bring_forward(coming, size + trigger, shock)
        impact, defaults, hits = 0.0, 0.0, 0
        while coming[1] < np.inf:
            next_shock = coming[1]
            bank = _take_first(coming) - size
            if failed[bank]:
                continue
            if next_shock > shock:
                shock = next_shock
                while tail.shocks[step + 1] < shock:
                    step += 1
                along = (np.log1p(shock) - tail.log_shocks[step]) / (tail.log_shocks[step + 1] - tail.log_shocks[step])
                beyond = np.exp(-(depths[step] + along * (depths[step + 1] - depths[step])))
            falling[0], failed[bank], waiting = bank, True, 1
            while waiting:
                waiting -= 1
                bank = falling[waiting]
                if bank != trigger:
                    remaining = (1 - along) * tail.remaining[step, bank] + along * tail.remaining[step + 1, bank]
                    stressed = cushion[bank] * np.exp(-tail.scale[bank] * shock)
                    impact += loss[bank] * (since[bank] - beyond) + stressed * remaining * beyond
                    defaults += beyond
                for link in range(write_offs.starts[bank], write_offs.starts[bank + 1]):
                    lender = np.int64(write_offs.columns[link])
                    if failed[lender]:
                        continue
                    if loss[lender] == 0:
                        hit[hits] = lender
                        hits += 1
                    impact += loss[lender] * (since[lender] - beyond)
                    loss[lender] += write_offs.values[link]
                    since[lender] = beyond
                    gap = np.log(cushion[lender] / loss[lender])
                    if gap <= tail.scale[lender] * shock + ROUNDING:
                        falling[waiting], failed[lender] = lender, True
                        waiting += 1
                    elif gap / tail.scale[lender] < tail.shocks[-1]:
                        _bring_forward(coming, size + int(lender), gap / tail.scale[lender])
        for bank in hit[:hits]:
            if not failed[bank]:
                impact += loss[bank] * since[bank]
            loss[bank], failed[bank] = 0.0, False
        failed[trigger] = False
        indices.contagion_index[row], indices.mean_cascade_size[row] = impact, defaults
