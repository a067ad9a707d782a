"""The system-wide stress test, against the same analysis with vectorised ``scipy.sparse`` in place of its kernels."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd

import knockon
from benchmarks.harness import Row, peak_megabytes, print_rows, side_by_side
from benchmarks.plain_stress_test import plain_iterate, plain_struck
from knockon.analyses.core.context import Context
from knockon.analyses.core.result import Result
from knockon.analyses.shared.stress_test_inputs import StressTestParameters, system_of
from knockon.data.source import Source
from knockon.models import system_stress

BANKS, LINKS_A_BANK, ASSETS, HOLDINGS_A_BANK = 5_000, 10, 2_000, 200
SHOCK: dict[str, Any] = {"scenario": "slump", "recovery": 0.4, "funding_shortfall": 0.5}
MOST_MEGABYTES = 1_000


def generated(banks: int) -> Source:
    """Banks of very different sizes, whose ids say nothing of them. Nine assets in ten are marketable."""
    rng = np.random.default_rng(0)
    ids, assets = (
        pd.array([f"{letter}{number}" for number in rng.permutation(count)], dtype="str")
        for letter, count in (("B", banks), ("A", ASSETS))
    )
    size = rng.lognormal(8, 1.2, banks)
    lender = np.repeat(np.arange(banks), LINKS_A_BANK)
    steps = np.concatenate([rng.choice(banks - 1, LINKS_A_BANK, replace=False) for _ in range(banks)])
    borrower = (lender + 1 + steps) % banks
    lent = np.minimum(size[lender], size[borrower]) * rng.uniform(0.002, 0.02, len(lender))
    holder, appeal = np.repeat(np.arange(banks), HOLDINGS_A_BANK), rng.lognormal(0, 1, ASSETS)
    chances = appeal / appeal.sum()
    asset = np.concatenate([rng.choice(ASSETS, HOLDINGS_A_BANK, replace=False, p=chances) for _ in range(banks)])
    weight = rng.lognormal(0, 1.5, len(asset))
    amount = 0.75 * size[holder] * weight / np.bincount(holder, weight)[holder]
    volume = np.bincount(asset, amount, ASSETS) * rng.uniform(0.02, 0.2, ASSETS)
    capital = size * rng.uniform(0.04, 0.13, banks)
    markets = pd.DataFrame({"asset": assets, "daily_volume": volume, "volatility": rng.uniform(0.002, 0.012, ASSETS)})
    return knockon.from_frames(
        month="2024-06",
        banks=pd.DataFrame({"bank": ids, "capital": capital, "total_assets": size, "cash": 0.01 * size}),
        exposures=pd.DataFrame({"lender": ids[lender], "borrower": ids[borrower], "amount": lent}),
        holdings=pd.DataFrame({"bank": ids[holder], "asset": assets[asset], "amount": amount}),
        assets=markets[(np.arange(ASSETS) % 10 > 0) & (volume > 0)],
        scenarios=pd.DataFrame({"scenario": "slump", "asset": assets, "loss_rate": rng.exponential(0.036, ASSETS)})[
            volume > 0
        ],
    )


def analysis(source: Source, **parameters: Any) -> Result:
    return knockon.run("stress-test", source, **SHOCK, **parameters)


def with_scipy(work: Callable[[], Any]) -> Any:
    """SciPy's products release the GIL, so they have the same threads as the kernels."""
    with (
        mock.patch.object(system_stress, "iterate", plain_iterate),
        mock.patch.object(system_stress.System, "struck", plain_struck),
    ):
        return work()


def generate_and_run(banks: int) -> None:
    analysis(generated(banks))


def measure(banks: int = BANKS) -> Iterator[Row]:
    source, tenth = generated(banks), generated(banks // 10)
    size = f"{banks:,} banks, {banks * LINKS_A_BANK:,} links, {banks * HOLDINGS_A_BANK:,} holdings"
    analysis(tenth, in_turn=1)
    parameters = StressTestParameters(**SHOCK)
    system = system_of(Context.of(source, source.network(loans=True), parameters), parameters)[0]

    def equilibrium(severity: float) -> system_stress.Totals:
        return system.totals(system.struck(severity))

    for severity in (1.5, 0.5, 1.0):
        once = partial(equilibrium, severity)
        (ours, totals), (theirs, expected) = side_by_side(once, partial(with_scipy, once), repeats=7)
        np.testing.assert_allclose(totals, expected, rtol=1e-7)
        work = f"stress test, one equilibrium at severity {severity:g} ({totals.failures:,} failures)"
        yield _against_scipy(work, ours, theirs, at_least=3 if severity == 1 else None)

    bare = partial(analysis, source, thresholds=False, in_turn=0)
    (ours, _), (theirs, _) = side_by_side(bare, partial(with_scipy, bare))
    yield _against_scipy("the analysis with `thresholds=false` and `in_turn=0`", ours, theirs)

    whole = partial(analysis, source)
    (ours, result), (theirs, plain) = side_by_side(whole, partial(with_scipy, whole), repeats=1)
    for table, column in (("banks", "loss"), ("channels", "effect"), ("contributions", "added_loss")):
        found, wanted = (each.tables[table][column].sort_values() for each in (result, plain))
        np.testing.assert_allclose(found, wanted, rtol=1e-6, atol=1e-8 * totals.total_loss)
    counts = ", ".join(f"{result.summary[status]:,} {status}" for status in ("insolvent", "illiquid", "selling"))
    yield _against_scipy(f"the whole analysis: {size} ({counts})", ours, theirs, at_least=3)

    # At a tenth of the banks, too, so many hurt others that `in_turn` of them get a run.
    (small, _), (large, _) = side_by_side(
        partial(analysis, tenth, in_turn=50), partial(analysis, source, in_turn=50), repeats=2
    )
    note = f"{large:.2f} s against {small:.2f} s"
    yield Row("stress test, ten times the data", "a tenth", large / small, at_most=15, note=note)
    peak = peak_megabytes(generate_and_run, banks)
    work = "stress test, with making and reading the tables: peak memory"
    yield Row(work, "1 GB", peak / MOST_MEGABYTES, at_most=1, note=f"{peak:,.0f} MB")


def _against_scipy(work: str, ours: float, theirs: float, at_least: float | None = None) -> Row:
    return Row(
        work, "`scipy.sparse`", theirs / ours, at_least, note=f"{ours * 1e3:,.0f} ms against {theirs * 1e3:,.0f} ms"
    )


if __name__ == "__main__":
    print_rows(measure())
