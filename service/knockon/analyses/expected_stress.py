"""Expected systemic stress: the DebtRank of every one, two and three failures, weighted by their probability."""

from math import comb
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field
from scipy import sparse

from knockon.analyses.core.context import Context
from knockon.analyses.core.parameters import CapitalParameters, Seed, split_list
from knockon.analyses.core.registry import Analysis, Chart
from knockon.analyses.core.result import Findings, ranked
from knockon.analyses.shared.joint import JointParameters, joint_defaults, required_probabilities
from knockon.analyses.shared.probabilities import Barrier
from knockon.analyses.shared.sizes import size_classes
from knockon.analyses.shared.weights import economic_weights
from knockon.base.arrays import Floats
from knockon.base.rounding import ROUNDING
from knockon.models import expected_stress
from knockon.models.debtrank import debtranks
from knockon.models.shares import share_matrix

# Triples times the links and banks that each may visit: about 350 banks with ten links each. Counting work and not
# seconds gives the same result on every machine.
MOST_VISITS = 30_000_000_000
# Alpha is a small difference over a small sum, so its rounding is well above that of an amount.
_ALPHA_ROUNDING = 1e-6

Barriers = Annotated[list[Barrier], Field(min_length=1, max_length=50), BeforeValidator(split_list)]


class ExpectedStressParameters(JointParameters, CapitalParameters):
    triples: Literal["auto", "all", "sample"] = Field(
        "auto", description="Run every triple or a sample of them; auto samples only where all would take long."
    )
    samples: int = Field(100_000, ge=100, le=10_000_000, description="How many triples a sample draws.")
    seed: Seed = 0
    barriers: Barriers | None = Field(
        None, description="Also give the single banks' expected impact under Merton's model at each of these barriers."
    )


def compute(context: Context, parameters: ExpectedStressParameters) -> Findings:
    network, capital = context.network, context.capital()
    shares, weights = share_matrix(network.exposures, capital), economic_weights(context, "liabilities", capital)
    # With no links nothing spreads, and every stress is 0.
    weights = np.nan_to_num(weights)
    ranks = debtranks(shares, weights)
    sensitivity = {} if parameters.barriers is None else {"barriers": _by_barrier(context, parameters, ranks)}

    defaults = joint_defaults(context, parameters)
    failures = expected_stress.failures_of(shares, weights, defaults.banks, defaults.probability, defaults.joint)
    count = comb(len(defaults.banks), 3)
    if sampled := _is_sampled(parameters, count, shares):
        triples = expected_stress.sampled_triples(shares, weights, failures, parameters.samples, parameters.seed)
        context.warn("The triples are sampled: see the standard errors, or set triples=all to run every one.")
    else:
        triples = expected_stress.every_triple(shares, weights, failures)
    series = expected_stress.series(failures, triples)
    _warn_of_truncation(context, series)

    probability = np.full(len(network), np.nan)
    probability[defaults.banks] = defaults.probability
    shock = np.nansum(probability * weights)
    summary = {
        "medium": series.medium,
        "lower": series.lower,
        "upper": series.upper,
        "one_term": series.one_term,
        "independent": series.independent,
        "alpha": series.alpha,
        "union_probability": series.union_probability,
        "expected_initial_shock": shock,
        "amplification": _ratio(series.medium, shock),
        "amplification_lower": _ratio(series.lower, shock),
        "amplification_upper": _ratio(series.upper, shock),
        "triples": count,
        "sampled": sampled,
        "medium_standard_error": np.nan_to_num(series.alpha) * triples.upper_error,
        "upper_standard_error": triples.upper_error,
        "independent_standard_error": triples.independent_error,
    }
    banks = context.bank_table(
        expected_impact=probability * ranks,
        pd=probability,
        debtrank=ranks,
        initial_shock=weights,
        amplification=_ratio(ranks, weights),
        size=size_classes(network),
    )
    return Findings(summary, {**sensitivity, "banks": ranked(banks, "expected_impact"), "sizes": _by_size(banks)})


def _is_sampled(parameters: ExpectedStressParameters, triples: int, shares: sparse.csr_array) -> bool:
    if parameters.triples != "auto":
        return parameters.triples == "sample" and triples > 0
    return bool(triples * (shares.nnz + shares.shape[0]) > MOST_VISITS and triples > 2 * parameters.samples)


def _warn_of_truncation(context: Context, series: expected_stress.Series) -> None:
    if abs(series.raw_alpha - series.alpha) > _ALPHA_ROUNDING:
        estimate = "upper" if series.alpha else "lower"
        context.warn(f"alpha falls outside [0, 1] and is clipped to {series.alpha:g}, so medium equals {estimate}.")
    figures = ("one_term", "lower", "medium", "upper", "independent", "union_probability")
    if outside := [name for name in figures if not -ROUNDING <= getattr(series, name) <= 1 + ROUNDING]:
        context.warn(
            f"The series leaves [0, 1] ({', '.join(outside)}) because it is truncated at three banks, and defaults "
            "are too likely here for that. Do not rely on these estimates."
        )


def _by_barrier(context: Context, parameters: ExpectedStressParameters, ranks: Floats) -> pd.DataFrame:
    """One row, so that a range of months stacks into the paper's Table 2."""
    network, row = context.network, {}
    for barrier in parameters.barriers or ():
        merton = parameters.model_copy(update={"pd_source": "merton", "barrier": barrier})
        row[f"barrier_{barrier:g}"] = np.nansum(required_probabilities(context, merton) * ranks)
    if not np.isnan(network.figure("short_term_debt") + network.figure("long_term_debt")).all():
        context.warn("Banks that give short_term_debt and long_term_debt keep their own barrier in the table barriers.")
    return pd.DataFrame([row])


def _by_size(banks: pd.DataFrame) -> pd.DataFrame:
    sizes = banks.groupby("size", dropna=False, as_index=False).agg(
        banks=("bank", "size"),
        expected_impact=("expected_impact", lambda impacts: impacts.sum(min_count=1)),
        mean_pd=("pd", "mean"),
        mean_debtrank=("debtrank", "mean"),
        mean_amplification=("amplification", "mean"),
    )
    return ranked(sizes, "expected_impact")


def _ratio(stress: Any, shock: Any) -> Any:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.divide(stress, shock)


ANALYSIS = Analysis(
    question="How much stress should the system expect, given how likely its banks are to fail?",
    parameters=ExpectedStressParameters,
    compute=compute,
    charts=[
        Chart("bars", "Expected impact", "banks", "bank", ("expected_impact",)),
        Chart("bars", "Expected impact by size", "sizes", "size", ("expected_impact",)),
        Chart("band", "Expected systemic stress", "summary", "month", ("lower", "medium", "upper")),
        Chart(
            "band", "Amplification", "summary", "month", ("amplification_lower", "amplification", "amplification_upper")
        ),
        Chart("lines", "Approximations", "summary", "month", ("one_term", "lower", "independent", "medium")),
        Chart("band", "Sensitivity", "sweep", "value", ("lower", "medium", "upper")),
    ],
)
