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
from knockon.analyses.shared import census
from knockon.analyses.shared.figures import (
    BANKS,
    LINKS,
)
from knockon.analyses.shared.tails import Tails, curve_figures, fit_figures, without_dust
from knockon.base.arrays import Floats, Integers
from knockon.base.errors import InputError, name_some
from knockon.data.network import Network
from knockon.figures.declarations import Figure, Figures, Kind, Table
from knockon.figures.reading import Reading
from knockon.models.distances import distances
from knockon.models.graph_measures import undirected

_DEGREES = ("debtors", "creditors", "degree")
_QUANTILES = {"minimum": 0, "quantile_5": 0.05, "median": 0.5, "quantile_95": 0.95, "maximum": 1}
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
    variables, capital = _variables(network), _capital(context, parameters)
    described = variables | {"relative_exposure": _relative_exposures(context, parameters, capital)}
    statistics = [_statistics(name, *np.unique(values, return_counts=True)) for name, values in described.items()]
    pairs = distances(undirected(network.exposures)).pairs
    statistics.append(_statistics("distance", np.flatnonzero(pairs), pairs[pairs > 0]))

    tails = Tails.of(variables, discrete=_DEGREES)
    tails.warn_of_doubts(context)

    previous = _previous(context)
    summary = {
        "banks": len(network),
        "links": network.exposures.nnz,
        **{f"{name}_exponent": law and law.exponent for name, law in tails.laws.items()},
        "previous_month": None if previous is None else previous.month,
        **census.totals(network, capital),
    }
    tables = {
        "statistics": pd.DataFrame(statistics),
        "power_laws": tails.fits(parameters.resamples, parameters.seed),
        "stability": _stability(variables, previous),
        "dependence": _dependence(context, variables),
        "degree_tails": tails.curves(*_DEGREES),
        "exposure_tail": tails.curves("exposure"),
        "stability_curves": _stability_curves(variables, previous),
        "types": census.by_type(context.reported),
        "sizes": census.by_size(network, capital, variables["debtors"], variables["creditors"]),
    }
    return Findings(summary, tables)


def _variables(network: Network) -> dict[str, Floats]:
    exposures = network.exposures
    debtors = np.diff(exposures.indptr).astype(float)
    creditors = np.bincount(exposures.indices, minlength=len(network)).astype(float)
    return {"debtors": debtors, "creditors": creditors, "degree": debtors + creditors, "exposure": exposures.data}


def _capital(context: Context, parameters: DistributionsParameters) -> Floats:
    needed = context.network.is_lender & (parameters.missing_capital == "error")
    # Nothing fails here, so the usual warning about banks without a cushion would mislead.
    return Context(context.source, parameters, context.reported, context.network).capital(needed=needed)


def _relative_exposures(context: Context, parameters: DistributionsParameters, capital: Floats) -> Floats:
    network = context.network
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


def _stability_curves(variables: dict[str, Floats], previous: Network | None) -> pd.DataFrame:
    """Each degree's cumulative distribution in the two months: on the diagonal if nothing has changed."""
    rows: list[tuple[str, int, float, float]] = []
    earlier = {} if previous is None else _variables(previous)
    for name in _DEGREES if earlier else ():
        both = (earlier[name], variables[name])
        values = np.union1d(*both)
        before, now = (np.searchsorted(np.sort(month), values, "right") / len(month) for month in both)
        rows += [(name, int(value), *shares) for value, *shares in zip(values, before, now, strict=True)]
    return pd.DataFrame(rows, columns=["variable", "links", "previous_at_most", "at_most"])


def _dependence(context: Context, variables: dict[str, Floats]) -> pd.DataFrame:
    """Kendall's tau of each degree against an amount per link, over the banks that have such links."""
    lent, borrowed = context.network.interbank_assets, context.network.interbank_liabilities
    rows = []
    for name, side, amounts in zip(_DEGREES, ("assets", "liabilities", "assets"), (lent, borrowed, lent), strict=True):
        linked = variables[name] > 0
        degrees = variables[name][linked]
        means = without_dust(amounts[linked] / degrees)
        defined = len(degrees) > 2 and np.ptp(degrees) > 0 and np.ptp(means) > 0
        test = stats.kendalltau(degrees, means)[:2] if defined else (np.nan, np.nan)
        rows.append((name, f"interbank_{side} / {name}", len(degrees), *test))
    table = pd.DataFrame(rows, columns=["variable", "against", "banks", "kendall_tau", "p_value"])
    if undefined := list(table["variable"][table["kendall_tau"].isna()]):
        context.warn(f"kendall_tau is null for {', '.join(undefined)}: it takes three banks that differ in both.")
    return table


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


_KINDS: dict[str, Kind] = {"exposure": "money", "relative_exposure": "share"}


def _of_variable(label: str, definition: str, *, main: bool = True) -> Figure:
    return Figure("number", label, definition, main, by="variable", kinds=_KINDS)


_VARIABLE = Figure(
    "text",
    "Variable",
    "A bank's number of debtors, of creditors, or both (degree); an exposure; or the links between two banks.",
    main=True,
    values={"relative_exposure": "exposure over capital"},
)
_PREVIOUS = Figure("month", "Compared with", "The latest earlier month that has exposures.")
_TAIL = curve_figures(_VARIABLE, _KINDS)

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
        **census.TOTALS,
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
        "power_laws": Table("The power laws fitted to the tails", fit_figures(_VARIABLE, _KINDS), main=True),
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
        "stability_curves": Table(
            "The distributions of the degrees in the two months, for charts",
            {
                "variable": _VARIABLE,
                "links": Figure("count", "Links", "A value of the degree.", main=True),
                "previous_at_most": Figure(
                    "share", "Banks with at most k links, before", "Their part in the previous month.", True
                ),
                "at_most": Figure("share", "Banks with at most k links, now", "Their part in this month.", main=True),
            },
        ),
        **census.TABLES,
    },
)

ANALYSIS = Analysis(
    question="How unequal are the banks' links and exposures, and has their distribution changed?",
    parameters=DistributionsParameters,
    compute=compute,
    figures=FIGURES,
    finding=finding,
    over_months=census.growth,
    charts=[
        Chart("tails", "Banks with at least this many links", "degree_tails", "value", ("at_least",), "variable"),
        Chart("tails", "Exposures of at least this amount", "exposure_tail", "value", ("at_least", "fitted")),
        Chart("lines", "Tail exponents", "summary", "month", ("degree_exponent", "exposure_exponent")),
        Chart(
            "scatter",
            "Degrees against the previous month",
            "stability_curves",
            "previous_at_most",
            ("at_most",),
            "variable",
        ),
        Chart(
            "lines", "Growth of capital and exposures", "growth", "month", ("capital_index", "interbank_assets_index")
        ),
        Chart("lines", "Shares of all assets", "summary", "month", ("capital_share", "interbank_assets_share")),
        Chart("lines", "Leverage by size", "sizes", "month", ("mean_leverage",), "size"),
        Chart("lines", "Lenders by size", "sizes", "month", ("mean_creditors",), "size"),
    ],
)
