"""A path query, and the parts of its answer."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from pydantic import Field

from knockon.analyses.core.parameters import CapitalParameters
from knockon.base.rounding import ROUNDING
from knockon.data.network import Origin

# What paths start from. A firm's first hop is a bank's loans to it, and an asset's is a bank's holding of it.
Start = Literal["bank", "firm", "asset"]


class PathParameters(CapitalParameters):
    direction: Literal["out", "in"] = Field("out", description="out: whom the bank can hurt. in: who can hurt it.")
    to: str | None = Field(None, min_length=1, description="The bank at the other end.")
    min_share: float = Field(0.1, ge=0, description="The least share of the lender's capital on every hop.")
    max_hops: int = Field(4, ge=1, le=50, description="The most hops in a path.")
    limit: int = Field(20, ge=1, le=1_000, description="How many of the strongest paths to give.")
    simulate: bool = Field(False, description="Also fail the bank, and give the routes of the cascade that follows.")

    @property
    def threshold(self) -> float:
        return self.min_share * (1 - ROUNDING)


class Loan(NamedTuple):
    """The first hop of a path from a firm or an asset: all that one bank has lent to it, or holds of it."""

    amount: float
    share: float


class Chain(NamedTuple):
    """A path among banks, with the amount and the share of each hop. From a firm, its strength includes the loan's."""

    strength: float
    banks: list[str]
    names: list[str | None]
    amounts: list[float]
    shares: list[float]


@dataclass(frozen=True)
class Search:
    """What a search found, best first. ``loans`` are the first hops from a firm or an asset, by bank."""

    month: str
    origin: Origin
    engine: str
    chains: list[Chain]
    loans: dict[str, Loan]
    warnings: list[str]


def start_strengths(loans: dict[str, Loan], parameters: PathParameters) -> dict[str, float]:
    """The lenders through which a firm's failure enters the banking system."""
    kept = {bank: loan.share for bank, loan in loans.items() if loan.share > 0 and loan.share >= parameters.threshold}
    return {bank: min(1.0, share) for bank, share in kept.items()}
