"""Path queries as months and banks pile up, and the server under many clients."""

import itertools
import secrets
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import requests

import knockon
from benchmarks.harness import Row, print_rows
from benchmarks.scratch_store import cypher, scratch_environment, scratch_server, scratch_store
from knockon.base.settings import Settings
from knockon.store.store import Store
from knockon.synthetic import generate_system, write_system
from knockon_cypher import query

MONTH = "2024-12"
CLIENTS, SECONDS = 16, 60


def measure() -> Iterator[Row]:
    with scratch_store() as (store, settings):
        yield from _paths(store)
        yield from _crowd(store, settings)


def _paths(store: Store) -> Iterator[Row]:
    tables = generate_system(1_000, 0, 120, last_month=MONTH, links_per_bank=10, holdings=False)
    store.load(knockon.from_frames(**tables))
    bank = _most_contagious(store, MONTH)
    values = {"snapshot": store.snapshot().id, "starts": [{"bank": bank, "strength": 1.0}]}
    bare = partial(cypher, store, query("paths/outward"), **values, min_share=0.1, max_hops=4, limit=20)
    ours = partial(knockon.paths, store, bank, MONTH)
    assert [path["banks"] for path in ours()["paths"]] == [path[1] for path in bare()[0]["paths"][1:]]
    with scratch_store() as (other, _):
        other.load(knockon.from_frames(**{name: table[table["month"] == MONTH] for name, table in tables.items()}))
        of_one_month = partial(knockon.paths, other, bank, MONTH)
        assert of_one_month()["paths"] == ours()["paths"]
        _median_seconds(ours, of_one_month, repeats=3_000)  # until both servers have compiled their code
        among_many, alone = _median_seconds(ours, of_one_month)
    work = "a path query, 120 months of 1,000 banks stored"
    yield Row(work, "time over that with one month", among_many / alone, at_most=1.2, note=f"{among_many * 1e3:.2g} ms")
    whole, bare_seconds = _median_seconds(ours, bare)
    yield Row(work, "time over the bare Cypher", whole / bare_seconds, at_most=2)

    store.load(
        knockon.from_frames(**generate_system(10_000, 0, 1, last_month="2000-01", links_per_bank=10, holdings=False))
    )
    large, small = _median_seconds(partial(knockon.paths, store, _most_contagious(store, "2000-01"), "2000-01"), ours)
    yield Row("a path query, 10,000 banks", "time over that for 1,000", large / small, at_most=10)

    pairs = pd.DataFrame(itertools.permutations(map(str, range(50)), 2), columns=["lender", "borrower"])
    banks = pd.DataFrame({"bank": pairs["lender"].unique(), "capital": 1.0})
    amounts = np.random.default_rng(0).uniform(0.5, 1.5, len(pairs))
    store.load(knockon.from_frames(exposures=pairs.assign(amount=amounts), banks=banks, month="2000-02"))
    for to in (None, "1"):
        dense, usual = _median_seconds(
            partial(knockon.paths, store, "0", "2000-02", max_hops=10, to=to), ours, repeats=20
        )
        work = f"paths of a complete 50-bank graph, 10 hops{', to one bank' if to else ''}"
        yield Row(work, "time over a usual query", dense / usual, note=f"{dense * 1e3:.2g} ms")


def _most_contagious(store: Store, month: str) -> str:
    return str(knockon.run("debtrank", store, month).tables["triggers"]["bank"].iloc[0])


def _median_seconds(*works: Callable[[], Any], repeats: int = 500) -> list[float]:
    seconds: list[list[float]] = [[] for _ in works]
    for _ in range(repeats):
        for work, taken in zip(works, seconds, strict=True):
            started = time.perf_counter()
            work()
            taken.append(time.perf_counter() - started)
    return [statistics.median(taken) for taken in seconds]


def _crowd(store: Store, settings: Settings) -> Iterator[Row]:
    """Clients ask without a pause, while a million loans are loaded and expected stress runs over 120 months."""
    bank, key = _most_contagious(store, MONTH), secrets.token_hex()
    register = settings.home / "register"
    write_system(
        generate_system(2_000, 200_000, 1, last_month="2001-01", links_per_bank=25, loans_per_firm=5, holdings=False),
        register,
    )
    with scratch_server(settings, key) as address:
        url, env = f"{address}/api/v1", scratch_environment(settings)

        def ask(session: requests.Session, kind: str) -> tuple[str, float, bool]:
            started, headers = time.perf_counter(), {"Authorization": f"Bearer {key}"}
            if kind == "paths":
                response = session.get(f"{url}/banks/{bank}/paths", params={"month": MONTH}, headers=headers)
            else:
                response = session.post(f"{url}/analyses/debtrank", json={"month": MONTH}, headers=headers)
            return kind, time.perf_counter() - started, response.ok

        def client(until: float, kinds: Iterator[str]) -> list[tuple[str, float, bool]]:
            with requests.Session() as session:
                session.trust_env = False
                return [ask(session, kind) for kind in itertools.takewhile(lambda _: time.monotonic() < until, kinds)]

        quiet = pd.DataFrame(client(time.monotonic() + 5, itertools.cycle(["paths", "debtrank"])))
        long_run = requests.post(
            f"{url}/analyses/expected-stress",
            json={"months": "2015-01.."},
            headers={"Authorization": f"Bearer {key}", "Prefer": "respond-async"},
        )
        assert long_run.status_code == 202, long_run.text
        command = [sys.executable, "-m", "knockon", "load", str(register)]
        with subprocess.Popen(command, env=env, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as load:
            until = time.monotonic() + SECONDS
            with ThreadPoolExecutor(CLIENTS) as pool:
                answers = pool.map(lambda _: client(until, itertools.cycle(["paths", "debtrank"])), range(CLIENTS))
                busy = pd.DataFrame([answer for part in answers for answer in part])
            run = requests.get(f"{url}/runs/{long_run.json()['id']}", headers={"Authorization": f"Bearer {key}"}).json()
            assert run["status"] == "running", run
        assert load.returncode == 0
    assert busy[2].all(), f"{(~busy[2]).sum()} requests failed"
    for kind, seconds in busy.groupby(0)[1]:
        median, slowest = seconds.quantile([0.5, 0.99])
        note = f"median {median * 1e3:.0f} ms, 99% {slowest * 1e3:.0f} ms; {len(seconds):,} requests, no error"
        work = f"{kind} on 1,000 banks: {CLIENTS} clients for a minute, beside a load and a long run"
        yield Row(work, "median over one idle client's", median / quiet.groupby(0)[1].median()[kind], note=note)


if __name__ == "__main__":
    print_rows(measure())
