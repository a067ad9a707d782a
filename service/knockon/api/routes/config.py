"""Schedules and rules as one TOML file."""

from flask import Response, jsonify, request
from pydantic import BaseModel, Field

from knockon.access.roles import Role
from knockon.api.routing import Input, Routes
from knockon.api.service import service
from knockon.base.errors import InputError
from knockon.surveillance.config_file import Applied, apply_config, export_config, read_config

TOML_TYPE = "application/toml"

routes = Routes("Configuration")

_FILE = {"required": True, "content": {TOML_TYPE: {"schema": {"type": "string"}}}}


class ApplyQuery(Input):
    prune: bool = Field(False, description="Delete the schedules and rules that the file lacks.")
    dry_run: bool = Field(False, description="Say what would change, and change nothing.")


class Changes(BaseModel):
    items: list[Applied]
    dry_run: bool


@routes.add("GET", "/config", Role.READER, also_as=[TOML_TYPE])
def get_config() -> Response:
    """The schedules and the rules."""
    return Response(export_config(service().store), mimetype=TOML_TYPE)


@routes.add("PUT", "/config", Role.ANALYST, Changes, request_body=_FILE)
def put_config(query: ApplyQuery) -> Response:
    """Apply a file: all of it, or nothing."""
    try:
        text = request.get_data().decode("utf-8-sig")
    except UnicodeError:
        raise InputError("The file is not in UTF-8, as TOML must be.") from None
    applied = apply_config(service().store, read_config(text), prune=query.prune, dry_run=query.dry_run)
    return jsonify(Changes(items=applied, dry_run=query.dry_run).model_dump())
