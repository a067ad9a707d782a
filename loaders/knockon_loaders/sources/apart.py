"""Run a reader in a process of its own, since a damaged file can make compiled code crash or never return."""

import pickle
import subprocess
import sys
from pathlib import Path
from typing import Any

from knockon_loaders.base.limits import MEGABYTE

_SECONDS, _SECONDS_A_MEGABYTE = 120, 20


class ReaderError(Exception):
    """The reader raised an error, crashed or hung."""


def read_apart(reader: str, content: bytes, *arguments: Any) -> Any:
    """What the function ``reader`` of ``native_readers.py`` returns."""
    script = Path(__file__).with_name("native_readers.py")
    seconds = _SECONDS + _SECONDS_A_MEGABYTE * len(content) // MEGABYTE
    request = pickle.dumps((sys.path, reader, content, arguments))
    try:
        done = subprocess.run([sys.executable, "-P", script], input=request, capture_output=True, timeout=seconds)
    except subprocess.TimeoutExpired:
        raise ReaderError(f"the reader had not finished after {seconds} seconds") from None
    if done.returncode:
        raise ReaderError(f"the reader crashed with status {done.returncode}")
    error, result = pickle.loads(done.stdout)
    if error:
        raise ReaderError(error)
    return result
