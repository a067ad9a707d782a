"""Handing a request's work to a worker process, and its answer to the client."""

import os
import tempfile
from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import Concatenate, ParamSpec

from flask import Response, request
from werkzeug.wsgi import wrap_file

from knockon.api.answers import as_response
from knockon.api.connections import CLIENT_HAS_GONE, STAND_IN, ClientGoneError
from knockon.api.places import NotShortError, Places
from knockon.api.replies import Reply, written_out
from knockon.api.service import service
from knockon.api.time_limit import request_time_limit
from knockon.base.budget import TimeLimit
from knockon.compute.jobs import run_time_limit
from knockon.store.store import Store

Arguments = ParamSpec("Arguments")
Make = Callable[Concatenate[Store, Arguments], Reply]

_FEW_LINKS = 5_000
_READ_ONCE = os.O_RDONLY | getattr(os, "O_BINARY", 0) | getattr(os, "O_TEMPORARY", 0)


def computed(make: Make[Arguments], /, *_: Arguments.args, **arguments: Arguments.kwargs) -> Response:
    """The answer of a function of ``heavy_work``. That may be broken off and begun again, so it must store nothing."""
    return _answer(partial(make, **arguments), service().computing, request_time_limit())


def stored(make: Make[Arguments], /, *_: Arguments.args, **arguments: Arguments.kwargs) -> Response:
    """As ``computed``, for work that stores months. It is begun once, and never waits behind analyses."""
    return _answer(partial(make, **arguments), service().loading, run_time_limit())


def drawn(links: int, make: Make[Arguments], /, *_: Arguments.args, **arguments: Arguments.kwargs) -> Response:
    """As ``computed``, for a graph of at most ``links`` links. A small one is made at once, in this thread."""
    work: Callable[..., Reply] = partial(make, **arguments)
    if links <= _FEW_LINKS:
        return as_response(work(service().store))
    return _answer(work, service().computing, request_time_limit())


def _answer(make: Callable[[Store], Reply], places: Places, limit: TimeLimit | None) -> Response:
    with tempfile.TemporaryDirectory(prefix="knockon-answer-", ignore_cleanup_errors=True) as folder:
        file = Path(folder, "body")
        reply = _in_turn(partial(written_out, make, file), places, limit)
        response = as_response(reply)
        if not reply.pieces:
            # Waitress sends a file from its loop, so a slow client holds neither a thread nor a process.
            # The file lasts as long as it is open: Windows is asked to delete it then, and elsewhere its name goes now.
            size, opened = file.stat().st_size, os.open(file, _READ_ONCE)
            response.response = wrap_file(request.environ, os.fdopen(opened, "rb"))
            response.content_length, response.direct_passthrough = size, True
        return response


def _in_turn(work: Callable[[Store], Reply], places: Places, limit: TimeLimit | None) -> Reply:
    has_gone = request.environ.get(CLIENT_HAS_GONE, lambda: False)

    def check() -> None:
        if has_gone():
            raise ClientGoneError
        if limit and limit.seconds_left() < 0:
            raise limit.error("With its wait for a worker process, this takes")

    with places.ticket() as ticket, request.environ.get(STAND_IN, nullcontext)():

        def check_at_work(processor_seconds: float) -> None:
            if has_gone():
                raise ClientGoneError
            places.keep(ticket, processor_seconds)

        while True:
            places.await_turn(ticket, check)
            with suppress(NotShortError):
                return service().computer.run(work, limit, check_at_work)
