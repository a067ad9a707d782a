"""Where the losses of a stress test come from: by channel, by bank and by asset."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import combinations
from math import comb
from typing import NamedTuple, TypeVar

import numpy as np

from knockon.base.arrays import Floats, Integers
from knockon.base.rounding import ROUNDING
from knockon.models.system_stress import CHANNELS, Outcome, System, Totals
from knockon.models.system_stress_rounds import TOLERANCE, Position
from knockon.parallel import map_blocks, spans

Item = TypeVar("Item")

# A block should take some milliseconds, whatever the size of the system.
_ENTRIES_A_BLOCK = 1_000_000


class Channels(NamedTuple):
    """In the order of ``CHANNELS``: each one's Shapley value, and what it adds to the direct loss alone."""

    effect: Floats
    alone: Floats
    converged: bool


class Spillovers(NamedTuple):
    """What one bank's sales of one marketable asset cost another holder."""

    seller: Integers
    asset: Integers
    holder: Integers
    loss: Floats


def channel_effects(system: System, position: Position, whole: Totals) -> Channels:
    """The effects add up to the total loss less the direct one."""
    # A channel that nothing can pass through needs no run of its own.
    is_open = (len(position.write_offs.values) > 0, system.has_funding_shock, len(position.stock.values) > 0)
    live = tuple(channel for channel, opened in zip(CHANNELS, is_open, strict=True) if opened)
    subsets = [subset for size in range(1, len(live)) for subset in combinations(live, size)]
    runs = dict(
        zip(subsets, run_each(partial(_with_channels, system, position), subsets, system, "Channels"), strict=True)
    )
    runs[live] = whole

    def added(channels: tuple[str, ...]) -> float:
        run = runs.get(tuple(channel for channel in live if channel in channels))
        return run.interbank_loss + run.market_loss if run else 0.0

    def shapley(channel: str) -> float:
        others = [other for other in CHANNELS if other != channel]
        return sum(
            (added((*before, channel)) - added(before)) / (len(CHANNELS) * comb(len(others), size))
            for size in range(len(CHANNELS))
            for before in combinations(others, size)
        )

    effect, alone = ([figure(channel) for channel in CHANNELS] for figure in (shapley, lambda one: added((one,))))
    return Channels(np.array(effect), np.array(alone), all(run.converged for run in runs.values()))


def passed_on(position: Position, outcome: Outcome) -> tuple[Floats, Floats]:
    """What the others lose on each bank's sales, and on its debts. A fall is shared among the sellers pro rata."""
    stock, size = outcome.stock, len(outcome.failed)
    sold = outcome.part_sold @ stock
    fall_a_unit = np.divide(outcome.fall, sold, out=np.zeros(len(sold)), where=sold > 0)
    banks = np.repeat(np.arange(size), np.diff(stock.indptr))
    of_others = np.bincount(stock.indices, stock.data, len(sold))[stock.indices] - stock.data
    by_sales = outcome.part_sold * np.bincount(banks, stock.data * of_others * fall_a_unit[stock.indices], size)
    debts = position.write_offs
    owed = np.bincount(np.repeat(np.arange(size), np.diff(debts.starts)), debts.values, size)
    return by_sales, np.where(outcome.failed, owed, 0.0)


def added_losses(system: System, position: Position, outcome: Outcome, banks: Integers) -> tuple[Floats, bool]:
    """How much less the others would lose if each of ``banks`` neither sold nor failed; and whether all converged."""
    runs = run_each(partial(_with_spared, system, position), banks.tolist(), system, "Banks in turn")
    total = outcome.totals.interbank_loss + outcome.totals.market_loss
    of_others = total - (outcome.interbank + outcome.market)[banks]
    added = of_others - np.array([run.interbank_loss + run.market_loss for run in runs])
    return np.where(added > 10 * TOLERANCE * total, added, 0.0), all(run.converged for run in runs)


def each_asset(system: System, assets: Integers, rate: float) -> list[Totals]:
    """The equilibrium after each asset alone has lost ``rate``."""
    return run_each(partial(_with_fall, system, rate), assets.tolist(), system, "Assets in turn")


def spillovers(outcome: Outcome, most: int) -> Spillovers:
    """The ``most`` largest, largest first, found without going through every seller and holder of every asset."""
    stock, selling = outcome.stock, np.flatnonzero(outcome.part_sold)
    sales = stock[selling].tocsc()
    sellers, sold = selling[sales.indices], np.repeat(np.arange(len(outcome.fall)), np.diff(sales.indptr))
    amounts = outcome.part_sold[sellers] * sales.data
    share = amounts / np.maximum(np.bincount(sold, amounts, len(outcome.fall)), np.finfo(float).tiny)[sold]
    top = np.zeros(len(outcome.fall))
    np.maximum.at(top, sold, share)
    # A holding's worst blow comes from the asset's largest seller, but for that seller's own: one in each asset.
    blows = stock.data * (outcome.fall * top)[stock.indices]
    struck = largest(blows, most + len(top))
    holders, held = np.searchsorted(stock.indptr, struck, "right") - 1, stock.indices[struck]
    hit = stock.data[struck] * outcome.fall[held]
    least = blows[struck[-1]] * (1 - ROUNDING) if len(struck) == most + len(top) else 0.0

    pairs, order = [(np.zeros(0, np.int64), np.zeros(0, np.int64))], np.argsort(held, kind="stable")
    for own in np.split(order, np.flatnonzero(np.diff(held[order])) + 1) if len(order) else ():
        start, end = sales.indptr[held[own[0]] : held[own[0]] + 2]
        enough = start + np.flatnonzero(share[start:end] * hit[own[0]] >= least)
        enough = enough[largest(share[enough], most + 1)] if len(enough) > most else enough
        pairs.append((np.repeat(enough, len(own)), np.tile(own, len(enough))))
    sale, holding = (np.concatenate(side) for side in zip(*pairs, strict=True))
    loss = np.where(sellers[sale] == holders[holding], 0.0, share[sale] * hit[holding])
    kept = largest(loss, most)
    return Spillovers(sellers[sale[kept]], held[holding[kept]].astype(np.int64), holders[holding[kept]], loss[kept])


def largest(values: Floats, most: int) -> Integers:
    """The positions of the ``most`` largest positive values, largest first."""
    positive = np.flatnonzero(values > 0)
    if len(positive) > most:
        positive = np.sort(positive[np.argpartition(-values[positive], most)[:most]])
    return positive[np.argsort(-values[positive], kind="stable")]


def run_each(work: Callable[[Item], Totals], items: Sequence[Item], system: System, stage: str) -> list[Totals]:
    """One equilibrium for each item, on all cores."""
    entries = len(system.traded.rates) + len(system.untraded.rates) + 20 * len(system.before.direct)
    blocks = [items[span] for span in spans(len(items), 1 + _ENTRIES_A_BLOCK // max(entries, 1))]
    return [run for block in map_blocks(partial(_block, work), blocks, stage) for run in block]


def _block(work: Callable[[Item], Totals], items: Sequence[Item]) -> list[Totals]:
    return [work(item) for item in items]


def _with_channels(system: System, position: Position, channels: tuple[str, ...]) -> Totals:
    return system.totals(position, channels)


def _with_spared(system: System, position: Position, bank: int) -> Totals:
    return system.totals(position, spared=bank)


def _with_fall(system: System, rate: float, asset: int) -> Totals:
    shocked = system.with_fall(asset, rate)
    return shocked.totals(shocked.struck(1.0))
