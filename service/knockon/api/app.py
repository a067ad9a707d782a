"""The Flask application."""

import pkgutil
from collections.abc import Callable
from importlib import import_module

from flask import Response, request
from flask.json.provider import DefaultJSONProvider
from flask_openapi import OpenAPI

from knockon.access.first_key import first_key
from knockon.api import routes
from knockon.api.access import require_keys
from knockon.api.ids import IdConverter, keep_escaped_slashes
from knockon.api.metrics import Metrics
from knockon.api.monitoring import monitor_requests
from knockon.api.problems import Problem, answer_errors_as_problems, invalid_request
from knockon.api.proxy import behind_proxy
from knockon.api.routing import parse_json_body, refuse_unread_input
from knockon.api.service import EXTENSION, Service
from knockon.base.settings import Settings, integer_setting
from knockon.compute.pool import ProcessPool
from knockon.store.store import Store
from knockon.surveillance.worker import Worker
from knockon.version import __version__

_SAFETY_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
}


class _OrderedJson(DefaultJSONProvider):
    sort_keys = False


def create_app(
    store: Store,
    settings: Settings,
    wake: Callable[[], None] = lambda: None,
    *,
    pool: ProcessPool | None = None,
    worker: Worker | None = None,
) -> OpenAPI:
    """Without a ``pool``, each request computes in its own thread. ``worker`` is watched for stalled duties."""
    app = OpenAPI(
        __name__,
        info={"title": "Knockon", "version": __version__, "description": "Interbank contagion analysis."},
        security_schemes={"key": {"type": "http", "scheme": "bearer"}},
        validation_error_model=Problem,
        validation_error_callback=invalid_request,
        doc_ui=False,
        static_folder=None,
    )
    app.openapi_version = "3.1.0"  # the newest that most client generators read
    app.json = _OrderedJson(app)
    app.config["MAX_CONTENT_LENGTH"] = integer_setting("KNOCKON_MAX_BODY_KB", 1_000, least=1) * 1_000
    stalled, inbox = (worker.stalled, worker.inbox) if worker else (list, None)
    shared = Service(settings, store, Metrics(store), wake, pool, stalled=stalled, inbox=inbox)
    shared.metrics.watch(pool, worker, computing=shared.computing, loading=shared.loading)
    app.extensions[EXTENSION] = shared
    app.url_map.converters["id"] = IdConverter
    app.url_map.merge_slashes = False
    answer_errors_as_problems(app)
    monitor_requests(app)
    require_keys(app, first_key(settings))
    app.before_request(refuse_unread_input)
    app.before_request(parse_json_body)
    app.after_request(_with_safety_headers)
    for module in pkgutil.iter_modules(routes.__path__):
        app.register_api(import_module(f"{routes.__name__}.{module.name}").routes.blueprint)
    app.generate_spec_json()
    own_paths = [rule.rule for rule in app.url_map.iter_rules()]
    app.wsgi_app = behind_proxy(keep_escaped_slashes(app.wsgi_app), own_paths)  # type: ignore[method-assign, assignment]
    return app


def _with_safety_headers(response: Response) -> Response:
    for name, value in _SAFETY_HEADERS.items():
        response.headers.setdefault(name, value)
    if request.path.startswith("/api/"):
        response.headers["Cache-Control"] = "no-store"
    return response
