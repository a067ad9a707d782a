"""The shapes of the answers about data, for OpenAPI."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from knockon.figures.declarations import Kind


class Open(BaseModel):
    """Answers may gain fields in later releases."""

    model_config = ConfigDict(extra="allow")


class WithSheets(Open):
    """These fields are there only in a month that has no balance sheets of its own."""

    balance_sheet_month: str | None = Field(None, description="The earlier month whose balance sheets are used.")
    balance_sheet_revision: int | None = None
    warnings: list[str] = Field([], description="That balance sheets are carried forward, or why they are not.")


class Month(Open):
    month: str
    revision: int
    banks: int
    links: int
    exposures_total: float
    currency: str | None = Field(description="The ISO code, where a load has stated it.")
    unit: float | None = Field(description="What 1 stands for, such as 1000, where a load has stated it.")
    firms: int
    loans: int
    tables: list[str]
    estimated: bool = Field(description="Whether any link is estimated, not reported.")
    loaded_at: str
    checksum: str


class Bank(WithSheets):
    """A bank in one month, with every figure that it reported and that `structure` has written."""

    bank: str
    name: str | None
    month: str
    capital: float | None
    lent: float | None = Field(
        description="The sum of its exposures to other banks. This and the next three are null in a month without any."
    )
    borrowed: float | None = Field(description="The sum of their exposures to it.")
    debtors: int | None
    creditors: int | None


class Exposure(Open):
    amount: float
    share: float | None = Field(description="Of the lender's capital; null if that is unknown, or zero or less.")
    critical: bool | None = Field(description="Whether it exceeds the lender's capital.")
    instruments: dict[str, float]


class Counterparty(Exposure):
    bank: str
    name: str | None


class Link(Exposure):
    lender: str
    borrower: str


class BankDetails(Bank):
    revision: int
    lenders: list[Counterparty]
    borrowers: list[Counterparty]
    firms: list[dict[str, Any]]


class FirmDetails(WithSheets):
    firm: str
    name: str | None
    month: str
    revision: int
    borrowed: float
    loans: list[dict[str, Any]]


class AssetDetails(WithSheets):
    asset: str
    name: str | None
    month: str
    revision: int
    held: float
    holders: list[dict[str, Any]]


class Graph(WithSheets):
    month: str
    revision: int
    banks: list[Bank]
    links: list[Link]


class Step(Open):
    borrower: str
    lender: str
    amount: float
    share: float | None = Field(description="Null if the lender's capital is zero or less.")
    critical: bool


class ContagionPath(Open):
    banks: list[str] = Field(description="In the direction that the loss travels.")
    strength: float = Field(description="The product of min(1, share) over the hops.")
    critical: bool = Field(description="Whether every share exceeds 1.")
    hops: int
    names: list[str | None]
    steps: list[Step]


class Paths(Open):
    month: str
    parameters: dict[str, Any]
    paths: list[ContagionPath]
    simulation: dict[str, Any] = Field({}, description="With `simulate`: `summary`, `failures` and `routes`.")
    warnings: list[str]
    provenance: dict[str, Any]


class DeclaredFigure(Open):
    kind: Kind = Field(description="money is in the unit of the data. A share or a probability is a fraction.")
    label: str
    definition: str
    main: bool = Field(description="Whether to show it where there is room for only a few.")
    values: dict[str, str] = Field({}, description="Words to show in place of some values.")
    by: str | None = Field(None, description="A column of the same row, or a parameter, on which the kind depends.")
    kinds: dict[str, Kind] = Field({}, description="The kind for those values of `by` where it is not `kind`.")
    is_change: bool = Field(False, description="Whether it is a difference: that of a share is in percentage points.")
    when: str | None = Field(None, description="The parameters with which it is given, if not always.")


class DeclaredTable(Open):
    title: str
    main: bool
    columns: dict[str, DeclaredFigure] = Field(description="A name that ends in * stands for several columns.")
    when: str | None = None


class DeclaredFigures(Open):
    summary: dict[str, DeclaredFigure]
    tables: dict[str, DeclaredTable]


class MoneyUnit(Open):
    currency: str | None
    unit: float | None = Field(description="How much of the currency the amount 1 is.")
    symbol: str | None = Field(description="What to write before an amount that has been multiplied by `unit`.")
    unit_name: str


class AnalysisEntry(Open):
    name: str
    question: str
    parameters: dict[str, Any] = Field(description="A JSON Schema.")
    needs_loans: bool
    needs_links: bool = Field(description="Whether its figures say nothing in a month without exposures.")
    charts: list[dict[str, Any]]
    figures: DeclaredFigures = Field(description="All that it can give, labelled as under the default parameters.")


class AnalysisResult(Open):
    analysis: str
    month: str
    parameters: dict[str, Any] = Field(description="The defaults included.")
    summary: dict[str, Any]
    tables: dict[str, list[dict[str, Any]]]
    warnings: list[str]
    provenance: dict[str, Any]
    finding: str = Field(description="What the result says, in a sentence or two.")
    figures: DeclaredFigures = Field(description="Those of this result, labelled under its parameters.")
    names: dict[str, dict[str, str]] = Field(description="By the kind of id, such as bank, and then by the id.")
    money: MoneyUnit
