"""The probability that each pair of banks defaults together."""

import numpy as np
import pandas as pd

from knockon.analyses.core.context import Context
from knockon.analyses.core.registry import Analysis, Chart
from knockon.analyses.core.result import Findings, ranked
from knockon.analyses.shared.figures import (
    BANK,
    JOINT_PD,
    PAIR,
    PD,
    PD_TERMS,
)
from knockon.analyses.shared.joint import JointParameters, joint_defaults
from knockon.base.arrays import Floats
from knockon.figures.declarations import Figure, Figures, Table
from knockon.figures.reading import Reading


def compute(context: Context, parameters: JointParameters) -> Findings:
    banks, probability, joint, correlation = joint_defaults(context, parameters, lists_pairs=True)
    ids = context.network.ids[banks]
    first, second = np.triu_indices(len(banks), 1)
    both = joint[first, second]
    with np.errstate(divide="ignore", invalid="ignore"):
        bank_given_other, other_given_bank = both / probability[second], both / probability[first]
        lift = bank_given_other / probability[first]
        companions = (joint / probability[:, None]).sum(axis=1, where=~np.eye(len(banks), dtype=bool))
    pairs = pd.DataFrame(
        {
            "bank": ids[first],
            "other": ids[second],
            "joint_pd": both,
            "bank_pd": probability[first],
            "other_pd": probability[second],
            "correlation": correlation[first, second],
            "bank_given_other": bank_given_other,
            "other_given_bank": other_given_bank,
            "lift": lift,
        }
    )

    def of_every_bank(values: Floats) -> Floats:
        return np.array(pd.Series(values, banks).reindex(range(len(context.network))))

    by_bank = context.bank_table(pd=of_every_bank(probability), expected_companions=of_every_bank(companions))
    summary = {
        "banks": len(banks),
        "pairs": len(pairs),
        "mean_joint_pd": pairs["joint_pd"].mean(),
        "max_joint_pd": pairs["joint_pd"].max(),
        "mean_correlation": pairs["correlation"].mean(),
    }
    return Findings(summary, {"pairs": ranked(pairs, "joint_pd"), "banks": ranked(by_bank, "expected_companions")})


def finding(result: Reading) -> str:
    summary = result.summary
    if not summary["pairs"]:
        return "Fewer than two banks have a default probability, so there is no pair."
    if not (top := result.top("pairs"))["joint_pd"]:
        return "No two banks can default together."
    return (
        f"{top.text('bank')} and {top.text('other')} are the likeliest to default together: {top.text('joint_pd')}. "
        f"The mean over {summary.count('pairs', 'pair')} is {summary.text('mean_joint_pd')}."
    )


FIGURES = Figures(
    summary={
        "max_joint_pd": Figure("probability", "Highest joint PD ({pd_source})", "The largest of any pair.", main=True),
        "mean_joint_pd": Figure("probability", "Mean joint PD ({pd_source})", "The mean over all pairs.", main=True),
        "mean_correlation": Figure("number", "Mean correlation", "The mean of the pairs' correlations.", main=True),
        "banks": Figure("count", "Banks with a PD", "The banks that have a default probability."),
        "pairs": Figure("count", "Pairs", "The pairs of those banks."),
    },
    tables={
        "pairs": Table(
            "Each pair of banks",
            {
                **PAIR,
                "joint_pd": JOINT_PD,
                "bank_pd": Figure("probability", "Bank's PD ({pd_source})", "The first bank's default probability."),
                "other_pd": Figure("probability", "Other's PD ({pd_source})", "The other bank's default probability."),
                "correlation": Figure(
                    "number", "Correlation", "Of the returns on their assets, unless one is set.", True
                ),
                "bank_given_other": Figure(
                    "probability", "Bank, given the other", "That the first defaults, if the other does."
                ),
                "other_given_bank": Figure(
                    "probability", "Other, given the bank", "That the other defaults, if the first does."
                ),
                "lift": Figure("number", "Lift", "The joint probability over that of independent defaults.", main=True),
            },
        ),
        "banks": Table(
            "Each bank's company in default",
            {
                **BANK,
                "pd": PD.as_main(),
                "expected_companions": Figure(
                    "number", "Expected companions", "The other banks expected to default if this one does.", True
                ),
            },
            main=True,
        ),
    },
    terms=PD_TERMS,
)

ANALYSIS = Analysis(
    question="How likely is each pair of banks to default together?",
    parameters=JointParameters,
    compute=compute,
    figures=FIGURES,
    finding=finding,
    charts=[
        Chart("bars", "Other defaults to expect when a bank defaults", "banks", "bank", ("expected_companions",)),
        Chart("scatter", "Joint probability and correlation", "pairs", "correlation", ("joint_pd",)),
        Chart("lines", "Joint default probabilities", "summary", "month", ("mean_joint_pd", "max_joint_pd")),
    ],
)
