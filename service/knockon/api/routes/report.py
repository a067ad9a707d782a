"""The monthly report."""

from flask import Response

from knockon.access.roles import Role
from knockon.api.inputs import MonthInput, SheetsInput
from knockon.api.routing import Routes
from knockon.api.service import service
from knockon.api.time_limit import time_limit

routes = Routes("Report")


class ReportQuery(MonthInput, SheetsInput):
    pass


@routes.add("GET", "/report", Role.ANALYST, responses={200: {"description": "The report."}}, also_as=["text/html"])
def download_report(query: ReportQuery) -> Response:
    """A month's report: one self-contained HTML file, fit to print."""
    from knockon.report.monthly import POLICY, monthly_report  # the server starts without matplotlib

    snapshot = query.snapshot()
    with time_limit():
        page = monthly_report(service().store, snapshot.month, revision=snapshot.revision, max_age=query.max_age)
    response = Response(page, mimetype="text/html")
    response.headers.set("Content-Disposition", "attachment", filename=f"knockon-report-{snapshot.month}.html")
    response.headers["Content-Security-Policy"] = f"sandbox; {POLICY}; frame-ancestors 'none'"
    return response
