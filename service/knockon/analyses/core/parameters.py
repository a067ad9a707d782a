"""The parameters that analyses share, and types that accept both JSON and what people type after ``--set``."""

import csv
import json
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from knockon.data.outlines import DEFAULT_MAX_AGE
from knockon.data.what_if.edits import checked_text


def split_list(value: Any) -> Any:
    """``A,B`` as a list. An item that holds a comma goes in double quotes, as in CSV; a JSON list works too."""
    if not isinstance(value, str):
        return value
    try:
        if value.lstrip().startswith("["):
            return json.loads(value)
        return [item.strip() for item in next(csv.reader([value], skipinitialspace=True), []) if item.strip()]
    except (csv.Error, json.JSONDecodeError):
        raise ValueError("write a list as A,B,C") from None


def split_pairs(value: Any) -> Any:
    """``A:0.5,B:0.2`` (or with ``=``) as a mapping; a JSON object works too. Other values pass unchanged."""
    if not isinstance(value, str) or not any(mark in value for mark in ":="):
        return value
    if value.lstrip().startswith("{"):
        return json.loads(value)
    pairs = {}
    for item in split_list(value):
        cut = max(item.rfind(":"), item.rfind("="))
        name = item[:cut].strip()
        if cut < 1 or name in pairs:
            raise ValueError("write NAME:VALUE,NAME:VALUE, with each name once")
        pairs[name] = item[cut + 1 :].strip()
    return pairs


Names = Annotated[
    list[str], Field(min_length=1), BeforeValidator(split_list), AfterValidator(lambda names: [*dict.fromkeys(names)])
]
Fraction = Annotated[float, Field(ge=0, le=1)]
Seed = Annotated[int, Field(ge=0, lt=2**32, description="Seed of the random numbers: the same seed, the same result.")]
LinksPerBank = Annotated[
    float, Field(gt=0, le=10_000, description="The mean number of links a bank in a random network.")
]
MaxAge = Annotated[
    int,
    Field(
        ge=0,
        le=1_200,
        description="A month with no banks table uses the latest earlier one, up to this many months old. 0: never.",
    ),
]
Defaults = Annotated[Names | None, Field(description="Banks that fail together. Without it, each bank fails in turn.")]


class Parameters(BaseModel):
    """Base of every analysis's parameters. Give each field a description: forms and help show it."""

    # No defer_build: in Pydantic 2.11, a thread that meets a model being built validates with its parent class.
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    consolidate: bool = Field(False, description="Merge banks by group and drop the exposures inside a group.")
    what_if: Annotated[str | None, BeforeValidator(checked_text)] = Field(
        None,
        description="Edits to a copy of the month, such as `capital B01 -20%; cap 25%`. Also `exposure LENDER BORROWER "
        "AMOUNT`, `remove LENDER BORROWER`, `holding BANK ASSET AMOUNT` and `merge BANK OTHER`. The result gives "
        "before, after and the difference.",
    )
    max_age: MaxAge = DEFAULT_MAX_AGE

    @model_validator(mode="before")
    @classmethod
    def _no_flag_for_a_number(cls, values: Any) -> Any:
        # Pydantic would read true as 1.0, and recovery=true is a slip, not full recovery.
        for name, value in values.items() if isinstance(values, dict) else ():
            if (
                isinstance(value, bool)
                and name in cls.model_fields
                and cls.model_fields[name].annotation in (int, float)
            ):
                raise ValueError(f"{name} is a number, not {str(value).lower()}")
        return values


class NetworkParameters(Parameters):
    """For analyses that read the exposures."""

    net: bool = Field(False, description="Net the two exposures of each pair first.")
    instruments: Names | None = Field(None, description="Keep only these instruments. By default, all.")
    ensemble: int | None = Field(
        None,
        ge=2,
        le=1_000,
        description="Draw the unreported links this many times from the totals, and give quantiles.",
    )
    ensemble_links: LinksPerBank = 7.0
    ensemble_seed: Seed = 0


class CapitalParameters(NetworkParameters):
    """For analyses that set exposures against capital."""

    basis: Literal["capital", "buffer"] = Field(
        "capital", description="What absorbs losses: Tier 1 capital, or the buffer capital + tier2 − 0.08 · rwa."
    )
    missing_capital: Literal["error", "absorb"] = Field(
        "error", description="A lender with no capital figure is an error, or absorbs any loss."
    )
