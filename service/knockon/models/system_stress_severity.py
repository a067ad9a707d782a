"""The losses of a stress test along its severity, and the severities at which something gives way.

Losses need not rise with the severity: a scenario may hold gains, and a deeper shock leaves less to sell. So the first
crossing is sought on a grid, and only then narrowed down.
"""

import heapq
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from knockon.base import progress
from knockon.models.system_stress import System, Totals
from knockon.models.system_stress_causes import run_each

STEPS = 20
# A threshold is found to this part of itself.
PRECISION = 1e-6
# A jump is a tipping point if it is over this part of the largest loss along the grid.
LEAST_JUMP = 0.02
# At most 1 / LEAST_JUMP steps can be steep enough, and each is narrow after some twenty halvings.
_MOST_SPLITS = 2_000
_USUAL_RUNS = 100


class Curve(NamedTuple):
    """``points`` are in the order of their severity, with both sides of each threshold. None means never."""

    points: dict[float, Totals]
    first_failure: float | None
    target: float | None
    tipping: float | None
    jump: float | None
    converged: bool


def severity_curve(system: System, severity: float, target_loss: float) -> Curve:
    """From 0 to twice the ``severity``, or further if a threshold lies beyond that."""
    search = _Search(system)
    end = 2 * (severity or 1.0)
    search.add_grid(end)
    failure = search.first(lambda totals: totals.failures > 0, end)
    target = search.first(lambda totals: totals.total_loss > target_loss, end)
    if (furthest := max((pair[1] for pair in (failure, target) if pair), default=0.0)) > end:
        search.add_grid(end * 2 ** int(np.ceil(np.log2(furthest / end))))
    jump = search.largest_jump()
    shown = {*search.grid, *(side for pair in (failure, target, jump) if pair for side in pair)}
    return Curve(
        points={point: search.at(point) for point in sorted(shown)},
        first_failure=failure[1] if failure else None,
        target=target[1] if target else None,
        tipping=jump[1] if jump else None,
        jump=search.rise(*jump) if jump else None,
        converged=all(totals.converged for totals in search.runs.values()),
    )


class _Search:
    """A threshold is a pair of severities, just below it and at it."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.runs: dict[float, Totals] = {}
        self.grid: list[float] = []
        books = (system.traded, system.untraded)
        # Beyond this every loss is capped, and nothing gets worse.
        self.ceiling = 1 / min(float(book.rates.min(where=book.rates > 0, initial=np.inf)) for book in books)

    def at(self, severity: float) -> Totals:
        if severity not in self.runs:
            progress.report("Severities", len(self.runs), max(len(self.runs) + 1, _USUAL_RUNS))
            self.runs[severity] = _at(self.system, severity)
        return self.runs[severity]

    def add_grid(self, end: float) -> None:
        points = [end * step / STEPS for step in range(STEPS + 1)]
        new = [point for point in points if point not in self.runs]
        self.runs.update(zip(new, run_each(partial(_at, self.system), new, self.system, "Severities"), strict=True))
        self.grid = sorted({*self.grid, *points})

    def first(self, reached: Callable[[Totals], bool], end: float) -> tuple[float, float] | None:
        if reached(self.at(0.0)):
            return 0.0, 0.0
        points = list(self.grid)
        while end < min(self.ceiling, 1e12):
            points.append(end := 2 * end)
        for low, high in pairwise(points):
            if reached(self.at(high)):
                while not _is_narrow(low, high):
                    middle = (low + high) / 2
                    low, high = (low, middle) if reached(self.at(middle)) else (middle, high)
                return low, high
        return None

    def rise(self, low: float, high: float) -> float:
        """In the losses beyond the direct one, which has no jumps."""
        before, after = self.at(low), self.at(high)
        return (after.interbank_loss + after.market_loss) - (before.interbank_loss + before.market_loss)

    def largest_jump(self) -> tuple[float, float] | None:
        """No jump exceeds the rise of a step around it. So the steepest step is halved until it is a jump itself."""
        least = LEAST_JUMP * max(abs(self.at(point).total_loss) for point in self.grid)
        known = sorted(point for point in self.runs if point <= self.grid[-1])
        steps = sorted((-self.rise(*step), *step) for step in pairwise(known))
        for _ in range(_MOST_SPLITS):
            rise, low, high = heapq.heappop(steps)
            if -rise <= least:
                break
            if _is_narrow(low, high):
                return low, high
            for half in pairwise((low, (low + high) / 2, high)):
                heapq.heappush(steps, (-self.rise(*half), *half))
        return None


def _is_narrow(low: float, high: float) -> bool:
    """A threshold just above 0 is never known to a part of itself."""
    return high - low <= PRECISION * max(high, PRECISION)


def _at(system: System, severity: float) -> Totals:
    return system.totals(system.struck(severity))
