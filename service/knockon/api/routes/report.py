"""The monthly report."""

from flask import Response

from knockon.access.roles import Role
from knockon.api import heavy_work
from knockon.api.computing import computed
from knockon.api.inputs import MonthInput, SheetsInput
from knockon.api.routing import Routes

routes = Routes("Report")


class ReportQuery(MonthInput, SheetsInput):
    pass


@routes.add("GET", "/report", Role.ANALYST, responses={200: {"description": "The report."}}, also_as=["text/html"])
def download_report(query: ReportQuery) -> Response:
    """A month's report: one self-contained HTML file, fit to print."""
    snapshot = query.snapshot()
    return computed(heavy_work.report, month=snapshot.month, revision=snapshot.revision, max_age=query.max_age)
