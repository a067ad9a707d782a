"""The database's disk, and its compaction."""

from flask import Response, jsonify, request
from pydantic import BaseModel, Field

from knockon.access.roles import Role
from knockon.api.catalogues import CONFLICT
from knockon.api.routing import Input, Routes
from knockon.api.service import service
from knockon.base.errors import InputError
from knockon.store.background_compaction import Compaction, last_compaction, start_compaction
from knockon.store.server import PrivateServer

routes = Routes("Database")


class DatabaseFacts(BaseModel):
    """Knockon sees only the private server's disk, so for another server all but `server` is null."""

    server: str = Field(description="private or external")
    disk: str | None = Field(None, description="Where it is mounted, and its device.")
    disk_free_bytes: int | None = None
    disk_total_bytes: int | None = None
    reserve_bytes: int | None = Field(None, description="What is held back in a file; 0 once it had to be given up.")
    room_for_loads_bytes: int | None = None
    compaction: Compaction | None = Field(None, description="The last one that was asked for over HTTP.")


class CompactionRequest(Input):
    confirm: bool = Field(False, description="Must be true: the database is away until the compaction ends.")
    drop_foreign: bool = Field(False, description="Go on even though nodes that are not Knockon's would be lost.")


@routes.add("GET", "/database", Role.ADMINISTRATOR, DatabaseFacts)
def get_database() -> Response:
    """The disk and its room, and how the last compaction went. The first key works while the database is away."""
    settings = service().settings
    if settings.neo4j_uri:
        return jsonify(DatabaseFacts(server="external").model_dump())
    facts = DatabaseFacts(
        server="private", **PrivateServer(settings).disk.facts(), compaction=last_compaction(settings)
    )
    return jsonify(facts.model_dump())


@routes.add("POST", "/database/compact", Role.ADMINISTRATOR, Compaction, status=202, responses=CONFLICT)
def compact_database(body: CompactionRequest) -> Response:
    """Begin to rewrite the private server's files, so that they hold no trace of erased data."""
    if not body.confirm:
        raise InputError("The database is away until a compaction ends. To go on, set confirm to true.")
    response = jsonify(start_compaction(service().settings, drop_foreign=body.drop_foreign).model_dump())
    response.status_code = 202
    response.headers["Location"] = request.script_root + request.path.removesuffix("/compact")
    return response
