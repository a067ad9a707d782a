"""Lists that have the newest first."""

from collections.abc import Sequence
from typing import Any

from flask import Response
from pydantic import BaseModel, Field

from knockon.api.answers import PageQuery, page
from knockon.base.errors import InputError
from knockon.base.records import NEWEST


class NewestFirst(PageQuery):
    """A subclass's own fields are filters."""

    limit: int = Field(100, ge=1, le=10_000, description="The most items in a page.")

    def selection(self) -> dict[str, Any]:
        """The arguments of a ``list_*`` function, for one item more than the page holds."""
        if self.after and not (self.after.isdecimal() and len(self.after) < 19):
            raise InputError("cursor: this is not one that `next` gave.")
        filters = {name: value or None for name, value in self.model_dump(exclude={"limit", "cursor"}).items()}
        return {"before": int(self.after or NEWEST), "limit": self.limit + 1, **filters}

    def page(self, items: Sequence[BaseModel]) -> Response:
        return page([item.model_dump(mode="json") for item in items], self, lambda item: str(item["number"]))
