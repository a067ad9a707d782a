"""Whether the work of this thread must stay on this machine, and what a cluster has done for it."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from knockon.base.settings import text_setting

SCHEDULER = "KNOCKON_DASK_SCHEDULER"


@dataclass
class Usage:
    """What a cluster did for one job."""

    tasks: int = 0
    workers: set[str] = field(default_factory=set)

    def provenance(self) -> dict[str, Any]:
        if (scheduler := text_setting(SCHEDULER)) is None:
            return {}
        return {"dask": {"scheduler": scheduler, "tasks": self.tasks, "workers": sorted(self.workers)}}


_staying: ContextVar[bool] = ContextVar("staying_here", default=False)
_usage: ContextVar[Usage | None] = ContextVar("cluster_usage", default=None)


def stay_here() -> None:
    """Keep all further work of this thread on this machine."""
    _staying.set(True)


@contextmanager
def staying_here() -> Iterator[None]:
    token = _staying.set(True)
    try:
        yield
    finally:
        _staying.reset(token)


@contextmanager
def recording_usage() -> Iterator[Usage]:
    token = _usage.set(usage := Usage())
    try:
        yield usage
    finally:
        _usage.reset(token)


def is_staying_here() -> bool:
    return _staying.get()


def current_usage() -> Usage:
    return _usage.get() or Usage()
