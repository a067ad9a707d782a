"""Loading files."""

from flask import Response

from knockon.access.roles import Role
from knockon.api import heavy_work
from knockon.api.computing import stored
from knockon.api.routing import Input, Routes
from knockon.api.uploads import form_values, saved_upload, upload_schema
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
    with saved_upload(values) as upload:
        return stored(heavy_work.load, upload=upload, dry_run=options.dry_run)
