"""What a failure costs the other banks, for the analyses that rest on the default cascade."""

from pydantic import Field
from scipy import sparse

from knockon.analyses.core.context import Context
from knockon.analyses.core.no_effect import warn_if_set
from knockon.analyses.core.parameters import Fraction
from knockon.analyses.shared.recovery import RecoveryParameters
from knockon.base.arrays import Floats
from knockon.models.cascade import loss_matrix


class LossParameters(RecoveryParameters):
    funding_shortfall: Fraction = Field(
        0.0, description="The part of a failed bank's lending that its borrowers cannot replace, and sell assets for."
    )
    fire_sale_discount: float = Field(
        0.5, ge=0, le=0.99, description="How far below book value they sell, if there is a funding_shortfall."
    )

    @property
    def funding_cost(self) -> float:
        """The loss on each unit of lost funding: raising 1 takes assets with a book value of 1 / (1 − discount)."""
        return self.funding_shortfall * self.fire_sale_discount / (1 - self.fire_sale_discount)


def losses_and_capital(context: Context, parameters: LossParameters) -> tuple[sparse.csr_array, Floats]:
    """The loss matrix, and the capital that meets it. Under a funding shock borrowers need a figure too."""
    network = context.network
    if not parameters.funding_shortfall:
        warn_if_set(context, "fire_sale_discount", because="there is no funding_shortfall")
    elif not parameters.fire_sale_discount:
        warn_if_set(context, "funding_shortfall", because="assets sell at no discount")
    needed = network.is_lender | (network.interbank_liabilities > 0) if parameters.funding_cost else None
    losses = loss_matrix(network.exposures, parameters.recovery_rates(network), parameters.funding_cost)
    return losses, context.capital(needed=needed)
