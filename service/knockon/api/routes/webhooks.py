"""Webhooks. Even reading them is for administrators: an address may hold a token."""

from flask import Response, jsonify
from pydantic import BaseModel, Field

from knockon.access.roles import Role
from knockon.api.answers import Page
from knockon.api.catalogues import ByName, add_catalogue_routes
from knockon.api.listing import NewestFirst
from knockon.api.routing import Routes
from knockon.api.service import service
from knockon.export.spreadsheets import CSV_TYPE
from knockon.surveillance.catalogue import State
from knockon.surveillance.delivery import outbox
from knockon.surveillance.delivery.outbox import Delivery, DeliveryStatus
from knockon.surveillance.delivery.webhooks import WEBHOOKS, Webhook, add_webhook, rotate_secret, send_test

routes = Routes("Webhooks")


class WebhookWithSecret(State, Webhook):
    secret: str = Field(description="Verifies the signatures. Shown this once.")


class Queued(BaseModel):
    deliveries: int


class DeliveriesQuery(NewestFirst):
    status: DeliveryStatus | None = None


add_catalogue_routes(
    routes, WEBHOOKS, read=Role.ADMINISTRATOR, write=Role.ADMINISTRATOR, add=add_webhook, added_model=WebhookWithSecret
)


@routes.add("GET", "/webhooks/<name>/deliveries", Role.ADMINISTRATOR, Page[Delivery], also_as=[CSV_TYPE])
def list_deliveries(path: ByName, query: DeliveriesQuery) -> Response:
    """A webhook's outbox, newest first."""
    return query.page(outbox.list_deliveries(service().store, path.name, **query.selection()))


@routes.add("POST", "/webhooks/<name>/test", Role.ADMINISTRATOR, Queued, status=202)
def send_test_event(path: ByName) -> tuple[Response, int]:
    """Queue an event for this webhook alone."""
    send_test(service().store, path.name)
    return jsonify(deliveries=1), 202


@routes.add("POST", "/webhooks/<name>/retry", Role.ADMINISTRATOR, Queued, status=202)
def retry_deliveries(path: ByName) -> tuple[Response, int]:
    """Try now all that has not been delivered, also what was given up."""
    return jsonify(deliveries=outbox.retry_now(service().store, path.name)), 202


@routes.add("POST", "/webhooks/<name>/secret", Role.ADMINISTRATOR, WebhookWithSecret)
def rotate_webhook_secret(path: ByName) -> Response:
    """Make a new secret. For 24 hours, events are signed with the old one too."""
    return jsonify(rotate_secret(service().store, path.name))
