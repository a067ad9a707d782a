"""The stored months."""

from operator import itemgetter

from flask import Response
from pydantic import Field

from knockon.access.roles import Role
from knockon.api import heavy_work, shapes
from knockon.api.answers import Page, PageQuery, page_of_all
from knockon.api.computing import drawn
from knockon.api.inputs import MonthInput, SheetsInput
from knockon.api.routing import Input, Routes
from knockon.api.service import service
from knockon.data.source import pick_month
from knockon.export.spreadsheets import CSV_TYPE
from knockon.store.banks import headlines
from knockon.store.carried_sheets import sheets_for

routes = Routes("Months")


class ByMonth(Input):
    month: str = Field(description="YYYY-MM")


class NetworkQuery(MonthInput, SheetsInput):
    limit: int = Field(2_000, ge=1, le=100_000, description="The most links; those with the largest shares are kept.")


class HeadlinesQuery(PageQuery, SheetsInput):
    month: str | None = Field(None, description="The last month, as YYYY-MM. By default, the latest.")
    last: int = Field(24, ge=1, le=10_000, description="How many stored months to give.")


class Headlines(shapes.WithSheets):
    """A figure is null in a month that lacks the table for it."""

    month: str
    revision: int
    estimated: bool
    banks: int
    links: int | None
    exposures_total: float | None
    capital: float | None = Field(description="The sum over the banks that report it.")
    critical_exposures: int | None = Field(description="Those above the lender's capital, where that is known.")
    lenders_without_capital: int


@routes.add("GET", "/months", Role.READER, Page[shapes.Month], also_as=[CSV_TYPE])
def list_months(query: PageQuery) -> Response:
    """The current revision of every month, oldest first."""
    return page_of_all([snapshot.describe() for snapshot in service().store.snapshots()], query, itemgetter("month"))


@routes.add("GET", "/months/<month>/revisions", Role.READER, Page[shapes.Month], also_as=[CSV_TYPE])
def list_revisions(path: ByMonth, query: PageQuery) -> Response:
    """Every revision of a month, oldest first."""
    revisions = [snapshot.describe() for snapshot in service().store.revisions(path.month)]
    return page_of_all(revisions, query, lambda item: f"{item['revision']:010d}")


@routes.add("GET", "/headlines", Role.READER, Page[Headlines], also_as=[CSV_TYPE])
def list_headlines(query: HeadlinesQuery) -> Response:
    """The system's totals in the months up to one, oldest first."""
    store = service().store
    snapshots = store.snapshots()
    if query.month:
        month = pick_month(query.month, [snapshot.month for snapshot in snapshots])
        snapshots = [snapshot for snapshot in snapshots if snapshot.month <= month]
    outlines = [snapshot.outline for snapshot in snapshots]
    rows = [
        headlines(store, snapshot, sheets_for(store, snapshot, query.max_age, outlines=outlines))
        for snapshot in snapshots[-query.last :]
    ]
    return page_of_all(rows, query, itemgetter("month"))


@routes.add("GET", "/network", Role.READER, shapes.Graph)
def month_network(query: NetworkQuery) -> Response:
    """A month's banks and links, to draw."""
    snapshot = query.snapshot()
    return drawn(
        min(query.limit, snapshot.links),
        heavy_work.network,
        month=snapshot.month,
        revision=snapshot.revision,
        limit=query.limit,
        max_age=query.max_age,
    )
