"""The Contagion Index: the capital that a bank's failure destroys while the whole system is under stress."""

import numpy as np
import pandas as pd

from knockon.analyses.core.context import Context
from knockon.analyses.core.registry import Analysis, Chart
from knockon.analyses.core.result import Findings, ranked
from knockon.analyses.shared.figures import (
    BANK,
    BANKS,
    BORROWED,
    CONTAGION_INDEX,
    CONTAGION_INDEX_SHARE,
    DEFAULT_IMPACT,
    EXPOSURES,
)
from knockon.analyses.shared.stress import StressParameters, stress_of, total_capital, write_offs
from knockon.base.arrays import Floats
from knockon.figures.declarations import Figure, Figures, Table
from knockon.figures.reading import Reading
from knockon.models.cascade import default_impacts
from knockon.models.contagion_index import contagion_indices, contagious_probabilities
from knockon.models.shares import is_critical, share_of

# Every exposure is contagious under some shock. The table keeps those that are so more often than not.
_LIKELY = 0.5


def compute(context: Context, parameters: StressParameters) -> Findings:
    network, capital = context.network, context.capital()
    stress = stress_of(context, parameters, capital)
    losses = write_offs(context, parameters)
    index, cascade_size = contagion_indices(losses, capital, stress)
    calm = default_impacts(losses, capital)
    triggers = context.bank_table(
        contagion_index=index,
        contagion_index_share=index / (total_capital(capital) or np.nan),
        default_impact=calm.default_impact,
        ratio_to_default_impact=_ratio(index, calm.default_impact),
        interbank_liabilities=network.interbank_liabilities,
        ratio_to_liabilities=_ratio(index, network.interbank_liabilities),
        mean_cascade_size=cascade_size,
        additional_defaults=calm.additional_defaults,
    )
    links = network.exposures.tocoo()
    shares = share_of(links.data, capital[links.row])
    overall, in_stress = contagious_probabilities(links, capital, stress)
    exposures = pd.DataFrame(
        {
            "lender": network.ids[links.row],
            "borrower": network.ids[links.col],
            "amount": links.data,
            "share": shares,
            "contagious": is_critical(shares),
            "probability": overall,
            "probability_in_stress": in_stress,
        }
    )
    summary = {
        "banks": len(network),
        "max_contagion_index": index.max(),
        "mean_contagion_index": index.mean(),
        "max_contagion_index_share": triggers["contagion_index_share"].max(),
        "mean_cascade_size": cascade_size.mean(),
        "contagious_share": exposures["contagious"].mean(),
        "contagious_share_all_shocks": exposures["probability"].mean(),
        "contagious_share_in_stress": exposures["probability_in_stress"].mean(),
    }
    likely = ranked(ranked(exposures[in_stress >= _LIKELY], "share"), "probability")
    return Findings(summary, {"triggers": ranked(triggers, "contagion_index"), "contagious_exposures": likely})


def _ratio(values: Floats, bases: Floats) -> Floats:
    return values / np.where(bases > 0, bases, np.nan)


def finding(result: Reading) -> str:
    top = result.top("triggers")
    if not top["contagion_index"]:
        return "Even under stress, no single failure costs another bank any capital."
    return (
        f"Under stress, the failure of {top.text('bank')} costs the others most: {top.text('contagion_index')}"
        f"{top.clause('contagion_index_share', ', or {} of all capital')}. With no stress it costs "
        f"{top.text('default_impact')}."
    )


_CASCADE_SIZE = Figure(
    "number", "Defaults under stress", "The mean number of other banks that fail, under stress.", True
)

FIGURES = Figures(
    summary={
        "max_contagion_index": Figure(
            "money", "Highest Contagion Index", "The most that one failure costs the others under stress.", True
        ),
        "max_contagion_index_share": Figure(
            "share", "Highest index, share of capital", "That over all positive capital.", True
        ),
        "mean_contagion_index": Figure("money", "Mean Contagion Index", "The mean over all banks.", main=True),
        "mean_cascade_size": _CASCADE_SIZE.as_main(False),
        "contagious_share": Figure(
            "share", "Exposures critical today", "The part of all exposures that exceed their lender's capital.", True
        ),
        "contagious_share_all_shocks": Figure(
            "share", "Exposures critical, all shocks", "That part, on average over all shocks."
        ),
        "contagious_share_in_stress": Figure(
            "share", "Exposures critical under stress", "That part, on average under stress.", True
        ),
        "banks": BANKS,
    },
    tables={
        "triggers": Table(
            "Each bank's failure under stress",
            {
                **BANK,
                "contagion_index": CONTAGION_INDEX,
                "contagion_index_share": CONTAGION_INDEX_SHARE.as_main(),
                "default_impact": DEFAULT_IMPACT.as_main(),
                "ratio_to_default_impact": Figure(
                    "number", "Index over Default Impact", "How much stress multiplies the harm."
                ),
                "interbank_liabilities": BORROWED,
                "ratio_to_liabilities": Figure(
                    "number", "Index over interbank debts", "The harm for each unit that it has borrowed."
                ),
                "mean_cascade_size": _CASCADE_SIZE,
                "additional_defaults": Figure(
                    "count", "Defaults with no stress", "The other banks that fail in the plain cascade."
                ),
            },
        ),
        "contagious_exposures": Table(
            "Exposures that exceed the lender's capital in at least half of the stress scenarios",
            {
                **EXPOSURES,
                "contagious": Figure(
                    "flag", "Critical today", "Whether it exceeds the lender's capital with no stress."
                ),
                "probability": Figure(
                    "probability", "Critical, all shocks", "The probability that it does so after a shock."
                ),
                "probability_in_stress": Figure(
                    "probability", "Critical under stress", "The same, given stress.", True
                ),
            },
        ),
    },
)

ANALYSIS = Analysis(
    question="If a bank fails while the whole system is under stress, how much capital do the others lose?",
    parameters=StressParameters,
    compute=compute,
    figures=FIGURES,
    finding=finding,
    charts=[
        Chart("bars", "Contagion Index", "triggers", "bank", ("contagion_index", "default_impact")),
        Chart("tails", "Contagion Index against Default Impact", "triggers", "default_impact", ("contagion_index",)),
        Chart(
            "network", "Contagious exposures", "contagious_exposures", "borrower", ("lender", "amount"), "contagious"
        ),
        Chart(
            "lines",
            "Share of exposures that are contagious",
            "summary",
            "month",
            ("contagious_share", "contagious_share_all_shocks", "contagious_share_in_stress"),
        ),
        Chart("histogram", "Sizes of cascades", "triggers", "bank", ("mean_cascade_size",)),
        Chart("survival", "Index over interbank debts", "triggers", "bank", ("ratio_to_liabilities",)),
        Chart("survival", "Distribution of the impacts", "triggers", "bank", ("contagion_index", "default_impact")),
    ],
)
