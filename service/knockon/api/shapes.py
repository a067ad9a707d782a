"""The shapes of the answers about data, for OpenAPI."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field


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
    lent: float = Field(description="The sum of its exposures to other banks.")
    borrowed: float = Field(description="The sum of their exposures to it.")
    debtors: int
    creditors: int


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


class AnalysisEntry(Open):
    name: str
    question: str
    parameters: dict[str, Any] = Field(description="A JSON Schema.")
    needs_loans: bool
    charts: list[dict[str, Any]]


class AnalysisResult(Open):
    analysis: str
    month: str
    parameters: dict[str, Any] = Field(description="The defaults included.")
    summary: dict[str, Any]
    tables: dict[str, list[dict[str, Any]]]
    warnings: list[str]
    provenance: dict[str, Any]
