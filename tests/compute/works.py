"""Jobs for worker processes, which find them by this module's name."""

import ctypes
import os
import signal
import time
from pathlib import Path

from knockon.base import progress
from knockon.base.errors import NotFoundError
from knockon.store import journal


class Panic(BaseException):
    """As PyO3 raises when Rust panics."""


def who(_):
    return {"pid": os.getpid(), "nice": os.nice(0), "actor": journal.actor()}


def reporting(_):
    for done in range(1_200):
        progress.report("Counting", done, 1_200)
        time.sleep(0.05)


def holding_the_gil(pid_file, _):
    Path(pid_file).write_text(str(os.getpid()))
    ctypes.PyDLL(None).sleep(60)


def taking(megabytes, _):
    held = []
    for _ in range(megabytes // 10):
        held.append(b"x" * 10_000_000)
        time.sleep(0.002)
    time.sleep(60)


def not_found(_):
    raise NotFoundError("There is none.", [{"row": 3}])


def panicking(*_):
    raise Panic("index out of bounds")


def dying(*_):
    os.kill(os.getpid(), signal.SIGKILL)
