"""What the two fire-sale analyses share: the scenario, its summary and the knife edge of a sweep."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pydantic import Field

from knockon.analyses.core.context import Context
from knockon.analyses.core.parameters import Fraction, Names, NetworkParameters
from knockon.analyses.core.result import Findings, Result
from knockon.analyses.shared.balance_sheets import checked_sheets
from knockon.base.arrays import Flags, Floats
from knockon.base.errors import name_some
from knockon.models import fire_sale as model
from knockon.models.fire_sale_cycles import COMPLIANT, ILLIQUID, INSOLVENT, LOSSES, Rules

PRICES = ("liquid_price", "illiquid_price")
SALES = ("liquid_sold", "illiquid_sold")
STATUSES = {COMPLIANT: "compliant", ILLIQUID: "illiquid", INSOLVENT: "insolvent"}
# For each parameter that has a knife edge, the direction in which it grows more severe.
SEVERITY = {
    "bad_debt": 1, "capital_ratio": 1, "liquidation_cost": 1, "price": -1, "liquid_floor": -1, "illiquid_floor": -1,
}  # fmt: skip
# The cycles stop near the equilibrium, not on it: results closer than this, relatively, are the same.
PRECISION = 1e-9


class ScenarioParameters(NetworkParameters):
    bad_debt: Fraction = Field(0.0, description="The part of every loan book that is written off.")
    capital_ratio: Fraction = Field(0.11, description="The net worth required for each unit of risk-weighted assets.")
    price: float = Field(1.0, gt=0, le=1, description="The starting price of liquid assets and of loans; par is 1.")
    defaults: Names | None = Field(None, description="Banks that together lose everything beyond their deposits.")
    liquid_floor: float = Field(
        0.8, gt=0, le=1, description="The part of their starting price that liquid assets keep if all are sold."
    )
    illiquid_floor: float = Field(
        0.7, gt=0, le=1, description="The part of their starting price that loans keep if all are sold."
    )
    liquidation_cost: Fraction = Field(0.1, description="The part of a failed bank's outside assets that is lost.")
    purchases: bool = Field(False, description="Let a bank that cannot gain by selling loans buy them at a discount.")
    capped_sales: bool = Field(
        False, description="An insolvent bank sells only the risky assets that its losses leave it, and not all."
    )
    max_cycles: int = Field(10_000, ge=1, le=100_000, description="Give up, with a warning, after this many cycles.")


def scenario_of(context: Context, parameters: ScenarioParameters) -> model.Scenario:
    defaults = np.zeros(len(context.network), dtype=bool)
    defaults[context.network.positions(parameters.defaults or [], "defaults")] = True
    sheets = checked_sheets(context, parameters, with_securities=parameters.purchases)
    rules = Rules._make(getattr(parameters, name) for name in Rules._fields)
    return model.Scenario(context.network.exposures, sheets, rules, parameters.bad_debt, defaults)


def settled(context: Context, scenario: model.Scenario) -> model.Outcome:
    outcome = model.settle(scenario)
    if not outcome.converged:
        context.warn(f"Not at rest after {outcome.cycles:,} cycles, so the losses are not final. Raise max_cycles.")
    return outcome


def warn_of_unsettled(context: Context, runs: Mapping[str, Floats], what: str) -> None:
    if (unsettled := runs["converged"] == 0).any():
        context.warn(f"Not at rest after {what} {name_some(context.network.ids[unsettled])}. Raise max_cycles.")


def statuses(outcome: model.Outcome, outside: Flags) -> list[str | None]:
    """Nothing is known of the compliance of a counterparty with no balance sheet."""
    unknown = outside & (outcome.state.status == COMPLIANT)
    return [None if hidden else STATUSES[code] for code, hidden in zip(outcome.state.status, unknown, strict=True)]


def over(amounts: Any, base: Any) -> Any:
    """``amounts / base``, undefined unless the base is positive."""
    return np.asarray(amounts) / np.where(np.asarray(base) > 0, base, np.nan)


def system_figures(scenario: model.Scenario, totals: Mapping[str, Floats]) -> dict[str, Any]:
    """The figures of one run, or of many side by side."""
    initial_loss = totals["shock"] + scenario.markdown
    four_losses = np.sum([totals[name] for name in LOSSES if name != "liquidation_loss"], axis=0)
    return {
        "total_loss": totals["total_loss"],
        "insolvent": totals["insolvent"].astype(int),
        "illiquid": totals["illiquid"].astype(int),
        "adjusted": totals["adjusted"].astype(int),
        **{name: totals[name] for name in (*LOSSES, *PRICES, *SALES)},
        "convertible_liquidity": totals["convertible_liquidity"],
        "net_worth": totals["net_worth"],
        "initial_loss": initial_loss,
        "amplification": over(totals["total_loss"] - scenario.markdown, initial_loss),
        "loss_without_liquidation": four_losses,
        "amplification_without_liquidation": over(four_losses - scenario.markdown, initial_loss),
        "loss_share": over(totals["total_loss"], scenario.sheets.total_assets.sum()),
    }


def summary_of(scenario: model.Scenario, outcome: model.Outcome) -> dict[str, Any]:
    start, end = model.before_shock(scenario).totals, outcome.totals
    return {
        **system_figures(scenario, end),
        "initial_convertible_liquidity": start["convertible_liquidity"],
        "convertible_liquidity_kept": over(end["convertible_liquidity"], start["convertible_liquidity"]),
        "initial_net_worth": start["net_worth"],
        "net_worth_kept": over(end["net_worth"], start["net_worth"]),
        "short_after_shock": (outcome.state.short_in_cycle == 1).sum(),
        "cycles": outcome.cycles,
        "converged": outcome.converged,
    }


def knife_edge(parameter: str, results: Sequence[Result]) -> Findings:
    """The step of a sweep over which the total loss rises fastest as the parameter grows more severe."""
    edge = dict.fromkeys(("knife_edge", "knife_edge_from", "knife_edge_rise", "knife_edge_slope"))
    if parameter not in SEVERITY:
        return Findings(edge)
    points = {result.parameters[parameter]: result.summary["total_loss"] for result in results}
    values = sorted(points, reverse=SEVERITY[parameter] < 0)
    losses = np.array([points[value] for value in values])
    rises = np.diff(losses)
    slopes = np.where(rises > PRECISION * np.abs(losses).max(), rises / np.abs(np.diff(values)), 0.0)
    if not slopes.any():
        return Findings(edge)
    step = int(np.argmax(slopes >= slopes.max() * (1 - PRECISION)))
    found = (values[step + 1], values[step], float(rises[step]), float(slopes[step]))
    return Findings(dict(zip(edge, found, strict=True)))
