"""Whether the server is up, and whether it can work."""

from flask import Response, jsonify
from pydantic import BaseModel

from knockon.access.roles import Role
from knockon.api.routing import Routes, problem_response
from knockon.api.service import service
from knockon.base.errors import KnockonError, UnavailableError
from knockon.version import __version__

routes = Routes("Health", prefix="")


class Health(BaseModel):
    status: str
    version: str


@routes.add("GET", "/healthz", None, Health)
def healthz() -> Response:
    """The process is alive."""
    return jsonify(status="ok", version=__version__)


@routes.add("GET", "/readyz", None, Health, responses={503: problem_response("Neo4j is away, or work has stalled.")})
def readyz() -> Response:
    """The database answers, and no background work has stalled."""
    try:
        service().store.check()
    except KnockonError as error:
        # Anyone may ask here, so the database's address is left out.
        raise UnavailableError("The database is not ready. A request with a key gives the cause.") from error
    if stalled := service().stalled():
        raise UnavailableError(f"Background work has stalled: {', '.join(stalled)}. The log has more.")
    return jsonify(status="ok", version=__version__)


@routes.add("GET", "/metrics", Role.READER, also_as=["text/plain"])
def metrics() -> Response:
    """Metrics for Prometheus."""
    return Response(service().metrics.text(), content_type="text/plain; version=0.0.4; charset=utf-8")
