"""The console's files. They hold no data, so they need no key."""

from pathlib import Path

from flask import Response

from knockon.api.routing import Input, Routes
from knockon.api.static_files import send_asset, send_page

routes = Routes("Console", prefix="")

_FOLDER = Path(__file__).parents[2] / "console"
# With trusted types and no policy, the browser itself refuses to turn any text into markup.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"
)


class Asset(Input):
    name: str


@routes.add("GET", "/", None, doc_ui=False)
def console_page() -> Response:
    return send_page(_FOLDER, _POLICY)


@routes.add("GET", "/console/<path:name>", None, doc_ui=False)
def console_asset(path: Asset) -> Response:
    return send_asset(_FOLDER, path.name)
