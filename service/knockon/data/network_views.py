"""Other views of a month: some instruments only, conglomerates merged, pairs netted."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from knockon.base.errors import InputError, name_some
from knockon.base.rounding import ROUNDING
from knockon.data.network import Network
from knockon_loaders.base.schema import BANK_AMOUNTS, EXPOSURES, LOANS, Table


def with_instruments(network: Network, instruments: Sequence[str]) -> Network:
    """Keep only the exposures in these instruments. Every bank stays."""
    links = network.links
    present = sorted(links["instrument"].dropna().unique()) if "instrument" in links else []
    unknown = [repr(instrument) for instrument in instruments if instrument not in present]
    if unknown:
        offer = f"It has {name_some(present)}." if present else "Its exposures name no instruments."
        raise InputError(f"instruments: {network.month} has no exposure in {name_some(unknown)}. {offer}")
    return replace(network, links=links[links["instrument"].isin(instruments)].reset_index(drop=True))


def net_exposures(network: Network) -> Network:
    """Replace the two exposures of each pair by their difference."""
    gross = network.exposures
    # What is left of two equal sums is rounding, not a link.
    rows, columns = ((gross - gross.T * (1 + ROUNDING)) > 0).nonzero()
    amounts = (gross - gross.T)[rows, columns] if len(rows) else np.zeros(0)
    links = pd.DataFrame({"lender": network.ids[rows], "borrower": network.ids[columns], "amount": amounts})
    return replace(network, links=links.sort_values(["lender", "borrower"], ignore_index=True))


def conglomerates(network: Network) -> pd.Series:
    """For each bank, the id that it has after consolidation: its group, or its own id if it has none."""
    own = network.ids.to_series()
    return network.banks["group"].fillna(own) if "group" in network.banks else own


def merge_banks(network: Network, into: pd.Series) -> Network:
    """Merge banks that ``into`` (new id by old id, for every bank) gives one id, and drop exposures among them."""
    links = network.links.assign(lender=network.links["lender"].map(into), borrower=network.links["borrower"].map(into))
    links = links.astype({"lender": "str", "borrower": "str"})
    loans = network.loans
    if loans is not None:
        loans = _summed(loans.assign(bank=loans["bank"].map(into).fillna(loans["bank"]).astype("str")), LOANS)
    holdings = network.holdings
    if holdings is not None:
        # Not summed, and with the bank that reported each as its `member`: a scenario may give members their own rates.
        owners = holdings["bank"].map(into).fillna(holdings["bank"]).astype("str")
        holdings = holdings.assign(member=holdings.get("member", holdings["bank"]), bank=owners)
    return replace(
        network,
        holdings=holdings,
        banks=merged_balance_sheets(network.banks, into),
        links=_summed(links[links["lender"] != links["borrower"]], EXPOSURES),
        loans=loans,
    )


def merged_balance_sheets(banks: pd.DataFrame, into: pd.Series) -> pd.DataFrame:
    """Sum the amounts of merged banks. What cannot be summed, such as ``pd``, is the largest member's."""
    by_size = banks.sort_values(
        [column for column in ("total_assets", "capital") if column in banks], ascending=False, kind="stable"
    )
    groups = by_size.groupby(into.rename("bank"), sort=True)
    amounts = [column for column in banks if column in BANK_AMOUNTS]
    sheets = groups.first()
    sheets[amounts] = groups[amounts].sum(min_count=1)
    if "name" in sheets:
        # A conglomerate under an id of its own is not to be mistaken for its largest member.
        sheets["name"] = banks["name"].reindex(sheets.index).fillna(sheets["name"].where(groups.size() == 1))
    return sheets


def partly_known(banks: pd.DataFrame, into: pd.Series) -> dict[str, list[str]]:
    """For each amount, the banks that lack it although another member of their conglomerate has it."""
    known = banks[[column for column in banks if column in BANK_AMOUNTS]].notna()
    gaps = ~known & known.groupby(into).transform("any")
    return {column: list(banks.index[gaps[column]]) for column in gaps if gaps[column].any()}


def _summed(rows: pd.DataFrame, table: Table) -> pd.DataFrame:
    key = [column for column in table.key if column in rows]
    return rows.groupby(key, dropna=False, as_index=False, sort=True)["amount"].sum()[list(rows.columns)]
