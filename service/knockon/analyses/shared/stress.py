"""The common shock behind the Contagion Index, for the analyses that rest on it."""

import numpy as np
from pydantic import Field
from scipy import sparse

from knockon.analyses.core.context import Context
from knockon.analyses.core.parameters import Fraction
from knockon.analyses.shared.probabilities import ProbabilityParameters, default_probabilities
from knockon.analyses.shared.recovery import RecoveryParameters
from knockon.base.arrays import Floats
from knockon.base.errors import name_some
from knockon.models.cascade import loss_matrix
from knockon.models.contagion_index import Stress, common_stress


class StressParameters(ProbabilityParameters, RecoveryParameters):
    quantile: float = Field(0.05, ge=1e-6, le=1, description="The part of the common shocks that counts as stress.")
    dof: float = Field(1.0, ge=0.5, le=1000, description="Degrees of freedom of the shock: the fewer, the wilder.")
    fallback_pd: Fraction | None = Field(
        None, description="The default probability of lenders that have none. Without it, such a lender is an error."
    )


def stress_of(context: Context, parameters: StressParameters, capital: Floats) -> Stress:
    """Only a lender's capital meets losses, so only lenders with a capital figure need a default probability."""
    network = context.network
    probabilities = default_probabilities(context, parameters)
    lacking = np.isnan(probabilities) & network.is_lender & np.isfinite(capital)
    if lacking.any():
        if parameters.fallback_pd is None:
            remedy = (
                "Add it, or a history of total_assets and total_liabilities for Merton's model, or set fallback_pd."
            )
            raise network.lacking({"pd": list(network.ids[lacking])}, remedy)
        context.warn(f"Stressed by fallback_pd: {name_some(network.ids[lacking], most=100)}.")
    probabilities = np.nan_to_num(probabilities, nan=parameters.fallback_pd or 0.0)
    return common_stress(probabilities, parameters.quantile, parameters.dof)


def write_offs(context: Context, parameters: StressParameters) -> sparse.csr_array:
    """What each failure costs each lender, after recovery."""
    return loss_matrix(context.network.exposures, parameters.recovery_rates(context.network))


def total_capital(capital: Floats) -> float:
    """The system's cushion: deficits and banks with no figure count for nothing."""
    return float(capital[np.isfinite(capital) & (capital > 0)].sum())
