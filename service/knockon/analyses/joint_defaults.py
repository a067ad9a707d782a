"""The probability that each pair of banks defaults together."""

import numpy as np
import pandas as pd

from knockon.analyses.core.context import Context
from knockon.analyses.core.registry import Analysis, Chart
from knockon.analyses.core.result import Findings, ranked
from knockon.analyses.shared.joint import JointParameters, joint_defaults
from knockon.base.arrays import Floats


def compute(context: Context, parameters: JointParameters) -> Findings:
    banks, probability, joint, correlation = joint_defaults(context, parameters)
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


ANALYSIS = Analysis(
    question="How likely is each pair of banks to default together?",
    parameters=JointParameters,
    compute=compute,
    charts=[
        Chart("bars", "Other defaults to expect when a bank defaults", "banks", "bank", ("expected_companions",)),
        Chart("scatter", "Joint probability and correlation", "pairs", "correlation", ("joint_pd",)),
        Chart("lines", "Joint default probabilities", "summary", "month", ("mean_joint_pd", "max_joint_pd")),
    ],
)
