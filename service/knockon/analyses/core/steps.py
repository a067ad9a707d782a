"""The steps of a job (months, values of a sweep, draws), run here or on a Dask cluster."""

import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from typing import Any, Self

from knockon.analyses.core.forecast import forecasting
from knockon.analyses.core.result import Result
from knockon.analyses.core.shipping import Shipper, Work
from knockon.base import progress
from knockon.data.source import Source
from knockon.parallel.locality import staying_here
from knockon.parallel.tasks import Outcome
from knockon.parallel.trial import Trial


class _WorthSending(Exception):
    """Breaks off a step that has outlasted its trial here, so that the cluster need not wait for its end."""


@dataclass
class Steps:
    """``work(source, item)`` for each item. Within ``with``, call ``result`` once for each, in order.

    ``month`` is the month of all the steps. Without it the items are months, read with their loans if ``loans`` is set.
    """

    stage: str
    source: Source
    work: Work
    items: Sequence[Any]
    month: str | None = None
    loans: bool = False
    movable: bool = True
    _done: int = field(default=0, init=False)
    _outcomes: Iterator[Outcome] | None = field(default=None, init=False)

    def __enter__(self) -> Self:
        self._trial = Trial(len(self.items) if self.movable else 0)
        self._resources = ExitStack()
        self._forecast = self._resources.enter_context(forecasting(len(self.items)))
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    def result(self, item: Any) -> Result:
        started = time.monotonic()
        try:
            result = self._result(item)
        finally:
            self._done += 1
        self._forecast.note(result, time.monotonic() - started, len(self.items) - self._done)
        return result

    def _result(self, item: Any) -> Result:
        if self._outcomes is None:
            if not self._trial.may_move(self._done):
                return self.work(self.source, item)
            with suppress(_WorthSending), staying_here(), progress.interrupted_by(self._check_trial):
                self._check_trial()
                return self.work(self.source, item)
            self._outcomes = self._send_the_rest()
        result: Result = next(self._outcomes).get()
        return result

    def _check_trial(self) -> None:
        if self._trial.is_over(self._done):
            raise _WorthSending

    def _send_the_rest(self) -> Iterator[Outcome]:
        cluster = self._resources.enter_context(self._trial.cluster(self._report))
        shipper = Shipper(self.source, self.work, own=() if self.month else [self.loans])
        return cluster.outcomes(
            self.items[self._done :], lambda item, lacked: shipper.task(self.month or item, item, lacked)
        )

    def _report(self) -> None:
        progress.report(self.stage, self._done, len(self.items))
