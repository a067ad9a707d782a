"""The search on a month in memory."""

from itertools import pairwise

import numpy as np

from knockon.analyses.core.context import Context
from knockon.base.json_values import to_json_column
from knockon.contagion_paths.query import Chain, Loan, PathParameters, Search, Start, start_strengths
from knockon.data.network import Network
from knockon.models import paths as model
from knockon.models.shares import share_matrix, share_of
from knockon.store.assets import no_such_asset
from knockon.store.banks import no_such_bank, no_such_firm


def search(context: Context, start: str, parameters: PathParameters, kind: Start) -> Search:
    network = context.network.with_holders() if kind == "asset" else context.network.with_loan_banks()
    lent = np.zeros(len(network)) if kind == "bank" else (_lent_to if kind == "firm" else _held_of)(network, start)
    first = _position(network, start) if kind == "bank" else None
    target = None if parameters.to is None else _position(network, parameters.to)
    capital = context.capital(needed=network.is_lender | (lent > 0), network=network)
    loans = {
        network.ids[bank]: Loan(float(lent[bank]), float(share))
        for bank, share in zip(np.flatnonzero(lent), share_of(lent[lent > 0], capital[lent > 0]), strict=True)
    }
    starts = {_position(network, bank): strength for bank, strength in start_strengths(loans, parameters).items()}
    starts = starts if first is None else {first: 1.0}
    hops = model.hop_strengths(share_matrix(network.exposures, capital), parameters.threshold)
    max_hops = parameters.max_hops - (kind != "bank")
    limit, inward = parameters.limit, parameters.direction == "in"
    if target is None:
        paths = model.strongest_paths(hops, starts, max_hops, limit, inward=inward)[: limit + 1]
    elif inward and first is not None:
        paths = model.strongest_paths_to(hops, {target: 1.0}, first, max_hops, limit)
    else:
        paths = model.strongest_paths_to(hops, starts, target, max_hops, limit)

    names = to_json_column(network.banks["name"]) if "name" in network.banks else [None] * len(network)
    chains = []
    for banks, strength in paths:
        amounts = [float(network.exposures[lender, borrower]) for borrower, lender in pairwise(banks)]
        shares = share_of(np.array(amounts), capital[list(banks[1:])]).tolist()
        chains.append(Chain(strength, list(network.ids[list(banks)]), [names[bank] for bank in banks], amounts, shares))
    return Search(network.month, network.origin, "numpy", chains, loans, context.warnings)


def _position(network: Network, bank: str) -> int:
    if bank not in network.ids:
        raise no_such_bank(network.month, bank)
    return int(network.ids.get_loc(bank))


def _held_of(network: Network, asset: str) -> np.ndarray:
    if asset not in network.every_asset().index:
        raise no_such_asset(network.month, asset)
    if network.holdings is None:
        return np.zeros(len(network))
    held = network.holdings[network.holdings["asset"] == asset]
    return np.bincount(network.ids.get_indexer(held["bank"]), held["amount"], len(network)).astype(float)


def _lent_to(network: Network, firm: str) -> np.ndarray:
    if network.firms is None or firm not in network.firms.index:
        raise no_such_firm(network.month, firm)
    if network.loans is None:
        return np.zeros(len(network))
    loans = network.loans[network.loans["firm"] == firm]
    return np.bincount(network.ids.get_indexer(loans["bank"]), loans["amount"], len(network)).astype(float)
