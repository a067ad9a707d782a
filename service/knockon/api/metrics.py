"""Prometheus metrics: this server's requests, and the state that all servers share in the database."""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any, cast, get_args

from prometheus_client import CollectorRegistry, Counter, Histogram, Info, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from knockon.api.places import Places
from knockon.base.errors import UnavailableError
from knockon.compute.pool import ProcessPool
from knockon.store.journal import SEVERITIES
from knockon.store.store import Store
from knockon.surveillance.alerts.lifecycle import AlertStatus
from knockon.surveillance.delivery.outbox import DeliveryStatus
from knockon.surveillance.inbox.held import held_deliveries
from knockon.surveillance.runs.run_queue import Status
from knockon.surveillance.schedules.overdue import overdue_months
from knockon.surveillance.worker import Worker
from knockon.version import __version__

_SECONDS = (0.005, 0.025, 0.1, 0.5, 2.5, 10, 60, 300)


class Metrics:
    def __init__(self, store: Store) -> None:
        self._registry = registry = CollectorRegistry()
        labels = ["method", "route"]
        self._requests = Counter("knockon_http_requests", "Requests answered.", [*labels, "status"], registry=registry)
        self._seconds = Histogram(
            "knockon_http_request_seconds", "The time to answer.", labels, buckets=_SECONDS, registry=registry
        )
        Info("knockon", "The release.", registry=registry).info({"version": __version__})
        ProcessCollector(registry=registry)
        registry.register(_StoredState(store))

    def watch(self, pool: ProcessPool | None, worker: Worker | None, **places: Places) -> None:
        self._registry.register(_WorkInHand(pool, worker, places))

    def count(self, method: str, route: str, status: int, seconds: float) -> None:
        self._requests.labels(method, route, status).inc()
        self._seconds.labels(method, route).observe(seconds)

    def text(self) -> bytes:
        return generate_latest(self._registry)


class _WorkInHand(Collector):
    def __init__(self, pool: ProcessPool | None, worker: Worker | None, places: dict[str, Places]) -> None:
        self._pool, self._worker, self._places = pool, worker, places

    def collect(self) -> Iterator[Metric]:
        waiting = {name: places.waiting() for name, places in self._places.items()}
        yield _by("work", waiting, "waiting_requests", "Requests that wait for a worker process.")
        if self._pool:
            processes = self._pool.processes()
            counts = {state: len(found) for state, found in processes.items()}
            memory = {state: sum(process.memory() for process in found) for state, found in processes.items()}
            yield _by("state", counts, "worker_processes", "Worker processes.")
            yield _by("state", memory, "worker_memory_bytes", "The resident memory of the worker processes.")
            yield _by("cause", self._pool.ended, "ended_jobs", "Jobs that were cut short.", CounterMetricFamily)
        if self._worker:
            quiet, stalled = self._worker.quiet_seconds(), self._worker.stalled()
            yield _by("duty", quiet, "duty_quiet_seconds", "Since background work last showed a sign of life.")
            yield _by("duty", {duty: duty in stalled for duty in quiet}, "duty_stalled", "Whether it has stalled.")
            if inbox := self._worker.inbox:
                held = len(held_deliveries(inbox.folder))
                yield GaugeMetricFamily("knockon_held_deliveries", "Deliveries that wait for a decision.", held)


def _by(label: str, values: Mapping[str, float], name: str, text: str, kind: Any = GaugeMetricFamily) -> Metric:
    metric = kind(f"knockon_{name}", text, labels=[label])
    for key, value in values.items():
        metric.add_metric([key], value)
    return cast(Metric, metric)


class _StoredState(Collector):
    def __init__(self, store: Store) -> None:
        self._store = store

    def collect(self) -> Iterator[Metric]:
        try:
            [state] = self._store.database.read("journal/counts")
            overdue = {name: len(months) for name, months in overdue_months(self._store).items()}
        except UnavailableError:
            state, overdue = {}, {}
        if disk := self._store.database.disk:
            yield GaugeMetricFamily("knockon_disk_free_bytes", "On the private server's disk.", disk.free())
            yield GaugeMetricFamily(
                "knockon_disk_room_for_loads_bytes", "What is free, less the reserve.", disk.spare()
            )
        yield GaugeMetricFamily("knockon_database_up", "Whether Neo4j answers.", bool(state))
        if not state:
            return
        yield GaugeMetricFamily("knockon_months", "Stored months.", state["months"])
        yield GaugeMetricFamily("knockon_last_load_timestamp_seconds", "The last load.", state["last_load"] or 0)
        arrival = "knockon_latest_month_arrival_timestamp_seconds"
        yield GaugeMetricFamily(arrival, "When the latest month was first loaded.", state["latest_arrival"] or 0)
        yield _by("expectation", overdue, "overdue_months", "Months that are due and have not come.")
        yield GaugeMetricFamily("knockon_failing_rules", "Rules whose last check failed.", state["failing_rules"])
        yield _counts("runs", state["runs"], status=get_args(Status))
        yield _counts("alerts", state["alerts"], status=get_args(AlertStatus), severity=SEVERITIES)
        yield _counts("deliveries", state["deliveries"], status=get_args(DeliveryStatus))


def _counts(name: str, rows: list[list[Any]], **labels: tuple[str, ...]) -> Metric:
    """With a zero for what does not occur: a series that is absent cannot be alerted on."""
    gauge = GaugeMetricFamily(f"knockon_{name}", f"Stored {name}.", labels=list(labels))
    found = {tuple(row[:-1]): row[-1] for row in rows}
    for values in product(*labels.values()):
        gauge.add_metric(values, found.get(values, 0))
    return gauge
