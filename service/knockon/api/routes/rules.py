"""Rules."""

from flask import Response, jsonify
from pydantic import BaseModel, Field

from knockon.access.roles import Role
from knockon.api import heavy_work, shapes
from knockon.api.answers import result_media
from knockon.api.catalogues import ByName, add_catalogue_routes
from knockon.api.computing import computed
from knockon.api.routing import Input, Routes
from knockon.api.service import service
from knockon.surveillance.alerts.rules import RULES
from knockon.surveillance.starter import install_starter_rules

routes = Routes("Rules")

add_catalogue_routes(routes, RULES, read=Role.READER, write=Role.ANALYST)


class PreviewRequest(Input):
    month: str | None = Field(None, description="YYYY-MM. By default, the latest.")


class Installed(BaseModel):
    installed: list[str]


@routes.add("POST", "/rules/<name>/preview", Role.ANALYST, shapes.AnalysisResult)
def preview_rule(path: ByName, body: PreviewRequest) -> Response:
    """What a rule would raise, enabled or not. To raise it, queue a run of the kind `rules`."""
    return computed(heavy_work.rule_preview, name=path.name, month=body.month, media=result_media())


@routes.add("POST", "/starter-rules", Role.ANALYST, Installed)
def add_starter_rules() -> Response:
    """Add those of the starter rules that are not there."""
    return jsonify(installed=install_starter_rules(service().store))
