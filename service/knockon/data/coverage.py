"""What a result should say when the ids of one table are not those of another. One bank is then two nodes."""

import re
import threading
import weakref
from collections.abc import Collection, Sequence

import pandas as pd

from knockon.data.network import Network
from knockon_loaders.base.errors import counted
from knockon_loaders.tables.coverage import borrowers_warning, coverage_warnings

_BORROWERS = re.compile(r"In \d{4}-\d\d, [\d,]+ of the borrowers ha(?:s|ve) no balance sheet, with \D*([\d.]+)%")

# Summing a million loans takes longer than many analyses do, so it is done once for each network.
_of_loans: weakref.WeakKeyDictionary[Network, list[str]] = weakref.WeakKeyDictionary()
_lock = threading.Lock()


def borrower_warnings(network: Network, *, consolidate: bool = False) -> list[str]:
    """Of borrowers that the banks table lacks. With ``consolidate``, a group's id is as good as a bank's."""
    if not network.unlisted or not _has_sheets(network):
        return []
    groups = network.banks["group"].dropna() if consolidate and "group" in network.banks else ()
    borrowed = pd.Series(network.interbank_liabilities, network.ids)
    return unlisted_borrowers(network.month, borrowed, {*network.unlisted} - {*groups})


def unlisted_borrowers(month: str, borrowed: pd.Series, unlisted: Collection[str]) -> list[str]:
    """``borrowed`` has what each bank of the month owes, by id."""
    warning = borrowers_warning(month, borrowed, borrowed.index.difference(pd.Index(list(unlisted), dtype="str")))
    return [warning] if warning else []


def loan_warnings(network: Network) -> list[str]:
    """Of loans whose banks or firms are mostly not in the tables of these."""
    if network.loans is None or network.firms is None:
        return []
    with _lock:
        warnings = _of_loans.get(network)
    if warnings is None:
        banks = network.ids.difference(pd.Index(network.unlisted, dtype="str")) if _has_sheets(network) else []
        tables = {
            "banks": pd.DataFrame({"bank": banks}),
            "firms": pd.DataFrame({"firm": network.firms.dropna(how="all").index}),
            "loans": network.loans,
        }
        warnings = coverage_warnings({network.month: tables})
        with _lock:
            _of_loans[network] = warnings
    return warnings


def worst_month_only(warnings: Sequence[str]) -> list[str]:
    """The warnings of a time series, in which the month with most unlisted borrowing speaks for all."""
    shares = {warning: float(found[1]) for warning in warnings if (found := _BORROWERS.match(warning))}
    if len(shares) < 2:
        return list(warnings)
    worst = max(shares, key=shares.__getitem__)
    summed = f"{worst} So it is, at no larger a share, in {counted(len(shares) - 1, 'other month')}."
    return [
        summed if warning == worst else warning for warning in warnings if warning == worst or warning not in shares
    ]


def _has_sheets(network: Network) -> bool:
    """A month with no table at all has another fault, and an analysis that needs the table says so."""
    return network.carried is not None or len(network.unlisted) < len(network)
