"""Sending tasks to a Dask cluster, and taking their outcomes back in order."""

import pickle
import time
import warnings
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, NamedTuple, Self, TypeVar

from distributed import Client, KilledWorker

from knockon.base import progress
from knockon.base.errors import UnavailableError
from knockon.parallel.locality import SCHEDULER, Usage
from knockon.parallel.tasks import Incomplete, Outcome, Task, packed
from knockon.version import __version__

Item = TypeVar("Item")
Reply = tuple[str, str | None, bytes]

# One task to run and one at hand, so that a worker never waits for the network.
_IN_FLIGHT_A_SLOT = 2
_POLL_SECONDS = 0.5

# Dask advises scattering large values, but those die with their worker. The scheduler's copy does not.
warnings.filterwarnings("ignore", "Sending large graph", UserWarning, r"distributed\.")


class _Sent(NamedTuple):
    position: int
    worker: str
    shared: tuple[Hashable, ...]


class Cluster:
    """A connection for one piece of work. Closing it cancels the tasks that are left, and frees what they shared."""

    def __init__(self, address: str, timeout: int, report: Callable[[], None], usage: Usage) -> None:
        self._address, self._timeout, self._report, self._usage = address, timeout, report, usage
        self._flying: dict[Future[Reply], _Sent] = {}
        self._shared: dict[Hashable, Any] = {}
        self._threads: dict[str, int] = {}
        self._next_poll = 0.0
        try:
            self._client = Client(address, timeout=timeout, set_as_default=False, name="knockon")
        except OSError as error:
            raise UnavailableError(
                f"No Dask scheduler answered at {address} within {timeout} s: start it, or unset {SCHEDULER}."
            ) from error
        except (ValueError, TypeError, RuntimeError) as error:
            raise UnavailableError(
                f"{SCHEDULER} is {address!r}, which Dask cannot use ({error}): write it as tcp://HOST:8786."
            ) from error

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._client.close()

    def slots(self) -> int:
        """How many tasks the workers run at once. With no worker, it waits for one."""
        deadline = time.monotonic() + self._timeout
        while not self._workers():
            if time.monotonic() > deadline:
                raise UnavailableError(
                    f"The Dask scheduler at {self._address} has had no workers for {self._timeout} s: "
                    f"start some with `dask worker {self._address}`."
                )
            progress.report("Waiting for a Dask worker")
            time.sleep(_POLL_SECONDS)
        return sum(self._threads.values())

    def outcomes(self, items: Sequence[Item], task_of: Callable[[Item, Any], Task]) -> Iterator[Outcome]:
        """The outcome of ``task_of(item, None)`` for each item, in order.

        A task that is ``Incomplete`` is followed by ``task_of(item, lacked)``.
        """
        finished: dict[int, Outcome] = {}
        sent = 0
        for wanted in range(len(items)):
            while wanted not in finished:
                while len(self._flying) < _IN_FLIGHT_A_SLOT * self.slots() and sent < len(items):
                    self._send(sent, task_of(items[sent], None))
                    sent += 1
                    self._report()
                self._free_unused()
                for future in wait(self._flying, _POLL_SECONDS, FIRST_COMPLETED).done:
                    position, outcome = self._flying.pop(future).position, self._outcome(future)
                    if isinstance(outcome.error, Incomplete):
                        self._send(position, task_of(items[position], outcome.error.lacked))
                    else:
                        finished[position] = outcome
                        self._usage.tasks += 1
                self._report()
            yield finished.pop(wanted)

    def _workers(self) -> dict[str, int]:
        if time.monotonic() >= self._next_poll:
            self._check_connection()
            try:
                self._threads = self._client.nthreads(callback_timeout=self._timeout)
            except OSError as error:
                raise self._lost() from error
            self._next_poll = time.monotonic() + _POLL_SECONDS
        return self._threads

    def _send(self, position: int, task: Task) -> None:
        # Left to itself, Dask would queue every task on the one worker that holds what they share.
        busy = Counter(sent.worker for sent in self._flying.values())
        worker = min(self._threads, key=lambda address: busy[address] / self._threads[address])
        placing = {"workers": [worker], "allow_other_workers": True, "pure": False}
        for name, make in task.shared.items():
            if name not in self._shared:
                value = packed(make())
                self._check_connection()
                self._shared[name] = self._client.submit(bytes, value, **placing)
        self._check_connection()
        shared = [self._shared[name] for name in task.shared]
        future = self._client.get_executor(**placing).submit(_entry(), __version__, packed(task.call), *shared)
        self._flying[future] = _Sent(position, worker, tuple(task.shared))

    def _free_unused(self) -> None:
        used = {name for sent in self._flying.values() for name in sent.shared}
        self._shared = {name: value for name, value in self._shared.items() if name in used}

    def _outcome(self, future: Future[Reply]) -> Outcome:
        if future.cancelled() or isinstance(future.exception(), OSError):
            raise self._lost()
        if isinstance(future.exception(), KilledWorker):
            raise UnavailableError(
                "One task ended several Dask workers in turn, most likely by filling their memory: see their logs."
            ) from future.exception()
        worker, version, outcome = future.result()
        if version != __version__:
            has = "no Knockon" if version is None else f"Knockon {version}"
            raise UnavailableError(
                f"The Dask worker {worker} has {has}: install Knockon {__version__} on every worker."
            )
        self._usage.workers.add(worker)
        unpacked: Outcome = pickle.loads(outcome)
        return unpacked

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise self._lost()

    def _lost(self) -> UnavailableError:
        return UnavailableError(f"The Dask scheduler at {self._address} was lost during the work: run it again.")


def _entry() -> Callable[..., Reply]:
    """A local function travels as code, so it can answer from a worker that has another Knockon, or none."""

    def knockon(wanted: str, call: bytes, *shared: bytes) -> tuple[str, str | None, bytes]:
        from distributed import get_worker

        try:
            from knockon.version import __version__ as version
        except ImportError:
            return get_worker().address, None, b""
        if version != wanted:
            return get_worker().address, version, b""
        from knockon.parallel.worker import run_task

        return get_worker().address, version, run_task(call, shared)

    return knockon
