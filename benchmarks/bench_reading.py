"""Reading and validating loans: beside ``pandas.read_csv``, and from one million rows to ten."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from benchmarks.first_release import ROOT, output_of, unpack_first_release
from benchmarks.harness import Row, peak_megabytes, print_rows, side_by_side
from knockon_loaders import read_paths

MILLION = 1_000_000
_TIMED_READ = """
import sys, time
from knockon import read_files
started = time.perf_counter()
files = read_files(sys.argv[1])
print(time.perf_counter() - started, files.network().origin.checksum)
"""


def measure() -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        few, million, many = (write_loans(Path(folder), rows) for rows in (100, MILLION, 10 * MILLION))
        (ours, read), (theirs, plain) = side_by_side(lambda: _read(million), lambda: pd.read_csv(million), repeats=5)
        _check(read, plain)
        note = f"{ours:.2f} s against {theirs:.2f} s"
        yield Row("time to read and validate 1M loans", "pandas.read_csv", ours / theirs, at_most=3, note=note)
        yield from _explaining_rows(million)
        yield _against_first_release(million, Path(folder, "release"))

        (longer, _), (plainly, _) = side_by_side(lambda: len(_read(many)), lambda: len(pd.read_csv(many)), repeats=2)
        # Linear would be 10. Sorting is n log n, and ten times the firms outgrow the processor's caches.
        note = f"{longer:.1f} s; pandas.read_csv grows {plainly / theirs:.1f} times"
        yield Row("time for 10M loans", "1M loans", longer / ours, at_most=15, note=note)
        idle, low, high = (peak_megabytes(_read, path) for path in (few, million, many))
        note = f"{high - idle:,.0f} MB against {low - idle:,.0f} MB"
        yield Row("peak memory for 10M loans", "1M loans", (high - idle) / (low - idle), at_most=12, note=note)


def _against_first_release(path: Path, folder: Path) -> Row:
    """Each reads the file first thing in a new process, as a command does. They take turns."""
    sources = (ROOT, unpack_first_release(folder))
    runs = [[output_of(_TIMED_READ, source, path).split() for source in sources] for _ in range(9)]
    if len({checksum for run in runs for _, checksum in run}) > 1:
        raise AssertionError("the first release reads another table")
    ours, theirs = np.median([[float(seconds) for seconds, _ in run] for run in runs], axis=0)
    return Row("the same", "the first release", ours / theirs, at_most=1.2, note=f"{ours:.2f} s against {theirs:.2f} s")


def _explaining_rows(path: Path) -> Iterator[Row]:
    """By default pandas leaves dates as text and rows as they come. These ask more of it."""
    (ours, read), (dated, _), (summed, plain) = side_by_side(
        partial(_read, path), partial(_with_dates, path), partial(_sorted_and_summed, path)
    )
    np.testing.assert_allclose(read["amount"], plain["amount"])
    yield Row("the same", "pandas, with the dates parsed", ours / dated, note=f"{dated:.2f} s for pandas")
    yield Row("the same", "pandas, with equal loans summed too", ours / summed, note=f"{summed:.2f} s for pandas")


def _with_dates(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, parse_dates=["start_date", "maturity_date"])


def _sorted_and_summed(path: Path) -> pd.DataFrame:
    """The table that Knockon gives, with no check of any cell."""
    return _with_dates(path).groupby(["month", "bank", "firm", "start_date", "maturity_date"], as_index=False).sum()


def _read(path: Path) -> pd.DataFrame:
    return read_paths([path]).tables["loans"]


def write_loans(folder: Path, rows: int) -> Path:
    """One month of loans in no order: 200 banks, and a firm for every three loans."""
    rng = np.random.default_rng(0)
    start = np.datetime64("2024-06-30") - rng.integers(0, 1000, rows)
    columns = {
        "month": pa.repeat("2024-06", rows),
        "bank": pa.array([f"B{bank:03}" for bank in range(200)]).take(rng.integers(0, 200, rows)),
        "firm": pa.array([f"F{firm:07}" for firm in range(rows // 3)]).take(rng.integers(0, rows // 3, rows)),
        "amount": np.round(rng.lognormal(8, 2, rows) + 1, 2),
        "start_date": start,
        "maturity_date": start + rng.integers(30, 2000, rows),
    }
    path = folder / f"loans-{rows}.csv"
    csv.write_csv(pa.table(columns), path, csv.WriteOptions(quoting_style="none", quoting_header="none"))
    return path


def _check(read: pd.DataFrame, plain: pd.DataFrame) -> None:
    ours, theirs = (frame.groupby("bank")["amount"].sum() for frame in (read, plain))
    if not (ours.index.equals(theirs.index) and all(map(math.isclose, ours, theirs))):
        raise AssertionError("the banks' totals differ from those that pandas reads")


if __name__ == "__main__":
    print_rows(measure())
