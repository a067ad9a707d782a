"""A real Dask scheduler and its workers, as processes on loopback."""

import json
import os
import subprocess
import sys
import time

from distributed import Client

from tests.support.data import ROOT

_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def until(condition):
    """Wait for something that must come. The test run's own limit ends the wait if it does not."""
    while not (value := condition()):
        time.sleep(0.05)
    return value


class Processes:
    def __init__(self, folder):
        self.folder, self.workers = folder, []
        file = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", str(file))
        until(lambda: self.scheduler.poll() is not None or (file.exists() and file.read_text().endswith("}")))
        self.address = json.loads(file.read_text())["address"]
        self.client = Client(self.address, set_as_default=False)

    def with_workers(self, count):
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        while len(self.workers) < count:
            self.workers.append(self._start("worker", self.address, "--no-nanny", "--nthreads", "1"))
        until(lambda: set(self.client.run(os.getpid, on_error="ignore").values()) == {w.pid for w in self.workers})
        return self

    def kill_worker(self):
        worker = self.workers.pop()
        worker.kill()
        worker.wait()

    def tasks(self):
        return self.client.run_on_scheduler(lambda dask_scheduler: list(dask_scheduler.tasks))

    def stop(self):
        self.client.close()
        for process in [*self.workers, self.scheduler]:
            process.kill()
            process.wait()

    def _start(self, role, *words):
        # No setting of the client's, so no database. Work that a worker sent on would fail on this scheduler.
        env = {name: value for name, value in os.environ.items() if not name.startswith("KNOCKON_")}
        env |= {"KNOCKON_DASK_SCHEDULER": "never://", "KNOCKON_DASK_AFTER_SECONDS": "0"}
        with (self.folder / f"{role}.log").open("a") as log:
            command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *words, *_LOOPBACK]
            return subprocess.Popen(command, env=env, cwd=ROOT, stdout=log, stderr=log)
