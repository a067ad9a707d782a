"""The system-wide stress test: one scenario through credit, funding and prices at once."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from knockon.analyses.core.context import Context
from knockon.analyses.core.no_effect import warn_if_set
from knockon.analyses.core.registry import Analysis, Chart
from knockon.analyses.core.result import Findings, ranked
from knockon.analyses.shared import stress_test_tables as tabled
from knockon.analyses.shared.portfolios import Portfolios
from knockon.analyses.shared.stress import total_capital
from knockon.analyses.shared.stress_test_figures import FIGURES, finding
from knockon.analyses.shared.stress_test_inputs import StressTestParameters, system_of
from knockon.base.arrays import Floats, Integers
from knockon.base.errors import name_some
from knockon.models import system_stress_causes as causes
from knockon.models.system_stress import Outcome, System, Totals
from knockon.models.system_stress_rounds import Position
from knockon.models.system_stress_severity import severity_curve

_PARTS = ("direct_loss", "interbank_loss", "market_loss")
_RATIOS = ("ratio_before", "ratio_after", "ratio_required")


@dataclass
class _Test:
    """One stress test. ``unsettled`` names those of its runs that did not converge, and ``runs`` are those shown."""

    context: Context
    parameters: StressTestParameters
    portfolios: Portfolios
    system: System
    position: Position
    outcome: Outcome
    unsettled: list[str] = field(default_factory=list)
    runs: list[Totals] = field(default_factory=list)

    def note(self, what: str, converged: bool) -> None:
        self.unsettled += [] if converged else [what]

    def in_turn(self, sizes: Floats, what: str) -> Integers:
        """Those that get a run of their own."""
        most, count = self.parameters.in_turn, int((sizes > 0).sum())
        if 0 < most < count:
            self.context.warn(f"Only the largest {most:,} of {count:,} {what}. Set in_turn={count} for all.")
        return causes.largest(sizes, most)


def compute(context: Context, parameters: StressTestParameters) -> Findings:
    system, portfolios, holdings = system_of(context, parameters)
    position = system.struck(parameters.severity)
    outcome = system.outcome(position)
    test = _Test(context, parameters, portfolios, system, position, outcome, runs=[outcome.totals])
    test.note("the stress test", outcome.totals.converged)
    channels = causes.channel_effects(system, position, outcome.totals)
    test.note("the channels", channels.converged)
    by_channel = tabled.channel_tables(channels, outcome.totals)
    tables = {
        "banks": tabled.banks_table(context, parameters, system, outcome),
        "channels": by_channel["channels"],
        "assets": tabled.assets_table(portfolios, system, outcome),
        "contributions": _contributions(test),
        "spillovers": tabled.spillovers_table(context, portfolios, system, outcome),
        "sales": tabled.sales_table(context, portfolios, system, outcome, parameters.max_sales),
        "rounds": tabled.rounds_table(outcome),
        "waterfall": by_channel["waterfall"],
    }
    if parameters.has_rates:
        tables["shock"] = tabled.shock_table(portfolios, holdings, parameters.severity)
    further = Findings()
    if parameters.has_rates and parameters.thresholds:
        further = _thresholds(test)
    elif not parameters.has_shock:
        further = _each_asset_in_turn(test)
    _warn(test, tables["assets"])
    summary = _summary(test, tables) | further.summary
    return Findings(summary, tables | further.tables, names={"asset": portfolios.names})


def _summary(test: _Test, tables: dict[str, pd.DataFrame]) -> dict[str, Any]:
    totals, banks = test.outcome.totals, tables["banks"]
    return {
        "total_loss": totals.total_loss,
        "loss_share": tabled.over(totals.total_loss, total_capital(test.position.capital)).item(),
        **{part: getattr(totals, part) for part in _PARTS},
        "amplification": tabled.over(totals.total_loss, totals.direct_loss).item(),
        **{status: (banks["status"] == status).sum() for status in ("insolvent", "illiquid", "selling")},
        "capital_needed": banks["capital_needed"].sum(),
        "short_of_capital": (banks["capital_needed"] > 0).sum(),
        "sold": banks["sold"].sum(),
        "max_price_fall": tables["assets"]["price_fall"].max(),
        "rounds": len(tables["rounds"]),
        "converged": not test.unsettled,
        "banks": len(banks),
    }


def _contributions(test: _Test) -> pd.DataFrame:
    outcome = test.outcome
    by_sales, by_failure = causes.passed_on(test.position, outcome)
    # A failed bank that only lends hurts its borrowers, and that has no amount of its own.
    withdrawn = np.where(outcome.failed, test.context.network.interbank_assets * test.parameters.funding_shortfall, 0)
    harm = by_sales + by_failure + withdrawn
    chosen = test.in_turn(harm, "banks that hurt others have an added_loss")
    added = np.where(harm > 0, np.nan, 0.0)
    added[chosen], converged = causes.added_losses(test.system, test.position, outcome, chosen)
    test.note("the contributions", converged)
    table = test.context.bank_table(added_loss=added, through_sales=by_sales, through_failure=by_failure)
    return ranked(table[harm > 0].iloc[np.argsort(-harm[harm > 0], kind="stable")], "added_loss")


def _thresholds(test: _Test) -> Findings:
    target = test.parameters.target_loss * total_capital(test.position.capital)
    curve = severity_curve(test.system, test.parameters.severity, target)
    test.note("the search along the severity", curve.converged)
    test.runs += curve.points.values()
    summary = {
        "first_failure_severity": curve.first_failure,
        "target_severity": curve.target,
        "tipping_severity": curve.tipping,
        "tipping_loss": curve.jump,
    }
    return Findings(summary, {"severities": tabled.severities_table(curve)})


def _each_asset_in_turn(test: _Test) -> Findings:
    chosen = test.in_turn(test.portfolios.by_asset, "assets fall in turn")
    runs = causes.each_asset(test.system, chosen, test.parameters.asset_fall)
    test.note("the assets in turn", all(run.converged for run in runs))
    test.runs += runs
    falls = tabled.asset_falls_table(test.portfolios, chosen, runs, test.outcome.totals)
    worst, loss = falls[["asset", "added_loss"]].iloc[0] if len(falls) else (None, None)
    return Findings({"worst_asset": worst, "worst_asset_loss": loss}, {"asset_falls": falls})


def _warn(test: _Test, assets: pd.DataFrame) -> None:
    if test.unsettled:
        side = "high" if test.system.rules.worst else "low"
        test.context.warn(
            f"Not converged in {test.parameters.max_rounds:,} rounds: {name_some(test.unsettled)}. The losses there "
            f"are too {side}. Raise max_rounds."
        )
    if not any(run.needs_cash for run in test.runs) and not test.context.network.links.empty:
        warn_if_set(test.context, "funding_shortfall", because="no bank loses more funding than it has cash")
    if len(worthless := assets["asset"][assets["price_fall"] == 1]):
        test.context.warn(
            f"Sales make these assets worthless: {name_some(worthless)}. Check that their price_impact or daily_volume "
            "is in the unit of the holdings."
        )


ANALYSIS = Analysis(
    question="What does a scenario cost once it spreads through claims, funding and prices, and who needs capital?",
    parameters=StressTestParameters,
    compute=compute,
    needs_holdings=True,
    figures=FIGURES,
    finding=finding,
    needs_links=False,
    charts=[
        Chart("stacked", "Losses by source", "sweep", "value", _PARTS),
        Chart("stacked", "Losses by source", "summary", "month", _PARTS),
        Chart("bars", "Each asset's fall in turn", "asset_falls", "asset", ("added_loss",)),
        Chart("waterfall", "From the direct loss to the total", "waterfall", "step", ("amount", "so_far")),
        Chart("shifts", "Capital ratios before and after", "banks", "bank", _RATIOS),
        Chart("thresholds", "Losses against severity", "severities", "severity", ("total_loss", _PARTS[0]), "event"),
        Chart("flows", "Who hurts whom through which asset", "spillovers", "seller", ("asset", "holder", "loss")),
        Chart("bars", "Capital needed", "banks", "bank", ("capital_needed",)),
        Chart("bars", "What a bank's sales and failure cost the others", "contributions", "bank", ("added_loss",)),
        Chart("bars", "Further falls in price", "assets", "asset", ("price_fall",)),
        Chart("stacked", "Losses, round by round", "rounds", "round", _PARTS),
    ],
)
