"""What the routes of one application share."""

from collections.abc import Callable
from dataclasses import dataclass

from flask import current_app

from knockon.api.metrics import Metrics
from knockon.base.settings import Settings
from knockon.store.store import Store

EXTENSION = "knockon"


@dataclass(frozen=True)
class Service:
    """``wake`` tells the worker in this process, if there is one, that there may be work."""

    settings: Settings
    store: Store
    metrics: Metrics
    wake: Callable[[], None]


def service() -> Service:
    """The service of the application that is answering this request."""
    found: Service = current_app.extensions[EXTENSION]
    return found
