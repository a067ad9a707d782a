"""What lenders get back from a failed bank: one rate, and other rates for the banks that are named."""

from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field

from knockon.analyses.core.parameters import CapitalParameters, Fraction, split_pairs
from knockon.base.arrays import Floats
from knockon.data.network import Network


def _pairs(value: object) -> object:
    pairs = split_pairs(value)
    if not isinstance(pairs, dict):
        raise ValueError("give a rate for each bank, as in B01:0.6,B02:0.2. One rate for all is recovery")
    return pairs


Rates = Annotated[dict[str, Fraction], Field(min_length=1), BeforeValidator(_pairs)]


class RecoveryParameters(CapitalParameters):
    recovery: Fraction = Field(0.0, description="The part of a failed bank's debts that its lenders get back.")
    recovery_by_bank: Rates | None = Field(
        None, description="Another recovery on the debts of some banks, as BANK:FRACTION,..."
    )

    def recovery_rates(self, network: Network) -> Floats:
        """By the bank that fails."""
        rates, named = np.full(len(network), self.recovery), self.recovery_by_bank or {}
        rates[network.positions(list(named), "recovery_by_bank")] = list(named.values())
        return rates
