"""What it costs to restate the banks of a month of a million loans, beside that month's first load."""

import time
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import knockon
from benchmarks.harness import Row, print_rows
from benchmarks.scratch_store import cypher, scratch_store
from knockon.base.settings import Settings
from knockon.store.server import PrivateServer
from knockon.store.store import Store
from knockon.synthetic import generate_system

BANKS, FIRMS, MONTH = 2_000, 200_000, "2024-06"


def measure() -> Iterator[Row]:
    tables = generate_system(BANKS, FIRMS, 1, last_month=MONTH, links_per_bank=25, loans_per_firm=5, holdings=False)
    banks = tables["banks"]
    one = banks.assign(capital=banks["capital"].mask(banks.index == banks.index[0], banks["capital"] * 0.9))
    every = banks.assign(capital=banks["capital"] * 0.8)
    with scratch_store() as (store, settings):
        empty = _room(store, settings, "2001-01")
        first = _seconds(store, settings.home / "first", tables)
        loaded = _room(store, settings, "2001-02")
        seconds = {
            "one capital figure": _seconds(store, settings.home / "one", {"banks": one}),
            "every capital figure": _seconds(store, settings.home / "every", {"banks": every}),
        }
        restated = (_room(store, settings, None) - loaded) / len(seconds)
        for revision, sheets in enumerate((banks, one, every), start=1):
            network = store.network(MONTH, revision=revision, loans=True)
            assert len(network.loans) == store.snapshot(MONTH).loans > 0.99 * len(tables["loans"])
            assert abs(network.figure("capital").sum() / sheets["capital"].sum() - 1) < 1e-12
        [[loans]] = cypher(store, "MATCH (:BankState {month: $m})-[loan:LENT_TO]->() RETURN count(loan)", m=MONTH)
        assert loans == store.snapshot(MONTH).loans
    for what, own in seconds.items():
        note = f"{own:.3g} s against {first:.3g} s"
        yield Row(f"restate {what}, {loans:,} loans", "time over the first load's", own / first, at_most=0.1, note=note)
    note = f"{restated / 1e6:.3g} MB against {(loaded - empty) / 1e6:.3g} MB"
    yield Row("either restatement", "room over the first load's", restated / (loaded - empty), at_most=0.1, note=note)


def _seconds(store: Store, folder: Path, tables: dict[str, pd.DataFrame]) -> float:
    """From CSV files to the commit."""
    folder.mkdir()
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    started = time.perf_counter()
    [month] = store.load(knockon.read_files(folder)).stored
    assert month.status != "unchanged"
    return time.perf_counter() - started


def _room(store: Store, settings: Settings, warm_up: str | None) -> int:
    """The size of the database's files, without transaction logs. They are up to date only once the server stops.

    After the new start, a small month is loaded and restated, so that the server has planned the queries of both.
    """
    server = PrivateServer(settings)
    server.stop()
    size = sum(
        file.stat().st_size for file in (settings.home / "neo4j/data/databases/neo4j").rglob("*") if file.is_file()
    )
    server.start()
    if warm_up:
        small = generate_system(40, 400, 1, last_month=warm_up, loans_per_firm=5, holdings=False)
        store.load(knockon.from_frames(**small))
        store.load(knockon.from_frames(banks=small["banks"].assign(capital=small["banks"]["capital"] * 0.9)))
    return size


if __name__ == "__main__":
    print_rows(measure())
