"""What the routes of one application share."""

from collections.abc import Callable
from dataclasses import dataclass, field

from flask import current_app

from knockon.api.metrics import Metrics
from knockon.api.places import Places, computing_places, loading_places
from knockon.base.settings import Settings
from knockon.compute.jobs import Computer, InThread
from knockon.compute.pool import ProcessPool
from knockon.store.store import Store
from knockon.surveillance.inbox.watcher import Inbox

EXTENSION = "knockon"


@dataclass(frozen=True)
class Service:
    """``wake`` tells the worker in this process, if there is one, that there may be work.

    ``stalled`` names those of its duties that have stalled. Requests wait for one of the places ``computing`` or, if
    they store months, ``loading``.
    """

    settings: Settings
    store: Store
    metrics: Metrics
    wake: Callable[[], None]
    pool: ProcessPool | None = None
    computing: Places = field(default_factory=computing_places)
    loading: Places = field(default_factory=loading_places)
    stalled: Callable[[], list[str]] = list
    inbox: Inbox | None = None

    @property
    def computer(self) -> Computer:
        return self.pool or InThread(self.store)


def service() -> Service:
    """The service of the application that is answering this request."""
    found: Service = current_app.extensions[EXTENSION]
    return found
