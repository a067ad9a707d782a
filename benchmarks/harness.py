"""What the benchmarks share: timing side by side, peak memory, a test network and the printed table."""

import math
import multiprocessing
import resource
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any

from scipy import sparse

from knockon.base.arrays import Floats


@dataclass(frozen=True)
class Row:
    """One ratio. It should reach ``at_least`` or stay within ``at_most``; with neither it is only reported."""

    work: str
    against: str
    ratio: float
    at_least: float | None = None
    at_most: float | None = None
    note: str = ""

    @property
    def met(self) -> bool:
        return (self.at_least or 0) <= self.ratio <= (self.at_most or math.inf)

    def __str__(self) -> str:
        goal = f"≥ {self.at_least:g}" if self.at_least else f"≤ {self.at_most:g}" if self.at_most else ""
        cells = [self.work, self.against, f"{self.ratio:.3g}", goal + ("" if self.met else " (missed)"), self.note]
        return f"| {' | '.join(cells)} |"


def print_rows(rows: Iterable[Row]) -> None:
    print("| work | against | ratio | goal | measured |\n|---|---|---|---|---|")
    for row in rows:
        print(row, flush=True)


def side_by_side(*works: Callable[[], Any], repeats: int = 3) -> list[tuple[float, Any]]:
    """Each work's best time and its answer. They take turns, so that a busy moment hits them alike."""
    best: list[tuple[float, Any]] = [(math.inf, None)] * len(works)
    for _ in range(repeats):
        for position, work in enumerate(works):
            started = time.perf_counter()
            answer = work()
            best[position] = (min(best[position][0], time.perf_counter() - started), answer)
    return best


def peak_megabytes(work: Callable[..., Any], *arguments: Any) -> float:
    """The peak resident memory of a fresh process that does only this. ``work`` is a module's function."""
    # A forkserver's child starts small; a child of this process would inherit its peak.
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_peak_after, work, arguments).result()


def _peak_after(work: Callable[..., Any], arguments: tuple[Any, ...]) -> float:
    work(*arguments)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def generated_network(banks: int, links_per_bank: float = 10) -> tuple[sparse.csr_array, Floats]:
    """The exposures and the capital of one month of ``knockon generate``."""
    from knockon import from_frames
    from knockon.synthetic import generate_system

    network = from_frames(**generate_system(banks, 0, 1, links_per_bank=links_per_bank)).network()
    return network.exposures, network.figure("capital")
