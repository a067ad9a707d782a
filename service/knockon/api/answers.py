"""Lists and results, as JSON or in the format that the Accept header prefers."""

import base64
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Generic, TypeVar
from urllib.parse import quote, urlencode

import pandas as pd
from flask import Response, jsonify, request
from pydantic import BaseModel, Field

from knockon.analyses.core.result import Result
from knockon.api.replies import JSON_TYPE as JSON_TYPE
from knockon.api.replies import Reply, result_reply
from knockon.api.routing import Input
from knockon.base.errors import InputError
from knockon.base.json_values import to_json_value
from knockon.export.spreadsheets import CSV_TYPE, XLSX_TYPE, csv_text

Item = TypeVar("Item")


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    next: str | None = Field(description="The address of the next page; null on the last.")


class PageQuery(Input):
    limit: int = Field(1_000, ge=1, le=10_000, description="The most items in a page.")
    cursor: str | None = Field(None, description="Where a page starts. `next` has it filled in.")

    @property
    def after(self) -> str:
        """The key of the last item of the page before; empty on the first."""
        try:
            text = self.cursor or ""
            return base64.b64decode(text + "=" * (-len(text) % 4), b"-_", validate=True).decode()
        except ValueError:
            raise InputError("cursor: this is not one that `next` gave.") from None


def preferred(*offers: str) -> str:
    """JSON, unless the client likes one of ``offers`` better."""
    return request.accept_mimetypes.best_match([JSON_TYPE, *offers], JSON_TYPE)


def page(
    items: Sequence[Mapping[str, Any]], query: PageQuery, key: Callable[[Any], str], **fixed: str | int
) -> Response:
    """A page out of up to ``limit + 1`` items. ``fixed`` goes into ``next``, to keep the pages on the same data."""
    shown, following = items[: query.limit], None
    if len(items) > query.limit:
        cursor = base64.urlsafe_b64encode(key(shown[-1]).encode()).decode().rstrip("=")
        arguments = urlencode({**request.args.to_dict(), **fixed, "cursor": cursor})
        following = f"{quote(request.script_root + request.path, safe='/%')}?{arguments}"
    if preferred(CSV_TYPE) == CSV_TYPE:
        response = csv_answer(pd.DataFrame(list(shown), dtype=object))
    else:
        response = jsonify({"items": to_json_value(list(shown)), "next": following})
    if following:
        response.headers["Link"] = f'<{following}>; rel="next"'
    return response


def page_of_all(items: Sequence[Mapping[str, Any]], query: PageQuery, key: Callable[[Any], str]) -> Response:
    """A page out of a whole list that is sorted by ``key``."""
    after = query.after
    return page([item for item in items if key(item) > after], query, key)


def csv_answer(table: pd.DataFrame) -> Response:
    return Response(csv_text(table) if len(table.columns) else "", mimetype=CSV_TYPE)


def result_media() -> str:
    return preferred(CSV_TYPE, XLSX_TYPE)


def result_answer(result: Result, table: str | None = None) -> Response:
    """A small result that is at hand: as JSON, as a workbook, or one table of it as CSV."""
    return as_response(result_reply(result, result_media(), table))


def as_response(reply: Reply) -> Response:
    body = b"".join(piece.encode() if isinstance(piece, str) else piece for piece in reply.pieces)
    response = Response(body, mimetype=reply.media, headers=reply.headers)
    if reply.filename:
        response.headers.set("Content-Disposition", "attachment", filename=reply.filename)
    return response
