"""The server beside more slow analyses than it has threads, and a load."""

import json
import secrets
import statistics
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from http.client import HTTPConnection
from pathlib import Path
from select import select
from urllib.parse import urlsplit

import requests

import knockon
from benchmarks.harness import Row, print_rows
from benchmarks.scratch_store import scratch_server, scratch_store
from knockon.synthetic import generate_system, write_system

MONTH, SLOW_MONTH = "2024-12", "2024-11"
SLOW_CLIENTS, SECONDS, PROBE_SECONDS, WARM_UP = 24, 30, 1, 2_000
# On 5,000 banks this holds the GIL for many seconds at a time.
SLOW = {"month": SLOW_MONTH, "parameters": {"max_banks": 6, "max_tried": 10_000_000}}


def measure(seconds: float = SECONDS, firms: int = 200_000) -> Iterator[Row]:
    key = secrets.token_hex()
    with scratch_store() as (store, settings):
        for month, banks in ((MONTH, 1_000), (SLOW_MONTH, 5_000)):
            store.load(knockon.from_frames(**generate_system(banks, 0, 1, last_month=month, links_per_bank=10)))
        bank = knockon.run("debtrank", store, MONTH).tables["triggers"]["bank"].iloc[0]
        register = generate_system(2_000, firms, 1, last_month="2001-01", links_per_bank=25, loans_per_firm=5)
        write_system(register, settings.home / "register")
        with scratch_server(settings, key) as url, _client(key) as client:

            def paths() -> None:
                client.get(f"{url}/api/v1/banks/{bank}/paths", params={"month": MONTH}).raise_for_status()

            def debtrank() -> None:
                client.post(f"{url}/api/v1/analyses/debtrank", json={"month": MONTH}, timeout=60).raise_for_status()

            debtrank()
            for _ in range(WARM_UP):  # until Java has compiled its code
                paths()
            idle, idle_debtrank = _timed(paths, 5), _timed(debtrank, 3)
            with ThreadPoolExecutor(3) as threads, ExitStack() as slow_clients:
                slow = [slow_clients.enter_context(closing(_ask_slowly(url, key))) for _ in range(SLOW_CLIENTS)]
                load = threads.submit(_upload, url, key, settings.home / "register")
                probes = threads.submit(_probe, url, seconds)
                busy = _timed(paths, seconds)
                still_loading = not load.done()
                busy_debtrank = _timed(debtrank, 10)
                answered = select([connection.sock for connection in slow], [], [], 0)[0]
                assert not answered, f"{len(answered)} of the slow analyses were not slow"
                slow_clients.close()
                load.result()

    work = f"beside {SLOW_CLIENTS} slow analyses and a load"
    failed = sum(taken is None for taken in probes.result())
    slowest = max(taken or PROBE_SECONDS for taken in probes.result())
    note = f"{failed} of {len(probes.result()):,} failed; the slowest took {slowest * 1e3:.0f} ms"
    answered_share = 1 - failed / len(probes.result())
    yield Row(f"/healthz {work}", f"share answered within {PROBE_SECONDS} s", answered_share, at_least=1, note=note)
    loading = "throughout" if still_loading else "for a part of the time"
    note = f"{_spread(busy)}; idle {statistics.median(idle) * 1e3:.1f} ms; the load ran {loading}"
    yield Row(f"a path query {work}", "median over its idle time", _ratio(busy, idle), at_most=10, note=note)
    note = f"{_spread(busy_debtrank)}; idle {statistics.median(idle_debtrank) * 1e3:.1f} ms"
    yield Row(f"DebtRank of 1,000 banks {work}", "the same", _ratio(busy_debtrank, idle_debtrank), note=note)


def _client(key: str) -> requests.Session:
    session = requests.Session()
    session.trust_env, session.headers["Authorization"] = False, f"Bearer {key}"
    return session


def _ask_slowly(url: str, key: str) -> HTTPConnection:
    connection = HTTPConnection(urlsplit(url).netloc)
    connection.request("POST", "/api/v1/analyses/reverse-stress", json.dumps(SLOW), {"Authorization": f"Bearer {key}"})
    return connection


def _upload(url: str, key: str, folder: Path) -> None:
    with _client(key) as client:
        files = [("files", (file.name, file.read_bytes())) for file in folder.iterdir()]
        client.post(f"{url}/api/v1/loads", files=files, timeout=900).raise_for_status()


def _probe(url: str, seconds: float) -> list[float | None]:
    """As a load balancer does: a new connection each time. None is a probe that failed."""
    taken: list[float | None] = []
    until = time.monotonic() + seconds
    while (started := time.monotonic()) < until:
        try:
            with closing(HTTPConnection(urlsplit(url).netloc, timeout=PROBE_SECONDS)) as connection:
                connection.request("GET", "/healthz")
                status = connection.getresponse().status
                taken.append(time.monotonic() - started if status == 200 else None)
        except OSError:
            taken.append(None)
        time.sleep(0.1)
    return taken


def _timed(ask: Callable[[], None], seconds: float) -> list[float]:
    taken, until = [], time.monotonic() + seconds
    while (started := time.monotonic()) < until:
        ask()
        taken.append(time.monotonic() - started)
        time.sleep(0.02)
    return taken


def _ratio(busy: list[float], idle: list[float]) -> float:
    return statistics.median(busy) / statistics.median(idle)


def _spread(taken: list[float]) -> str:
    return f"median {statistics.median(taken) * 1e3:.1f} ms and at most {max(taken) * 1e3:,.0f} ms, of {len(taken):,}"


if __name__ == "__main__":
    print_rows(measure())
