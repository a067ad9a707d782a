"""Loading files."""

from flask import Response

from knockon.access.roles import Role
from knockon.api import heavy_work
from knockon.api.catalogues import CONFLICT
from knockon.api.computing import stored
from knockon.api.routing import Input, Routes
from knockon.api.uploads import form_values, saved_upload, upload_schema
from knockon.base.validation import validated
from knockon.store.loading import StoredLoad

routes = Routes("Loads")

_DRY_RUN = {"type": "boolean", "description": "Give the report, and store nothing."}
_RELABEL = {
    "type": "boolean",
    "description": "Let files that replace all of a month's money correct its currency and unit.",
}
_STOP = {"type": "boolean", "description": "If there is any warning, store nothing and answer 409."}


class LoadOptions(Input):
    dry_run: bool = False
    relabel: bool = False
    stop_on_warnings: bool = False


@routes.add(
    "POST",
    "/loads",
    Role.ANALYST,
    StoredLoad,
    request_body=upload_schema(dry_run=_DRY_RUN, relabel=_RELABEL, stop_on_warnings=_STOP),
    responses=CONFLICT,
)
def load_files() -> Response:
    """Store files as new revisions of their months, and give the load report."""
    values = form_values()
    options = validated(
        LoadOptions, {name: values.pop(name, ["false"])[0] for name in LoadOptions.model_fields}, "option"
    )
    with saved_upload(values) as upload:
        return stored(heavy_work.load, upload=upload, **options.model_dump())
