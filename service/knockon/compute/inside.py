"""The inside of a worker process."""

import ctypes
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import traceback
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

from knockon.base import progress
from knockon.base.budget import Budget, TooLargeError, within
from knockon.base.errors import KnockonError
from knockon.base.settings import Settings
from knockon.compute.jobs import JobError, Stopped, Work
from knockon.operations.logs import start_logging
from knockon.store import journal
from knockon.store.connection import open_store
from knockon.store.store import Store

_STAGE_BYTES = 200


class Status(ctypes.Structure):
    """Memory shared with the server, which can so follow a job that holds the GIL."""

    _fields_ = (
        ("pid", ctypes.c_int64),
        ("stop", ctypes.c_bool),
        ("reports", ctypes.c_int64),
        ("done", ctypes.c_int64),
        ("total", ctypes.c_int64),
        ("stage", ctypes.c_char * _STAGE_BYTES),
    )


@dataclass(frozen=True)
class Outcome:
    answer: Any = None
    error: Exception | None = None


_store: Store
_status: Status


def prepare(settings: Settings, environment: Mapping[str, str], niceness: int, status: Status) -> None:
    global _store, _status
    leave_signals_to_the_server()
    _give_way(niceness)
    _end_with_the_server()
    # A fork has the environment of its template, which may be older.
    os.environ.clear()
    os.environ.update(environment)
    start_logging(settings)
    _store, _status = open_store(settings, start=False), status
    status.pid = os.getpid()


def carry_out(work: Work[Any], budget: Budget, actor: journal.Actor) -> Outcome:
    try:
        with journal.acting_as(actor.name, actor.request_id), within(budget), progress.listening(_note_progress):
            return Outcome(work(_store))
    except MemoryError:
        return Outcome(error=TooLargeError("There is not enough memory for this. Ask for less at a time."))
    except BaseException as error:
        if isinstance(error, KnockonError) and _survives_pickling(error):
            return Outcome(error=error)
        return Outcome(error=JobError(traceback.format_exc()))


def leave_signals_to_the_server() -> None:
    """Ctrl-C and systemd signal every process, and the server still has to answer the requests in hand."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)


def _note_progress(stage: str, done: int, total: int) -> None:
    if _status.stop:
        raise Stopped
    _status.stage, _status.done, _status.total = stage.encode()[: _STAGE_BYTES - 1], int(done), int(total)
    _status.reports += 1


def _survives_pickling(error: Exception) -> bool:
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return False
    return True


def _give_way(niceness: int) -> None:
    """Come last for the processor, and first when the system must end a process for want of memory."""
    with suppress(OSError, psutil.Error):
        if sys.platform != "win32":
            os.nice(niceness)
        elif niceness:
            psutil.Process().nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)
    if sys.platform == "linux":
        with suppress(OSError):
            Path("/proc/self/oom_score_adj").write_text("1000")


def _end_with_the_server() -> None:
    server = multiprocessing.parent_process()
    if server is None:
        return
    if sys.platform == "linux":
        import fcntl

        # When the server's end of this pipe closes, Linux sends SIGIO, which kills. A thread would need the GIL.
        signal.signal(signal.SIGIO, signal.SIG_DFL)
        fcntl.fcntl(server.sentinel, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(server.sentinel, fcntl.F_SETFL, fcntl.fcntl(server.sentinel, fcntl.F_GETFL) | os.O_ASYNC)

    def watch() -> None:
        server.join()
        os._exit(1)

    threading.Thread(target=watch, name="knockon-lifeline", daemon=True).start()
