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
from knockon.analyses.shared.joint import JointParameters, required_probabilities
from knockon.base import progress
from knockon.base.errors import InputError, MissingTableError
from knockon.base.validation import suggestion
from knockon.data.source import Substituted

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


ANALYSIS = Analysis(
    question="Which banks matter under every model that the data allows, and where do the models disagree?",
    parameters=WatchlistParameters,
    compute=compute,
    charts=[
        Chart("bars", "Models that flag a bank", "banks", "bank", ("flags",)),
        Chart("scatter", "Disagreement against mean rank", "banks", "mean_rank", ("spread",), "highest_under"),
        Chart("lines", "Flagged and disputed banks", "summary", "month", ("flagged_banks", "disputed_banks")),
    ],
)
