"""Each bank's contribution to a fire sale: what would be spared if it alone were protected, and at what cost."""

import numpy as np

from knockon.analyses.core.context import Context
from knockon.analyses.core.no_effect import warn_if_set
from knockon.analyses.core.registry import Analysis, Chart
from knockon.analyses.core.result import Findings, ranked
from knockon.analyses.shared import fire_sales
from knockon.analyses.shared.balance_sheets import outsiders
from knockon.analyses.shared.figures import (
    BANK,
    SIZE,
    TOTAL_ASSETS,
)
from knockon.analyses.shared.fire_sale_figures import (
    STATUS,
    SUMMARY_FIGURES,
    outcome_words,
)
from knockon.analyses.shared.fire_sales import PRECISION, PRICES, SALES, ScenarioParameters, over
from knockon.analyses.shared.sizes import size_classes
from knockon.base.arrays import Floats
from knockon.figures.declarations import Figure, Figures, Table
from knockon.figures.reading import Reading
from knockon.models import fire_sale as model

# Besides the total loss, the figures to whose change a bank's contribution is given.
MEASURES = (*PRICES, *SALES, "convertible_liquidity", "insolvent", "illiquid")


def compute(context: Context, parameters: ScenarioParameters) -> Findings:
    scenario = fire_sales.scenario_of(context, parameters)
    outcome = fire_sales.settled(context, scenario)
    protected = model.each_protected(scenario, outcome)
    fire_sales.warn_of_unsettled(context, protected, "the protection of")
    end = outcome.totals
    # A price's fall is counted from where the shock put it: the rest is what banks did.
    start = model.before_shock(scenario).totals | dict.fromkeys(PRICES, np.array(parameters.price))
    fell_short = outcome.state.short_in_cycle > 0
    if not fell_short.any():
        context.warn("No bank falls short in this scenario, so none contributes. Set a shock, such as bad_debt=0.1.")

    def contribution(measure: str) -> Floats:
        change = end[measure] - start[measure]
        if abs(change) <= PRECISION * abs(start[measure]):
            return np.full(len(fell_short), np.nan)
        # Adding zero turns −0 into 0.
        shares: Floats = (end[measure] - protected[measure]) / change + 0.0
        return shares

    avoided = end["total_loss"] - protected["total_loss"]
    cost = model.protection_cost(scenario, outcome)
    outside = outsiders(context.network)
    banks = context.bank_table(
        size=size_classes(context.network),
        status=fire_sales.statuses(outcome, outside),
        contribution=contribution("total_loss"),
        loss_avoided=avoided,
        protection_cost=cost,
        cost_benefit=over(avoided, cost),
        cash_needed=protected["cash_needed"],
        **{f"{measure}_contribution": contribution(measure) for measure in MEASURES},
        total_assets=np.where(outside, np.nan, scenario.sheets.total_assets),
    )
    banks = ranked(banks, "loss_avoided")
    summary = {
        "largest_contributor": banks["bank"].iloc[0] if avoided.max() > 0 else None,
        "max_contribution": banks["contribution"].max(),
        "contributing_banks": (avoided > PRECISION * abs(end["total_loss"])).sum(),
        "worth_protecting": (banks["cost_benefit"] > 1).sum(),
        **fire_sales.summary_of(scenario, outcome),
    }
    if not summary["insolvent"] and parameters.defaults is None:
        warn_if_set(context, "capped_sales", because="no bank becomes insolvent")
    return Findings(summary, {"banks": banks})


def finding(result: Reading) -> str:
    outcome = outcome_words(result.summary)
    if result.summary["largest_contributor"] is None:
        return f"{outcome} Protecting one bank would spare nothing."
    top = result.top("banks")
    return (
        f"{outcome} Protecting {top.text('bank')} would spare most: {top.text('loss_avoided')}, at a cost of "
        f"{top.text('protection_cost')}."
    )


FIGURES = Figures(
    summary={
        "max_contribution": Figure(
            "share", "Largest contribution", "The largest part of the loss that protecting one bank spares.", True
        ),
        "largest_contributor": Figure("bank", "Largest contributor", "The bank whose protection spares most."),
        "contributing_banks": Figure("count", "Contributing banks", "The banks whose protection spares anything."),
        "worth_protecting": Figure(
            "count", "Worth protecting", "The banks whose protection spares more than it costs.", True
        ),
        **SUMMARY_FIGURES,
    },
    tables={
        "banks": Table(
            "Each bank's protection",
            {
                **BANK,
                "size": SIZE,
                "status": STATUS,
                "contribution": Figure(
                    "share", "Contribution", "The part of the total loss spared if it alone is protected.", True
                ),
                "loss_avoided": Figure("money", "Loss avoided", "The same in money.", main=True),
                "protection_cost": Figure(
                    "money", "Cost of protection", "Its losses beyond those that it can bear.", True
                ),
                "cost_benefit": Figure("number", "Benefit over cost", "The loss avoided over that cost.", main=True),
                "cash_needed": Figure("money", "Cash needed", "The least cash that keeps it from ever falling short."),
                **{
                    f"{measure}_contribution": Figure(
                        "share",
                        f"Contribution to {SUMMARY_FIGURES[measure].label.lower()}",
                        "The part of the change in that figure which its protection undoes.",
                    )
                    for measure in MEASURES
                },
                "total_assets": TOTAL_ASSETS,
            },
        )
    },
)

ANALYSIS = Analysis(
    question="How much of a fire sale's loss is due to each bank, and would protecting it be worth the cost?",
    parameters=ScenarioParameters,
    compute=compute,
    figures=FIGURES,
    finding=finding,
    needs_links=False,
    over_sweep=fire_sales.knife_edge,
    charts=[
        Chart("bars", "Contribution to the total loss", "banks", "bank", ("contribution",)),
        Chart("scatter", "Contribution by size", "banks", "total_assets", ("contribution",), "size"),
        Chart("scatter", "Cost and benefit of protection", "banks", "protection_cost", ("cost_benefit",), "size"),
        Chart("lines", "Largest contribution", "sweep", "value", ("max_contribution",)),
        Chart(
            "histogram",
            "Distribution of the contributions",
            "banks",
            "bank",
            ("liquid_price_contribution", "illiquid_price_contribution", "convertible_liquidity_contribution"),
        ),
    ],
)
