"""Events as CloudEvents 1.0, and the feed for systems that poll."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from pydantic import BaseModel, Field

from knockon.base.settings import text_setting
from knockon.store.store import Store

EventType = Literal[
    "alert.raised",
    "alert.acknowledged",
    "alert.restated",
    "alert.withdrawn",
    "alert.reinstated",
    "rule.failed",
    "run.succeeded",
    "run.failed",
    "month.loaded",
    "month.restated",
    "month.withdrawn",
    "month.reinstated",
    "month.erased",
    "inbox.rejected",
    "inbox.held",
    "webhook.tested",
    "webhook.disabled",
]


class CloudEvent(BaseModel):
    specversion: str = "1.0"
    id: str = Field(description="The same in the feed and in every attempt to deliver it.")
    source: str
    type: str = Field(description="Such as knockon.alert.raised.")
    subject: str
    time: str
    datacontenttype: str = "application/json"
    sequence: str = Field(description="Sorts in the order of the events, with gaps. It is the feed's cursor.")
    data: dict[str, Any]


def cloud_event(event: Mapping[str, Any]) -> CloudEvent:
    return CloudEvent(
        id=event["id"],
        source=text_setting("KNOCKON_EVENT_SOURCE") or "/knockon",
        type=f"knockon.{event['type']}",
        subject=event["subject"],
        time=event["at"],
        sequence=sequence_text(event["number"]),
        data=json.loads(event["data"]),
    )


def sequence_text(number: int) -> str:
    return f"{number:019d}"


def feed(store: Store, *, after: int = 0, limit: int = 100, types: Sequence[str] | None = None) -> list[CloudEvent]:
    """The events after a ``sequence``, oldest first."""
    found = store.database.read("journal/feed", after=after, limit=limit, types=list(types) if types else None)
    return [cloud_event(record["event"]) for record in found]
