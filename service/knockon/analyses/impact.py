"""Impact susceptibility, fluidity and diffusion: who can be reached from afar, and who carries failures on."""

from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field
from scipy import sparse

from knockon.analyses.core.context import Context
from knockon.analyses.core.parameters import CapitalParameters
from knockon.analyses.core.registry import Analysis, Chart
from knockon.analyses.core.result import Findings, ranked
from knockon.analyses.shared.figures import (
    BANK,
    BANKS,
    EXPOSURES,
    WEIGHT_TERMS,
)
from knockon.analyses.shared.weights import economic_weights
from knockon.base.errors import InputError
from knockon.base.rounding import ROUNDING
from knockon.figures.declarations import Figure, Figures, Table
from knockon.figures.reading import Reading
from knockon.models.impact import walks
from knockon.models.shares import share_of


class ImpactParameters(CapitalParameters):
    threshold: float = Field(
        1.0, gt=0, le=10, description="The share of its capital from which an exposure makes a lender vulnerable."
    )
    weights: Literal["none", "liabilities", "assets", "capital", "total_assets"] = Field(
        "none", description="Count each bank that is reached by its share of this, and do not divide by direct links."
    )


def compute(context: Context, parameters: ImpactParameters) -> Findings:
    network, capital = context.network, context.capital()
    size, links = len(network), network.exposures.tocoo()
    shares = share_of(links.data, capital[links.row])
    chosen = shares >= parameters.threshold * (1 - ROUNDING)
    lenders, borrowers = links.row[chosen], links.col[chosen]
    vulnerable_to, endangers = np.bincount(lenders, minlength=size), np.bincount(borrowers, minlength=size)
    weights = np.ones(size)
    if parameters.weights != "none":
        weights = np.nan_to_num(economic_weights(context, parameters.weights, capital))
    try:
        counted = walks(sparse.csr_array((np.ones(len(lenders)), (borrowers, lenders)), (size, size)), weights)
    except OverflowError:
        raise InputError(
            "So many exposures are vulnerable that their walks cannot be counted. Raise threshold."
        ) from None

    per_link = counted.arriving / np.maximum(vulnerable_to, 1)
    susceptibility = per_link if parameters.weights == "none" else counted.arriving * weights
    divisor = np.maximum(endangers, 1) if parameters.weights == "none" else 1
    banks = context.bank_table(
        impact_diffusion=(counted.starting + counted.passing) / divisor,
        start_diffusion=counted.starting / divisor,
        intermediate_diffusion=counted.passing / divisor,
        impact_susceptibility=susceptibility,
        remotely_vulnerable=per_link > 1 + ROUNDING,
        vulnerable_to=vulnerable_to,
        endangers=endangers,
    )
    routes = pd.DataFrame(
        {
            "lender": network.ids[lenders],
            "borrower": network.ids[borrowers],
            "amount": links.data[chosen],
            "share": shares[chosen],
            "passes_on": endangers[lenders] > 0,
        }
    )
    summary = {
        "banks": size,
        "vulnerable_exposures": len(routes),
        "impact_fluidity": susceptibility.mean(),
        "remotely_vulnerable_banks": banks["remotely_vulnerable"].sum(),
        "max_impact_susceptibility": susceptibility.max(),
        "max_impact_diffusion": banks["impact_diffusion"].max(),
    }
    banks = ranked(ranked(banks, "impact_susceptibility"), "impact_diffusion")
    return Findings(summary, {"banks": banks, "vulnerable_exposures": ranked(routes, "share")})


def finding(result: Reading) -> str:
    summary, top = result.summary, result.top("banks")
    share = f"{result.parameters['threshold'] * 100:g}% of"
    if not summary["vulnerable_exposures"]:
        return f"No exposure reaches {share} its lender's capital, so no single claim carries a failure on."
    return (
        f"With {summary.count('vulnerable_exposures', 'exposure')} of at least {share} the lender's capital, "
        f"{summary.count('remotely_vulnerable_banks')} can be reached from afar. {top.text('bank')} spreads failures "
        f"most, with an impact diffusion of {top.text('impact_diffusion')}."
    )


FIGURES = Figures(
    summary={
        "impact_fluidity": Figure(
            "number", "Impact fluidity{weights}", "The mean impact susceptibility of all banks.", True
        ),
        "vulnerable_exposures": Figure(
            "count", "Vulnerable exposures", "Those of at least threshold ({threshold}) of the lender's capital.", True
        ),
        "remotely_vulnerable_banks": Figure(
            "count", "Remotely vulnerable banks", "The banks that failures reach from beyond their own debtors.", True
        ),
        "max_impact_susceptibility": Figure(
            "number", "Highest impact susceptibility{weights}", "The largest of any bank."
        ),
        "max_impact_diffusion": Figure("number", "Highest impact diffusion{weights}", "The largest of any bank.", True),
        "banks": BANKS,
    },
    tables={
        "banks": Table(
            "How each bank spreads and receives failures",
            {
                **BANK,
                "impact_diffusion": Figure(
                    "number",
                    "Impact diffusion{weights}",
                    "The chains of failures that it starts or carries, longer ones counting less.",
                    True,
                ),
                "start_diffusion": Figure(
                    "number", "Start diffusion{weights}", "The part of that from chains that it starts."
                ),
                "intermediate_diffusion": Figure(
                    "number", "Intermediate diffusion{weights}", "The part from chains that pass through it."
                ),
                "impact_susceptibility": Figure(
                    "number",
                    "Impact susceptibility{weights}",
                    "The chains of failures that reach it, longer ones counting less.",
                    True,
                ),
                "remotely_vulnerable": Figure(
                    "flag", "Remotely vulnerable", "Whether failures reach it from beyond its own debtors.", True
                ),
                "vulnerable_to": Figure(
                    "count", "Vulnerable to", "The debtors on which it has a vulnerable exposure.", True
                ),
                "endangers": Figure("count", "Endangers", "The lenders that have a vulnerable exposure to it.", True),
            },
        ),
        "vulnerable_exposures": Table(
            "The vulnerable exposures",
            {
                **EXPOSURES,
                "passes_on": Figure("flag", "Passes on", "Whether the lender endangers a bank in its turn.", True),
            },
            main=True,
        ),
    },
    terms={"weights": {"none": "", **{name: f" ({words})" for name, words in WEIGHT_TERMS["weights"].items()}}},
)

ANALYSIS = Analysis(
    question="Which banks can be brought down from afar, and which start or carry the chains of failures?",
    parameters=ImpactParameters,
    compute=compute,
    figures=FIGURES,
    finding=finding,
    charts=[
        Chart("bars", "Impact diffusion", "banks", "bank", ("impact_diffusion", "intermediate_diffusion")),
        Chart("bars", "Impact susceptibility", "banks", "bank", ("impact_susceptibility",)),
        Chart("network", "Vulnerable exposures", "vulnerable_exposures", "borrower", ("lender", "amount"), "passes_on"),
        Chart("lines", "Impact fluidity", "summary", "month", ("impact_fluidity",)),
        Chart("lines", "Impact fluidity", "sweep", "value", ("impact_fluidity",)),
    ],
)
