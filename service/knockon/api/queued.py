"""The answer to a request whose work is left to a worker."""

from flask import Response, jsonify, request

from knockon.api.routing import PREFIX
from knockon.surveillance.runs.run_queue import Run


def accepted(run: Run) -> Response:
    response = jsonify(run.model_dump(mode="json"))
    response.status_code = 202
    response.headers["Location"] = f"{request.script_root}{PREFIX}/runs/{run.id}"
    return response


def prefers_async() -> bool:
    """Whether the header Prefer (RFC 7240) has respond-async."""
    preferences = request.headers.get("Prefer", "").split(",")
    return any(preference.partition(";")[0].strip().lower() == "respond-async" for preference in preferences)
