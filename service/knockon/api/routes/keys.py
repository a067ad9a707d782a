"""Keys, and the audit trail."""

from operator import itemgetter

from flask import Response, g, jsonify
from pydantic import BaseModel, Field

from knockon.access import keys
from knockon.access.audit import AuditEntry, audit_trail
from knockon.access.keys import IssuedKey, Key, NewKey
from knockon.access.roles import Role
from knockon.api.answers import Page, PageQuery, page_of_all
from knockon.api.catalogues import CONFLICT, ByName, no_content
from knockon.api.listing import NewestFirst
from knockon.api.routing import Input, Routes
from knockon.api.service import service
from knockon.export.spreadsheets import CSV_TYPE

routes = Routes("Access")


class Identity(BaseModel):
    name: str
    role: Role


class KeyRequest(Input, NewKey):
    pass


class AuditQuery(NewestFirst):
    actor: str | None = None
    action: str | None = Field(None, description="An action, or its beginning, such as `rule`.")
    subject: str | None = None


@routes.add("GET", "/keys/me", Role.READER, Identity)
def own_key() -> Response:
    """The name and the role of the key or the person that asks."""
    return jsonify(name=g.caller.name, role=g.caller.role)


@routes.add("GET", "/keys", Role.ADMINISTRATOR, Page[Key], also_as=[CSV_TYPE])
def list_keys(query: PageQuery) -> Response:
    """The stored keys, revoked ones too."""
    items = [key.model_dump(mode="json") for key in keys.list_keys(service().store)]
    return page_of_all(items, query, itemgetter("name"))


@routes.add("POST", "/keys", Role.ADMINISTRATOR, IssuedKey, status=201, responses=CONFLICT)
def create_key(body: KeyRequest) -> tuple[Response, int]:
    """Make a key. It is in this answer, and nowhere else."""
    return jsonify(keys.create_key(service().store, body).model_dump(mode="json")), 201


@routes.add("DELETE", "/keys/<name>", Role.ADMINISTRATOR, status=204)
def revoke_key(path: ByName) -> Response:
    """Revoke a key, at once and on every server."""
    keys.revoke_key(service().store, path.name)
    return no_content()


@routes.add("GET", "/audit", Role.ADMINISTRATOR, Page[AuditEntry], also_as=[CSV_TYPE])
def list_audit_entries(query: AuditQuery) -> Response:
    """Who changed what, newest first."""
    return query.page(audit_trail(service().store, **query.selection()))
