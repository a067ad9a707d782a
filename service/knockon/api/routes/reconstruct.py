"""Estimating missing links."""

from flask import Response
from pydantic import Field

from knockon.access.roles import Role
from knockon.api import heavy_work, shapes
from knockon.api.answers import result_media
from knockon.api.computing import computed, stored
from knockon.api.routing import Input, Routes
from knockon.export.spreadsheets import CSV_TYPE, XLSX_TYPE
from knockon.reconstruction.reconstruct import ReconstructParameters

routes = Routes("Reconstruction")


class ReconstructRequest(Input):
    month: str | None = Field(None, description="YYYY-MM. By default, the latest.")
    months: str | None = Field(None, description="FIRST..LAST")
    parameters: ReconstructParameters = Field(default_factory=ReconstructParameters)
    dry_run: bool = Field(False, description="Give the links, and store nothing.")


@routes.add("POST", "/reconstruct", Role.ANALYST, shapes.AnalysisResult, also_as=[CSV_TYPE, XLSX_TYPE])
def reconstruct_links(body: ReconstructRequest) -> Response:
    """Estimate missing links from each bank's interbank totals, and store them as a new revision."""
    arguments = {"month": body.month, "months": body.months, "store": not body.dry_run, **body.parameters.model_dump()}
    return (computed if body.dry_run else stored)(heavy_work.reconstruction, arguments=arguments, media=result_media())
