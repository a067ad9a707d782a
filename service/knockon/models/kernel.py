"""What every compiled kernel shares."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from knockon.base.arrays import Floats

Function = TypeVar("Function", bound=Callable[..., Any])


def drop_stale_kernels(models: Path) -> None:
    """Numba notices changes only in a kernel's own file, and would keep the old code of those that it calls."""
    changed = max(source.stat().st_mtime for source in models.glob("*.py"))
    for compiled in models.glob("__pycache__/*.nb[ic]"):
        with suppress(OSError):  # another process was quicker, or the folder is not ours
            if compiled.stat().st_mtime < changed:
                compiled.unlink()


drop_stale_kernels(Path(__file__).parent)


def kernel(function: Function) -> Function:
    """Compile a function on first use, keep it on disk, and run it without the GIL. Indexes are not checked."""
    return cast(Function, numba.njit(nogil=True, cache=True, error_model="numpy")(function))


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
