"""Sending the files of the console and of the page that documents the API."""

from pathlib import Path, PurePosixPath

from flask import Response, send_from_directory
from werkzeug.exceptions import NotFound

# Stated here because a system's own table may call .js plain text, and browsers then refuse the script.
_TYPES = {
    ".js": "text/javascript",
    ".mjs": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
    ".txt": "text/plain",
}


def send_asset(folder: Path, name: str) -> Response:
    media_type = _TYPES.get(PurePosixPath(name).suffix)
    if media_type is None:
        raise NotFound
    return send_from_directory(folder, name, mimetype=media_type)


def send_page(folder: Path, policy: str) -> Response:
    """A folder's index.html, under a Content-Security-Policy."""
    response = send_from_directory(folder, "index.html", mimetype="text/html")
    response.headers["Content-Security-Policy"] = policy
    return response
