"""When work moves to the cluster: it starts here, and moves once it has shown that it is worth sending.

Only this module decides, and it imports Dask only when work does move.
"""

import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from knockon.base.errors import UnavailableError
from knockon.base.settings import integer_setting, text_setting
from knockon.parallel.locality import SCHEDULER, current_usage, is_staying_here

if TYPE_CHECKING:
    from knockon.parallel.cluster import Cluster


class Trial:
    """The clock on ``count`` pieces of work. Timing them needs no guess at what each model costs."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._scheduler = None if is_staying_here() else text_setting(SCHEDULER)
        if self._scheduler is not None:
            self._seconds = integer_setting("KNOCKON_DASK_AFTER_SECONDS", 3)
            self._timeout = integer_setting("KNOCKON_DASK_TIMEOUT_SECONDS", 30, least=1)
            self._started = time.monotonic()

    def may_move(self, done: int) -> bool:
        return self._scheduler is not None and self._count - done > 1

    def is_over(self, done: int) -> bool:
        """Whether the work has had its time here, and the rest would take as long again."""
        if not self.may_move(done):
            return False
        spent = time.monotonic() - self._started
        return min(spent, spent / max(done, 1) * (self._count - done)) >= self._seconds

    def cluster(self, report: Callable[[], None]) -> "Cluster":
        """Connect. ``report`` is called while waiting, so that the work can be cancelled."""
        try:
            from knockon.parallel.cluster import Cluster
        except ImportError as error:
            raise UnavailableError(
                f"{SCHEDULER} is set, but Dask is not installed: "
                "run `pip install '.[distributed]'` in Knockon's source folder, or unset it."
            ) from error
        return Cluster(str(self._scheduler), self._timeout, report, current_usage())
