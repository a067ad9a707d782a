"""The probability that each pair of banks defaults together."""

from typing import NamedTuple

import numpy as np
from pydantic import Field

from knockon.analyses.core.context import Context
from knockon.analyses.shared.asset_history import AssetHistory
from knockon.analyses.shared.probabilities import Horizon, ProbabilityParameters, default_probabilities
from knockon.base.arrays import Floats, Integers
from knockon.base.budget import Size, require_room
from knockon.base.errors import InputError, MissingTableError, name_some
from knockon.models import asset_returns, cimdo

# 12.5 million pairs, which take a few gigabytes.
MOST_BANKS = 5_000
# Bytes a pair, as measured.
_PEAK, _LISTED_PEAK, _LISTED_RESULT = 110, 210, 80
_FEWER_BANKS = "Set consolidate=true, or set pd_source=column and give a pd only to the banks of interest."

_REMEDIES = {
    "column": "Add a pd column to the banks table, or set pd_source=merton.",
    "merton": "Merton's model needs total_liabilities, with 7 reports of total_assets or with equity_value and "
    "equity_volatility.",
}
_REMEDIES["auto"] = f"Add a pd column to the banks table. Without one, {_REMEDIES['merton']}"


class JointParameters(ProbabilityParameters):
    horizon: Horizon = 1.0
    dof: float = Field(5, ge=1, le=100, description="Degrees of freedom of the prior, a bivariate t.")
    correlation: float | None = Field(
        None, ge=-1, le=1, description="One correlation for all pairs. By default, that of their asset returns."
    )


class JointDefaults(NamedTuple):
    """The banks that have a default probability, by position in the network; the matrices are among these alone."""

    banks: Integers
    probability: Floats
    joint: Floats
    correlation: Floats


def required_probabilities(context: Context, parameters: JointParameters) -> Floats:
    """Default probabilities, of which at least one is known."""
    probabilities = default_probabilities(context, parameters, parameters.horizon)
    if np.isnan(probabilities).all():
        network = context.network
        lacking = f"{network.month} has no default probability for any bank ({name_some(network.ids)})."
        raise MissingTableError(f"{lacking} {network.not_carried or _REMEDIES[parameters.pd_source]}")
    return probabilities


def joint_defaults(context: Context, parameters: JointParameters, *, lists_pairs: bool = False) -> JointDefaults:
    """Refused if the pairs cannot fit in memory. That takes more if the caller ``lists_pairs`` in its result."""
    probabilities = required_probabilities(context, parameters)
    banks = np.flatnonzero(~np.isnan(probabilities))
    if len(banks) > MOST_BANKS:
        raise InputError(f"{len(banks):,} banks make too many pairs; the limit is {MOST_BANKS:,} banks. {_FEWER_BANKS}")
    pairs = len(banks) * (len(banks) - 1) // 2
    peak, result = (_LISTED_PEAK, _LISTED_RESULT) if lists_pairs else (_PEAK, 0)
    require_room(Size(f"{pairs:,} pairs of {len(banks):,} banks", pairs * peak, pairs * result, _FEWER_BANKS))
    probability, correlation = probabilities[banks], _correlations(context, parameters, banks)
    first, second = np.triu_indices(len(banks), 1)
    joint = np.diag(probability)
    joint[first, second] = joint[second, first] = cimdo.joint_probabilities(
        probability[first], probability[second], correlation[first, second], parameters.dof
    )
    return JointDefaults(banks, probability, joint, correlation)


def _correlations(context: Context, parameters: JointParameters, banks: Integers) -> Floats:
    if parameters.correlation is not None:
        return np.full((len(banks), len(banks)), parameters.correlation)
    ids = context.network.ids[banks]
    correlation = asset_returns.correlations(*AssetHistory(context).total_assets(ids, context.network.month))
    no_history = np.isnan(np.diag(correlation))
    np.fill_diagonal(correlation, 1)
    unknown = np.isnan(correlation)
    if not unknown.any():
        return correlation
    known = correlation[np.triu(~unknown, 1)]
    stand_in = float(known.mean()) if len(known) else 0.0
    named = no_history | unknown[:, ~no_history].any(axis=1)
    context.warn(
        f"Under {asset_returns.FEWEST_RETURNS} common returns of total_assets, or flat ones, so pairs with "
        f"{name_some(ids[named])} take {'the mean correlation of the others' if len(known) else 'a correlation of 0'}. "
        "Load earlier months, or set correlation."
    )
    return np.where(unknown, stand_in, correlation)
