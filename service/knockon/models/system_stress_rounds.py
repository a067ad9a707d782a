"""The kernels of the system-wide stress test. ``system_stress`` has the definition.

Most banks are far from any threshold in most rounds. So a bank's holdings are revalued only when prices have moved
enough, since that was last done, to change what it does.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from knockon.base.arrays import Flags, Floats, Integers
from knockon.base.rounding import ROUNDING
from knockon.models.kernel import Rows, kernel

# Prices are at rest once no fall changes by more than this part of itself in a round.
TOLERANCE = 1e-10
NOBODY = SURVIVED = -1
HISTORY = ("failed", "selling", "interbank_loss", "market_loss")


class Position(NamedTuple):
    """The system just after the shock. ``stock`` is S, and ``by_bank`` and ``by_asset`` are its sums.

    ``headroom`` is λ·c − total assets. ``outflow`` is what depositors withdraw. A fall is ``linear·q + root·√q``.
    """

    stock: Rows
    by_bank: Floats
    by_asset: Floats
    direct: Floats
    capital: Floats
    total_assets: Floats
    headroom: Floats
    cash: Floats
    outflow: Floats
    defaults: Flags
    write_offs: Rows
    lost_funding: Rows
    linear: Floats
    root: Floats
    leverage_limit: float


class Switches(NamedTuple):
    """Which channels are on, which equilibrium is sought, and the one bank, if any, that neither sells nor fails."""

    interbank: bool
    funding: bool
    prices: bool
    worst: bool
    spared: int
    max_rounds: int


class State(NamedTuple):
    """F, θ and δ, with what F costs each bank in claims and in funding."""

    failed: Flags
    failed_in: Integers
    part_sold: Floats
    fall: Floats
    interbank: Floats
    withdrawn: Floats


@kernel
def write_down(
    holdings: Rows, rates: Floats, severity: float, direct: Floats, left: Floats, by_bank: Floats, by_asset: Floats
) -> None:
    """Add each bank's loss to ``direct``, and fill in what is ``left`` of each holding, with its sums."""
    starts, columns, values = holdings
    for bank in range(len(direct)):
        lost = kept = 0.0
        for entry in range(starts[bank], starts[bank + 1]):
            rate = min(1.0, severity * rates[entry])
            rest = values[entry] * (1 - rate)
            lost += values[entry] * rate
            kept += rest
            left[entry] = rest
            by_asset[columns[entry]] += rest
        direct[bank] += lost
        by_bank[bank] = kept


@kernel
def iterate(position: Position, switches: Switches, state: State, history: Floats) -> tuple[int, bool]:
    """Apply the map until it rests; return the rounds and whether it did. ``history`` takes as many as it has rows."""
    banks, assets = len(position.direct), len(position.linear)
    failed, part_sold, fall = state.failed, state.part_sold, state.fall
    # The sales of banks that sell everything are summed once, and those of the others in every round.
    dumped, dumping, sales = np.zeros(assets), np.zeros(banks, np.bool_), np.zeros(assets)
    counted = np.zeros(banks, np.bool_)
    # A bank's market loss differs from `known` by at most its stock times what prices have `moved` past `seen`.
    known, seen, moved = np.zeros(banks), np.zeros(banks), 0.0
    for bank in range(banks):
        failed[bank] = bank != switches.spared and (switches.worst or position.defaults[bank])
        state.failed_in[bank] = 0 if failed[bank] else SURVIVED
        part_sold[bank] = 1.0 if failed[bank] and switches.worst else 0.0
    _count_failures(position, switches, state, counted)
    if switches.worst and switches.prices:
        _add_dumps(position.stock, part_sold, dumping, dumped, sales)
        moved, _ = _set_prices(position, sales, fall, not switches.worst)
        for bank in range(banks):
            known[bank] = position.by_bank[bank] * moved

    for number in range(1, switches.max_rounds + 1):
        sales[:] = 0.0
        changed = _respond(position, switches, state, known, seen, moved, sales, number)
        if changed:
            _count_failures(position, switches, state, counted)
        resting = True
        if switches.prices:
            _add_dumps(position.stock, part_sold, dumping, dumped, sales)
            step, resting = _set_prices(position, sales, fall, switches.worst)
            moved += step
        if number <= len(history):
            _record(position, state, history[number - 1])
        if resting and not changed:
            return number, True
    return switches.max_rounds, False


@kernel
def _respond(
    position: Position,
    switches: Switches,
    state: State,
    known: Floats,
    seen: Floats,
    moved: float,
    sales: Floats,
    number: int,
) -> bool:
    """Set F and θ, add to ``sales`` what the banks sell that do not sell all, and say whether F has changed."""
    starts, columns, values = position.stock
    failed, fall, limit, changed = state.failed, state.fall, position.leverage_limit, False
    for bank in range(len(known)):
        if bank == switches.spared:
            continue
        # On the way up nobody recovers, and on the way down nobody gets worse.
        if position.defaults[bank] or (failed[bank] and not switches.worst):
            state.part_sold[bank] = 1.0
            continue
        if switches.worst and state.part_sold[bank] == 0:
            continue
        stock, capital, headroom = position.by_bank[bank], position.capital[bank], position.headroom[bank]
        other = position.direct[bank] + state.interbank[bank]
        need = (
            _cash_need(state.withdrawn[bank] + position.outflow[bank], position.cash[bank]) if switches.funding else 0.0
        )
        dust = ROUNDING * position.total_assets[bank]
        fails, part = _response(other + known[bank], stock - known[bank], need, capital, headroom, limit, dust)
        doubt = stock * (moved - seen[bank])
        if doubt > 0:
            bound = max(known[bank] - doubt, 0.0) if switches.worst else min(known[bank] + doubt, stock)
            if 0 < part < 1 or (fails, part) != _response(
                other + bound, stock - bound, need, capital, headroom, limit, dust
            ):
                market = _dot(starts[bank], starts[bank + 1], columns, values, fall)
                known[bank], seen[bank] = market, moved
                fails, part = _response(other + market, stock - market, need, capital, headroom, limit, dust)
        if fails != failed[bank] and fails != switches.worst:
            failed[bank], changed = fails, True
            state.failed_in[bank] = number if fails else SURVIVED
        state.part_sold[bank] = part
        if switches.prices and 0 < part < 1:
            for entry in range(starts[bank], starts[bank + 1]):
                sales[columns[entry]] += part * values[entry]
    return changed


@kernel
def _cash_need(withdrawn: float, cash: float) -> float:
    return withdrawn - cash if withdrawn * (1 - ROUNDING) > cash else 0.0


@kernel
def _response(
    loss: float, value: float, need: float, capital: float, headroom: float, limit: float, dust: float
) -> tuple[bool, float]:
    """Whether a bank fails, and the part of its holdings that it sells."""
    if (loss > 0 and loss >= capital * (1 - ROUNDING)) or need > max(value, 0.0) * (1 + ROUNDING):
        return True, 1.0
    excess = (limit - 1) * loss - headroom
    # The square root is so steep at 0 that a sale of rounding error would grow into a real one.
    wanted = max(need, excess if excess > dust else 0.0)
    if wanted == 0:
        return False, 0.0
    return False, wanted / value if wanted < value else 1.0


@kernel
def _dot(first: int, end: int, columns: NDArray[np.uint32], values: Floats, fall: Floats) -> float:
    """Four sums, since each addition to one sum would wait for the last. Unsigned indexes need no test for a sign."""
    a = b = c = d = 0.0
    at, stop, one = np.uint64(first), np.uint64(end), np.uint64(1)
    two, three = one + one, one + one + one
    while at + three < stop:
        a += values[at] * fall[columns[at]]
        b += values[at + one] * fall[columns[at + one]]
        c += values[at + two] * fall[columns[at + two]]
        d += values[at + three] * fall[columns[at + three]]
        at += three + one
    while at < stop:
        a += values[at] * fall[columns[at]]
        at += one
    return (a + b) + (c + d)


@kernel
def _count_failures(position: Position, switches: Switches, state: State, counted: Flags) -> None:
    """Bring the cost of F up to date. It is summed anew when a bank leaves F: subtracting would leave dust."""
    for bank in range(len(counted)):
        if counted[bank] and not state.failed[bank]:
            counted[:], state.interbank[:], state.withdrawn[:] = False, 0.0, 0.0
            break
    for bank in range(len(counted)):
        if state.failed[bank] and not counted[bank]:
            counted[bank] = True
            if switches.interbank:
                _add_row(position.write_offs, bank, state.interbank)
            if switches.funding:
                _add_row(position.lost_funding, bank, state.withdrawn)


@kernel
def _add_dumps(stock: Rows, part_sold: Floats, dumping: Flags, dumped: Floats, sales: Floats) -> None:
    """Add to ``sales`` those of the banks that sell everything."""
    for bank in range(len(dumping)):
        if dumping[bank] and part_sold[bank] < 1:
            dumping[:], dumped[:] = False, 0.0
            break
    for bank in range(len(dumping)):
        if part_sold[bank] == 1 and not dumping[bank]:
            dumping[bank] = True
            _add_row(stock, bank, dumped)
    for asset in range(len(sales)):
        sales[asset] += dumped[asset]


@kernel
def _add_row(rows: Rows, row: int, sums: Floats) -> None:
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        sums[rows.columns[entry]] += rows.values[entry]


@kernel
def _set_prices(position: Position, sales: Floats, fall: Floats, recovering: bool) -> tuple[float, bool]:
    """Set δ; return its largest change, and whether it is at rest. Rounding may not turn it back."""
    step, resting = 0.0, True
    for asset in range(len(fall)):
        new = min(1.0, position.linear[asset] * sales[asset] + position.root[asset] * np.sqrt(sales[asset]))
        new = min(new, fall[asset]) if recovering else max(new, fall[asset])
        change = abs(new - fall[asset])
        step, resting, fall[asset] = max(step, change), resting and change <= TOLERANCE * new, new
    return step, resting


@kernel
def _record(position: Position, state: State, row: Floats) -> None:
    row[:] = 0.0
    for bank in range(len(state.failed)):
        row[0] += state.failed[bank]
        row[1] += not state.failed[bank] and state.part_sold[bank] * position.by_bank[bank] > 0
        row[2] += state.interbank[bank]
    for asset in range(len(state.fall)):
        row[3] += position.by_asset[asset] * state.fall[asset]
