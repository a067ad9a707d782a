"""Arguments that several routes take."""

from pydantic import Field

from knockon.analyses.core.parameters import MaxAge
from knockon.api.routing import Input
from knockon.api.service import service
from knockon.data.outlines import DEFAULT_MAX_AGE
from knockon.store.snapshots import Snapshot


class ById(Input):
    id: str = Field(description="Percent-encode it, slashes too.")


class SheetsInput(Input):
    max_age: MaxAge = DEFAULT_MAX_AGE


class MonthInput(Input):
    month: str | None = Field(None, description="YYYY-MM. By default, the latest.")
    revision: int | None = Field(None, ge=1, description="By default, the current one.")

    def snapshot(self) -> Snapshot:
        return service().store.snapshot(self.month or None, self.revision)
