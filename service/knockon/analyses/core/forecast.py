"""Whether all the steps of a job can fit: known from their number, and from what the first few have taken."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from knockon.analyses.core.result import Result
from knockon.base.budget import Size, TooLargeError, current_budget, holding_results, require_room
from knockon.base.settings import text_setting
from knockon.parallel.locality import SCHEDULER

# A forecast refuses, so it must be sure: the steps seen are alike, many are left, and it is far over the limit.
_STEPS_SEEN, _STEPS_LEFT = 3, 10
_ALIKE_IN_SIZE, _ALIKE_IN_TIME, _FAR_OVER = 1.1, 3, 2

_enclosing: ContextVar["Forecast | None"] = ContextVar("forecast", default=None)


def require_few_steps(steps: int, most: int | None) -> None:
    if most is not None and steps > most:
        raise TooLargeError(
            f"This would run the analysis {steps:,} times (the months or the values of the sweep, times the draws), "
            f"and the limit is {most:,}. Take fewer of either, or raise KNOCKON_MAX_STEPS."
        )


@dataclass
class Forecast:
    """Of ``count`` months, values or draws. ``outer`` is that of the months or values, if these are their draws."""

    count: int
    outer: "Forecast | None"
    _left: int = field(init=False)
    _seconds: deque[float] = field(default_factory=lambda: deque(maxlen=_STEPS_SEEN))
    _bytes: list[int] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._left = self.count

    def note(self, result: Result, seconds: float, left: int) -> None:
        """Take in a finished step, and raise if the ``left`` others cannot follow."""
        self._left = left
        if left >= _STEPS_LEFT:
            self._check_memory(result)
        self._check_time(seconds)

    def _check_memory(self, result: Result) -> None:
        if len(self._bytes) == _STEPS_SEEN:
            return
        self._bytes.append(sum(int(table.memory_usage().sum()) for table in result.tables.values()))
        if len(self._bytes) == _STEPS_SEEN and max(self._bytes) <= _ALIKE_IN_SIZE * min(self._bytes):
            rows = sum(map(len, result.tables.values()))
            require_room(Size(f"{rows:,} rows", 0, min(self._bytes)))

    def _check_time(self, seconds: float) -> None:
        self._seconds.append(seconds)
        limit = current_budget().time
        left = self._left + (self.count * max(self.outer._left - 1, 0) if self.outer else 0)
        # A cluster may take the rest, at a speed that is not known here.
        if limit is None or len(self._seconds) < _STEPS_SEEN or left < _STEPS_LEFT or text_setting(SCHEDULER):
            return
        needed = min(self._seconds) * left
        if max(self._seconds) <= _ALIKE_IN_TIME * min(self._seconds) and needed > _FAR_OVER * limit.seconds:
            raise limit.error(f"The {left:,} steps that are left would take about {needed:,.0f} s,")


@contextmanager
def forecasting(count: int) -> Iterator[Forecast]:
    outer = _enclosing.get()
    require_few_steps(count * (outer.count if outer else 1), current_budget().steps)
    token = _enclosing.set(forecast := Forecast(count, outer))
    try:
        with holding_results(count + (outer.count if outer else 0)):
            yield forecast
    finally:
        _enclosing.reset(token)
