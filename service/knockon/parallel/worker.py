"""A task, as a Dask worker runs it."""

import pickle
from collections.abc import Sequence

from distributed import get_worker

from knockon.base import progress
from knockon.base.errors import KnockonError
from knockon.parallel.locality import staying_here
from knockon.parallel.tasks import Incomplete, Outcome, packed


def run_task(call: bytes, shared: Sequence[bytes]) -> bytes:
    """The outcome of a task. Its own blocks go to this machine's threads: waiting for the cluster could deadlock it."""
    worker = get_worker()
    state = worker.state.tasks.get(worker.get_current_task())

    def stop_if_cancelled(stage: str, done: int, total: int) -> None:
        # Dask marks a running task that nobody wants any more, but cannot stop its thread.
        if state is None or state.state == "cancelled":
            raise Incomplete

    try:
        with staying_here(), progress.listening(stop_if_cancelled):
            return packed(Outcome(pickle.loads(call)(*map(pickle.loads, shared))))
    except (KnockonError, Incomplete) as error:
        return packed(Outcome(error=error))
