"""Large exposures: claims on one counterparty against Basel's limits on the lender's Tier 1 capital."""

from dataclasses import replace
from typing import Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from knockon.analyses.core.context import Context
from knockon.analyses.core.no_effect import warn_if_set
from knockon.analyses.core.parameters import CapitalParameters, Names
from knockon.analyses.core.registry import Analysis, Chart
from knockon.analyses.core.result import Findings, ranked
from knockon.analyses.shared.figures import (
    BANK,
    BANKS,
    CAPITAL,
    EXPOSURE,
    LINK,
    SHARE,
)
from knockon.base.arrays import Floats
from knockon.base.errors import name_some
from knockon.base.rounding import ROUNDING
from knockon.data.network import Network
from knockon.figures.conditions import setting
from knockon.figures.declarations import Figure, Figures, Table, only
from knockon.figures.reading import Reading
from knockon.models.shares import share_of


class LargeExposureParameters(CapitalParameters):
    large: float = Field(
        0.10, gt=0, le=100, description="An exposure is large from this share of the lender's capital."
    )
    limit: float = Field(0.25, gt=0, le=100, description="Above this share, it is a breach.")
    systemic: Names | None = Field(None, description="The globally systemic banks, which have a tighter limit.")
    systemic_limit: float = Field(0.15, gt=0, le=100, description="The limit from one systemic bank to another.")
    firms: bool = Field(False, description="Count the loans to firms too. The firms of one group are one counterparty.")

    @model_validator(mode="after")
    def _a_breach_is_large(self) -> Self:
        if self.large > min(self.limit, self.systemic_limit if self.systemic else self.limit):
            raise ValueError("large is above a limit; every breach must count as large")
        return self


def compute(context: Context, parameters: LargeExposureParameters) -> Findings:
    if len(parameters.systemic or ()) < 2:
        warn_if_set(context, "systemic", "systemic_limit", because="that limit holds between two banks of systemic")
    network = _with_loans(context) if parameters.firms else context.network
    if parameters.firms:
        context.provenance["without_links"] = []  # the loans can be judged without them
    claims = _claims(context, network, parameters)
    lender = network.ids.get_indexer(claims["lender"])
    capital = context.capital(needed=np.bincount(lender, minlength=len(network)) > 0, network=network)
    if (unknown := np.unique(lender[np.isinf(capital[lender])])).size:
        context.warn(f"Without their capital, no exposure of {name_some(network.ids[unknown])} can be judged.")
    share, limit = share_of(claims["amount"].to_numpy(), capital[lender]), claims.pop("limit").to_numpy()
    breach = share > limit * (1 + ROUNDING)
    excess = np.where(breach, claims["amount"] - limit * np.maximum(capital[lender], 0), 0.0)
    judged = claims.assign(capital=capital[lender], share=share, limit=limit, breach=breach, excess=excess)
    large = ranked(judged[share >= parameters.large * (1 - ROUNDING)], "share")
    banks = _by_lender(network, capital, judged, large)
    summary = {
        "banks": len(network),
        "large_exposures": len(large),
        "breaches": breach.sum(),
        "banks_in_breach": (banks["breaches"] > 0).sum(),
        "total_excess": excess.sum(),
        "max_share": share.max(initial=0),
    }
    breaches = large[large["breach"]].drop(columns="breach").reset_index(drop=True)
    tables = {"exposures": large, "breaches": breaches, "banks": ranked(banks, "largest_share")}
    return Findings(summary, tables, {"firm": _firm_names(network, large)} if parameters.firms else {})


def _firm_names(network: Network, large: pd.DataFrame) -> dict[str, str]:
    firms = network.require_loans()[1]
    names = firms["name"][firms.index.isin(large["borrower"])].dropna() if "name" in firms else pd.Series()
    return dict(zip(names.index, names, strict=True))


def _with_loans(context: Context) -> Network:
    """The loans are read only on request: there may be millions."""
    reported = context.reported
    network = context.source.network(reported.month, revision=reported.origin.revision, loans=True)
    loans, firms = network.require_loans()
    return context.view(replace(reported, loans=loans, firms=firms).with_loan_banks())


def _claims(context: Context, network: Network, parameters: LargeExposureParameters) -> pd.DataFrame:
    """What each bank is owed by each counterparty, with the limit on it."""
    links = network.exposures.tocoo()
    systemic = np.isin(np.arange(len(network)), network.positions(parameters.systemic or [], "systemic"))
    tighter = min(parameters.systemic_limit, parameters.limit)
    claims = pd.DataFrame(
        {
            "lender": network.ids[links.row],
            "borrower": network.ids[links.col],
            "amount": links.data,
            "limit": np.where(systemic[links.row] & systemic[links.col], tighter, parameters.limit),
        }
    )
    if not parameters.firms:
        return claims
    loans = _claims_on_firms(context, *network.require_loans()).assign(limit=parameters.limit)
    both = pd.concat([claims.assign(borrower_type="bank"), loans], ignore_index=True)
    return both[["lender", "borrower", "borrower_type", "amount", "limit"]]


def _claims_on_firms(context: Context, loans: pd.DataFrame, firms: pd.DataFrame) -> pd.DataFrame:
    """Basel treats a group of connected counterparties as one. A parent whose id names the group belongs to it."""
    claims = loans[["bank", "firm", "amount"]].rename(columns={"bank": "lender", "firm": "borrower"})
    groups = firms["group"].dropna() if "group" in firms else pd.Series([], dtype="str")
    if len(groups):
        if len(parents := firms.index.intersection(groups.unique()).difference(groups.index)):
            context.warn(f"These firms have no group, but count in the one that has their id: {name_some(parents)}.")
        claims["borrower"] = claims["borrower"].map(groups).fillna(claims["borrower"])
    summed = claims.groupby(["lender", "borrower"], as_index=False)["amount"].sum()
    return summed.assign(borrower_type=np.where(summed["borrower"].isin(groups.unique()), "firm_group", "firm"))


def _by_lender(network: Network, capital: Floats, judged: pd.DataFrame, large: pd.DataFrame) -> pd.DataFrame:
    totals = large.groupby("lender").agg(
        large_exposures=("amount", "size"),
        large_total=("amount", "sum"),
        large_share=("share", "sum"),
        breaches=("breach", "sum"),
        excess=("excess", "sum"),
    )
    largest = judged.groupby("lender")["share"].max().reindex(network.ids, fill_value=0.0)
    # A lender whose capital is not known has no share, rather than one of zero.
    largest = largest.mask(np.isinf(capital) & network.ids.isin(judged["lender"]))
    banks = network.banks.filter(["name"]).assign(capital=capital, largest_share=largest)
    return banks.join(totals.reindex(network.ids, fill_value=0)).reset_index()


def finding(result: Reading) -> str:
    summary = result.summary
    if not summary["large_exposures"]:
        return f"No exposure that can be judged reaches {result.parameters['large'] * 100:g}% of its lender's capital."
    top = result.top("exposures")
    size = "with no capital" if top["share"] is None else f"at {top.text('share')} of its capital"
    largest = f"The largest is that of {top.text('lender')} to {top.text('borrower')}, {size}."
    large = summary.count("large_exposures", "large exposure")
    if not summary["breaches"]:
        return f"Of {large}, none is above its limit. {largest}"
    return (
        f"Of {large}, {summary['breaches']:,} {'is above its' if summary['breaches'] == 1 else 'are above their'} "
        f"limit, at {summary.count('banks_in_breach')} and by {summary.text('total_excess')} in all. {largest}"
    )


_EXCESS = Figure("money", "Excess", "What must be shed to keep within the limits.", main=True)
_JUDGED = {
    "lender": LINK["lender"],
    "borrower": Figure(
        "bank", "Borrower", "The bank, or firm, that owes it.", True, by="borrower_type", kinds={"firm": "firm"}
    ),
    **only(setting(firms=True), borrower_type=Figure("text", "Type", "Whether the borrower is a bank or a firm.")),
    "amount": EXPOSURE,
    "capital": Figure("money", "Lender's capital", "On the chosen basis ({basis})."),
    "share": SHARE,
    "limit": Figure("share", "Limit", "The largest share that is allowed."),
    "excess": _EXCESS,
}
_COUNTS = {
    "breaches": Figure(
        "count", "Exposures above limit", "The exposures whose share of capital exceeds their limit.", True
    ),
    "large_exposures": Figure(
        "count", "Large exposures", "Those of at least large ({large}) of the lender's capital.", True
    ),
}

FIGURES = Figures(
    summary={
        **_COUNTS,
        "banks_in_breach": Figure("count", "Banks in breach", "The lenders with an exposure above its limit.", True),
        "total_excess": _EXCESS,
        "max_share": Figure(
            "share", "Largest share of capital", "The largest exposure over its lender's capital.", True
        ),
        "banks": BANKS,
    },
    tables={
        "exposures": Table(
            "The large exposures",
            {**_JUDGED, "breach": Figure("flag", "Breach", "Whether the share exceeds the limit.", main=True)},
        ),
        "breaches": Table("The exposures above their limit", _JUDGED),
        "banks": Table(
            "Each lender's large exposures",
            {
                **BANK,
                "capital": CAPITAL,
                "largest_share": Figure(
                    "share", "Largest share of capital", "Its largest exposure over its capital.", True
                ),
                **_COUNTS,
                "large_total": Figure("money", "Sum of large exposures", "The sum of its large exposures."),
                "large_share": Figure("share", "Sum over capital", "That sum over its capital."),
                "excess": _EXCESS,
            },
        ),
    },
)

ANALYSIS = Analysis(
    question="Which exposures are large against the lender's capital, and which break Basel's limit?",
    parameters=LargeExposureParameters,
    compute=compute,
    figures=FIGURES,
    finding=finding,
    charts=[
        Chart("bars", "Largest exposure over capital", "banks", "bank", ("largest_share",)),
        Chart("network", "Large exposures", "exposures", "borrower", ("lender", "amount"), "breach"),
        Chart("lines", "Large exposures and breaches", "summary", "month", ("large_exposures", "breaches")),
    ],
)
