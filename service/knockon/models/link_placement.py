"""Placing what banks lend with the banks that borrow, on few links: a maximum flow that avoids blocked pairs."""

from collections import deque
from collections.abc import Callable, Collection, Sequence

import numpy as np
from scipy import sparse

from knockon.base.arrays import Floats

# What is left of a total below this part of the market is rounding, and gets no link of its own.
DUST = 1e-13

# Given what one lender has left and what each borrower still needs: the odds of each borrower.
Preference = Callable[[float, Floats], Floats]


def place_links(
    lending: Floats, borrowing: Floats, known: sparse.csr_array, prefer: Preference, rng: np.random.Generator
) -> sparse.csr_array:
    """As much of the totals as can be placed, with no bank lending to itself and no pair of ``known`` used again.

    Each link is made as large as it can be, so the links form a forest: fewer than lenders and borrowers together.
    """
    size, dust = len(lending), DUST * lending.sum()
    blocked = [{bank, *known.indices[known.indptr[bank] : known.indptr[bank + 1]].tolist()} for bank in range(size)]
    supply, demand = np.array(lending, dtype=float), np.array(borrowing, dtype=float)
    lent_to: list[dict[int, float]] = [{} for _ in range(size)]
    active = np.flatnonzero(supply > dust).tolist()
    while active:
        turn = int(rng.integers(len(active)))
        lender, wanting = active[turn], demand > dust
        wanting[list(blocked[lender])] = False
        if len(borrowers := np.flatnonzero(wanting)):
            odds = prefer(supply[lender], demand[borrowers])
            _shift([lender, int(rng.choice(borrowers, p=odds / odds.sum()))], supply, demand, lent_to, dust)
        if not len(borrowers) or supply[lender] <= dust:
            del active[turn]
    while chain := _rerouting(supply > dust, demand > dust, lent_to, blocked):
        _shift(chain, supply, demand, lent_to, dust)
        _break_cycles(lent_to, dust)
    links = [(lender, borrower, amount) for borrower in range(size) for lender, amount in lent_to[borrower].items()]
    lenders, borrowers, amounts = np.array(links).reshape(-1, 3).T
    return sparse.csr_array((amounts, (lenders.astype(int), borrowers.astype(int))), shape=(size, size))


def _shift(chain: Sequence[int], supply: Floats, demand: Floats, lent_to: list[dict[int, float]], dust: float) -> None:
    """Along lender, borrower, lender, borrower...: each later lender moves money from one borrower to the next."""
    lenders, borrowers = chain[::2], chain[1::2]
    withdrawals = list(zip(lenders[1:], borrowers, strict=False))
    amount = min(supply[chain[0]], demand[chain[-1]], *(lent_to[borrower][lender] for lender, borrower in withdrawals))
    supply[chain[0]] -= amount
    demand[chain[-1]] -= amount
    for lender, borrower in zip(lenders, borrowers, strict=True):
        lent_to[borrower][lender] = lent_to[borrower].get(lender, 0.0) + amount
    for lender, borrower in withdrawals:
        lent_to[borrower][lender] -= amount
        if lent_to[borrower][lender] <= dust:
            del lent_to[borrower][lender]


def _break_cycles(lent_to: list[dict[int, float]], dust: float) -> None:
    """Rerouting can close a cycle of links. Moving money round it empties one of them, and changes no total."""
    import networkx as nx  # slow to import, and seldom needed

    while True:
        # A lender is its position, and a borrower the complement of its own.
        graph = nx.Graph((lender, ~borrower) for borrower, lenders in enumerate(lent_to) for lender in lenders)
        try:
            cycle = [(max(link), ~min(link)) for link in nx.find_cycle(graph)]
        except nx.NetworkXNoCycle:
            return
        amount = min(lent_to[borrower][lender] for lender, borrower in cycle[::2])
        for turn, (lender, borrower) in enumerate(cycle):
            lent_to[borrower][lender] += amount if turn % 2 else -amount
            if lent_to[borrower][lender] <= dust:
                del lent_to[borrower][lender]


def _rerouting(
    has_left: np.ndarray, needs: np.ndarray, lent_to: list[dict[int, float]], blocked: Sequence[Collection[int]]
) -> list[int]:
    """The shortest chain from a lender with money left to a borrower in need; empty if there is none."""
    chains = {lender: [lender] for lender in np.flatnonzero(has_left).tolist()}
    waiting, unseen = deque(chains), [bank for bank, lenders in enumerate(lent_to) if lenders or needs[bank]]
    while waiting:
        lender = waiting.popleft()
        for borrower in (bank for bank in unseen if bank not in blocked[lender]):
            if needs[borrower]:
                return [*chains[lender], borrower]
            for other in lent_to[borrower].keys() - chains.keys():
                chains[other] = [*chains[lender], borrower, other]
                waiting.append(other)
        unseen = [bank for bank in unseen if bank in blocked[lender]]
    return []
