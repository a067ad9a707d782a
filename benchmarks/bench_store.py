"""A national credit register: one month from files into the graph, and back out."""

import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import knockon
from benchmarks.harness import Row, peak_megabytes, print_rows, side_by_side
from benchmarks.plain_graph import index_firm_states, plain_load, plain_read, totals
from benchmarks.scratch_store import scratch_store
from knockon.base.settings import Settings
from knockon.data.network import Network
from knockon.store.store import Store
from knockon.synthetic import generate_system

BANKS, FIRMS = 2_000, 200_000
MONTH = "2,000 banks, 50,000 exposures, 200,000 firms, 1,000,000 loans"


def measure() -> Iterator[Row]:
    with scratch_store() as (store, settings):
        index_firm_states(store)
        _both_loads(store, settings.home, "2024-01", 10)  # so that the server has compiled its code for both
        tenth, _ = _both_loads(store, settings.home, "2024-02", 10)
        ours, theirs = _both_loads(store, settings.home, "2024-03", 1)
        yield Row(f"load a month: {MONTH}", "speed-up over UNWIND of row maps", theirs / ours, 2, note=f"{ours:.3g} s")
        yield Row("load ten times the rows", "time over that for a tenth", ours / tenth, at_most=12)
        yield from _reading(store)
        memory = peak_megabytes(_load_apart, settings, _files(settings.home, "2024-04", 1, "K"))
        yield Row(
            "load that month", "Python's peak memory over 2 GB", memory / 2_000, at_most=1, note=f"{memory:.0f} MB"
        )


def _both_loads(store: Store, home: Path, month: str, divisor: int) -> tuple[float, float]:
    own, plain = (_files(home, month, divisor, prefix) for prefix in "KP")
    (ours, _), (theirs, _) = side_by_side(
        partial(_load, store, own), partial(plain_load, store, plain, month), repeats=1
    )
    np.testing.assert_allclose(totals(store, store.snapshot().id), totals(store, month), rtol=1e-9)
    return ours, theirs


def _reading(store: Store) -> Iterator[Row]:
    def cold() -> Network:
        return Store(store.database).network(loans=True)

    (ours, network), (theirs, tables) = side_by_side(cold, partial(plain_read, store, store.snapshot().id), repeats=2)
    for name, rows in (("loans", network.loans), ("exposures", network.links)):
        np.testing.assert_allclose(rows["amount"].sum(), tables[name]["amount"].sum(), rtol=1e-9)
    assert (len(network.loans), len(network.firms)) == (len(tables["loans"]), len(tables["firms"]))
    against = "speed-up over a record a row"
    yield Row("that month back as a Network, cold", against, theirs / ours, at_least=20, note=f"{ours:.3g} s")
    store.network(loans=True)
    started = time.perf_counter()
    store.network(loans=True)
    again = time.perf_counter() - started
    yield Row("the same, from the cache", against, theirs / again, at_least=20, note=f"{again * 1e3:.2g} ms")


def _files(home: Path, month: str, divisor: int, prefix: str) -> Path:
    """A month as CSV. Each writer gets firms of its own, so that both have to create them."""
    folder = home / f"{prefix}-{month}"
    folder.mkdir()
    tables = generate_system(
        BANKS // divisor, FIRMS // divisor, 1, last_month=month, links_per_bank=25, loans_per_firm=5, holdings=False
    )
    for name, table in tables.items():
        renamed = table.assign(firm=f"{prefix}{month[-1]}" + table["firm"]) if "firm" in table else table
        renamed.to_csv(folder / f"{name}.csv", index=False)
    return folder


def _load(store: Store, folder: Path) -> None:
    store.load(knockon.read_files(folder))


def _load_apart(settings: Settings, folder: Path) -> None:
    with knockon.connect(settings=settings) as store:
        _load(store, folder)


if __name__ == "__main__":
    print_rows(measure())
