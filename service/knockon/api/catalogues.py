"""The routes that schedules, rules and webhooks have in common."""

from collections.abc import Callable
from operator import itemgetter
from typing import Any

from flask import Response, jsonify, request
from pydantic import BaseModel, Field, create_model

from knockon.access.roles import Role
from knockon.api.answers import Page, PageQuery, page_of_all
from knockon.api.routing import Input, Routes, problem_response
from knockon.api.service import service
from knockon.export.spreadsheets import CSV_TYPE
from knockon.store.store import Store
from knockon.surveillance.catalogue import Catalogue

CONFLICT = {409: problem_response("The name is taken, or the state does not allow this.")}


class ByName(Input):
    name: str


def created(body: dict[str, Any]) -> Response:
    response = jsonify(body)
    response.status_code = 201
    response.headers["Location"] = f"{request.script_root}{request.path}/{body['name']}"
    return response


def no_content() -> Response:
    response = Response(status=204)
    del response.headers["Content-Type"]
    return response


def told_model(catalogue: Catalogue[Any]) -> type[BaseModel]:
    """A definition with its state, for OpenAPI."""
    return create_model(f"Stored{catalogue.kind.title()}", __base__=(catalogue.state, catalogue.model))


def add_catalogue_routes(
    routes: Routes,
    catalogue: Catalogue[Any],
    *,
    read: Role,
    write: Role,
    add: Callable[[Store, Any], dict[str, Any]] | None = None,
    added_model: type[BaseModel] | None = None,
) -> None:
    kind, model = catalogue.kind, catalogue.model
    told: Any = told_model(catalogue)
    new = create_model(f"New{kind.title()}", __base__=(Input, model))
    optional: dict[str, Any] = {
        name: (field.annotation | None, Field(None, description=field.description))
        for name, field in model.model_fields.items()
    }
    changes = create_model(f"{kind.title()}Changes", __base__=Input, **optional)

    def route(name: str, summary: str, view: Any, *declaration: Any, body: Any = None, **options: Any) -> None:
        view.__name__, view.__doc__ = name, summary
        if body:
            view.__annotations__["body"] = body
        routes.add(*declaration, **options)(view)

    def listing(query: PageQuery) -> Response:
        return page_of_all(catalogue.all(service().store), query, itemgetter("name"))

    def create(body: Input) -> Response:
        return created((add or catalogue.add)(service().store, body))

    def get(path: ByName) -> Response:
        return jsonify(catalogue.get(service().store, path.name))

    def change(path: ByName, body: Input) -> Response:
        return jsonify(catalogue.change(service().store, path.name, body.model_dump(exclude_unset=True)))

    def delete(path: ByName) -> Response:
        catalogue.remove(service().store, path.name)
        return no_content()

    many, one = f"/{kind}s", f"/{kind}s/<name>"
    made = {"status": 201, "responses": CONFLICT}
    route(f"list_{kind}s", f"The {kind}s, by name.", listing, "GET", many, read, Page[told], also_as=[CSV_TYPE])
    route(f"create_{kind}", f"Add a {kind}.", create, "POST", many, write, added_model or told, body=new, **made)
    route(f"get_{kind}", f"One {kind}.", get, "GET", one, read, told)
    route(
        f"change_{kind}", "Set some fields; null restores a default.", change, "PATCH", one, write, told, body=changes
    )
    route(f"delete_{kind}", f"Remove a {kind}.", delete, "DELETE", one, write, status=204)
