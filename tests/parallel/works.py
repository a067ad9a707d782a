"""Work that the workers import by name."""

import os
import time
from pathlib import Path

from knockon.analyses.core.parameters import Parameters
from knockon.analyses.core.result import Findings
from knockon.base import progress
from knockon.parallel import map_blocks


class Places(Parameters):
    folder: Path = Path()
    home: int = 0


class Counted:
    """Counts how often it has been pickled."""

    def __init__(self):
        self.times = 0

    def __reduce__(self):
        self.times += 1
        return Counted, ()


def where(shared, block):
    return block, os.getpid()


def nested(block):
    return sum(map_blocks(abs, [block, -block, 1], "Inner"))


def endless(context, parameters):
    """Leaves a mark when it begins and when it is stopped."""
    mark = parameters.folder / context.network.month
    mark.with_suffix(".begun").touch()
    try:
        while True:
            progress.report("For ever", 1, 2)
            time.sleep(0.02)
    finally:
        mark.with_suffix(".stopped").touch()


def slow_at_home(context, parameters):
    """Ends only in another process than ``home``."""
    while os.getpid() == parameters.home:
        progress.report("For ever", 1, 2)
        time.sleep(0.02)
    return Findings({"pid": os.getpid()})
