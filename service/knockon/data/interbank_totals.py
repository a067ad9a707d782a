"""A month's interbank totals less its reported links, balanced, and the links estimated from them."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
import pandas as pd
from scipy import sparse

from knockon.base.arrays import Floats
from knockon.base.budget import Size, require_room
from knockon.base.errors import InputError, MissingTableError, name_some
from knockon.data.network import ESTIMATED, Network
from knockon.models import reconstruction as model

OUTSIDE = "OUTSIDE"
# Maximum entropy and the random draws look at every pair of a lender and a borrower.
MOST_PAIRS = 10_000_000
# At the peak and in the result, as measured. Maximum entropy links every pair.
_BYTES_A_PAIR = {"max-entropy": (150, 60), "ensemble": (45, 0)}
# Totals and links come from different returns, each rounded. A gap this small, relative to the total, is no loan.
_ROUNDED = 1e-9

Imbalance = Literal["shrink", "grow", "outside"]
Method = Literal["max-entropy", "min-density", "ensemble"]


@dataclass(frozen=True)
class Totals:
    """``known`` is the month with its reported links alone; ``lending`` and ``borrowing`` have the same sum."""

    known: Network
    lending: Floats
    borrowing: Floats
    warnings: list[str]

    @classmethod
    def reported(cls, network: Network, imbalance: Imbalance = "shrink") -> Self:
        """From the columns ``interbank_assets`` and ``interbank_liabilities``."""
        if network.outline and network.outline.needs_sheets:
            raise MissingTableError(
                f"{network.month} has no banks table with interbank_assets and interbank_liabilities, which links are "
                "estimated from. They change with the links, so they are never taken from an earlier month."
            )
        if lacking := [
            column for column in ("interbank_assets", "interbank_liabilities") if column not in network.banks
        ]:
            raise MissingTableError(
                f"The banks table of {network.month} has no {' and no '.join(lacking)}, which links are estimated from."
            )
        known, warnings = _without_estimates(network), list[str]()
        known = _with_outside(known) if imbalance == "outside" else known
        lending = _unexplained(known, "interbank_assets", known.interbank_assets, warnings)
        borrowing = _unexplained(known, "interbank_liabilities", known.interbank_liabilities, warnings)
        lent, borrowed = lending.sum(), borrowing.sum()
        if imbalance == "outside":
            (borrowing if lent > borrowed else lending)[known.ids.get_loc(OUTSIDE)] += abs(lent - borrowed)
            outcome = f"The difference is booked with a bank {OUTSIDE}, which has no capital figure."
        else:
            market = (min if imbalance == "shrink" or not (lent and borrowed) else max)(lent, borrowed)
            lending, borrowing = lending * (market / (lent or 1)), borrowing * (market / (borrowed or 1))
            side, before = ("lending", lent) if market != lent else ("borrowing", borrowed)
            outcome = f"Every bank's {side} was scaled by {market / (before or 1):.4g}."
        if abs(lent - borrowed) > _ROUNDED * lent:
            warnings.append(
                f"The totals do not net out: {_amount(lent)} to lend and {_amount(borrowed)} to borrow. {outcome}"
            )
        return cls(known, lending, borrowing, warnings)

    @classmethod
    def of_estimate(cls, network: Network) -> Self:
        """From the links that an earlier estimate made, so that its way of netting out is kept."""
        estimated = replace(network, links=network.links[network.links["instrument"] == ESTIMATED])
        known = replace(network, links=_without_estimates(network).links)
        return cls(known, estimated.interbank_assets, estimated.interbank_liabilities, [])

    def estimate(self, method: Method, links_per_bank: float, seed: int, draw: int) -> tuple[Network, list[str]]:
        """The month with estimated links beside the known ones, and what should be said of them."""
        arguments = (self.lending, self.borrowing, self.known.exposures)
        rng = np.random.default_rng([seed, draw])
        self._require_room(method)
        if method == "min-density":
            estimate = model.min_density(*arguments, rng)
        elif method == "max-entropy":
            estimate = model.max_entropy(*arguments)
        else:
            known = self.known
            active = np.count_nonzero(
                self.lending + self.borrowing + known.interbank_assets + known.interbank_liabilities
            )
            estimate = model.sparse_draw(*arguments, links_per_bank * active - known.exposures.nnz, rng)
        return self._with(estimate.exposures), [*self.warnings, *self._shortfalls(estimate)]

    def _require_room(self, method: Method) -> None:
        if method not in _BYTES_A_PAIR:
            return
        pairs = int(np.count_nonzero(self.lending)) * int(np.count_nonzero(self.borrowing))
        if pairs > MOST_PAIRS:
            raise InputError(f"{method} would weigh {pairs:,} pairs of banks, over {MOST_PAIRS:,}. Use min-density.")
        peak, result = _BYTES_A_PAIR[method]
        what = f"{pairs:,} pairs of a lender and a borrower"
        require_room(Size(what, pairs * peak, pairs * result, "Reconstruct with the method min-density."))

    def _with(self, exposures: sparse.csr_array) -> Network:
        known, pairs = self.known, exposures.tocoo()
        new = pd.DataFrame(
            {
                "lender": known.ids[pairs.row],
                "borrower": known.ids[pairs.col],
                "amount": pairs.data,
                "instrument": ESTIMATED,
            }
        )
        links = pd.concat([known.links, new[new["amount"] > 0]]).astype({"instrument": "str"})
        links = links.sort_values(["lender", "borrower", "instrument"], ignore_index=True)
        return replace(known, links=links, origin=replace(known.origin, estimated=pairs.nnz > 0))

    def _shortfalls(self, estimate: model.Estimate) -> list[str]:
        warnings = (
            [] if estimate.converged else ["The scaling did not converge, so the links miss the totals a little."]
        )
        unplaced = self.lending.sum() - estimate.exposures.sum()
        if not self.lending.any():
            warnings.append(f"Nothing is left to estimate in {self.known.month}.")
        elif unplaced > _ROUNDED * self.lending.sum():
            warnings.append(
                f"{_amount(unplaced)} could not be placed: "
                "it could only go from a bank to itself, or to a reported pair."
            )
        return warnings


def _amount(value: float) -> str:
    return f"{value:,.0f}" if value >= 1e6 else f"{value:,.6g}"


def _without_estimates(network: Network) -> Network:
    links = network.links
    return replace(network, links=links[links["instrument"] != ESTIMATED]) if "instrument" in links else network


def _with_outside(known: Network) -> Network:
    if OUTSIDE not in known.ids:
        return replace(known, banks=known.banks.reindex(known.ids.union([OUTSIDE]).rename("bank")))
    if known.banks.loc[OUTSIDE].notna().any():
        raise InputError(f"imbalance=outside needs the id {OUTSIDE}, and {known.month} has a bank of that name.")
    return known


def _unexplained(known: Network, column: str, linked: Floats, warnings: list[str]) -> Floats:
    total = known.figure(column)
    if (unknown := np.isnan(total) & (known.ids != OUTSIDE)).any():
        warnings.append(f"No {column}, so none is estimated: {name_some(known.ids[unknown])}.")
    left = total - linked
    if (over := left < -_ROUNDED * np.abs(total)).any():
        warnings.append(f"The reported links exceed {column}, and are kept: {name_some(known.ids[over])}.")
    return np.where(left > _ROUNDED * np.abs(total), left, 0.0)
