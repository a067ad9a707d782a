"""How degrees and exposures are distributed: Cont, Moussa and Santos, "Network structure and systemic risk", §2.2."""

from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field
from scipy import stats

from knockon.analyses.core.context import Context
from knockon.analyses.core.no_effect import warn_if_set
from knockon.analyses.core.parameters import CapitalParameters, Seed
from knockon.analyses.core.registry import Analysis, Chart
from knockon.analyses.core.result import Findings
from knockon.analyses.shared.figures import (
    BANKS,
    LINKS,
)
from knockon.base.arrays import Floats, Integers
from knockon.base.errors import InputError, name_some
from knockon.data.network import Network
from knockon.figures.declarations import Figure, Figures, Kind, Table
from knockon.figures.reading import Reading
from knockon.models import power_laws
from knockon.models.distances import distances
from knockon.models.graph_measures import undirected

_DEGREES = ("debtors", "creditors", "degree")
_QUANTILES = {"minimum": 0, "quantile_5": 0.05, "median": 0.5, "quantile_95": 0.95, "maximum": 1}
_FIT = ("exponent", "standard_error", "bootstrap_error", "cutoff", "tail", "ks_distance", "p_value")
_POINTS_A_CURVE = 200
# Quarterly and yearly exposures sit among monthly balance sheets.
_MONTHS_BACK = 12


class DistributionsParameters(CapitalParameters):
    missing_capital: Literal["error", "absorb"] = Field(
        "absorb", description="A lender with no capital figure is an error, or is left out of the relative exposures."
    )
    resamples: int = Field(200, ge=0, le=100_000, description="Samples for the test of each fit; 0 skips the tests.")
    seed: Seed = 0


def compute(context: Context, parameters: DistributionsParameters) -> Findings:
    network = context.network
    if not parameters.resamples:
        warn_if_set(context, "seed", because="resamples is 0")
    variables = _variables(network)
    described = variables | {"relative_exposure": _relative_exposures(context, parameters)}
    statistics = [_statistics(name, *np.unique(values, return_counts=True)) for name, values in described.items()]
    pairs = distances(undirected(network.exposures)).pairs
    statistics.append(_statistics("distance", np.flatnonzero(pairs), pairs[pairs > 0]))

    laws = {name: power_laws.fit(values, discrete=name in _DEGREES) for name, values in variables.items()}
    if unfitted := [name for name, law in laws.items() if law is None]:
        context.warn(
            f"No power law is fitted to {', '.join(unfitted)}: that takes {power_laws.FEWEST_IN_TAIL} positive values, "
            f"{power_laws.FEWEST_DISTINCT} of them distinct."
        )
    if short := [name for name, law in laws.items() if law and law.tail < 50]:
        context.warn(f"The fitted tail of {', '.join(short)} has fewer than 50 values: read its exponent as rough.")
    fits = [{"variable": name, **_fit(name, variables[name], law, parameters)} for name, law in laws.items()]

    previous = _previous(context)
    summary = {
        "banks": len(network),
        "links": network.exposures.nnz,
        **{f"{name}_exponent": law and law.exponent for name, law in laws.items()},
        "previous_month": None if previous is None else previous.month,
    }
    tables = {
        "statistics": pd.DataFrame(statistics),
        "power_laws": pd.DataFrame(fits).astype({"tail": "Int64"}),
        "stability": _stability(variables, previous),
        "dependence": _dependence(context, variables),
        "degree_tails": pd.concat([_tail(name, variables[name], laws[name]) for name in _DEGREES], ignore_index=True),
        "exposure_tail": _tail("exposure", variables["exposure"], laws["exposure"]),
    }
    return Findings(summary, tables)


def _variables(network: Network) -> dict[str, Floats]:
    exposures = network.exposures
    debtors = np.diff(exposures.indptr).astype(float)
    creditors = np.bincount(exposures.indices, minlength=len(network)).astype(float)
    return {"debtors": debtors, "creditors": creditors, "degree": debtors + creditors, "exposure": exposures.data}


def _relative_exposures(context: Context, parameters: DistributionsParameters) -> Floats:
    network = context.network
    needed = network.is_lender & (parameters.missing_capital == "error")
    # Nothing fails here, so the usual warning about banks without a cushion would mislead.
    quiet = Context(context.source, parameters, context.reported, network)
    capital = quiet.capital(needed=needed)
    usable = np.isfinite(capital) & (capital > 0)
    if (left_out := network.is_lender & ~usable).any():
        banks = name_some(network.ids[left_out])
        context.warn(
            f"relative_exposure leaves out lenders whose {parameters.basis} is unknown or not positive: {banks}."
        )
    links = network.exposures.tocoo()
    relative: Floats = links.data[usable[links.row]] / capital[links.row[usable[links.row]]]
    return relative


def _statistics(name: str, values: Floats | Integers, counts: Integers) -> dict[str, Any]:
    """From distinct values and their counts, since the pairs of banks are too many to list."""
    count = int(counts.sum())
    row = {"variable": name, "count": count, **dict.fromkeys(["mean", "standard_deviation", *_QUANTILES], np.nan)}
    if count:
        mean = np.average(values, weights=counts)
        ranks = np.array(list(_QUANTILES.values())) * (count - 1)
        below, above = (values[np.searchsorted(counts.cumsum(), end(ranks), "right")] for end in (np.floor, np.ceil))
        row |= {"mean": mean, **dict(zip(_QUANTILES, below + (above - below) * (ranks % 1), strict=True))}
        if count > 1:
            row["standard_deviation"] = np.sqrt((values - mean) ** 2 @ counts / (count - 1))
    return row


def _fit(
    name: str, values: Floats, law: power_laws.PowerLaw | None, parameters: DistributionsParameters
) -> dict[str, float]:
    if law is None:
        return dict.fromkeys(_FIT, np.nan)
    p_value, error = power_laws.resampled(values, law, parameters.resamples, parameters.seed, f"Testing {name}")
    figures = (law.exponent, law.standard_error, error, law.cutoff, law.tail, law.ks_distance, p_value)
    return dict(zip(_FIT, figures, strict=True))


def _previous(context: Context) -> Network | None:
    """The latest earlier month that has exposures."""
    if not context.network.exposures.nnz:
        return None
    for month in context.earlier_months()[::-1][:_MONTHS_BACK]:
        if context.source.network(month).links.empty:
            continue
        try:
            return context.other_month(month)
        except InputError as error:
            context.warn(f"stability is empty. {error}")
            return None
    context.warn(f"stability is empty: none of the {_MONTHS_BACK} months before this one has exposures.")
    return None


def _stability(variables: dict[str, Floats], previous: Network | None) -> pd.DataFrame:
    rows = []
    if previous is not None:
        for name, before in _variables(previous).items():
            test = stats.ks_2samp(variables[name], before)[:2] if len(before) else (np.nan, np.nan)
            rows.append((name, previous.month, *test))
    return pd.DataFrame(rows, columns=["variable", "previous_month", "ks_distance", "p_value"])


def _dependence(context: Context, variables: dict[str, Floats]) -> pd.DataFrame:
    """Kendall's tau of each degree against an amount per link, over the banks that have such links."""
    lent, borrowed = context.network.interbank_assets, context.network.interbank_liabilities
    rows = []
    for name, side, amounts in zip(_DEGREES, ("assets", "liabilities", "assets"), (lent, borrowed, lent), strict=True):
        linked = variables[name] > 0
        degrees = variables[name][linked]
        # Rounded, so that the last bits of a division do not break ties.
        means = np.array([float(f"{mean:.12g}") for mean in amounts[linked] / degrees])
        defined = len(degrees) > 2 and np.ptp(degrees) > 0 and np.ptp(means) > 0
        test = stats.kendalltau(degrees, means)[:2] if defined else (np.nan, np.nan)
        rows.append((name, f"interbank_{side} / {name}", len(degrees), *test))
    table = pd.DataFrame(rows, columns=["variable", "against", "banks", "kendall_tau", "p_value"])
    if undefined := list(table["variable"][table["kendall_tau"].isna()]):
        context.warn(f"kendall_tau is null for {', '.join(undefined)}: it takes three banks that differ in both.")
    return table


def _tail(name: str, values: Floats, law: power_laws.PowerLaw | None) -> pd.DataFrame:
    """Points of P(X ≥ x), observed and fitted, evenly spread over a logarithmic scale of rank."""
    distinct, counts = np.unique(values[values > 0], return_counts=True)
    at_least = np.cumsum(counts[::-1])[::-1] / max(len(values), 1)
    if len(distinct) > _POINTS_A_CURVE:
        kept = np.unique(len(distinct) - np.geomspace(1, len(distinct), _POINTS_A_CURVE).round().astype(int))
        distinct, at_least = distinct[kept], at_least[kept]
    fitted = np.full(len(distinct), np.nan)
    if law is not None:
        fitted[distinct >= law.cutoff] = law.at_least(distinct[distinct >= law.cutoff]) * law.tail / len(values)
    return pd.DataFrame({"variable": name, "value": distinct, "at_least": at_least, "fitted": fitted})


def finding(result: Reading) -> str:
    summary = result.summary
    amounts = next(row for row in result.rows("statistics") if row["variable"] == "exposure")
    sizes = (
        f"The {summary.count('links', 'exposure')} among {summary.count('banks')} have a median of "
        f"{amounts.text('median')}, and the largest is {amounts.text('maximum')}."
    )
    if summary["exposure_exponent"] is None:
        return f"{sizes} They are too few to fit a power law."
    return f"{sizes} A power law fitted to their tail has the exponent {summary.text('exposure_exponent')}."


def _of_variable(label: str, definition: str, *, main: bool = True) -> Figure:
    kinds: dict[str, Kind] = {"exposure": "money", "relative_exposure": "share"}
    return Figure("number", label, definition, main, by="variable", kinds=kinds)


_VARIABLE = Figure(
    "text",
    "Variable",
    "A bank's number of debtors, of creditors, or both (degree); an exposure; or the links between two banks.",
    main=True,
    values={"relative_exposure": "exposure over capital"},
)
_PREVIOUS = Figure("month", "Compared with", "The latest earlier month that has exposures.")
_TAIL = {
    "variable": _VARIABLE,
    "value": _of_variable("Value", "A value of the variable."),
    "at_least": Figure("share", "At or above", "The part of the observations that are at least that large.", main=True),
    "fitted": Figure("share", "Fitted", "The same under the fitted power law.", main=True),
}

FIGURES = Figures(
    summary={
        **{
            f"{name}_exponent": Figure(
                "number", f"Tail exponent of {name}", "Of the fitted power law: the lower, the more unequal.", True
            )
            for name in ("exposure", *_DEGREES)
        },
        "banks": BANKS,
        "links": LINKS,
        "previous_month": _PREVIOUS,
    },
    tables={
        "statistics": Table(
            "Each variable's distribution",
            {
                "variable": _VARIABLE,
                "count": Figure("count", "Observations", "How many values there are.", main=True),
                "mean": _of_variable("Mean", "Their mean."),
                "standard_deviation": _of_variable(
                    "Standard deviation", "Their sample standard deviation.", main=False
                ),
                "minimum": _of_variable("Minimum", "The smallest.", main=False),
                "quantile_5": _of_variable("5% quantile", "One in twenty is smaller.", main=False),
                "median": _of_variable("Median", "Half are smaller."),
                "quantile_95": _of_variable("95% quantile", "One in twenty is larger."),
                "maximum": _of_variable("Maximum", "The largest."),
            },
        ),
        "power_laws": Table(
            "The power laws fitted to the tails",
            {
                "variable": _VARIABLE,
                "exponent": Figure(
                    "number", "Exponent", "Above the cut-off, the density falls as x to minus this.", True
                ),
                "standard_error": Figure("number", "Standard error", "Of the exponent, taking the cut-off as known."),
                "bootstrap_error": Figure(
                    "number", "Bootstrap error", "Of the exponent, with the cut-off refitted: the one to quote.", True
                ),
                "cutoff": _of_variable("Cut-off", "The value from which the law is fitted."),
                "tail": Figure("count", "In the tail", "The observations from the cut-off on.", main=True),
                "ks_distance": Figure(
                    "number", "KS distance", "The largest gap between the observed and the fitted tail."
                ),
                "p_value": Figure("probability", "p-value", "Below 0.1, doubt the power law.", main=True),
            },
            main=True,
        ),
        "stability": Table(
            "The change since the previous month",
            {
                "variable": _VARIABLE,
                "previous_month": _PREVIOUS.as_main(),
                "ks_distance": Figure("number", "KS distance", "The largest gap between the two distributions.", True),
                "p_value": Figure(
                    "probability", "p-value", "Of so large a gap, had the distribution not changed.", True
                ),
            },
        ),
        "dependence": Table(
            "The number of links against the amount a link",
            {
                "variable": _VARIABLE,
                "against": Figure("text", "Against", "The amount a link that it is set against.", main=True),
                "banks": Figure("count", "Banks", "The banks that have such links.", main=True),
                "kendall_tau": Figure("number", "Kendall's tau", "Their rank correlation, from −1 to 1.", main=True),
                "p_value": Figure("probability", "p-value", "Of so strong a correlation, were there none.", main=True),
            },
        ),
        "degree_tails": Table("The tails of the degrees, for charts", _TAIL),
        "exposure_tail": Table("The tail of the exposures, for charts", _TAIL),
    },
)

ANALYSIS = Analysis(
    question="How unequal are the banks' links and exposures, and has their distribution changed?",
    parameters=DistributionsParameters,
    compute=compute,
    figures=FIGURES,
    finding=finding,
    charts=[
        Chart("tails", "Banks with at least this many links", "degree_tails", "value", ("at_least",), "variable"),
        Chart("tails", "Exposures of at least this amount", "exposure_tail", "value", ("at_least", "fitted")),
        Chart("lines", "Tail exponents", "summary", "month", ("degree_exponent", "exposure_exponent")),
    ],
)
