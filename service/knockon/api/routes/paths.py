"""Contagion paths."""

from typing import Any

from flask import Response

from knockon.access.roles import Role
from knockon.api import heavy_work, shapes
from knockon.api.answers import as_response, preferred
from knockon.api.computing import computed
from knockon.api.inputs import ById, MonthInput
from knockon.api.routing import Routes
from knockon.api.service import service
from knockon.contagion_paths.answer import quick_paths
from knockon.contagion_paths.query import PathParameters
from knockon.export.spreadsheets import CSV_TYPE

routes = Routes("Contagion paths")


class PathsQuery(MonthInput, PathParameters):
    pass


@routes.add("GET", "/banks/<id:id>/paths", Role.READER, shapes.Paths, also_as=[CSV_TYPE])
def bank_paths(path: ById, query: PathsQuery) -> Response:
    """The strongest chains of exposures that start or end at a bank."""
    return _answer(query, bank=path.id)


@routes.add("GET", "/firms/<id:id>/paths", Role.READER, shapes.Paths, also_as=[CSV_TYPE])
def firm_paths(path: ById, query: PathsQuery) -> Response:
    """The strongest chains from a firm: to its lenders, and on to theirs."""
    return _answer(query, firm=path.id)


@routes.add("GET", "/assets/<id:id>/paths", Role.READER, shapes.Paths, also_as=[CSV_TYPE])
def asset_paths(path: ById, query: PathsQuery) -> Response:
    """The strongest chains from an asset: to its holders, and on to their lenders."""
    return _answer(query, asset=path.id)


def _answer(query: PathsQuery, **start: Any) -> Response:
    arguments = {**start, **query.model_dump(exclude_unset=True)}
    if (answer := quick_paths(service().store, **arguments)) is not None:
        return as_response(heavy_work.paths_reply(answer, preferred(CSV_TYPE)))
    return computed(heavy_work.contagion_paths, arguments=arguments, media=preferred(CSV_TYPE))
