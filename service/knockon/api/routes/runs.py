"""Runs."""

from flask import Response, jsonify
from pydantic import Field

from knockon.access.roles import Role
from knockon.api import heavy_work, shapes
from knockon.api.answers import Page, result_media
from knockon.api.catalogues import CONFLICT, no_content
from knockon.api.computing import computed
from knockon.api.inputs import ById
from knockon.api.listing import NewestFirst
from knockon.api.queued import accepted
from knockon.api.routing import Input, Routes
from knockon.api.service import service
from knockon.export.spreadsheets import CSV_TYPE, XLSX_TYPE
from knockon.surveillance.runs import run_queue
from knockon.surveillance.runs.run_queue import Run, Status
from knockon.surveillance.runs.tasks import Kind, Task

routes = Routes("Runs")


class NewRun(Input, Task):
    pass


class RunsQuery(NewestFirst):
    status: Status | None = None
    kind: Kind | None = None
    analysis: str | None = None
    month: str | None = None
    schedule: str | None = None


class OutputQuery(Input):
    table: str | None = Field(None, description="The table to give as CSV. By default, the first.")


@routes.add("GET", "/runs", Role.READER, Page[Run], also_as=[CSV_TYPE])
def list_runs(query: RunsQuery) -> Response:
    """Runs, newest first."""
    return query.page(run_queue.list_runs(service().store, **query.selection()))


@routes.add("POST", "/runs", Role.ANALYST, Run, status=202)
def submit_run(body: NewRun) -> Response:
    """Queue an analysis, the monthly report, a check of the rules, or a pull from a configured database."""
    return accepted(run_queue.submit(service().store, body))


@routes.add("GET", "/runs/<id>", Role.READER, Run)
def get_run(path: ById) -> Response:
    """A run, with its progress."""
    return jsonify(run_queue.get_run(service().store, path.id).model_dump(mode="json"))


@routes.add(
    "GET",
    "/runs/<id>/result",
    Role.READER,
    shapes.AnalysisResult,
    also_as=[CSV_TYPE, XLSX_TYPE, "text/html"],
    responses=CONFLICT,
)
def run_result(path: ById, query: OutputQuery) -> Response:
    """The result of a run that has succeeded. A report comes as an HTML file."""
    return computed(heavy_work.run_output, run_id=path.id, media=result_media(), table=query.table)


@routes.add("POST", "/runs/<id>/cancel", Role.ANALYST, Run, responses=CONFLICT)
def cancel_run(path: ById) -> Response:
    """Cancel a run that is queued or running."""
    return jsonify(run_queue.cancel(service().store, path.id).model_dump(mode="json"))


@routes.add("POST", "/runs/<id>/repeat", Role.ANALYST, Run, status=202, responses=CONFLICT)
def repeat_run(path: ById) -> Response:
    """Queue a run again, with its parameters and on the revisions that it saw."""
    return accepted(run_queue.repeat(service().store, path.id))


@routes.add("DELETE", "/runs/<id>", Role.ADMINISTRATOR, status=204, responses=CONFLICT)
def delete_run(path: ById) -> Response:
    """Delete a run that has ended, with its result."""
    run_queue.delete_run(service().store, path.id)
    return no_content()
