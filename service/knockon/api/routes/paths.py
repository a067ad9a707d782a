"""Contagion paths."""

from typing import Any

from flask import Response, jsonify

from knockon.access.roles import Role
from knockon.api import shapes
from knockon.api.answers import csv_answer, preferred
from knockon.api.inputs import ById, MonthInput
from knockon.api.routing import Routes
from knockon.api.service import service
from knockon.contagion_paths.answer import paths
from knockon.contagion_paths.query import PathParameters
from knockon.contagion_paths.tables import answer_tables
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


def _answer(query: PathsQuery, **start: Any) -> Response:
    answer = paths(service().store, **start, **query.model_dump(exclude_unset=True))
    return csv_answer(answer_tables(answer)["paths"]) if preferred(CSV_TYPE) == CSV_TYPE else jsonify(answer)
