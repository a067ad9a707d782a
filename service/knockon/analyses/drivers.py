"""What makes a bank systemic: its size, or the frailty of its lenders (Cont, Moussa and Santos, Tables 6 to 9)."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import Field

from knockon.analyses.core.context import Context
from knockon.analyses.core.registry import Analysis, Chart, Nodes
from knockon.analyses.core.result import Findings, ranked
from knockon.analyses.shared.figures import (
    BANK,
    BANKS,
    BORROWED,
    CONTAGION_INDEX,
    CONTAGION_INDEX_SHARE,
    COUNTERPARTY_SUSCEPTIBILITY,
    EXPOSURES,
    FRAILTY,
)
from knockon.analyses.shared.maps import MOST_LINKS, drawn
from knockon.analyses.shared.stress import StressParameters, stress_of, total_capital, write_offs
from knockon.base.arrays import Floats
from knockon.base.errors import name_some
from knockon.data.network import Network
from knockon.figures.declarations import Figure, Figures, Kind, Table
from knockon.figures.reading import Reading
from knockon.models import shares as indicators
from knockon.models.contagion_index import contagion_indices
from knockon.models.regressions import Fit, least_squares, logit

_LIABILITIES, _SUSCEPTIBILITY, _FRAILTY = _DRIVERS = ("interbank_liabilities", "counterparty_susceptibility", "frailty")
_PROFILE = ["contagion_index", "creditors", *_DRIVERS, "max_creditor_creditors", "max_creditor_liabilities"]
_LOGITS = {
    "logit_liabilities": [_LIABILITIES],
    "logit_susceptibility": [_SUSCEPTIBILITY],
    "logit_frailty": [_FRAILTY],
    "logit_liabilities_susceptibility": [_LIABILITIES, _SUSCEPTIBILITY],
    "logit_liabilities_frailty": [_LIABILITIES, _FRAILTY],
}
_REASONS = {
    "too few banks": "too few banks have positive figures",
    "no variation": "the outcome is the same for every bank (for a logit, try another threshold)",
    "collinear": "the regressors are constant or collinear",
    "perfect separation": "the regressors separate the systemic banks perfectly, so no finite estimate exists",
    "not converged": "the fit did not converge",
}


class DriversParameters(StressParameters):
    threshold: float = Field(
        0.01, gt=0, lt=1, description="A bank is systemic if its index exceeds this share of the system's capital."
    )
    top_banks: int = Field(5, ge=1, le=1000, description="How many of the most contagious banks to profile.")


class _Model(NamedTuple):
    name: str
    regressors: list[str]
    banks: int
    fit: Fit


def compute(context: Context, parameters: DriversParameters) -> Findings:
    capital = context.capital()
    banks = _indicators(context, parameters, capital)
    circles, neighbourhood = _neighbourhood(context.network, capital, banks["contagion_index"], parameters.top_banks)
    banks = ranked(banks.assign(circle=circles), "contagion_index")
    endless = np.isinf(banks[_SUSCEPTIBILITY])
    if endless.any():
        context.warn(
            "A lender with no cushion makes susceptibility and frailty infinite, so the regressions on them leave out "
            f"{name_some(banks['bank'][endless])}."
        )
    models = [_log_log(banks), *(_logit(name, banks, regressors) for name, regressors in _LOGITS.items())]
    for status, reason in _REASONS.items():
        if names := [model.name for model in models if model.fit.status == status]:
            context.warn(f"No coefficients for {', '.join(names)}: {reason}.")
    tests = pd.DataFrame([_rank_sum(banks, driver) for driver in _DRIVERS])
    summary = {
        "banks": len(banks),
        "systemic_banks": banks["systemic"].sum(),
        "liabilities_elasticity": models[0].fit.estimates[1, 0],
        "liabilities_r_squared": models[0].fit.r_squared,
        **{f"{driver}_p_value": value for driver, value in zip(_DRIVERS, tests["p_value"], strict=True)},
    }
    tables = {
        "profile": _profile(banks, parameters.top_banks),
        "models": pd.DataFrame([_overview(model, len(banks)) for model in models]),
        "coefficients": pd.concat([_coefficients(model) for model in models], ignore_index=True),
        "tests": tests,
        "banks": banks,
        "neighbourhood": neighbourhood,
    }
    return Findings(summary, tables)


def _indicators(context: Context, parameters: DriversParameters, capital: Floats) -> pd.DataFrame:
    network = context.network
    stress = stress_of(context, parameters, capital)
    index = contagion_indices(write_offs(context, parameters), capital, stress).contagion_index
    shares, links = indicators.share_matrix(network.exposures, capital), network.exposures.tocoo()
    creditors, liabilities = np.bincount(links.col, minlength=len(network)), network.interbank_liabilities

    def most_among_creditors(figure: NDArray[Any]) -> NDArray[Any]:
        largest = np.zeros(len(network), dtype=figure.dtype)
        np.maximum.at(largest, links.col, figure[links.row])
        return largest

    return context.bank_table(
        contagion_index=index,
        contagion_index_share=index / (total_capital(capital) or np.nan),
        systemic=index > parameters.threshold * total_capital(capital),
        creditors=creditors,
        interbank_liabilities=liabilities,
        counterparty_susceptibility=indicators.counterparty_susceptibility(shares),
        frailty=indicators.frailty(shares, liabilities),
        max_creditor_creditors=most_among_creditors(creditors),
        max_creditor_liabilities=most_among_creditors(liabilities),
    )


def _neighbourhood(network: Network, capital: Floats, index: pd.Series, count: int) -> tuple[Any, pd.DataFrame]:
    """The circles around the most contagious banks, and the exposures to those and to their lenders (Figs. 14, 15)."""
    top = index.index.isin(index.nlargest(count).index)
    lenders = network.exposures @ top.astype(float) > 0
    beyond = network.exposures @ lenders.astype(float) > 0
    links = network.exposures.tocoo()
    near = np.flatnonzero((top | lenders)[links.col])
    shares = indicators.share_of(links.data, capital[links.row])
    contagious, direct = indicators.is_critical(shares), top[links.col]
    kept = near[drawn(links.data[near], first=(contagious | direct)[near])]
    table = pd.DataFrame(
        {
            "lender": network.ids[links.row[kept]],
            "borrower": network.ids[links.col[kept]],
            "amount": links.data[kept],
            "share": shares[kept],
            "contagious": contagious[kept],
            "direct": direct[kept],
        }
    )
    return np.select([top, lenders, beyond], ["top", "first", "second"], "outside"), ranked(table, "share")


def _profile(banks: pd.DataFrame, count: int) -> pd.DataFrame:
    """The most contagious banks, above the median and the ninth decile of all banks."""
    top = banks.head(count).filter(["bank", "name", *_PROFILE])
    with np.errstate(invalid="ignore"):
        usual = banks[_PROFILE].quantile([0.5, 0.9])
    rows = [*(f"rank {rank + 1}" for rank in range(len(top))), "median", "90% quantile"]
    profile = pd.concat([top, usual], ignore_index=True)
    profile.insert(0, "row", rows)
    return profile


def _with_logarithms(banks: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    return banks[((banks[columns] > 0) & np.isfinite(banks[columns])).all(axis=1)]


def _log_log(banks: pd.DataFrame) -> _Model:
    columns = ["contagion_index", _LIABILITIES]
    logs = np.log(_with_logarithms(banks, columns)[columns].to_numpy(float))
    return _Model("log_index", [_LIABILITIES], len(logs), least_squares(logs[:, 0], logs[:, 1:]))


def _logit(name: str, banks: pd.DataFrame, regressors: list[str]) -> _Model:
    sample = _with_logarithms(banks, regressors)
    fit = logit(sample["systemic"].to_numpy(bool), np.log(sample[regressors].to_numpy(float)))
    return _Model(name, regressors, len(sample), fit)


def _overview(model: _Model, all_banks: int) -> dict[str, Any]:
    return {
        "model": model.name,
        "status": model.fit.status,
        "banks": model.banks,
        "left_out": all_banks - model.banks,
        "r_squared": model.fit.r_squared,
        "adjusted_r_squared": model.fit.adjusted_r_squared,
    }


def _coefficients(model: _Model) -> pd.DataFrame:
    terms = pd.DataFrame({"model": model.name, "term": ["intercept", *(f"log_{name}" for name in model.regressors)]})
    terms[["coefficient", "standard_error", "statistic", "p_value"]] = model.fit.estimates
    return terms


def _rank_sum(banks: pd.DataFrame, driver: str) -> dict[str, Any]:
    from scipy.stats import mannwhitneyu

    systemic, others = (banks[driver][banks["systemic"] == group].dropna() for group in (True, False))
    statistic, p_value = mannwhitneyu(systemic, others) if len(systemic) and len(others) else (np.nan, np.nan)
    return {
        "driver": driver,
        "systemic_median": systemic.median(),
        "other_median": others.median(),
        "systemic_banks": len(systemic),
        "other_banks": len(others),
        "statistic": statistic,
        "p_value": p_value,
    }


def finding(result: Reading) -> str:
    summary = result.summary
    systemic = (
        f"Of {summary.count('banks')}, {summary['systemic_banks'] or 'none'} would cost the others over "
        f"{result.parameters['threshold'] * 100:g}% of all capital under stress."
    )
    if summary["liabilities_r_squared"] is None:
        return systemic
    return (
        f"{systemic} Interbank debts alone explain {summary.text('liabilities_r_squared')} of the variation in the "
        f"logarithm of the Contagion Index, with an elasticity of {summary.text('liabilities_elasticity')}."
    )


def _median(label: str, definition: str) -> Figure:
    kinds: dict[str, Kind] = {_SUSCEPTIBILITY: "share"}
    return Figure("money", label, definition, main=True, by="driver", kinds=kinds)


_SYSTEMIC_BANKS = Figure(
    "count", "Systemic banks", "The banks whose index exceeds threshold ({threshold}) of all capital.", True
)
_INDICATORS = {
    **BANK,
    "contagion_index": CONTAGION_INDEX,
    "creditors": Figure("count", "Lenders", "The banks that have lent to it.", main=True),
    _LIABILITIES: BORROWED.as_main(),
    _SUSCEPTIBILITY: COUNTERPARTY_SUSCEPTIBILITY.as_main(),
    _FRAILTY: FRAILTY.as_main(),
    "max_creditor_creditors": Figure(
        "count", "Most lenders of a lender", "The most lenders that any of its lenders has."
    ),
    "max_creditor_liabilities": Figure(
        "money", "Largest debts of a lender", "The largest interbank debts of any of its lenders."
    ),
}
_MODEL = Figure("text", "Model", "Least squares of the log index, or a logit of being systemic.", main=True)

FIGURES = Figures(
    summary={
        "systemic_banks": _SYSTEMIC_BANKS,
        "liabilities_elasticity": Figure(
            "number", "Elasticity to interbank debts", "The slope of the log index on the log of interbank debts.", True
        ),
        "liabilities_r_squared": Figure("share", "Explained by interbank debts", "The R² of that regression.", True),
        **{
            f"{driver}_p_value": Figure(
                "probability",
                f"p-value, {driver.replace('_', ' ')}",
                "Of the rank-sum test of systemic against other banks.",
            )
            for driver in _DRIVERS
        },
        "banks": BANKS,
    },
    tables={
        "profile": Table(
            "The most contagious banks beside the usual one",
            {"row": Figure("text", "Row", "A bank's rank, or a quantile of all banks.", main=True), **_INDICATORS},
        ),
        "models": Table(
            "The regressions",
            {
                "model": _MODEL,
                "status": Figure("text", "Status", "Whether it could be fitted, or why not.", main=True),
                "banks": Figure("count", "Banks", "The banks in the regression.", main=True),
                "left_out": Figure("count", "Left out", "The banks with a figure of zero or infinity."),
                "r_squared": Figure(
                    "share", "R²", "The part of the variation explained; McFadden's for a logit.", True
                ),
                "adjusted_r_squared": Figure(
                    "share", "Adjusted R²", "The same, allowing for the number of regressors."
                ),
            },
            main=True,
        ),
        "coefficients": Table(
            "The regressions' coefficients",
            {
                "model": _MODEL,
                "term": Figure("text", "Term", "The regressor. The intercept depends on the unit of the data.", True),
                "coefficient": Figure("number", "Coefficient", "Its estimate.", main=True),
                "standard_error": Figure("number", "Standard error", "Of that estimate.", main=True),
                "statistic": Figure("number", "Statistic", "t, or z for a logit."),
                "p_value": Figure("probability", "p-value", "Of so large a coefficient, were the true one 0.", True),
            },
        ),
        "tests": Table(
            "Systemic banks against the others",
            {
                "driver": Figure("text", "Driver", "The figure that is compared.", main=True),
                "systemic_median": _median("Median of systemic banks", "Its median among the systemic banks."),
                "other_median": _median("Median of the others", "Its median among the other banks."),
                "systemic_banks": _SYSTEMIC_BANKS.as_main(False),
                "other_banks": Figure("count", "Other banks", "The banks that are not systemic."),
                "statistic": Figure("number", "U", "The statistic of the rank-sum test."),
                "p_value": Figure("probability", "p-value", "Of so large a difference, were there none.", main=True),
            },
        ),
        "banks": Table(
            "The figures behind the regressions",
            {
                **_INDICATORS,
                "contagion_index_share": CONTAGION_INDEX_SHARE,
                "systemic": Figure("flag", "Systemic", "Whether that share exceeds threshold ({threshold})."),
                "circle": Figure(
                    "text",
                    "Circle",
                    "top: among the most contagious. first: it lends to one of them. second: to such a lender.",
                    values={"top": "most contagious", "first": "their lenders", "second": "their lenders' lenders"},
                ),
            },
        ),
        "neighbourhood": Table(
            f"Up to {MOST_LINKS:,} exposures to the most contagious banks and to their lenders",
            {
                **EXPOSURES,
                "contagious": Figure("flag", "Critical", "Whether it exceeds the lender's capital.", main=True),
                "direct": Figure("flag", "Direct", "Whether the borrower is one of the most contagious banks."),
            },
        ),
    },
)

_AROUND = Chart(
    "map",
    "The top banks and two circles of lenders",
    "neighbourhood",
    "borrower",
    ("lender", "amount"),
    "contagious",
    nodes=(Nodes("banks", colour="circle", size="contagion_index"),),
)

ANALYSIS = Analysis(
    question="What makes a bank systemic: its size, or how exposed and indebted its lenders are?",
    parameters=DriversParameters,
    compute=compute,
    figures=FIGURES,
    finding=finding,
    charts=[
        Chart("tails", "Contagion Index against liabilities", "banks", _LIABILITIES, ("contagion_index",)),
        Chart("tails", "Contagion Index against susceptibility", "banks", _SUSCEPTIBILITY, ("contagion_index",)),
        Chart("tails", "Contagion Index against frailty", "banks", _FRAILTY, ("contagion_index",)),
        replace(_AROUND, title="The top banks and their lenders", where=("direct", True)),
        _AROUND,
    ],
)
