"""Serving the application with waitress, beside a worker."""

import json
import logging
import time
from collections.abc import Callable
from http import HTTPStatus
from pathlib import Path
from typing import Any

from waitress import wasyncore
from waitress.channel import HTTPChannel
from waitress.server import BaseWSGIServer, create_server
from waitress.task import ErrorTask

from knockon.api.app import create_app
from knockon.api.connections import STAND_IN, Threads, make_room, most_connections
from knockon.api.problems import PROBLEM_TYPE, problem_body
from knockon.base.errors import UnavailableError
from knockon.base.settings import Settings, integer_setting
from knockon.compute.pool import ProcessPool
from knockon.data.file_source import as_input_error
from knockon.operations.shutdown import grace_seconds, stop_requests
from knockon.store.store import Store
from knockon.surveillance.worker import Worker
from knockon_loaders import Limits

_TICK_SECONDS = 0.2
_OWN_SOCKETS = 32

log = logging.getLogger(__name__)


class _ProblemTask(ErrorTask):
    """What waitress refuses by itself, such as too large an upload, is a problem like any other error."""

    def execute(self) -> None:
        refused: Any = self.request
        error = refused.error
        too_large = error.code == HTTPStatus.REQUEST_ENTITY_TOO_LARGE
        detail = "The request exceeds KNOCKON_MAX_UPLOAD_MB. Send it in parts." if too_large else f"{error.body}."
        body = json.dumps(problem_body(error.code, detail)).encode()
        self.status, self.content_length = f"{error.code} {error.reason}", len(body)
        self.response_headers = [("Content-Type", PROBLEM_TYPE), ("Connection", "close")]
        self.close_on_finish = True
        self.write(body)


class _Channel(HTTPChannel):
    error_task_class = _ProblemTask


def serve(
    store: Store,
    settings: Settings,
    host: str,
    port: int,
    announce: Callable[[str], None],
    *,
    inbox: Path | None = None,
    working: bool = True,
    pool: ProcessPool | None = None,
    hold_warnings: bool = False,
) -> None:
    """Serve until SIGINT or SIGTERM. ``announce`` gets the address once requests are accepted.

    Long or large work runs in ``pool``, or without one in this process.
    """
    worker = Worker(store, inbox, pool, hold_warnings=hold_warnings)
    grace, connections = grace_seconds(), most_connections()
    sockets: dict[int, Any] = {}
    app = create_app(store, settings, worker.wake, pool=pool, worker=worker)
    listeners = _listen(app, host, port, sockets, connections)
    with stop_requests() as asked_to_stop:
        if working:
            worker.start()
        try:
            port = listeners[0].effective_port
            announce(f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}")
            if pool:
                pool.warm_up()
            while not asked_to_stop():
                _turn(sockets)
                make_room(sockets, connections)
        finally:
            log.info("Shutting down")
            deadline = time.monotonic() + grace
            worker.wind_down()
            _drain(listeners, sockets, deadline)
            worker.stop(deadline)


def _listen(app: Any, host: str, port: int, sockets: dict[int, Any], connections: int) -> list[Any]:
    with as_input_error():
        most = Limits.from_environment().max_upload_bytes
    threads = Threads(integer_setting("KNOCKON_HTTP_THREADS", 16, least=1))

    def with_stand_in(environ: dict[str, Any], start_response: Any) -> Any:
        environ[STAND_IN] = threads.stand_in
        return app(environ, start_response)

    try:
        create_server(
            with_stand_in,
            sockets,
            _dispatcher=threads,
            host=host,
            port=port,
            ident="knockon",
            max_request_body_size=most,
            # Waitress stops accepting at its limit, and counts its own sockets too. `make_room` acts before that.
            connection_limit=connections + _OWN_SOCKETS,
            # Only by reading on does it notice that a client has gone.
            channel_request_lookahead=1,
            # `behind_proxy` decides whom to believe. Waitress can trust only one address.
            clear_untrusted_proxy_headers=False,
        )
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error).rstrip(".")
        raise UnavailableError(f"Cannot listen on {host}:{port} ({cause}); choose another --host or --port.") from None
    # A name with several addresses gives several listeners.
    listeners = [entry for entry in sockets.values() if isinstance(entry, BaseWSGIServer)]
    for listener in listeners:
        listener.channel_class = _Channel
    return listeners


def _turn(sockets: dict[int, Any]) -> None:
    wasyncore.loop(timeout=_TICK_SECONDS, use_poll=True, map=sockets, count=1)


def _drain(listeners: list[Any], sockets: dict[int, Any], deadline: float) -> None:
    """Answer the requests in hand. Waitress's own shutdown stops the loop that sends the answers."""
    for listener in listeners:
        wasyncore.dispatcher.close(listener)  # its own close would also take the means by which threads wake the loop
    while time.monotonic() < deadline:
        _turn(sockets)
        channels: list[Any] = [entry for entry in sockets.values() if isinstance(entry, HTTPChannel)]
        if not any(channel.request or channel.requests or channel.total_outbufs_len for channel in channels):
            break
    listeners[0].task_dispatcher.shutdown(timeout=1)
    wasyncore.close_all(sockets)
