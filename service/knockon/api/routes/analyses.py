"""A route for each entry of the registry."""

from collections.abc import Callable
from operator import itemgetter
from typing import Annotated, Any

from flask import Response, jsonify
from pydantic import Field, SkipValidation, create_model

from knockon.access.roles import Role
from knockon.analyses.core.registry import analysis_names, describe_analysis, describe_figures, find_analysis
from knockon.analyses.core.runner import Job
from knockon.api import heavy_work, shapes
from knockon.api.answers import Page, PageQuery, page_of_all, result_media
from knockon.api.computing import computed
from knockon.api.inputs import MonthInput
from knockon.api.queued import accepted, prefers_async
from knockon.api.routing import Input, Routes, View
from knockon.api.service import service
from knockon.base.errors import InputError
from knockon.base.validation import validated
from knockon.compute.jobs import refuse_too_many_steps
from knockon.export.spreadsheets import CSV_TYPE, XLSX_TYPE
from knockon.surveillance.runs.run_queue import Run, submit
from knockon.surveillance.runs.tasks import Task

routes = Routes("Analyses")


class ByName(Input):
    name: str


class TableQuery(Input):
    table: str | None = Field(None, description="The table to give as CSV. By default, the first.")


class AnalysisRequest(MonthInput):
    months: str | None = Field(None, description="FIRST..LAST, for a time series.")
    sweep: str | dict[str, list[Any]] | None = Field(
        None, description="NAME=FIRST:LAST:STEP, NAME=A,B,C, or a name with its list of values."
    )
    parameters: dict[str, Any] = Field(default_factory=dict)

    def job(self, name: str) -> Job:
        if not isinstance(self.parameters, dict):
            raise InputError('parameters must be a JSON object, such as {"recovery": 0.4}.')
        return Job.of(name, self.parameters, **self.scope())

    def scope(self) -> dict[str, Any]:
        return self.model_dump(include={"month", "months", "revision", "sweep"})


@routes.add("GET", "/analyses", Role.READER, Page[shapes.AnalysisEntry], also_as=[CSV_TYPE])
def list_analyses(query: PageQuery) -> Response:
    """Every analysis, with the schema of its parameters, its figures and its charts."""
    return page_of_all([describe_analysis(name) for name in analysis_names()], query, itemgetter("name"))


@routes.add("GET", "/analyses/<name>", Role.READER, shapes.AnalysisEntry)
def get_analysis(path: ByName) -> Response:
    """One analysis."""
    return jsonify(describe_analysis(path.name))


def _running_route(rule: str, **openapi: Any) -> Callable[[View], View]:
    answers = {"also_as": [CSV_TYPE, XLSX_TYPE], "responses": {202: Run}}
    return routes.add("POST", rule, Role.ANALYST, shapes.AnalysisResult, **answers | openapi)


@_running_route("/analyses/<name>")
def run_analysis(path: ByName, query: TableQuery, body: AnalysisRequest) -> Response:
    """Run any analysis. The entries below give the parameters of each.

    With the header `Prefer: respond-async`, each answers at once, with 202 and a queued run.
    """
    return _run(path.name, query, body)


def _run(name: str, query: TableQuery, body: AnalysisRequest) -> Response:
    refuse_too_many_steps(body.job(name))
    if not prefers_async():
        return computed(
            heavy_work.analysis,
            name=name,
            parameters=body.parameters,
            scope=body.scope(),
            media=result_media(),
            table=query.table,
        )
    response = accepted(submit(service().store, validated(Task, {"analysis": name, **dict(body)})))
    response.headers["Preference-Applied"] = "respond-async"
    return response


def _add_route(name: str) -> None:
    analysis = find_analysis(name)
    # The model documents the parameters. `Job` checks them, in the same words for every front end.
    parameters: Any = Annotated[analysis.parameters, SkipValidation]
    model = create_model(
        f"{name.title().replace('-', '')}Request",
        __base__=AnalysisRequest,
        parameters=(parameters, Field(default_factory=dict)),
    )

    def view(query: TableQuery, body: AnalysisRequest) -> Response:
        return _run(name, query, body)

    view.__name__, view.__annotations__["body"] = f"run_{name.replace('-', '_')}", model
    figures = describe_figures(name)
    documented = {"description": _figures_as_markdown(figures), "extensions": {"x-figures": figures}}
    _running_route(f"/analyses/{name}", summary=analysis.question, **documented)(view)


def _figures_as_markdown(figures: dict[str, Any]) -> str:
    parts = {
        "summary": figures["summary"],
        **{f"tables.{name}": table["columns"] for name, table in figures["tables"].items()},
    }
    return "\n\n".join(
        f"| `{part}` | kind | meaning |\n|---|---|---|"
        + "".join(
            f"\n| `{name}` | {each['kind']} | **{each['label']}.** {each['definition']} |"
            for name, each in columns.items()
        )
        for part, columns in parts.items()
    )


for _name in analysis_names():
    _add_route(_name)
