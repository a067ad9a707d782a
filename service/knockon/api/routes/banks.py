"""Banks, firms and assets."""

from operator import itemgetter
from typing import Literal

from flask import Response, jsonify
from pydantic import Field

from knockon.access.roles import Role
from knockon.api import heavy_work, shapes
from knockon.api.answers import JSON_TYPE, Page, PageQuery, page, page_of_all, preferred
from knockon.api.computing import drawn
from knockon.api.heavy_work import GRAPHML_TYPE
from knockon.api.inputs import ById, MonthInput, SheetsInput
from knockon.api.routing import Routes
from knockon.api.service import service
from knockon.export.spreadsheets import CSV_TYPE
from knockon.store import banks
from knockon.store.assets import asset_details

routes = Routes("Banks and firms")


class HistoryQuery(PageQuery, SheetsInput):
    pass


class FirmQuery(MonthInput, SheetsInput):
    pass


class BanksQuery(PageQuery, MonthInput, SheetsInput):
    search: str = Field("", description="A part of the id or the name, in any case.")


class BankQuery(MonthInput, SheetsInput):
    limit: int = Field(20, ge=1, le=10_000, description="How many lenders, borrowers and firms to list.")


class SubgraphQuery(MonthInput, SheetsInput):
    hops: int = Field(1, ge=0, le=10, description="How many links away from the bank, in either direction.")
    format: Literal["json", "graphml"] | None = Field(None, description="By default, what the Accept header prefers.")


@routes.add("GET", "/banks", Role.READER, Page[shapes.Bank], also_as=[CSV_TYPE])
def list_banks(query: BanksQuery) -> Response:
    """The banks of a month, by id."""
    snapshot = query.snapshot()
    items = banks.list_banks(
        service().store, snapshot, after=query.after, search=query.search, limit=query.limit + 1, max_age=query.max_age
    )
    return page(items, query, itemgetter("bank"), month=snapshot.month, revision=snapshot.revision)


@routes.add("GET", "/banks/<id:id>", Role.READER, shapes.BankDetails)
def get_bank(path: ById, query: BankQuery) -> Response:
    """A bank's figures in a month, with its largest lenders, borrowers and firms."""
    return jsonify(
        banks.bank_details(service().store, query.snapshot(), path.id, limit=query.limit, max_age=query.max_age)
    )


@routes.add("GET", "/banks/<id:id>/history", Role.READER, Page[shapes.Bank], also_as=[CSV_TYPE])
def bank_history(path: ById, query: HistoryQuery) -> Response:
    """A bank's figures in every month that has it, oldest first."""
    return page_of_all(banks.bank_history(service().store, path.id, max_age=query.max_age), query, itemgetter("month"))


@routes.add("GET", "/banks/<id:id>/subgraph", Role.READER, shapes.Graph, also_as=[GRAPHML_TYPE])
def bank_subgraph(path: ById, query: SubgraphQuery) -> Response:
    """The banks around one, and every link among them."""
    snapshot = query.snapshot()
    as_xml = preferred(GRAPHML_TYPE, "application/xml", "text/xml").endswith("xml")
    media = GRAPHML_TYPE if query.format == "graphml" or (query.format is None and as_xml) else JSON_TYPE
    return drawn(
        snapshot.links,
        heavy_work.subgraph,
        month=snapshot.month,
        revision=snapshot.revision,
        bank=path.id,
        hops=query.hops,
        max_age=query.max_age,
        media=media,
    )


@routes.add("GET", "/firms/<id:id>", Role.READER, shapes.FirmDetails)
def get_firm(path: ById, query: FirmQuery) -> Response:
    """A firm's figures in a month, with its loans."""
    return jsonify(banks.firm_details(service().store, query.snapshot(), path.id, max_age=query.max_age))


@routes.add("GET", "/assets/<id:id>", Role.READER, shapes.AssetDetails)
def get_asset(path: ById, query: FirmQuery) -> Response:
    """An asset's figures in a month, with its holders."""
    return jsonify(asset_details(service().store, query.snapshot(), path.id, max_age=query.max_age))
