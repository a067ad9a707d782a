"""Which process is a folder's server, and how it is ended.

A pid proves nothing: it is reused after a reboot, and a copied home names the original's. A process is this folder's
server only if it runs Neo4j's main class with the folder as its working directory, which also follows a move.
"""

import json
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from typing import Self

import psutil

from knockon.base import windows
from knockon.base.errors import UnavailableError
from knockon.store.server.config import Layout
from knockon.store.server.java import SERVER_CLASS, home_argument
from knockon.store.server.shared_files import write_private

_STOP_SECONDS = 120
_KILL_SECONDS = 30


@dataclass(frozen=True)
class Record:
    """What the last start noted. It outlives the server, so that the next start takes the same port."""

    pid: int
    port: int
    ready: bool = False

    @classmethod
    def read(cls, layout: Layout) -> Self | None:
        try:
            noted = json.loads(layout.record.read_bytes())
            record = cls(int(noted["pid"]), int(noted["port"]), noted["ready"] is True)
        except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError, OverflowError):
            return None
        return record if record.pid > 0 and 0 < record.port <= 65_535 else None

    def write(self, layout: Layout) -> None:
        write_private(layout.record, json.dumps(asdict(self)))


def recorded_server(layout: Layout, record: Record) -> psutil.Process | None:
    """The recorded process, if it is this folder's server and the folder has not moved since it started."""
    with suppress(psutil.Error):
        process = psutil.Process(record.pid)
        if _serves(process, layout) and home_argument(layout) in process.cmdline():
            return process
    return None


def all_servers(layout: Layout) -> list[psutil.Process]:
    """This folder's servers, recorded or not."""
    servers = []
    for pid in psutil.pids():
        with suppress(psutil.Error):
            process = psutil.Process(pid)
            if _serves(process, layout):
                servers.append(process)
    return servers


def _serves(process: psutil.Process, layout: Layout) -> bool:
    return SERVER_CLASS in process.cmdline() and process.cwd() == str(layout.folder)


def is_alive(process: psutil.Process) -> bool:
    """Whether it still holds its files. A zombie does until its last thread is gone, and may never be reaped."""
    try:
        return process.is_running() and (process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1)
    except psutil.NoSuchProcess:
        return False


def is_listening(process: psutil.Process) -> bool:
    with suppress(psutil.Error):
        return any(connection.status == psutil.CONN_LISTEN for connection in process.net_connections("tcp"))
    return False


def end(process: psutil.Process, *, at_once: bool = False) -> None:
    """Ask the server to stop and wait; kill it if it will not. Either way every commit is kept."""
    for send_signal, patience in ((_ask_to_stop, _STOP_SECONDS), (psutil.Process.kill, _KILL_SECONDS))[at_once:]:
        with suppress(psutil.NoSuchProcess):
            send_signal(process)
        deadline = time.monotonic() + patience
        while time.monotonic() < deadline:
            if not is_alive(process):
                return
            time.sleep(0.02)
    raise UnavailableError(f"Neo4j (process {process.pid}) does not stop; check that its disk still answers.")


def end_all(layout: Layout) -> bool:
    """Stop this folder's servers, and say whether there were any."""
    servers = all_servers(layout)
    if servers and (record := Record.read(layout)):
        # From here on, a start waits for the lock and is not handed a server on its way out.
        with suppress(OSError):  # on a full disk, it must stop all the same
            replace(record, ready=False).write(layout)
    for server in servers:
        # After a failed write, an orderly stop takes minutes and adds to the torn end of the transaction log.
        end(server, at_once=layout.failed.exists())
    return bool(servers)


def _ask_to_stop(process: psutil.Process) -> None:
    """On Windows ``terminate`` kills, and the next start would have to recover. Java stops in good order on Ctrl-C."""
    if windows.is_windows() and process.is_running():
        sender = [sys.executable, "-I", windows.__file__, str(process.pid)]
        if subprocess.run(sender, capture_output=True).returncode == 0:
            return
    process.terminate()
