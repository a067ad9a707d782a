"""Applying edits to a copy of a month.

Balance sheets go on adding up, at the same total assets where that is possible: capital and borrowing take the place of
other debt, and lending and holdings take the place of cash.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np
import pandas as pd

from knockon.base.arrays import Flags, Floats, sums_by
from knockon.base.errors import InputError
from knockon.base.rounding import ROUNDING
from knockon.base.validation import suggestion
from knockon.data import network_views
from knockon.data.network import Network
from knockon.data.source import Source, Substituted
from knockon.data.what_if.edits import EVERY_BANK, CapExposures, Edit, Merge, SetCapital, SetExposure, SetHolding

_PARAMETER = "what_if"


class EditedSource(Substituted):
    """A source with one month edited. Mergers hold in the other months too, or a merged bank's history would jump."""

    def __init__(self, source: Source, network: Network, edits: Sequence[Edit]) -> None:
        edits = [_by_ids(network, edit) for edit in edits]
        super().__init__(source, reduce(_applied, edits, network))
        self._mergers = [edit.banks for edit in edits if isinstance(edit, Merge)]

    def _other(self, network: Network) -> Network:
        return reduce(_merged, self._mergers, network)


def _by_ids(network: Network, edit: Edit) -> Edit:
    """With ids in place of names. What is neither stays, for the edit to refuse."""

    def known(bank: str) -> str:
        return bank if bank == EVERY_BANK else network.id_of(bank, _PARAMETER) or bank

    if isinstance(edit, Merge):
        network.positions(edit.banks, _PARAMETER)  # refuses one bank under two spellings
        return Merge(tuple(map(known, edit.banks)))
    if isinstance(edit, SetCapital | SetHolding):
        return replace(edit, bank=known(edit.bank))
    return replace(edit, lender=known(edit.lender), borrower=known(edit.borrower))


def _applied(network: Network, edit: Edit) -> Network:
    if isinstance(edit, SetCapital):
        return _with_capital(network, edit)
    if isinstance(edit, SetHolding):
        return _with_holding(network, edit)
    if isinstance(edit, Merge):
        network.positions(edit.banks, _PARAMETER)
        return _merged(network, edit.banks)
    links = _with_pair(network, edit) if isinstance(edit, SetExposure) else network.links
    lenders, borrowers = network.ids.get_indexer(links["lender"]), network.ids.get_indexer(links["borrower"])
    chosen = _chosen(network, edit.lender)[lenders] & _chosen(network, edit.borrower)[borrowers]
    pairs = links.groupby(["lender", "borrower"])["amount"].transform("sum").to_numpy(float)
    if isinstance(edit, CapExposures):
        network.require("capital", of=np.isin(np.arange(len(network)), lenders[chosen]), remedy="A cap needs it.")
        wanted = np.minimum(pairs, edit.share * np.maximum(network.figure("capital")[lenders], 0))
    else:
        wanted = edit.change.of(pairs)
    if (negative := chosen & (wanted < -pairs * ROUNDING)).any():
        row = links[negative].iloc[0]
        raise InputError(
            f"{_PARAMETER}: {row['lender']} has lent {row['borrower']} {pairs[negative][0]:g}, "
            "so this would make the exposure negative."
        )
    # A pair's instruments change in proportion.
    parts = np.divide(links["amount"].to_numpy(float), pairs, out=np.ones(len(links)), where=pairs > 0)
    links = links.assign(amount=np.where(chosen & (wanted != pairs), wanted * parts, links["amount"]))
    return _rebalanced(network, replace(network, links=links[links["amount"] > 0].reset_index(drop=True)))


def _chosen(network: Network, bank: str) -> Flags:
    if bank == EVERY_BANK:
        return np.ones(len(network), dtype=bool)
    return np.isin(np.arange(len(network)), network.positions([bank], _PARAMETER))


def _with_pair(network: Network, edit: SetExposure) -> pd.DataFrame:
    """The links, with an empty one for a named pair that has none. A star never makes new links."""
    links = network.links
    if EVERY_BANK in (edit.lender, edit.borrower):
        return links
    lender, borrower = network.positions([edit.lender, edit.borrower], _PARAMETER)
    if lender == borrower:
        raise InputError(f"{_PARAMETER}: {edit.lender} cannot lend to itself.")
    if network.exposures[lender, borrower] > 0:
        return links
    if edit.change.amount <= 0:
        raise InputError(f"{_PARAMETER}: {edit.lender} has lent nothing to {edit.borrower}. The lender comes first.")
    new = pd.DataFrame({"lender": [edit.lender], "borrower": [edit.borrower], "amount": [0.0]})
    return pd.concat([links, new]).astype(links.dtypes).sort_values(["lender", "borrower"], ignore_index=True)


def _with_capital(network: Network, edit: SetCapital) -> Network:
    chosen, old = _chosen(network, edit.bank), network.figure("capital")
    if edit.change.relative and edit.bank != EVERY_BANK:
        network.require("capital", of=chosen, remedy="Set an amount, such as 500, rather than a change.")
    new = np.where(chosen, edit.change.of(old), old)
    banks = _shifted(network.banks.assign(capital=new), total_liabilities=-np.nan_to_num(new - old))
    return replace(network, banks=banks)


def _with_holding(network: Network, edit: SetHolding) -> Network:
    if network.holdings is None:
        is_unread = network.outline is not None and "holdings" in network.outline.portfolio_tables
        reason = "this analysis reads no holdings" if is_unread else f"{network.month} has no holdings"
        raise InputError(f"{_PARAMETER}: {reason}, so there are none to edit.")
    network = network.with_holders()
    holdings = _with_held_pair(network, edit)
    banks = network.ids.get_indexer(holdings["bank"])
    chosen = _chosen(network, edit.bank)[banks] & ((holdings["asset"] == edit.asset) | (edit.asset == EVERY_BANK))
    old = holdings["amount"].to_numpy(float)
    pairs = holdings.groupby(["bank", "asset"])["amount"].transform("sum").to_numpy(float)
    wanted = edit.change.of(pairs)
    if (negative := chosen & (wanted < -pairs * ROUNDING)).any():
        row = holdings[negative].iloc[0]
        raise InputError(
            f"{_PARAMETER}: {row['bank']} holds {pairs[negative][0]:g} of {row['asset']}, "
            "so this would make the holding negative."
        )
    new = np.where(chosen, np.maximum(wanted, 0) * np.divide(old, pairs, out=np.ones(len(old)), where=pairs > 0), old)
    # A holding of nothing stays, so that an asset which everybody has sold is still known.
    bought = sums_by(banks, new - old, len(network))
    return replace(network, holdings=holdings.assign(amount=new), banks=_paid_for(network, bought))


def _with_held_pair(network: Network, edit: SetHolding) -> pd.DataFrame:
    """The holdings, with an empty one for a named bank and asset that have none."""
    holdings, known = network.holdings, network.every_asset().index
    assert holdings is not None
    if edit.asset != EVERY_BANK and edit.asset not in known:
        raise InputError(f"{_PARAMETER}: {network.month} has no asset {edit.asset!r}. {suggestion(edit.asset, known)}")
    if EVERY_BANK in (edit.bank, edit.asset):
        return holdings
    network.positions([edit.bank], _PARAMETER)
    if ((holdings["bank"] == edit.bank) & (holdings["asset"] == edit.asset)).any():
        return holdings
    if edit.change.amount <= 0:
        raise InputError(f"{_PARAMETER}: {edit.bank} holds no {edit.asset}.")
    new = pd.DataFrame([{"bank": edit.bank, "member": edit.bank, "asset": edit.asset, "amount": 0.0}])
    return pd.concat([holdings, new[holdings.columns]], ignore_index=True).astype(holdings.dtypes)


def _rebalanced(before: Network, after: Network) -> Network:
    lent = after.interbank_assets - before.interbank_assets
    borrowed = after.interbank_liabilities - before.interbank_liabilities
    banks = _shifted(_paid_for(before, lent), interbank_assets=lent, interbank_liabilities=borrowed)
    return replace(after, banks=banks)


def _paid_for(network: Network, bought: Floats) -> pd.DataFrame:
    """What goes beyond the bank's cash is funded by other debt, and lengthens its balance sheet."""
    free_cash = network.figure("cash") - np.nan_to_num(network.figure("government_securities"))
    funded = np.nan_to_num(np.maximum(bought - np.maximum(free_cash, 0), 0))
    return _shifted(network.banks, cash=funded - bought, total_assets=funded, total_liabilities=funded)


def _merged(network: Network, members: Sequence[str]) -> Network:
    joining = network.ids.isin(members)
    inside = network.exposures.multiply(joining[:, None]).multiply(joining[None, :])
    lent, borrowed = inside.sum(axis=1), inside.sum(axis=0)
    banks = _shifted(
        network.banks,
        interbank_assets=-lent,
        total_assets=-lent,
        interbank_liabilities=-borrowed,
        total_liabilities=-borrowed,
    )
    return network_views.merge_banks(replace(network, banks=banks), network.ids.to_series().mask(joining, members[0]))


def _shifted(banks: pd.DataFrame, **changes: Floats) -> pd.DataFrame:
    return banks.assign(**{column: banks[column] + change for column, change in changes.items() if column in banks})
