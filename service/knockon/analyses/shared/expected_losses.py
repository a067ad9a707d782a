"""Each trigger's loss weighted by its default probability, with the standard error of the sum."""

import numpy as np

from knockon.analyses.core.context import Context
from knockon.analyses.shared.probabilities import ProbabilityParameters, default_probabilities, probability_history
from knockon.base.arrays import Floats
from knockon.base.errors import name_some

# Two months have a covariance too, but it says nothing.
_FEWEST_MONTHS = 3


def expected_losses(
    context: Context, parameters: ProbabilityParameters, **losses: Floats
) -> tuple[dict[str, float], dict[str, Floats]]:
    """For each named loss, the summary's figures (NaN where they cannot be had) and the column by trigger."""
    summary = {name + ending: np.nan for name in losses for ending in ("", "_standard_error")} | {"pd_months": 0}
    probabilities = default_probabilities(context, parameters)
    known, harmful = ~np.isnan(probabilities), np.any([loss > 0 for loss in losses.values()], axis=0)
    columns = {"pd": probabilities} | {name: probabilities * loss for name, loss in losses.items()}
    if not known.any() or (harmful.any() and not (harmful & known).any()):
        context.warn("The expected losses are null: they need a pd column, or the figures for Merton's model.")
        return summary, columns
    if (left_out := harmful & ~known).any():
        banks = name_some(context.network.ids[left_out], most=100)
        context.warn(
            f"The expected losses are too low: these cause contagion but have no default probability: {banks}."
        )

    counted = harmful & known
    history = probability_history(context, parameters).to_numpy(float)[:, counted]
    history = history[~np.isnan(history).any(axis=1)]
    summary["pd_months"] = len(history)
    for name, loss in losses.items():
        summary[name] = probabilities[counted] @ loss[counted]
        if len(history) >= _FEWEST_MONTHS:
            # √(lossᵀ Σ loss) without forming Σ. Taking the first month off keeps a flat history at exactly 0.
            summary[f"{name}_standard_error"] = np.std((history - history[0]) @ loss[counted], ddof=1)
    return summary, columns
