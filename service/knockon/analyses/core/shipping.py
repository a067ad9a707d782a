"""Months for Dask workers, which have neither the files nor the database.

An analysis does not declare which months it reads. A task that lacks one says so and is sent again, and later tasks get
such months from the start.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from knockon.analyses.core.result import Result
from knockon.base.errors import InputError
from knockon.data.network import Network
from knockon.data.outlines import Outline, latest_sheets
from knockon.data.source import Source
from knockon.parallel.tasks import Incomplete, Task

Work = Callable[[Source, Any], Result]


class Request(NamedTuple):
    """The arguments of ``Source.network``."""

    month: str | None
    revision: int | None = None
    loans: bool = False


class Shipped(Source):
    """A source on a worker: it repeats what the real one answered, errors included."""

    def __init__(
        self,
        months: list[str],
        warnings: list[str],
        answers: Mapping[Request, Network | InputError],
        outlines: Sequence[Outline] = (),
    ) -> None:
        self._months, self._warnings, self._outlines = months, warnings, list(outlines)
        by_revision = {
            Request(answer.month, answer.origin.revision, request.loans): answer
            for request, answer in answers.items()
            if isinstance(answer, Network) and answer.origin.revision is not None
        }
        self._answers: dict[Request, Network | InputError] = {**by_revision, **answers}

    @property
    def warnings(self) -> list[str]:
        return self._warnings

    def months(self) -> list[str]:
        return self._months

    def outlines(self) -> list[Outline]:
        return self._outlines

    def network(self, month: str | None = None, *, revision: int | None = None, loans: bool = False) -> Network:
        request = Request(month, revision, loans)
        if request not in self._answers:
            raise Incomplete(request)
        if isinstance(answer := self._answers[request], InputError):
            raise answer
        return answer


class Shipper:
    """Makes the tasks of ``work``, each with the months that it is likely to read.

    ``own`` has the values of ``loans`` with which a task reads its own month.
    """

    def __init__(self, source: Source, work: Work, own: Sequence[bool] = ()) -> None:
        self._source, self._work = source, work
        self._months = source.months()
        self._outlines = source.outlines()
        self._own = list(own)
        self._reach = 0
        self._named: list[Request] = []

    def task(self, month: str, item: Any, lacked: Request | None) -> Task:
        if lacked is not None and lacked not in self._requests(month):
            self._learn(month, lacked)
        requests = self._requests(month)
        shared: dict[Hashable, Callable[[], Any]] = {
            "work": lambda: (self._work, self._months, self._source.warnings, self._outlines),
            **{request: partial(self._answer, request) for request in requests},
        }
        return Task(partial(_on_worker, item, requests), shared)

    def _requests(self, month: str) -> list[Request]:
        own = [Request(month, loans=loans) for loans in self._own]
        return list(dict.fromkeys([*own, *self._sheets(month), *self._earlier(month)[: self._reach], *self._named]))

    def _sheets(self, month: str) -> list[Request]:
        needed = any(outline.month == month and outline.needs_sheets for outline in self._outlines)
        latest = latest_sheets(month, self._outlines) if needed else None
        return [Request(latest.month)] if latest else []

    def _earlier(self, month: str) -> list[Request]:
        return [Request(earlier) for earlier in reversed(self._months) if earlier < month]

    def _learn(self, month: str, lacked: Request) -> None:
        if lacked.month == month and lacked.loans not in self._own:
            self._own.append(lacked.loans)
        elif lacked in self._earlier(month)[: self._reach + 1]:
            # It is walking back through history: doubling keeps the restarts few.
            self._reach = 2 * self._reach + 1
        else:
            self._named.append(lacked)

    def _answer(self, request: Request) -> Network | InputError:
        try:
            return self._source.network(request.month, revision=request.revision, loans=request.loans)
        except InputError as error:
            return error


def _on_worker(
    item: Any,
    requests: list[Request],
    common: tuple[Work, list[str], list[str], list[Outline]],
    *answers: Network | InputError,
) -> Result:
    work, months, warnings, outlines = common
    return work(Shipped(months, warnings, dict(zip(requests, answers, strict=True)), outlines), item)
