"""What every compiled kernel shares."""

import hashlib
import os
import shutil
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numpy.typing import NDArray
from scipy import sparse

from knockon.base import rounding
from knockon.base.arrays import Floats
from knockon.base.settings import text_setting

Function = TypeVar("Function", bound=Callable[..., Any])

_PREFIX = "knockon-kernels-"
# During an upgrade, two releases may share a folder.
_KEPT_SECONDS = 24 * 3_600

_decorating = threading.Lock()


def kernel(function: Function) -> Function:
    """Compile a function on first use, keep it on disk, and run it without the GIL. Indexes are not checked."""
    folder = _kernel_folder()
    # Numba reads this setting as it decorates. It is put back, since the user's own kernels are not ours to move.
    with _decorating:
        before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
        try:
            return cast(Function, numba.njit(nogil=True, cache=folder is not None, error_model="numpy")(function))
        finally:
            numba.config.CACHE_DIR = before


def drop_stale_kernels(models: Path) -> None:
    """Free the room of what was compiled from other sources than those now in ``models``. It is never read."""
    current = _folder_name(models)
    for place in _places(models):
        for folder in place.glob(f"{_PREFIX}*"):
            with suppress(OSError):  # another process was quicker, or the folder is not ours
                if folder.name != current and time.time() - folder.stat().st_mtime > _KEPT_SECONDS:
                    shutil.rmtree(folder)


@cache
def _kernel_folder() -> Path | None:
    """None if there is nowhere to write: each process then compiles for itself."""
    models = Path(__file__).parent
    name = _folder_name(models)
    for place in _places(models):
        with suppress(OSError):
            if not (folder := place / name).exists():
                folder.mkdir(parents=True, exist_ok=True)
                drop_stale_kernels(models)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _folder_name(models: Path) -> str:
    """Numba notices changes only in a kernel's own file, and would keep the old code of those that it calls.

    So the folder is named for the content of all that a kernel can contain. Times of files would not do: an image or a
    package may give a new release older times than the kernels have.
    """
    digest = hashlib.sha256()
    for source in [*sorted(models.rglob("*.py")), Path(rounding.__file__)]:
        digest.update(hashlib.sha256(source.read_bytes()).digest())
    return _PREFIX + digest.hexdigest()[:16]


def _places(models: Path) -> list[Path]:
    named = [text_setting("NUMBA_CACHE_DIR"), models / "__pycache__", text_setting("KNOCKON_CACHE")]
    with suppress(KeyError, RuntimeError):  # a container's user may have no home
        named.append(platformdirs.user_cache_path("knockon"))
    # A "~" that is left means that there is no home, and must not become a folder of that name.
    places = [os.path.expanduser(place) for place in named if place]  # noqa: PTH111
    return [Path(place).absolute() for place in places if not place.startswith("~")]


class Rows(NamedTuple):
    """A CSR matrix in fixed types, so that a kernel is compiled once.

    The indexes are unsigned because Numba then leaves out its test for negative ones.
    """

    starts: NDArray[np.uint32]
    columns: NDArray[np.uint32]
    values: Floats


def rows_of(matrix: sparse.sparray) -> Rows:
    csr = matrix.tocsr()
    return Rows(csr.indptr.astype(np.uint32), csr.indices.astype(np.uint32), csr.data.astype(np.float64))
