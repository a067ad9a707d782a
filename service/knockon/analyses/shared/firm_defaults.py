"""Which loans are due and which firms default: Miranda and Tabak, "Contagion Risk within Firm-Bank Bivariate
Networks", §2.6.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self, get_args

import numpy as np
import pandas as pd
from scipy import sparse

from knockon.analyses.core.context import Context
from knockon.base.arrays import Flags, Floats, Integers
from knockon.base.errors import InputError, MissingTableError, name_some
from knockon.base.rounding import ROUNDING
from knockon.figures.money import Money
from knockon.models.graph_measures import core_numbers, dominance, undirected

# In the order of the paper's tables.
Scenario = Literal[
    "indebted-firms", "connected-firms", "core-banks", "connected-banks", "dominant-banks", "periphery-banks"
]
SCENARIOS: tuple[Scenario, ...] = get_args(Scenario)

_SHORT_TERM = pd.Timedelta(days=90)
_MATURING = pd.Timedelta(days=30)


@dataclass(frozen=True)
class LoanBook:
    """A month's loans as matrices of firms by banks: all that is ``owed``, and the part of it that is ``due``."""

    firms: pd.DataFrame
    owed: sparse.csr_array
    due: sparse.csr_array

    @classmethod
    def of(cls, context: Context, *, all_due: bool) -> Self:
        """The context's network has to include the banks that only lend to firms."""
        network = context.network
        loans, firms = network.require_loans()
        ends = (firms.index.get_indexer(loans["firm"]), network.ids.get_indexer(loans["bank"]))
        amounts, shape = loans["amount"].to_numpy(float), (len(firms), len(network))
        owed = sparse.csr_array((amounts, ends), shape=shape)
        due = owed if all_due else sparse.csr_array((amounts * _is_due(context, loans), ends), shape=shape)
        due.eliminate_zeros()
        return cls(firms, owed, due)

    @property
    def lenders(self) -> Integers:
        return np.array(np.diff(self.owed.indptr), dtype=np.int64)

    @property
    def due_by_firm(self) -> Floats:
        amounts: Floats = self.due.sum(axis=1)
        return amounts

    @property
    def not_due_by_firm(self) -> Floats:
        amounts: Floats = (self.owed - self.due).sum(axis=1)
        return amounts

    @property
    def is_eligible(self) -> Flags:
        """Whether a scenario may choose the firm: the paper studies exposures that banks have in common."""
        return (self.lenders >= 2) & (self.due_by_firm > 0)


def firm_scores(context: Context, book: LoanBook, scenario: Scenario) -> Floats:
    if scenario == "connected-firms":
        return book.lenders.astype(float)
    if scenario == "indebted-firms":
        return _indebtedness(context, book)
    exposures = context.network.exposures
    if scenario == "connected-banks":
        of_banks = np.diff(undirected(exposures).indptr).astype(float)
    elif scenario == "dominant-banks":
        of_banks = dominance(exposures)
    else:
        shells = core_numbers(exposures)
        in_core = (shells == shells.max()) & (shells > 0)
        of_banks = (in_core if scenario == "core-banks" else ~in_core).astype(float)
    scores: Floats = (book.owed > 0) @ of_banks
    return scores


def chosen_firms(book: LoanBook, scores: Floats, target: float) -> tuple[Integers, bool]:
    """The candidates by falling score, ties by id, until they owe ``target`` of all due loans; and whether they do."""
    candidates = np.flatnonzero(book.is_eligible & (scores > 0))
    # Sums that are equal on paper are to tie, whatever the order of their terms.
    in_turn = candidates[np.argsort(-scores[candidates].round(12), kind="stable")]
    due = book.due_by_firm
    last = int(np.searchsorted(np.cumsum(due[in_turn]), target * due.sum() * (1 - ROUNDING)))
    return in_turn[: last + 1], last < len(in_turn)


def named_firms(
    context: Context, book: LoanBook, firms: Sequence[str] | None, sectors: Sequence[str] | None
) -> Integers:
    """The firms named and those of the sectors named, largest due loans first. Only a firm with some can default."""
    month, ids = context.network.month, book.firms.index
    if unknown := [repr(firm) for firm in firms or () if firm not in ids]:
        raise InputError(f"firms: {month} has no firm {name_some(unknown)}. Its firms are {name_some(ids)}.")
    sector_of = book.firms["sector"] if "sector" in book.firms else pd.Series(index=ids, dtype="str")
    present = sorted(sector_of.dropna().unique())
    if unknown := [repr(sector) for sector in sectors or () if sector not in present]:
        offer = f"It has {name_some(present)}." if present else "Its firms table has no sector column."
        raise InputError(f"sector: {month} has no firm in {name_some(unknown)}. {offer}")
    due = book.due_by_firm
    named = ids.isin(firms or ()) | sector_of.isin(sectors or ()).to_numpy()
    if (idle := named & (due == 0)).any():
        context.warn(f"No due loan, so nothing is lost on: {name_some(ids[idle])}. Set loans=all to count every loan.")
    if (left_out := book.not_due_by_firm[named & ~idle].sum()) > 0:
        money = Money(context.network.origin.currency, context.network.origin.unit)
        owed, lost = (money.text(amount) for amount in (due[named & ~idle].sum() + left_out, due[named].sum()))
        context.warn(
            f"Only due loans default: {lost} of the {owed} owed by {name_some(ids[named & ~idle])}. "
            f"Set loans=all to count the other {money.text(left_out)} too."
        )
    positions = np.flatnonzero(named)
    return positions[np.argsort(-due[positions], kind="stable")]


def _is_due(context: Context, loans: pd.DataFrame) -> Flags:
    """Dates decide where they can, and the ``short_term`` flag where they cannot."""
    start, maturity = (
        loans[column] if column in loans else pd.Series(pd.NaT, loans.index, dtype="datetime64[s]")
        for column in ("start_date", "maturity_date")
    )
    flag = loans["short_term"] if "short_term" in loans else pd.Series(pd.NA, loans.index, dtype="boolean")
    last_day = pd.Period(context.network.month).end_time.normalize()
    term = maturity - start
    unknown = maturity.isna() & flag.isna()
    if unknown.any():
        which = "No loan has" if unknown.all() else f"{unknown.sum():,} of {len(loans):,} loans do not have"
        context.warn(f"{which} a maturity_date or a short_term flag, so all of these count as due.")
    due = (term < _SHORT_TERM) | (maturity - last_day < _MATURING) | (term.isna() & flag.fillna(False)) | unknown
    return np.array(due, dtype=bool)


def _indebtedness(context: Context, book: LoanBook) -> Floats:
    if "debt_to_assets" not in book.firms:
        raise MissingTableError(
            f"The firms table of {context.network.month} has no debt_to_assets for {name_some(book.firms.index)}. "
            "The scenario indebted-firms needs it."
        )
    ratios = np.array(book.firms["debt_to_assets"], dtype=float)
    if (lacking := book.is_eligible & np.isnan(ratios)).any():
        context.warn(f"No debt_to_assets, so never chosen by indebted-firms: {name_some(book.firms.index[lacking])}.")
    return ratios
