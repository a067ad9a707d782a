"""Tables carried forward: capital is often quarterly where exposures are monthly, and a scenario is yearly."""

import threading
import weakref
from dataclasses import replace

import pandas as pd

from knockon.base.errors import InputError
from knockon.data.network import CarriedSheets, Network
from knockon.data.outlines import (
    DEFAULT_MAX_AGE,
    INTERBANK_TOTALS,
    latest_sheets,
    latest_with,
    why_not_carried,
    why_other_money,
)
from knockon.data.source import Source

# A network keeps its matrix, so a month is joined with the same sheets only once. An entry lives as long as the month.
_joined: weakref.WeakKeyDictionary[Network, tuple[weakref.ref[Network], Network]] = weakref.WeakKeyDictionary()
_lock = threading.Lock()


def with_balance_sheets(source: Source, network: Network, max_age: int = DEFAULT_MAX_AGE) -> Network:
    """The month with the latest earlier balance sheets, if it has none of its own and they are recent enough.

    The answer's ``carried`` says whose they are, or its ``not_carried`` why the latest were refused.

    Example:
        >>> import knockon
        >>> loans = pd.DataFrame({"month": ["2024-04"], "lender": ["A"], "borrower": ["B"], "amount": [30]})
        >>> banks = pd.DataFrame({"month": "2024-03", "bank": ["A", "B"], "capital": [100, 50]})
        >>> source = knockon.from_frames(exposures=loans, banks=banks)
        >>> april = with_balance_sheets(source, source.network("2024-04"))
        >>> april.carried.month, april.figure("capital").tolist()
        ('2024-03', [100.0, 50.0])
    """
    own = network.outline
    if own is None or not own.needs_sheets or network.carried or network.not_carried:
        return network
    latest = latest_sheets(network.month, source.outlines())
    if latest is None:
        return network
    if reason := why_not_carried(own, latest, max_age):
        return replace(network, not_carried=reason)
    earlier = source.network(latest.month)
    with _lock:
        kept = _joined.get(network)
    if kept is None or kept[0]() is not earlier:
        kept = weakref.ref(earlier), _with_sheets_of(network, earlier)
        with _lock:
            _joined[network] = kept
    return kept[1]


def month_with(table: str, source: Source, network: Network) -> Network | None:
    """The month whose ``assets`` or ``scenarios`` hold in this one: itself, or the latest earlier one that has them."""
    if getattr(network, table) is not None:
        return network
    latest = latest_with(table, network.month, source.outlines())
    if latest is None:
        return None
    # Rates of loss are the same in any money. The depth of a market is not.
    if table == "assets" and network.outline and (reason := why_other_money(table, network.outline, latest)):
        raise InputError(reason)
    return source.network(latest.month, loans=True)


def carried_warning(month: str, revision: int | None, table: str = "banks") -> str:
    """It leaves out the month that borrows, so that a time series says it once a quarter."""
    at = "" if revision is None else f" (revision {revision})"
    what = "balance sheets" if table == "banks" else table
    return f"The {what} of {month}{at} are carried forward, since there is no later {table} table to use."


def _with_sheets_of(network: Network, earlier: Network) -> Network:
    # A what-if merger can give figures to a bank that the table did not list.
    listed = ~earlier.ids.isin(earlier.unlisted) | earlier.banks.notna().any(axis="columns").to_numpy()
    sheets = earlier.banks[listed].drop(columns=list(INTERBANK_TOTALS), errors="ignore")
    ids = pd.Index(network.ids.union(sheets.index), dtype="str", name="bank").sort_values()
    banks, own = sheets.reindex(ids), network.banks.reindex(ids)
    # The month may have a table of names and groups alone, which are newer.
    banks = banks.assign(**{name: own[name].fillna(banks[name]) if name in banks else own[name] for name in own})
    return replace(
        network,
        banks=banks,
        unlisted=tuple(bank for bank in network.unlisted if bank not in sheets.index),
        carried=CarriedSheets(earlier.month, earlier.origin, added=tuple(ids.difference(network.ids))),
    )
