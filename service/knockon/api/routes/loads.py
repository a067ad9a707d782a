"""Loading files."""

from flask import Response, jsonify

from knockon.access.roles import Role
from knockon.api.routing import Input, Routes
from knockon.api.service import service
from knockon.api.uploads import form_values, read_upload, upload_schema
from knockon.base.validation import validated
from knockon.store.loading import StoredLoad

routes = Routes("Loads")

_DRY_RUN = {"type": "boolean", "description": "Give the report, and store nothing."}


class LoadOptions(Input):
    dry_run: bool = False


@routes.add("POST", "/loads", Role.ANALYST, StoredLoad, request_body=upload_schema(dry_run=_DRY_RUN))
def load_files() -> Response:
    """Store files as new revisions of their months, and give the load report."""
    values = form_values()
    options = validated(LoadOptions, {"dry_run": values.pop("dry_run", ["false"])[0]}, "option")
    report = service().store.load(read_upload(values), dry_run=options.dry_run)
    return jsonify(report.model_dump(mode="json"))
