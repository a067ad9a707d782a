"""Schedules."""

from flask import Response

from knockon.access.roles import Role
from knockon.api.catalogues import ByName, add_catalogue_routes
from knockon.api.queued import accepted
from knockon.api.routing import Routes
from knockon.api.service import service
from knockon.surveillance.runs.run_queue import Run, submit
from knockon.surveillance.schedules.schedule import SCHEDULES

routes = Routes("Schedules")

add_catalogue_routes(routes, SCHEDULES, read=Role.READER, write=Role.ANALYST)


@routes.add("POST", "/schedules/<name>/run", Role.ANALYST, Run, status=202)
def run_schedule(path: ByName) -> Response:
    """Queue a schedule's task now. Its next firing stays as it is."""
    store = service().store
    return accepted(submit(store, SCHEDULES.definition(store, path.name), schedule=path.name))
