"""The Contagion Index: the capital that a bank's failure destroys while the whole system is under stress."""

import numpy as np
import pandas as pd

from knockon.analyses.core.context import Context
from knockon.analyses.core.registry import Analysis, Chart
from knockon.analyses.core.result import Findings, ranked
from knockon.analyses.shared.stress import StressParameters, stress_of, total_capital
from knockon.base.arrays import Floats
from knockon.models.cascade import default_impacts
from knockon.models.contagion_index import contagion_indices, contagious_probabilities
from knockon.models.shares import is_critical, share_of

# Every exposure is contagious under some shock. The table keeps those that are so more often than not.
_LIKELY = 0.5


def compute(context: Context, parameters: StressParameters) -> Findings:
    network, capital = context.network, context.capital()
    stress = stress_of(context, parameters, capital)
    index, cascade_size = contagion_indices(network.exposures, capital, stress, parameters.recovery)
    calm = default_impacts(network.exposures, capital, parameters.recovery)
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


ANALYSIS = Analysis(
    question="If a bank fails while the whole system is under stress, how much capital do the others lose?",
    parameters=StressParameters,
    compute=compute,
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
    ],
)
