"""The template: a process that imports the libraries once, and of which each worker process is a fork.

A worker process is then ready in milliseconds, and shares the libraries' memory. Only Linux forks safely with these
libraries, so elsewhere each process starts afresh.
"""

import gc
import multiprocessing
import os
import sys
import threading
from importlib import import_module
from typing import Any

from knockon.compute.inside import leave_signals_to_the_server

_PRELOADED = ("pebble", "knockon.models.kernel")

_starting = threading.Lock()


def process_context() -> Any:
    """The way to start processes. It starts the template if need be, and does not wait for it."""
    if sys.platform != "linux":
        return multiprocessing.get_context("spawn")
    from multiprocessing import forkserver

    with _starting:
        forkserver.set_forkserver_preload([__name__])
        # It runs as `python -c`, which would import a stray numpy.py from the working folder.
        was_set = "PYTHONSAFEPATH" in os.environ
        os.environ.setdefault("PYTHONSAFEPATH", "1")
        try:
            forkserver.ensure_running()
        finally:
            if not was_set:
                del os.environ["PYTHONSAFEPATH"]
    return multiprocessing.get_context("forkserver")


def _become_the_template() -> None:
    leave_signals_to_the_server()
    gc.disable()
    for name in _PRELOADED:
        import_module(name)
    # Numba reads its own library when the first kernel is loaded, which takes longer than most analyses.
    import_module("numba.core.registry").cpu_target.target_context.refresh()
    gc.freeze()  # or the collector would write to every shared page
    gc.enable()


# Importing a module is the only thing that multiprocessing lets its fork server be asked to do.
if sys.orig_argv[-1].startswith("from multiprocessing.forkserver import"):
    _become_the_template()
