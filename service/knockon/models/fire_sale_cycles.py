"""The compiled cycles of the fire-sale model; ``fire_sale.py`` is the way in.

Equation numbers are those of Souza, "Capital requirements, liquidity and financial stability: the case of Brazil".
Net worth is kept as its starting value less the losses, which equals eq. 10 and stays exact while nothing is lost.
Banks are records: handing a tuple of arrays to a function would count references to each of them, for every bank.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from knockon.base.arrays import Floats, Integers
from knockon.base.rounding import ROUNDING
from knockon.models.kernel import Rows, kernel

Records: TypeAlias = np.recarray[Any, Any]
Record: TypeAlias = Any

COMPLIANT, ILLIQUID, INSOLVENT = 0, 1, 2

# A balance sheet before the shock.
SHEET = np.dtype([(name, float) for name in (
    "cash", "government_securities", "interbank_assets", "liquid_assets", "illiquid_assets", "loan_book",
    "total_assets", "deposits", "net_worth", "risk_weight",
)])  # fmt: skip
# What has happened to a bank. `shock` is ε, and a cycle of 0 means never.
STATE = np.dtype(
    [(name, float) for name in (
        "shock", "interbank_loss", "liquid_sold", "illiquid_sold", "liquid_proceeds", "illiquid_proceeds",
        "unpaid_share", "cash_needed",
    )]
    + [("short_in_cycle", np.int32), ("failed_in_cycle", np.int32), ("status", np.int32)]
    + [("defaults", bool), ("protected", bool)],
    align=True,
)  # fmt: skip

LOSSES = ("interbank_loss", "mark_to_market_loss", "liquid_sale_loss", "illiquid_sale_loss", "liquidation_loss")
# What `take_stock` gives for each bank, and for the system.
FIGURES = (*LOSSES, "liquid_sold", "illiquid_sold", "convertible_liquidity", "net_worth", "rwa", "shock")
TOTALS = (*FIGURES, "liquid_price", "illiquid_price", "insolvent", "illiquid", "adjusted")


class Rules(NamedTuple):
    capital_ratio: float = 0.11
    price: float = 1.0
    liquid_floor: float = 0.8
    illiquid_floor: float = 0.7
    liquidation_cost: float = 0.1
    purchases: bool = False
    max_cycles: int = 10_000
    capped_sales: bool = False


@kernel
def run_variants(
    sheets: Records, creditors: Rows, rules: Rules, start: Records, banks: Integers, variants: Records
) -> tuple[Floats, Integers]:
    """A run for each of ``banks``, in which it alone starts from its record in ``variants``, and ends there.

    Gives each run's ``TOTALS``, and its cycles and whether they converged.
    """
    totals, endings = np.empty((len(banks), len(TOTALS))), np.empty((len(banks), 2), np.int64)
    figures = np.empty((len(sheets), len(FIGURES)))
    for run, bank in enumerate(banks):
        states = start.copy()
        states[bank] = variants[run]
        endings[run, 0], endings[run, 1] = run_cycles(sheets, creditors, rules, states, totals[run : run + 1], figures)
        variants[run] = states[bank]
    return totals, endings


@kernel
def run_cycles(
    sheets: Records, creditors: Rows, rules: Rules, states: Records, path: Floats, figures: Floats
) -> tuple[int, bool]:
    """Move ``states`` to rest; give the cycles run and whether they converged. ``creditors`` is E transposed.

    ``path`` gets the totals of each cycle, or with a single row those of the last; ``figures`` each bank's at the end.
    """
    size = len(sheets)
    worth, liquid, illiquid = np.empty(size), np.empty(size), np.empty(size)
    trading = np.empty(size, np.int64)
    liquid_stock = illiquid_stock = at_rest = 0.0
    for bank in range(size):
        liquid_stock += sheets[bank].liquid_assets
        illiquid_stock += sheets[bank].loan_book
        at_rest += ROUNDING * sheets[bank].total_assets
    liquid_price = illiquid_price = rules.price
    cycle, converged = 0, False

    while cycle < rules.max_cycles and not converged:
        cycle += 1
        # Every bank is judged on the last cycle's payments, so all are valued before any payment changes.
        for bank in range(size):
            worth[bank] = _net_worth(sheets[bank], states[bank], liquid_price)
        moved = 0.0
        for bank in range(size):
            sheet, state = sheets[bank], states[bank]
            if state.status == COMPLIANT:
                if state.protected or not (state.defaults or worth[bank] < -ROUNDING * sheet.total_assets):
                    continue
                state.status, state.failed_in_cycle = INSOLVENT, cycle
            unpaid = _unpaid_share(sheet, state, rules, worth[bank], liquid_price)
            change, state.unpaid_share = unpaid - state.unpaid_share, unpaid
            if change != 0:
                for link in range(creditors.starts[bank], creditors.starts[bank + 1]):
                    states[creditors.columns[link]].interbank_loss += change * creditors.values[link]
                    moved += abs(change) * creditors.values[link]

        traders, failures, liquid_total, illiquid_total = 0, 0, 0.0, 0.0
        for bank in range(size):
            sheet, state = sheets[bank], states[bank]
            if state.status == COMPLIANT:
                shortfall = rules.capital_ratio * _rwa(sheet, state, liquid_price) - worth[bank]
                if state.protected:
                    state.cash_needed = max(state.cash_needed, shortfall, -worth[bank])
                if state.protected or shortfall <= ROUNDING * sheet.total_assets:
                    continue
                liquid[bank], illiquid[bank], restored = _trades(
                    sheet, state, rules, shortfall, liquid_price, illiquid_price
                )
                if not restored:
                    state.status, state.failed_in_cycle = ILLIQUID, cycle
            elif state.failed_in_cycle == cycle:
                liquid[bank], illiquid[bank] = _last_sales(sheet, state, rules, liquid_price, illiquid_price)
            else:
                continue
            if state.short_in_cycle == 0:
                state.short_in_cycle = cycle
            trading[traders] = bank
            traders += 1
            failures += state.failed_in_cycle == cycle
            liquid_total += liquid[bank]
            illiquid_total += illiquid[bank]
            moved += liquid[bank] + abs(illiquid[bank])

        next_liquid_price = _price_after(liquid_price, rules.liquid_floor, liquid_total, liquid_stock)
        next_illiquid_price = _price_after(illiquid_price, rules.illiquid_floor, illiquid_total, illiquid_stock)
        for bank in trading[:traders]:
            sheet, state = sheets[bank], states[bank]
            state.liquid_sold = min(state.liquid_sold + liquid[bank], sheet.liquid_assets)
            state.illiquid_sold = min(state.illiquid_sold + illiquid[bank], sheet.loan_book)
            state.liquid_proceeds += liquid[bank] * (liquid_price + next_liquid_price) / 2
            state.illiquid_proceeds += illiquid[bank] * (illiquid_price + next_illiquid_price) / 2
        liquid_price, illiquid_price = next_liquid_price, next_illiquid_price

        converged = failures == 0 and moved <= at_rest
        if len(path) > 1 or converged or cycle == rules.max_cycles:
            take_stock(sheets, states, rules, liquid_price, illiquid_price, path[min(cycle, len(path)) - 1], figures)
    return cycle, converged


@kernel
def take_stock(
    sheets: Records,
    states: Records,
    rules: Rules,
    liquid_price: float,
    illiquid_price: float,
    totals: Floats,
    figures: Floats,
) -> None:
    """Write each bank's ``FIGURES`` and the system's ``TOTALS``."""
    totals.fill(0.0)
    rest = totals[len(FIGURES) :]
    rest[0], rest[1] = liquid_price, illiquid_price
    for bank in range(len(sheets)):
        state = states[bank]
        for column, value in enumerate(_figures(sheets[bank], state, rules, liquid_price)):
            figures[bank, column] = value
            totals[column] += value
        rest[2] += state.status == INSOLVENT
        rest[3] += state.status == ILLIQUID
        rest[4] += state.status == COMPLIANT and state.short_in_cycle > 0


@kernel
def _figures(sheet: Record, state: Record, rules: Rules, liquid_price: float) -> tuple[float, ...]:
    worth, rwa = _net_worth(sheet, state, liquid_price), max(_rwa(sheet, state, liquid_price), 0.0)
    surplus, charge = worth - rules.capital_ratio * rwa, rules.capital_ratio * sheet.risk_weight
    cost = convertible = 0.0
    if state.status != COMPLIANT:
        cost = _liquidation_cost(sheet, state, rules, liquid_price)
    elif surplus > ROUNDING * sheet.total_assets:  # eq. 26
        cash = max(sheet.cash + state.liquid_proceeds + state.illiquid_proceeds, 0.0)
        convertible = cash if charge * cash <= surplus else surplus / charge
    marked, on_liquid, on_illiquid = _market_losses(sheet, state, liquid_price)
    losses = (state.interbank_loss, marked, on_liquid, on_illiquid, cost)
    return (*losses, state.liquid_sold, state.illiquid_sold, convertible, worth - cost, rwa, state.shock)


@kernel
def _market_losses(sheet: Record, state: Record, liquid_price: float) -> tuple[float, float, float]:
    """On the liquid assets still held, on those sold, and on the loans sold."""
    marked = (1 - liquid_price) * (sheet.liquid_assets - state.liquid_sold)
    return marked, state.liquid_sold - state.liquid_proceeds, state.illiquid_sold - state.illiquid_proceeds


@kernel
def _outside_loss(sheet: Record, state: Record, liquid_price: float) -> float:
    """How far the endowment (eq. 9) has fallen."""
    marked, on_liquid, on_illiquid = _market_losses(sheet, state, liquid_price)
    return float(state.shock + marked + on_liquid + on_illiquid)


@kernel
def _net_worth(sheet: Record, state: Record, liquid_price: float) -> float:
    """Eq. 10, before the cost of liquidation."""
    return float(sheet.net_worth - state.interbank_loss - _outside_loss(sheet, state, liquid_price))


@kernel
def _liquidation_cost(sheet: Record, state: Record, rules: Rules, liquid_price: float) -> float:
    """Eq. 12."""
    endowment: float = sheet.total_assets - sheet.interbank_assets - _outside_loss(sheet, state, liquid_price)
    return rules.liquidation_cost * max(endowment, 0.0)


@kernel
def _unpaid_share(sheet: Record, state: Record, rules: Rules, worth: float, liquid_price: float) -> float:
    """Eq. 11 for a failed bank, as the part of its debts beyond deposits that it does not pay."""
    gap = _liquidation_cost(sheet, state, rules, liquid_price) - worth
    junior_debt: float = sheet.total_assets - sheet.net_worth - sheet.deposits
    return 0.0 if gap <= 0 else 1.0 if gap >= junior_debt else gap / junior_debt


@kernel
def _rwa(sheet: Record, state: Record, liquid_price: float) -> float:
    """Eq. 13."""
    return float(sheet.risk_weight * _risky_assets(sheet, state, liquid_price))


@kernel
def _risky_assets(sheet: Record, state: Record, liquid_price: float) -> float:
    liquid = liquid_price * (sheet.liquid_assets - state.liquid_sold)
    claims = sheet.illiquid_assets - state.illiquid_sold + sheet.interbank_assets - state.interbank_loss
    return float(liquid + claims - state.shock)


@kernel
def _last_sales(
    sheet: Record, state: Record, rules: Rules, liquid_price: float, illiquid_price: float
) -> tuple[float, float]:
    """What a newly insolvent bank sells: all that it can, or by eqs. 15 and 16 only the risky assets it has left."""
    liquid, illiquid = sheet.liquid_assets - state.liquid_sold, sheet.loan_book - state.illiquid_sold
    if rules.capped_sales:
        left = max(_risky_assets(sheet, state, liquid_price), 0.0)
        liquid = min(liquid, left / liquid_price)
        illiquid = min(illiquid, max(left - liquid_price * liquid, 0.0) / illiquid_price)
    return liquid, illiquid


@kernel
def _trades(
    sheet: Record, state: Record, rules: Rules, shortfall: float, liquid_price: float, illiquid_price: float
) -> tuple[float, float, bool]:
    """Eqs. 17–22: the liquid and illiquid assets that a bank sells, and whether they make up its shortfall."""
    charge, slack = rules.capital_ratio * sheet.risk_weight, ROUNDING * sheet.total_assets
    liquid = min(sheet.liquid_assets - state.liquid_sold, shortfall / (charge * liquid_price))
    shortfall -= charge * liquid_price * liquid
    if shortfall <= slack:
        return liquid, 0.0, True
    # A unit of loans sold frees its capital charge and costs the discount.
    relief, illiquid = charge - (1 - illiquid_price), 0.0
    if relief > ROUNDING:
        illiquid = min(shortfall / relief, sheet.loan_book - state.illiquid_sold)
    elif relief < -ROUNDING and rules.purchases:
        funds = sheet.government_securities + state.liquid_proceeds + state.illiquid_proceeds
        illiquid = max(shortfall / relief, -max(funds, 0.0) / illiquid_price)
    return liquid, illiquid, shortfall - relief * illiquid <= slack


@kernel
def _price_after(price: float, floor: float, sold: float, stock: float) -> float:
    """Eqs. 7 and 8. Purchases cannot lift a price above par."""
    return min(price * float(floor ** (sold / stock)), 1.0) if stock > 0 else price
