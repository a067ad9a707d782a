"""Declaring a route: its role, the models of its input and its answer, and its OpenAPI entry, in one place."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, TypeVar

from flask import request
from flask_openapi import APIBlueprint
from flask_openapi.models import MediaType
from pydantic import BaseModel, ConfigDict, model_validator
from werkzeug.exceptions import BadRequest

from knockon.access.roles import Role
from knockon.api.problems import PROBLEM_TYPE
from knockon.base.errors import InputError

PREFIX = "/api/v1"

View = TypeVar("View", bound=Callable[..., Any])

_PROBLEMS = {
    400: "The request is malformed.",
    401: "The key is missing or unknown.",
    403: "The key's role is too low.",
    404: "What was asked for does not exist.",
    413: "The request is too large.",
    422: "A parameter or the data is wrong.",
    429: "Too many requests; see Retry-After.",
    503: "Neo4j is away.",
}
_roles: dict[str, Role | None] = {}
_takes_json: set[str] = set()
_takes_no_query: set[str] = set()
_takes_no_body: set[str] = set()


class Input(BaseModel):
    """Base of a view's ``path``, ``query`` and ``body`` arguments. A misspelt name is an error, never ignored."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _no_body_is_an_empty_one(cls, values: Any) -> Any:
        return {} if values is None else values

    @classmethod
    def model_json_schema(cls, *arguments: Any, **options: Any) -> dict[str, Any]:
        # flask-openapi asks for the plain schema on every request, and making it takes longer than a path query.
        return super().model_json_schema(*arguments, **options) if arguments or options else _plain_schema(cls)


@cache
def _plain_schema(model: type[Input]) -> dict[str, Any]:
    return model.model_json_schema(mode="validation")


class Routes:
    """A group of routes under one tag. A view's docstring is its summary and description in OpenAPI."""

    def __init__(self, tag: str, prefix: str = PREFIX) -> None:
        self.blueprint = APIBlueprint(
            tag.lower().replace(" ", "_"), __name__, url_prefix=prefix, abp_tags=[{"name": tag}]
        )

    def add(
        self,
        method: str,
        rule: str,
        role: Role | None,
        answer: type[BaseModel] | None = None,
        *,
        status: int = 200,
        also_as: Sequence[str] = (),
        responses: dict[int, Any] | None = None,
        extensions: dict[str, Any] | None = None,
        **openapi: Any,
    ) -> Callable[[View], View]:
        """Register a view for keys of ``role`` or above; None opens it to all. ``also_as`` lists other media types."""

        def register(view: View) -> View:
            endpoint = f"{self.blueprint.name}.{view.__name__}"
            _roles[endpoint] = role
            if "body" in view.__annotations__:
                _takes_json.add(endpoint)
            # A view with a ``request_body`` of its own reads the request itself.
            if role and "request_body" not in openapi:
                if "query" not in view.__annotations__:
                    _takes_no_query.add(endpoint)
                if "body" not in view.__annotations__:
                    _takes_no_body.add(endpoint)
            documented = {
                status: answer,
                **{code: problem_response(text) for code, text in _PROBLEMS.items() if role},
                **(responses or {}),
            }
            getattr(self.blueprint, method.lower())(
                rule,
                operation_id=view.__name__,
                responses=documented,
                security=[{"key": []}] if role else None,
                openapi_extensions={"x-role": role.value, **(extensions or {})} if role else None,
                **openapi,
            )(view)
            if also_as:
                self._offer(view.__name__, method, status, also_as)
            return view

        return register

    def _offer(self, operation_id: str, method: str, status: int, media_types: Sequence[str]) -> None:
        """flask-openapi gives an answer either a model or media types of our choice, so add those afterwards."""
        operations = (getattr(path, method.lower()) for path in self.blueprint.paths.values())
        [operation] = [found for found in operations if found and found.operationId == operation_id]
        answer = operation.responses[str(status)]
        answer.content = {**(answer.content or {}), **{media: MediaType() for media in media_types}}


def problem_response(description: str) -> dict[str, Any]:
    return {"description": description, "content": {PROBLEM_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}}


def required_role() -> Role | None:
    """The least role for this request; None if it needs no key."""
    return _roles.get(request.endpoint or "", Role.READER if request.path.startswith("/api/") else None)


def refuse_unread_input() -> None:
    """flask-openapi ignores what a view does not take, and a ``dry_run`` in the wrong place would then be real."""
    if request.endpoint in _takes_no_query and request.args:
        remedy = "; put it in the JSON body" if request.endpoint in _takes_json else ""
        raise InputError(f"This route takes no query parameter, and got {next(iter(request.args))!r}{remedy}.")
    if request.endpoint in _takes_no_body and request.get_data().strip() not in (b"", b"{}"):
        raise InputError("This route takes no body.")


def parse_json_body() -> None:
    """flask-openapi would take a body that is not JSON for an empty one, and run the request with its defaults."""
    if request.endpoint in _takes_json and request.get_data():
        try:
            body = request.get_json(force=True)
            request.json_module.dumps(body, ensure_ascii=False).encode()  # a lone surrogate is no text
        except (BadRequest, RecursionError, UnicodeError):
            raise BadRequest("The body is not valid JSON.") from None
        if not isinstance(body, dict):
            raise BadRequest("The body must be a JSON object.")
