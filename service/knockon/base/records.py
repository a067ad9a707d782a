"""Base models for what users define (schedules, rules, webhooks, keys) and for the stored records of them."""

import json
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field

Properties = dict[str, Any]

# Above every number of the journal: where a list that has the newest first begins.
NEWEST = 2**63 - 1
# The limit of a list that should have none.
ALL = 2**31 - 1

Name = Annotated[
    str,
    Field(
        pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]*$",
        max_length=64,
        description="Letters, digits, dots, dashes and underscores. It is the id, too.",
    ),
]


class UserInput(BaseModel):
    """Base of what users write. A misspelt name is an error, never ignored."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Record(BaseModel):
    """Base of what Knockon tells of a stored node. Properties that are no field, such as secrets, are left out."""

    @classmethod
    def of(cls, properties: Mapping[str, Any], *nested: str, **more: Any) -> Self:
        """``nested`` names the properties that hold JSON."""
        decoded = {name: json.loads(properties[name]) for name in nested if properties.get(name) is not None}
        return cls.model_validate({**properties, **decoded, **more})


def without_nulls(**filters: Any) -> Properties:
    return {name: value for name, value in filters.items() if value is not None}
