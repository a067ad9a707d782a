"""Errors as RFC 9457 problems."""

import logging
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from flask import Flask, Response, jsonify, request
from pydantic import BaseModel, Field, ValidationError
from werkzeug.exceptions import HTTPException

from knockon.api.connections import ClientGoneError
from knockon.base.budget import TooSlowError
from knockon.base.errors import ConflictError, InputError, NotFoundError, QueueFullError, UnavailableError
from knockon.base.json_values import to_json_value
from knockon.base.validation import input_error
from knockon.compute.jobs import ProcessDiedError

PROBLEM_TYPE = "application/problem+json"
_RETRY_SECONDS = "5"

log = logging.getLogger(__name__)


class Problem(BaseModel):
    type: str
    title: str
    status: int
    detail: str = Field(description="The cause, and where there is one, the remedy.")
    errors: list[dict[str, Any]] = Field([], description="Single faults: a parameter, or a file, row and column.")


def problem_body(status: int, detail: str) -> dict[str, Any]:
    return {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status, "detail": detail}


def problem(
    status: int, detail: str, errors: Sequence[Mapping[str, Any]] = (), headers: Mapping[str, str] | None = None
) -> Response:
    body = problem_body(status, detail)
    response = jsonify({**body, "errors": to_json_value(list(errors))} if errors else body)
    response.status_code, response.content_type = status, PROBLEM_TYPE
    response.headers.update(headers or {})
    return response


def invalid_request(error: ValidationError) -> Response:
    return _bad_input(input_error(error))


def answer_errors_as_problems(app: Flask) -> None:
    app.register_error_handler(InputError, _bad_input)
    app.register_error_handler(QueueFullError, _queue_full)
    app.register_error_handler(TooSlowError, lambda error: problem(422, str(error)))
    app.register_error_handler(UnavailableError, _unavailable)
    app.register_error_handler(ProcessDiedError, _unavailable)
    app.register_error_handler(ClientGoneError, _client_gone)
    app.register_error_handler(HTTPException, _http_error)
    app.register_error_handler(Exception, _our_fault)


def _bad_input(error: InputError) -> Response:
    status = 404 if isinstance(error, NotFoundError) else 409 if isinstance(error, ConflictError) else 422
    return problem(status, str(error), error.details)


def _queue_full(error: QueueFullError) -> Response:
    return problem(429, str(error), headers={"Retry-After": _RETRY_SECONDS})


def _unavailable(error: UnavailableError | ProcessDiedError) -> Response:
    return problem(503, str(error), headers={"Retry-After": _RETRY_SECONDS})


def _client_gone(_: ClientGoneError) -> Response:
    """Only the log and the metrics see this. The status is the one that nginx uses."""
    return Response(status="499 Client Closed Request")


def _http_error(error: HTTPException) -> Response:
    headers = {name: value for name, value in error.get_headers() if name != "Content-Type"}
    return problem(error.code or 500, error.description or error.name, headers=headers)


def _our_fault(error: Exception) -> Response:
    log.error("%s %s failed", request.method, request.url_rule, exc_info=error)
    return problem(500, "Knockon failed at this. The log has the cause, under this answer's X-Request-Id.")
