"""The stress test's fixed point as vectorised ``scipy.sparse``: two products over the holdings in each round."""

import numpy as np
from scipy import sparse

from knockon.base.arrays import Floats
from knockon.base.rounding import ROUNDING
from knockon.models.kernel import Rows
from knockon.models.system_stress import Book, System
from knockon.models.system_stress_rounds import SURVIVED, TOLERANCE, Position, State, Switches


def matrix(rows: Rows, columns: int) -> sparse.csr_array:
    """A view, with nothing copied or checked."""
    result = sparse.csr_array((len(rows.starts) - 1, columns))
    result.indptr, result.indices, result.data = rows.starts.view(np.int32), rows.columns.view(np.int32), rows.values
    return result


def plain_struck(system: System, severity: float) -> Position:
    def left(book: Book) -> tuple[sparse.csr_array, Floats]:
        lost = book.rows.values * np.minimum(1.0, severity * book.rates)
        kept, gone = (matrix(book.rows._replace(values=v), len(book.assets)) for v in (book.rows.values - lost, lost))
        return kept, gone @ np.ones(len(book.assets))

    (stock, on_traded), (_, on_others) = left(system.traded), left(system.untraded)
    return system.before._replace(
        stock=system.traded.rows._replace(values=stock.data),
        by_bank=stock @ np.ones(stock.shape[1]),
        by_asset=stock.T @ np.ones(stock.shape[0]),
        direct=system.before.direct + on_traded + on_others,
    )


def plain_iterate(position: Position, switches: Switches, state: State, history: Floats) -> tuple[int, bool]:
    """The least fixed point. It skips the products that a round does not need."""
    size = len(position.direct)
    stock = matrix(position.stock, len(position.linear))
    by_asset, claims, funding = stock.T, matrix(position.write_offs, size).T, matrix(position.lost_funding, size).T
    acts = np.arange(size) != switches.spared
    failed, fall, market, changed = position.defaults & acts, state.fall, np.zeros(size), True
    state.failed_in[:] = np.where(failed, 0, SURVIVED)
    for number in range(1, switches.max_rounds + 1):
        if changed:
            state.interbank[:] = claims @ failed if switches.interbank else 0
            state.withdrawn[:] = funding @ failed if switches.funding else 0
            need = np.maximum(0, state.withdrawn + position.outflow - position.cash) * switches.funding
        loss, value = position.direct + state.interbank + market, position.by_bank - market
        fails = failed | (((loss > 0) & (loss >= position.capital * (1 - ROUNDING))) | (need > value)) & acts
        wanted = np.maximum(need, (position.leverage_limit - 1) * loss - position.headroom)
        part = np.where(fails, 1.0, np.minimum(1.0, wanted / np.maximum(value, 1e-300))) * acts
        changed, resting = bool((fails != failed).any()), True
        state.failed_in[fails & ~failed] = number
        failed = fails
        if switches.prices:
            sold = by_asset @ part
            new = np.minimum(1.0, position.linear * sold + position.root * np.sqrt(sold))
            resting, fall[:] = bool((np.abs(new - fall) <= TOLERANCE * new).all()), new
            market = stock @ fall
        if number <= len(history):
            history[number - 1] = failed.sum(), (part[~failed] > 0).sum(), state.interbank.sum(), market.sum()
        if resting and not changed:
            break
    state.failed[:], state.part_sold[:] = failed, part
    return number, resting and not changed
