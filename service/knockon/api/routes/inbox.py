"""The deliveries that the inbox holds because of their warnings."""

from operator import itemgetter

from flask import Response, jsonify
from pydantic import Field

from knockon.access.roles import Role
from knockon.api.answers import Page, PageQuery, page_of_all
from knockon.api.catalogues import CONFLICT, no_content
from knockon.api.inputs import ById
from knockon.api.routing import Input, Routes
from knockon.api.service import service
from knockon.base.errors import NotFoundError
from knockon.export.spreadsheets import CSV_TYPE
from knockon.store.loading import StoredLoad
from knockon.surveillance.inbox.held import HeldDelivery, held_deliveries
from knockon.surveillance.inbox.watcher import Inbox

routes = Routes("Inbox")


class Rejection(Input):
    note: str | None = Field(None, max_length=2_000, description="Why, for the audit trail.")


class Acceptance(Rejection):
    force: bool = Field(False, description="Even if it replaces tables that came after it.")


@routes.add("GET", "/inbox/held", Role.ANALYST, Page[HeldDelivery], also_as=[CSV_TYPE])
def list_held(query: PageQuery) -> Response:
    """The deliveries that wait for a decision, with their warnings."""
    inbox = service().inbox
    held = [delivery.model_dump() for delivery in held_deliveries(inbox.folder)] if inbox else []
    return page_of_all(sorted(held, key=itemgetter("id")), query, itemgetter("id"))


@routes.add("POST", "/inbox/held/<id>/accept", Role.ANALYST, StoredLoad, responses=CONFLICT)
def accept_held(path: ById, body: Acceptance) -> Response:
    """Load a held delivery in spite of its warnings, and give the load report."""
    return jsonify(_inbox().accept(path.id, note=body.note, force=body.force).model_dump(mode="json"))


@routes.add("POST", "/inbox/held/<id>/reject", Role.ANALYST, status=204)
def reject_held(path: ById, body: Rejection) -> Response:
    """Move a held delivery to rejected/, and store nothing of it."""
    _inbox().reject(path.id, note=body.note)
    return no_content()


def _inbox() -> Inbox:
    if (inbox := service().inbox) is None:
        raise NotFoundError("This server has no inbox. Start it with --inbox FOLDER, or set KNOCKON_INBOX.")
    return inbox
