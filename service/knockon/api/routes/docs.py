"""The OpenAPI document, and a page to try it in that loads nothing from outside."""

from importlib.util import find_spec
from pathlib import Path
from typing import cast

from flask import Response, current_app, jsonify, request
from flask_openapi import OpenAPI
from werkzeug.exceptions import NotFound

from knockon.api.routing import Input, Routes
from knockon.api.static_files import send_asset, send_page

routes = Routes("Docs", prefix="")

_PAGE = Path(__file__).parents[1] / "docs_page"
_SWAGGER_FILES = {"swagger-ui-bundle.js": "js", "swagger-ui.css": "css"}
# Swagger UI sets styles inline and draws its icons from data addresses.
_POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; frame-ancestors 'none'"


class Asset(Input):
    name: str


@routes.add("GET", "/openapi.json", None, doc_ui=False)
def openapi_document() -> Response:
    servers = {"servers": [{"url": request.script_root}]} if request.script_root else {}
    return jsonify(cast(OpenAPI, current_app).api_doc | servers)


@routes.add("GET", "/docs", None, doc_ui=False)
def docs_page() -> Response:
    return send_page(_PAGE, _POLICY)


@routes.add("GET", "/docs/<name>", None, doc_ui=False)
def docs_asset(path: Asset) -> Response:
    if path.name == "start.js":
        return send_asset(_PAGE, path.name)
    package = find_spec("flask_openapi_swagger")
    if path.name not in _SWAGGER_FILES or package is None or package.origin is None:
        raise NotFound
    return send_asset(Path(package.origin).parent / "templates" / "swagger" / _SWAGGER_FILES[path.name], path.name)
