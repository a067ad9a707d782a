"""Alerts, and the feed of events."""

from urllib.parse import urlencode

from flask import Response, jsonify, request
from pydantic import BaseModel, Field

from knockon.access.roles import Role
from knockon.api.answers import Page
from knockon.api.inputs import ById
from knockon.api.listing import NewestFirst
from knockon.api.routing import Input, Routes
from knockon.api.service import service
from knockon.export.spreadsheets import CSV_TYPE
from knockon.surveillance.alerts import lifecycle
from knockon.surveillance.alerts.lifecycle import Alert, AlertStatus
from knockon.surveillance.alerts.rules import Severity
from knockon.surveillance.delivery.events import CloudEvent, EventType, feed, sequence_text

routes = Routes("Alerts")


class AlertsQuery(NewestFirst):
    status: AlertStatus | None = None
    severity: Severity | None = None
    rule: str | None = None
    month: str | None = None
    bank: str | None = Field(None, description="Alerts on this bank, also as a lender or a borrower.")


class Acknowledgement(Input):
    note: str | None = Field(None, max_length=2_000)


class FeedQuery(Input):
    cursor: str = Field("0", pattern=r"^0?[0-9]{1,18}$", description="That of the last answer. By default, the start.")
    limit: int = Field(100, ge=1, le=1_000)
    type: list[EventType] | None = Field(None, description="Only events of these types.")


class Feed(BaseModel):
    items: list[CloudEvent]
    cursor: str = Field(description="Keep it, and send it with the next poll.")
    next: str | None = Field(description="Where to go on at once; null if there is nothing more for now.")


@routes.add("GET", "/alerts", Role.READER, Page[Alert], also_as=[CSV_TYPE])
def list_alerts(query: AlertsQuery) -> Response:
    """Alerts, newest first."""
    return query.page(lifecycle.list_alerts(service().store, **query.selection()))


@routes.add("GET", "/alerts/<id>", Role.READER, Alert)
def get_alert(path: ById) -> Response:
    """One alert."""
    return jsonify(lifecycle.get_alert(service().store, path.id).model_dump())


@routes.add("POST", "/alerts/<id>/acknowledge", Role.ANALYST, Alert)
def acknowledge_alert(path: ById, body: Acknowledgement) -> Response:
    """Say that an alert has been seen to. A second time changes nothing."""
    return jsonify(lifecycle.acknowledge(service().store, path.id, body.note).model_dump())


@routes.add("GET", "/events", Role.READER, Feed)
def list_events(query: FeedQuery) -> Response:
    """The events after a cursor, oldest first, as CloudEvents."""
    found = feed(service().store, after=int(query.cursor), limit=query.limit + 1, types=query.type)
    shown = found[: query.limit]
    cursor = shown[-1].sequence if shown else sequence_text(int(query.cursor))
    arguments = urlencode({**request.args.to_dict(flat=False), "cursor": cursor}, doseq=True)
    following = f"{request.script_root}{request.path}?{arguments}" if len(found) > len(shown) else None
    return jsonify(Feed(items=shown, cursor=cursor, next=following).model_dump())
