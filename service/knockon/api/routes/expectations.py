"""Expectations: when each month's files should have come."""

from flask import Response, jsonify
from pydantic import BaseModel, Field

from knockon.access.roles import Role
from knockon.api.catalogues import add_catalogue_routes
from knockon.api.routing import Routes
from knockon.api.service import service
from knockon.surveillance.schedules.expectation import EXPECTATIONS
from knockon.surveillance.schedules.overdue import check_expectations, overdue_months

routes = Routes("Expectations")

add_catalogue_routes(routes, EXPECTATIONS, read=Role.READER, write=Role.ANALYST)


class Overdue(BaseModel):
    overdue: dict[str, list[str]] = Field(description="For each enabled expectation, the months that have not come.")


@routes.add("GET", "/overdue", Role.READER, Overdue)
def list_overdue() -> Response:
    """The months that are overdue at this moment."""
    return jsonify(overdue=overdue_months(service().store))


@routes.add("POST", "/overdue/check", Role.ANALYST, Overdue)
def check_overdue() -> Response:
    """Raise and withdraw the alerts of the expectations now, without waiting for a worker."""
    return jsonify(overdue=check_expectations(service().store))
