"""Whether the server is up, and whether it can work."""

from flask import Response, jsonify
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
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


@routes.add("GET", "/readyz", None, Health, responses={503: problem_response("Neo4j is away.")})
def readyz() -> Response:
    """The database answers."""
    try:
        service().store.check()
    except KnockonError as error:
        # Anyone may ask here, so the database's address is left out.
        raise UnavailableError("The database is not ready. A request with a key gives the cause.") from error
    return jsonify(status="ok", version=__version__)


@routes.add("GET", "/metrics", Role.READER, also_as=["text/plain"])
def metrics() -> Response:
    """Metrics for Prometheus."""
    return Response(service().metrics.text(), content_type=CONTENT_TYPE_PLAIN_0_0_4)
