"""The default cascade backwards: the least that it takes to reach a given harm.

``losses[i, j]`` is what the failure of j costs i. A scenario is a row of distinct banks that fail together, after every
bank has lost a common part of its capital.
"""

from dataclasses import dataclass
from functools import cached_property, partial
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import sparse

from knockon.base.arrays import Flags, Floats, Integers
from knockon.base.rounding import ROUNDING
from knockon.models.cascade import SURVIVED, spread, write_off_rows
from knockon.models.kernel import Rows, kernel
from knockon.parallel import map_blocks, spans

# A common loss is found to nine decimals, rounded up.
_STEPS = 10**9
_VISITS_A_BLOCK = 20_000_000


class Harm(NamedTuple):
    """By scenario. ``loss_share`` is the common loss and the cascade's Default Impact, over all capital."""

    loss_share: Floats
    additional_defaults: Integers


class Sets(NamedTuple):
    """The minimal sets of one size that reach the target; all of them if ``exact``."""

    banks: Integers
    harm: Harm
    tried: int
    exact: bool


@dataclass(frozen=True)
class Search:
    """The target is ``target_defaults`` knock-on defaults if that is given, and otherwise ``target_loss``."""

    losses: sparse.csr_array
    capital: Floats
    target_loss: float
    target_defaults: int | None = None

    @cached_property
    def _write_offs(self) -> Rows:
        return write_off_rows(self.losses)

    def harm(self, scenarios: Integers, common_loss: Floats | float = 0.0) -> Harm:
        cushion, common = np.maximum(self.capital, 0.0), np.zeros(len(scenarios)) + common_loss
        size = 1 + _VISITS_A_BLOCK // (self.losses.nnz + len(cushion))
        blocks = [(scenarios[span], common[span]) for span in spans(len(scenarios), size)]
        answers = map_blocks(partial(_harm_of_block, self._write_offs, cushion), blocks, "Cascades")
        impact, defaults = (np.concatenate(column) for column in zip(*answers, strict=True))
        return Harm(common + impact / (cushion[np.isfinite(cushion)].sum() or np.nan), defaults)

    def reached(self, harm: Harm) -> Flags:
        if self.target_defaults is not None:
            return harm.additional_defaults >= self.target_defaults
        return harm.loss_share >= self.target_loss * (1 - ROUNDING)

    def common_losses(self, scenarios: Integers) -> Floats:
        """The least common loss with which each scenario reaches the target; NaN if none does. Harm rises with it.

        Bank 1 has lent 3 to bank 0, so it falls with it once 70% of its capital of 10 is gone:

        >>> search = Search(sparse.csr_array([[0, 0], [3.0, 0]]), np.array([5.0, 10.0]), 1.0, target_defaults=1)
        >>> search.common_losses(np.array([[0], [1]])).tolist()
        [0.7, nan]
        """
        too_little, enough = np.full(len(scenarios), -1), np.full(len(scenarios), _STEPS + 1)
        while (unsettled := np.flatnonzero(enough - too_little > 1)).size:
            middle = (too_little[unsettled] + enough[unsettled]) // 2
            reached = self.reached(self.harm(scenarios[unsettled], middle / _STEPS))
            enough[unsettled[reached]], too_little[unsettled[~reached]] = middle[reached], middle[~reached]
        return np.where(enough > _STEPS, np.nan, enough / _STEPS)

    def minimal_sets(self, largest: int, most_tried: int) -> list[Sets]:
        """For each size up to ``largest``, the sets that reach the target while no part of them does.

        Each size grows the sets that fell short at the last. Where those make more than ``most_tried``, only the most
        harmful are grown: a beam search, which may miss sets, though every set that it gives is minimal.
        """
        # A bank whose failure costs nobody anything adds nothing to a set.
        candidates = np.flatnonzero(np.diff(self._write_offs.starts))
        scenarios, exact, found = candidates[:, None], True, []
        for size in range(1, largest + 1):
            harm = self.harm(scenarios)
            reached = self.reached(harm)
            minimal = self._minimal(scenarios, np.flatnonzero(reached))
            theirs = Harm(harm.loss_share[minimal], harm.additional_defaults[minimal])
            found.append(Sets(scenarios[minimal], theirs, len(scenarios), exact))
            if size == largest:
                break
            candidates = candidates[~reached] if size == 1 else candidates
            short = np.flatnonzero(~reached)
            firsts = np.searchsorted(candidates, scenarios[short, -1], side="right")
            exact = exact and bool((len(candidates) - firsts).sum() <= most_tried)
            if exact:
                scenarios = _grown(scenarios[short], candidates, firsts)
            else:
                keys = harm if self.target_defaults is not None else harm[::-1]
                beam = short[np.lexsort([-key[short] for key in keys])][: max(1, most_tried // len(candidates))]
                grown = np.sort(_grown(scenarios[beam], candidates, np.zeros(len(beam), np.int64)), axis=1)
                scenarios = np.unique(grown[np.diff(grown, axis=1).all(axis=1)], axis=0)
        return found

    def _minimal(self, scenarios: Integers, rows: Integers) -> Integers:
        """Harm can fall as a set grows, since a seed's own capital does not count, so every part has to be tried."""
        size = scenarios.shape[1]
        for part in (part for count in range(2, size) for part in combinations(range(size), count)):
            rows = rows[~self.reached(self.harm(scenarios[rows][:, list(part)]))]
        return rows


def _grown(scenarios: Integers, candidates: Integers, firsts: Integers) -> Integers:
    """Each scenario with each of the candidates from its own first on."""
    counts = len(candidates) - firsts
    added = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts - firsts, counts)
    return np.column_stack([np.repeat(scenarios, counts, axis=0), candidates[added]])


def _harm_of_block(write_offs: Rows, cushion: Floats, block: tuple[Integers, Floats]) -> tuple[Floats, Integers]:
    scenarios, common_loss = block
    impact, defaults = np.zeros(len(scenarios)), np.zeros(len(scenarios), np.int64)
    _each_scenario(write_offs, cushion, np.array(scenarios, np.int64, order="C"), common_loss, impact, defaults)
    return impact, defaults


@kernel
def _each_scenario(
    write_offs: Rows, cushion: Floats, scenarios: Integers, common_loss: Floats, impact: Floats, defaults: Integers
) -> None:
    size, seeds = len(cushion), scenarios.shape[1]
    loss, rounds = np.zeros(size), np.full(size, SURVIVED)
    failed, hit = np.empty(size, np.int64), np.empty(size, np.int64)
    left, applied = cushion.copy(), 0.0
    for row in range(len(scenarios)):
        if common_loss[row] != applied:
            applied = common_loss[row]
            for bank in range(size):
                if cushion[bank] < np.inf:
                    left[bank] = cushion[bank] * (1 - applied)
        for position in range(seeds):
            failed[position] = scenarios[row, position]
        failures, hits = spread(write_offs, left, seeds, failed, hit, loss, rounds)
        defaults[row] = failures - seeds
        for bank in hit[:hits]:
            if rounds[bank] != 0:
                impact[row] += min(loss[bank], left[bank])
            loss[bank] = 0.0
        for bank in failed[:failures]:
            rounds[bank] = SURVIVED
