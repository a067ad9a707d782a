"""The watchlist: every bank's rank under each model that the data allows, and where the models disagree."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import AfterValidator, Field

from knockon.analyses.core.context import Context
from knockon.analyses.core.parameters import CapitalParameters, Names
from knockon.analyses.core.registry import Analysis, Chart, find_analysis
from knockon.analyses.core.result import Findings
from knockon.analyses.shared.figures import (
    BANK,
    BANKS,
    CONTAGION_INDEX,
    DEFAULT_IMPACT,
    debtrank_figure,
)
from knockon.analyses.shared.joint import JointParameters, required_probabilities
from knockon.base import progress
from knockon.base.errors import InputError, MissingTableError
from knockon.base.validation import suggestion
from knockon.data.source import Substituted
from knockon.figures.declarations import Figure, Figures, Table
from knockon.figures.reading import Reading

# Scores that agree to this many decimals of the largest tie, so that rounding ranks nobody.
_DECIMALS = 12


@dataclass(frozen=True)
class Score:
    """Where in its result a model says how much a bank matters."""

    table: str
    column: str
    settings: Mapping[str, Any] = field(default_factory=dict)


SCORES = {
    "structure": Score("banks", "pagerank", {"engine": "igraph"}),
    "cascade": Score("triggers", "default_impact"),
    "debtrank": Score("triggers", "debtrank"),
    "clearing": Score("triggers", "contagion_loss"),
    "contagion-index": Score("triggers", "contagion_index"),
    "expected-stress": Score("banks", "expected_impact"),
    "fire-sale": Score("triggers", "added_loss"),
}


def _known_models(names: list[str]) -> list[str]:
    for name in names:
        if name not in SCORES:
            raise ValueError(f"there is no model {name!r}. {suggestion(name, SCORES)}")
    return names


class WatchlistParameters(CapitalParameters):
    models: Annotated[Names, AfterValidator(_known_models)] | None = Field(
        None, description=f"Use only these of {', '.join(SCORES)}. By default, all that the data allows."
    )
    top: int = Field(10, ge=1, le=100_000, description="A model flags the banks that it ranks this high.")


def compute(context: Context, parameters: WatchlistParameters) -> Findings:
    scores, models = _all_scores(context, parameters)
    rounded = (scores / scores.max()).round(_DECIMALS).clip(lower=0)
    # Banks that a model finds harmless get no rank from it, but share its last places when ranks are averaged.
    ranks = rounded.where(rounded > 0).rank(ascending=False, method="min")
    places, flagged = rounded.rank(ascending=False), ranks <= parameters.top
    doubted = (ranks > 2 * parameters.top) | (rounded == 0)
    spread = places.max(axis=1) - places.min(axis=1)
    banks = context.bank_table(
        mean_rank=places.mean(axis=1).to_numpy(),
        flags=flagged.sum(axis=1).to_numpy(),
        **{f"{model.replace('-', '_')}_rank": ranks[model].astype("Int64").array for model in scores},
        disputed=(flagged.any(axis=1) & doubted.any(axis=1)).to_numpy(),
        spread=spread.to_numpy(),
        highest_under=places.fillna(np.inf).idxmin(axis=1).where(spread > 0).array,
        lowest_under=places.fillna(-np.inf).idxmax(axis=1).where(spread > 0).array,
    ).sort_values("mean_rank", kind="stable")
    figures = context.bank_table(**{SCORES[model].column: scores[model].to_numpy() for model in scores})
    agreement = _agreement(rounded, flagged)
    summary = {
        "banks": len(banks),
        "models": scores.shape[1],
        "models_left_out": len(models) - scores.shape[1],
        "first_bank": banks["bank"].iloc[0],
        "flagged_banks": flagged.any(axis=1).sum(),
        "flagged_by_all": flagged.all(axis=1).sum(),
        "disputed_banks": banks["disputed"].sum(),
        "mean_agreement": agreement["kendall_tau"].mean(),
    }
    tables = {"banks": banks, "scores": figures.loc[banks.index], "agreement": agreement, "models": models}
    return Findings(summary, {name: table.reset_index(drop=True) for name, table in tables.items()})


def _all_scores(context: Context, parameters: WatchlistParameters) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Banks by the models that could be used, and what became of each model."""
    names, scores, reasons = parameters.models or list(SCORES), {}, {}
    warned: dict[str, list[str]] = {}
    for done, name in enumerate(names):
        progress.report("Models", done, len(names))
        # A substituted source is no store, so looking at the structure writes nothing to the graph.
        own = replace(context, source=Substituted(context.source, context.reported), warnings=[], provenance={})
        try:
            score = _score(own, name).reindex(context.network.ids)
        except InputError as error:
            reasons[name] = str(error)
            continue
        if score.nunique() < 2 or not (score > 0).any():
            reasons[name] = f"Its {SCORES[name].column} tells no bank from another."
            continue
        scores[name] = score
        for warning in own.warnings:
            warned.setdefault(warning, []).append(name)
    if not scores:
        raise MissingTableError(
            "\n".join([f"No model can rank the banks of {context.network.month}.", *map(": ".join, reasons.items())])
        )
    for name, reason in reasons.items():
        context.warn(f"{name} is left out. {reason}")
    for warning, sources in warned.items():
        context.warn(f"{', '.join(sources)}: {warning}")
    rows = [(name, SCORES[name].column, name in scores, reasons.get(name)) for name in names]
    return pd.DataFrame(scores), pd.DataFrame(rows, columns=["model", "score", "used", "reason"])


def _score(context: Context, name: str) -> pd.Series:
    if name == "expected-stress":
        # A bank's expected impact needs none of the pairs and triples that make that analysis slow.
        probabilities = required_probabilities(context, JointParameters())
        return _score(context, "debtrank").reindex(context.network.ids) * probabilities
    analysis, score = find_analysis(name), SCORES[name]
    common = {key: value for key, value in context.parameters if key in CapitalParameters.model_fields}
    taken = {key: value for key, value in common.items() if key in analysis.parameters.model_fields}
    parameters = analysis.parameters(**taken, **score.settings)
    findings = analysis.compute(replace(context, parameters=parameters), parameters)
    return findings.tables[score.table].set_index("bank")[score.column].astype(float)


def _agreement(scores: pd.DataFrame, flagged: pd.DataFrame) -> pd.DataFrame:
    """Each pair of models, the least alike first."""
    taus = scores.corr(method="kendall", min_periods=2)
    rows = [
        (first, second, taus.loc[first, second], (flagged[first] & flagged[second]).sum())
        for first, second in combinations(scores, 2)
    ]
    table = pd.DataFrame(rows, columns=["model", "other_model", "kendall_tau", "flagged_by_both"])
    return table.sort_values("kendall_tau", kind="stable")


def finding(result: Reading) -> str:
    summary = result.summary
    return (
        f"{summary.text('first_bank')} ranks highest on average over {summary.count('models', 'model')}. "
        f"Of the {summary.count('flagged_banks')} in a model's top {result.parameters['top']}, all models agree on "
        f"{summary['flagged_by_all'] or 'none'}, and they differ sharply on {summary['disputed_banks'] or 'none'}."
    )


_SCORE_FIGURES = {
    "pagerank": Figure("share", "PageRank", "Its part of a flow that follows the amounts lent.", main=True),
    "default_impact": DEFAULT_IMPACT.as_main(),
    "debtrank": debtrank_figure("liabilities"),
    "contagion_loss": Figure("money", "Contagion loss", "What the others leave unpaid if it fails.", main=True),
    "contagion_index": CONTAGION_INDEX,
    "expected_impact": Figure("share", "Expected impact", "Its default probability times its DebtRank.", main=True),
    "added_loss": Figure("money", "Added fire-sale loss", "What its default adds to the losses of a fire sale.", True),
}
_MODEL = Figure("text", "Model", "The analysis that ranks the banks.", main=True)

FIGURES = Figures(
    summary={
        "flagged_banks": Figure(
            "count", "Flagged banks", "The banks that any model ranks in its top {top}.", main=True
        ),
        "flagged_by_all": Figure("count", "Flagged by all", "The banks that every model ranks there.", main=True),
        "disputed_banks": Figure(
            "count", "Disputed banks", "The flagged banks that another model ranks far lower.", True
        ),
        "mean_agreement": Figure(
            "number", "Mean agreement", "The mean of Kendall's tau over the pairs of models.", True
        ),
        "first_bank": Figure("bank", "First bank", "The bank with the best mean rank."),
        "models": Figure("count", "Models", "The models that could rank the banks."),
        "models_left_out": Figure("count", "Models left out", "Those that lack data, or tell no bank from another."),
        "banks": BANKS,
    },
    tables={
        "banks": Table(
            "Each bank's rank under each model",
            {
                **BANK,
                "mean_rank": Figure(
                    "rank",
                    "Mean rank",
                    "Its mean place over the models: an order of reading, not a measure of risk.",
                    True,
                ),
                "flags": Figure("count", "Flags", "The models that rank it in their top {top}.", main=True),
                **{
                    f"{model.replace('-', '_')}_rank": Figure(
                        "rank", f"Rank, {model}", f"By {score.column}; null where that is unknown or not positive."
                    )
                    for model, score in SCORES.items()
                },
                "disputed": Figure(
                    "flag", "Disputed", "Whether one model flags it and another ranks it beyond twice as far.", True
                ),
                "spread": Figure("number", "Spread", "The distance between its best and its worst place."),
                "highest_under": Figure("text", "Highest under", "The model that gives it its best place.", main=True),
                "lowest_under": Figure("text", "Lowest under", "The model that gives it its worst place.", main=True),
            },
        ),
        "scores": Table("The scores behind the ranks", {**BANK, **_SCORE_FIGURES}),
        "agreement": Table(
            "How far each pair of models agrees",
            {
                "model": _MODEL,
                "other_model": Figure("text", "Other model", "The model that it is compared with.", main=True),
                "kendall_tau": Figure(
                    "number", "Kendall's tau", "The rank correlation of their scores, from −1 to 1.", True
                ),
                "flagged_by_both": Figure(
                    "count", "Flagged by both", "The banks that both rank in their top {top}.", True
                ),
            },
        ),
        "models": Table(
            "What became of each model",
            {
                "model": _MODEL,
                "score": Figure("text", "Score", "The column that it ranks by.", main=True),
                "used": Figure("flag", "Used", "Whether it could rank the banks.", main=True),
                "reason": Figure("text", "Reason", "Why it is left out.", main=True),
            },
        ),
    },
)

ANALYSIS = Analysis(
    question="Which banks matter under every model that the data allows, and where do the models disagree?",
    parameters=WatchlistParameters,
    compute=compute,
    figures=FIGURES,
    finding=finding,
    charts=[
        Chart("bars", "Models that flag a bank", "banks", "bank", ("flags",)),
        Chart("scatter", "Disagreement against mean rank", "banks", "mean_rank", ("spread",), "highest_under"),
        Chart("lines", "Flagged and disputed banks", "summary", "month", ("flagged_banks", "disputed_banks")),
    ],
)
