"""Every analysis on ten times the banks, links, firms and loans."""

import tracemalloc
from collections.abc import Iterator
from functools import partial
from typing import Any

import knockon
from benchmarks.harness import Row, print_rows, side_by_side
from knockon.analyses.core.registry import analysis_names
from knockon.data.file_source import Files
from knockon.synthetic import generate_system

FEW, MANY = 200, 2_000
# Caches hold less of a larger system, and its cascades run longer.
LEEWAY = 1.5

ONE_PASS = ("one pass over the data", 10)
EACH_BANK = ("each bank against all links", 100)
PAIRS = ("every pair of banks", 100)
EACH_PAIR = ("each pair against all links", 1_000)
JOBS = {
    "capital-policy": EACH_BANK,
    "cascade": ONE_PASS,
    "clearing": EACH_BANK,
    "contagion-index": EACH_BANK,
    "debtrank": EACH_BANK,
    "default-groups": EACH_PAIR,
    "default-probabilities": ONE_PASS,
    "distributions": ONE_PASS,
    "drivers": EACH_BANK,
    "expected-stress": EACH_PAIR,
    "explain-change": EACH_BANK,
    "fire-sale": EACH_BANK,
    "fire-sale-contributions": EACH_BANK,
    "firm-shock": EACH_BANK,
    "impact": ONE_PASS,
    "joint-defaults": PAIRS,
    "large-exposures": ONE_PASS,
    "loan-network": ("each bank and firm against all loans", 100),
    "rescue": ONE_PASS,
    "reverse-stress": EACH_BANK,
    "structure": EACH_BANK,
    "valuation": EACH_BANK,
    "watchlist": EACH_BANK,
}
SETTINGS: dict[str, dict[str, Any]] = {
    "fire-sale-contributions": {"bad_debt": 0.1},  # with no shock there is no loss to share out
    "valuation": {"volatility": 0.03},  # banks that have just entered have no history to estimate it from
}


def measure() -> Iterator[Row]:
    few, many = (
        knockon.from_frames(**generate_system(banks, 10 * banks, 13, links_per_bank=10, holdings=False))
        for banks in (FEW, MANY)
    )
    for source in (few, many):
        for month in source.months():
            source.network(month)  # kept, so that the first analysis to read history does not pay for all
    for name in analysis_names():
        job, growth = JOBS[name]
        _run(name, few)  # compiles its kernels
        (short, _), (long, _) = side_by_side(partial(_run, name, few), partial(_run, name, many), repeats=1)
        if long < 3:  # a short time is easily disturbed
            (short, _), (long, _) = side_by_side(partial(_run, name, few), partial(_run, name, many))
        low, high = (_allocated_megabytes(name, source) for source in (few, many))
        note = f"{short:.2g} s to {long:.2g} s; {low:.1f} MB to {high:.0f} MB"
        work, against = f"`{name}`, {MANY:,} banks: {job}", f"time over that for {FEW}"
        yield Row(work, against, long / short, at_most=LEEWAY * growth, note=note)


def _run(name: str, source: Files) -> None:
    settings = dict(SETTINGS.get(name, {}))
    if name == "rescue":
        settings["defaults"] = knockon.run("cascade", source).tables["triggers"]["bank"].head(1).tolist()
    knockon.run(name, source, **settings)


def _allocated_megabytes(name: str, source: Files) -> float:
    """The peak of what Python, NumPy and Numba allocate for the analysis, beyond the data that is already there."""
    tracemalloc.start()
    try:
        _run(name, source)
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


if __name__ == "__main__":
    print_rows(measure())
