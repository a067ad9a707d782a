"""Expected systemic stress: the DebtRank of every one, two and three failures, weighted by their probability."""

from math import comb
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field
from scipy import sparse

from knockon.analyses.core.context import Context
from knockon.analyses.core.no_effect import warn_if_set
from knockon.analyses.core.parameters import CapitalParameters, Seed, split_list
from knockon.analyses.core.registry import Analysis, Chart
from knockon.analyses.core.result import Findings, ranked
from knockon.analyses.shared.figures import (
    BANK,
    PD,
    PD_TERMS,
    SIZE,
    debtrank_figure,
)
from knockon.analyses.shared.joint import JointParameters, joint_defaults, required_probabilities
from knockon.analyses.shared.probabilities import Barrier, has_own_barrier
from knockon.analyses.shared.sizes import size_classes
from knockon.analyses.shared.weights import economic_weights, warn_of_zero_debtranks
from knockon.base.arrays import Floats
from knockon.base.rounding import ROUNDING
from knockon.figures.conditions import given
from knockon.figures.declarations import Figure, Figures, Table, only
from knockon.figures.reading import Reading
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
    warn_of_zero_debtranks(context, "liabilities", weights, shares, ranks)
    sensitivity = {} if parameters.barriers is None else {"barriers": _by_barrier(context, parameters, ranks)}

    defaults = joint_defaults(context, parameters)
    failures = expected_stress.failures_of(shares, weights, defaults.banks, defaults.probability, defaults.joint)
    count = comb(len(defaults.banks), 3)
    if sampled := _is_sampled(parameters, count, shares):
        triples = expected_stress.sampled_triples(shares, weights, failures, parameters.samples, parameters.seed)
        context.warn("The triples are sampled: see the standard errors, or set triples=all to run every one.")
    else:
        warn_if_set(context, "samples", "seed", because="every triple is run")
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
    if has_own_barrier(network, parameters).any():
        context.warn(
            "Banks that give short_term_debt and long_term_debt keep their own barrier in the table barriers. "
            "Set pd_source=merton and barrier_from=liabilities to vary it for all."
        )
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


def finding(result: Reading) -> str:
    summary, top = result.summary, result.top("banks")
    if not all(-ROUNDING <= summary[name] <= 1 + ROUNDING for name in ("lower", "medium", "upper")):
        return (
            "Defaults are too likely here for a series that stops at three banks: its estimates leave the range "
            f"from 0 to 100% ({summary.text('lower')} to {summary.text('upper')}), and should not be used."
        )
    low, high = sorted(("lower", "upper"), key=lambda name: summary[name])
    stress = (
        f"Failures are expected to put {summary.text('medium')} of the system under stress, with estimates from "
        f"{summary.text(low)} to {summary.text(high)}."
    )
    if not top["expected_impact"]:
        return stress
    return f"{stress} {top.text('bank')} has the largest expected impact, {top.text('expected_impact')}."


def _stress(label: str, definition: str, *, main: bool = False) -> Figure:
    return Figure("share", label, definition, main)


_IMPACT = _stress("Expected impact", "Default probability ({pd_source}) times DebtRank (liability weights).", main=True)

FIGURES = Figures(
    summary={
        "medium": _stress(
            "Expected systemic stress",
            "The DebtRank (liability weights) of one, two and three failures, weighted by their probability.",
            main=True,
        ),
        "lower": _stress("Lower estimate", "The same if three banks never fail together.", main=True),
        "upper": _stress("Upper estimate", "The same if three fail together as often as their pairs allow.", main=True),
        "one_term": _stress("Single failures only", "The sum of the banks' expected impacts."),
        "independent": _stress("With independent defaults", "The same three terms, if banks failed independently."),
        "alpha": Figure("number", "Alpha", "Where the estimate lies between the lower (0) and the upper one (1)."),
        "union_probability": Figure(
            "probability", "Probability of any default", "By the same series of three terms.", True
        ),
        "expected_initial_shock": _stress("Expected initial shock", "The sum of default probability times weight."),
        "amplification": Figure(
            "number", "Amplification", "Expected systemic stress over the expected initial shock.", True
        ),
        "amplification_lower": Figure("number", "Amplification, lower", "The same for the lower estimate."),
        "amplification_upper": Figure("number", "Amplification, upper", "The same for the upper estimate."),
        "triples": Figure("count", "Triples", "The sets of three banks that have default probabilities."),
        "sampled": Figure("flag", "Sampled", "Whether only a sample of the triples was run."),
        **{
            f"{name}_standard_error": _stress(f"Standard error, {name}", "The error of sampling; 0 without it.")
            for name in ("medium", "upper", "independent")
        },
    },
    tables={
        **only(
            given("barriers"),
            barriers=Table(
                "Single failures under Merton's model, by barrier",
                {"barrier_*": _stress("Barrier {*}", "The sum of the expected impacts at the barrier {*}.", main=True)},
            ),
        ),
        "banks": Table(
            "Each bank's expected impact",
            {
                **BANK,
                "expected_impact": _IMPACT,
                "pd": PD.as_main(),
                "debtrank": debtrank_figure("liabilities"),
                "initial_shock": Figure("share", "Initial shock", "The bank's own part of all interbank debts."),
                "amplification": Figure("number", "Amplification", "DebtRank over the initial shock."),
                "size": SIZE,
            },
            main=True,
        ),
        "sizes": Table(
            "Expected impact by size",
            {
                "size": SIZE.as_main(),
                "banks": Figure("count", "Banks", "The banks of this size.", main=True),
                "expected_impact": _IMPACT,
                "mean_pd": Figure("probability", "Mean PD ({pd_source})", "Their mean default probability.", main=True),
                "mean_debtrank": debtrank_figure("liabilities", before="Mean", of="one failure"),
                "mean_amplification": Figure(
                    "number", "Mean amplification", "The mean of DebtRank over the initial shock."
                ),
            },
        ),
    },
    terms=PD_TERMS,
)

ANALYSIS = Analysis(
    question="How much stress should the system expect, given how likely its banks are to fail?",
    parameters=ExpectedStressParameters,
    compute=compute,
    figures=FIGURES,
    finding=finding,
    charts=[
        Chart("bars", "Expected impact", "banks", "bank", ("expected_impact",)),
        Chart("bars", "Expected impact by size", "sizes", "size", ("expected_impact",)),
        Chart("band", "Expected systemic stress", "summary", "month", ("lower", "medium", "upper")),
        Chart(
            "band", "Amplification", "summary", "month", ("amplification_lower", "amplification", "amplification_upper")
        ),
        Chart("lines", "Approximations", "summary", "month", ("one_term", "lower", "independent", "medium")),
        Chart("band", "Sensitivity", "sweep", "value", ("lower", "medium", "upper")),
        Chart("survival", "Distribution of expected impact", "banks", "bank", ("expected_impact",), "size"),
        Chart("survival", "Distribution of amplification", "banks", "bank", ("amplification",), "size"),
    ],
)
