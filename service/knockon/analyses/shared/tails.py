"""Power laws fitted to several variables, as tables."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from knockon.analyses.core.context import Context
from knockon.base.arrays import Floats
from knockon.figures.declarations import Figure, Kind
from knockon.models import power_laws

_FIT = ("exponent", "standard_error", "bootstrap_error", "cutoff", "tail", "ks_distance", "p_value")
_POINTS_A_CURVE = 200


@dataclass(frozen=True)
class Tails:
    """Each variable's values, and its law: None where the values are too few or too alike."""

    variables: Mapping[str, Floats]
    laws: Mapping[str, power_laws.PowerLaw | None]

    @classmethod
    def of(cls, variables: Mapping[str, Floats], discrete: Collection[str]) -> Self:
        return cls(variables, {name: power_laws.fit(of, discrete=name in discrete) for name, of in variables.items()})

    def warn_of_doubts(self, context: Context) -> None:
        if unfitted := [name for name, law in self.laws.items() if law is None]:
            context.warn(
                f"No power law is fitted to {', '.join(unfitted)}: that takes {power_laws.FEWEST_IN_TAIL} positive "
                f"values, {power_laws.FEWEST_DISTINCT} of them distinct."
            )
        if short := [name for name, law in self.laws.items() if law and law.tail < 50]:
            context.warn(f"The fitted tail of {', '.join(short)} has fewer than 50 values: read its exponent as rough.")

    def fits(self, resamples: int, seed: int) -> pd.DataFrame:
        rows = []
        for name, law in self.laws.items():
            figures = (np.nan,) * len(_FIT)
            if law is not None:
                p_value, error = power_laws.resampled(self.variables[name], law, resamples, seed, f"Testing {name}")
                figures = (law.exponent, law.standard_error, error, law.cutoff, law.tail, law.ks_distance, p_value)
            rows.append({"variable": name, **dict(zip(_FIT, figures, strict=True))})
        return pd.DataFrame(rows).astype({"tail": "Int64"})

    def curves(self, *names: str) -> pd.DataFrame:
        return pd.concat([self._curve(name) for name in names], ignore_index=True)

    def _curve(self, name: str) -> pd.DataFrame:
        """Points of P(X ≥ x), observed and fitted, evenly spread over a logarithmic scale of rank."""
        values, law = self.variables[name], self.laws[name]
        distinct, counts = np.unique(values[values > 0], return_counts=True)
        at_least = np.cumsum(counts[::-1])[::-1] / max(len(values), 1)
        if len(distinct) > _POINTS_A_CURVE:
            kept = np.unique(len(distinct) - np.geomspace(1, len(distinct), _POINTS_A_CURVE).round().astype(int))
            distinct, at_least = distinct[kept], at_least[kept]
        fitted = np.full(len(distinct), np.nan)
        if law is not None:
            fitted[distinct >= law.cutoff] = law.at_least(distinct[distinct >= law.cutoff]) * law.tail / len(values)
        return pd.DataFrame({"variable": name, "value": distinct, "at_least": at_least, "fitted": fitted})


def without_dust(values: Floats) -> Floats:
    """To twelve figures, so that the last bits of a sum or a division do not break ties."""
    distinct, places = np.unique(values, return_inverse=True)
    rounded: Floats = np.array([float(f"{value:.12g}") for value in distinct])[places]
    return rounded


def curve_figures(variable: Figure, kinds: Mapping[str, Kind]) -> dict[str, Figure]:
    """``kinds`` has the variables that are no plain numbers."""
    return {
        "variable": variable,
        "value": Figure("number", "Value", "A value of the variable.", True, by="variable", kinds=kinds),
        "at_least": Figure("share", "At or above", "The part of the observations that are at least that large.", True),
        "fitted": Figure("share", "Fitted", "The same under the fitted power law.", main=True),
    }


def fit_figures(variable: Figure, kinds: Mapping[str, Kind]) -> dict[str, Figure]:
    return {
        "variable": variable,
        "exponent": Figure("number", "Exponent", "Above the cut-off, the density falls as x to minus this.", True),
        "standard_error": Figure("number", "Standard error", "Of the exponent, taking the cut-off as known."),
        "bootstrap_error": Figure(
            "number", "Bootstrap error", "Of the exponent, with the cut-off refitted: the one to quote.", True
        ),
        "cutoff": Figure(
            "number", "Cut-off", "The value from which the law is fitted.", True, by="variable", kinds=kinds
        ),
        "tail": Figure("count", "In the tail", "The observations from the cut-off on.", main=True),
        "ks_distance": Figure("number", "KS distance", "The largest gap between the observed and the fitted tail."),
        "p_value": Figure("probability", "p-value", "Below 0.1, doubt the power law.", main=True),
    }
