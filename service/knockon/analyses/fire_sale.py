"""Fire sales: what a shock costs once banks sell assets to keep their capital ratio."""

import numpy as np
import pandas as pd
from pydantic import Field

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
    CYCLES,
    INITIAL_NET_WORTH,
    LOSS_FIGURES,
    SHEET_FIGURES,
    STATUS,
    SUMMARY_FIGURES,
    SYSTEM_FIGURES,
    outcome_words,
)
from knockon.analyses.shared.fire_sales import PRICES, SALES, ScenarioParameters, over
from knockon.analyses.shared.sheet_profile import PROFILE_TABLES, SHARE_FIGURES, profile_tables, shares_of_system
from knockon.analyses.shared.sizes import size_classes
from knockon.base.arrays import Integers
from knockon.base.rounding import ROUNDING
from knockon.figures.conditions import setting
from knockon.figures.declarations import Figure, Figures, Table, only
from knockon.figures.reading import Reading
from knockon.models import fire_sale as model
from knockon.models.fire_sale_cycles import LOSSES


class FireSaleParameters(ScenarioParameters):
    each_default: bool = Field(True, description="Without defaults, also let each bank default in turn.")


def compute(context: Context, parameters: FireSaleParameters) -> Findings:
    scenario = fire_sales.scenario_of(context, parameters)
    outcome = fire_sales.settled(context, scenario)
    tables = {"banks": _banks(context, scenario, outcome), "cycles": _cycles(scenario, outcome)}
    if parameters.defaults is not None:
        warn_if_set(context, "each_default", because="defaults is set")
    if parameters.each_default and parameters.defaults is None:
        tables["triggers"] = _triggers(context, scenario, outcome)
    tables |= profile_tables(scenario, known=~outsiders(context.network))
    summary = fire_sales.summary_of(scenario, outcome)
    if not summary["insolvent"] and parameters.defaults is None and "triggers" not in tables:
        warn_if_set(context, "capped_sales", because="no bank becomes insolvent")
    return Findings(summary, tables)


def _banks(context: Context, scenario: model.Scenario, outcome: model.Outcome) -> pd.DataFrame:
    sheets, state = scenario.sheets, outcome.state
    start, end = model.before_shock(scenario).banks, outcome.banks
    # Once the risky assets are gone, what is left of them is rounding, and no base for a ratio.
    rwa = np.where(end["rwa"] > ROUNDING * start["rwa"], end["rwa"], 0.0)
    cash = sheets.cash + state.liquid_proceeds + state.illiquid_proceeds
    liabilities = sheets.total_assets - sheets.net_worth
    own_figures = {
        "net_worth": end["net_worth"],
        "capital_ratio": over(end["net_worth"], rwa),
        **{name: end[name] for name in (*SALES, "total_loss", *LOSSES)},
        "shock": state.shock,
        "initial_net_worth": start["net_worth"],
        "initial_capital_ratio": over(start["net_worth"], start["rwa"]),
        "rwa": rwa,
        "cash": cash,
        "total_assets": sheets.total_assets - state.shock - end["total_loss"],
        "liabilities": liabilities,
        "convertible_liquidity": end["convertible_liquidity"],
    }
    unknown = outsiders(context.network)
    own_figures |= shares_of_system(scenario, known=~unknown)
    banks = context.bank_table(
        status=fire_sales.statuses(outcome, unknown),
        **{name: np.where(unknown, np.nan, values) for name, values in own_figures.items()},
        paid_share=1 - state.unpaid_share,
        short_in_cycle=_cycle_or_never(state.short_in_cycle),
        failed_in_cycle=_cycle_or_never(state.failed_in_cycle),
    )
    return banks.iloc[np.lexsort((-end["total_loss"], -state.status))].reset_index(drop=True)


def _cycle_or_never(cycles: Integers) -> pd.arrays.IntegerArray:
    return pd.arrays.IntegerArray(cycles.astype(np.int64), cycles == 0)


def _cycles(scenario: model.Scenario, outcome: model.Outcome) -> pd.DataFrame:
    figures = fire_sales.system_figures(scenario, outcome.history)
    return pd.DataFrame({"cycle": np.arange(1, outcome.cycles + 1), **figures}).drop(columns="initial_loss")


def _triggers(context: Context, scenario: model.Scenario, outcome: model.Outcome) -> pd.DataFrame:
    runs = model.each_default(scenario)
    fire_sales.warn_of_unsettled(context, runs, "the default of")
    figures = fire_sales.system_figures(scenario, runs)
    triggers = context.bank_table(
        size=size_classes(context.network),
        total_loss=figures.pop("total_loss"),
        added_loss=runs["total_loss"] - outcome.totals["total_loss"],
        amplification=figures.pop("amplification"),
        **figures,
        **{f"{name}_by_others": runs[name] - runs[f"own_{name}"] for name in SALES},
        total_assets=np.where(outsiders(context.network), np.nan, scenario.sheets.total_assets),
        cycles=runs["cycles"].astype(int),
    )
    return ranked(triggers, "total_loss")


def finding(result: Reading) -> str:
    outcome = outcome_words(result.summary)
    if "triggers" not in result.tables or (top := result.top("triggers"))["added_loss"] <= 0:
        return outcome
    return f"{outcome} The default of {top.text('bank')} would add most: {top.text('added_loss')}."


FIGURES = Figures(
    summary=SUMMARY_FIGURES,
    tables={
        "banks": Table(
            "How each bank ends",
            {
                **BANK,
                "status": STATUS,
                **LOSS_FIGURES,
                **SHEET_FIGURES,
                "net_worth": SHEET_FIGURES["net_worth"].as_main(),
                "capital_ratio": Figure(
                    "share", "Capital ratio", "Net worth over risk-weighted assets, at the end.", True
                ),
                "shock": Figure("money", "Write-off", "What it writes off at the start.", main=True),
                "initial_net_worth": INITIAL_NET_WORTH,
                "initial_capital_ratio": Figure("share", "Initial capital ratio", "The same ratio before any loss."),
                "rwa": Figure("money", "Risk-weighted assets", "At the end."),
                "cash": Figure("money", "Cash", "At the end, with the proceeds of its sales."),
                "total_assets": Figure("money", "Closing assets", "Its total assets at the end."),
                "liabilities": Figure("money", "Liabilities", "Its debts at face value."),
                **SHARE_FIGURES,
                "paid_share": Figure("share", "Paid to banks", "The part of its interbank debt that it pays."),
                "short_in_cycle": Figure(
                    "rank", "Short in cycle", "The cycle in which it first falls below the ratio."
                ),
                "failed_in_cycle": Figure(
                    "rank", "Fails in cycle", "The cycle in which it fails; null for a survivor."
                ),
            },
        ),
        "cycles": Table(
            "The system after each cycle",
            {
                "cycle": Figure("rank", "Cycle", "The number of the cycle.", main=True),
                **{name: figure for name, figure in SYSTEM_FIGURES.items() if name != "initial_loss"},
            },
        ),
        **only(
            setting(each_default=True, defaults=None),
            triggers=Table(
                "Each bank's default",
                {
                    **BANK,
                    "size": SIZE,
                    **SYSTEM_FIGURES,
                    "added_loss": Figure(
                        "money", "Added loss", "The total loss with its default, less that without.", True
                    ),
                    "initial_loss": SYSTEM_FIGURES["initial_loss"].as_main(False),
                    "liquid_sold_by_others": Figure("money", "Liquid assets sold by others", "Without its own sales."),
                    "illiquid_sold_by_others": Figure("money", "Loans sold by others", "Without its own sales."),
                    "total_assets": TOTAL_ASSETS,
                    "cycles": CYCLES,
                },
                main=True,
            ),
        ),
        **PROFILE_TABLES,
    },
)

ANALYSIS = Analysis(
    question="What does a shock cost once banks sell assets to keep their capital ratio, and who fails?",
    parameters=FireSaleParameters,
    compute=compute,
    figures=FIGURES,
    finding=finding,
    needs_links=False,
    over_sweep=fire_sales.knife_edge,
    charts=[
        Chart("stacked", "Losses by source", "sweep", "value", LOSSES),
        Chart("lines", "Sales and convertible liquidity", "sweep", "value", (*SALES, "convertible_liquidity")),
        Chart("lines", "Banks in trouble", "sweep", "value", ("insolvent", "illiquid", "short_after_shock")),
        Chart(
            "lines",
            "Prices, liquidity and net worth",
            "sweep",
            "value",
            (*PRICES, "convertible_liquidity_kept", "net_worth_kept"),
        ),
        Chart("lines", "Amplification", "sweep", "value", ("amplification", "amplification_without_liquidation")),
        Chart("stacked", "Losses by source", "summary", "month", LOSSES),
        Chart("stacked", "Losses, cycle by cycle", "cycles", "cycle", LOSSES),
        Chart("lines", "Prices, cycle by cycle", "cycles", "cycle", PRICES),
        Chart("bars", "Losses by bank", "banks", "bank", ("total_loss",)),
        Chart("bars", "Losses that a default adds", "triggers", "bank", ("added_loss",)),
        Chart("scatter", "Amplification by size", "triggers", "total_assets", ("amplification",), "size"),
        Chart("histogram", "Distribution of the defaults' losses", "triggers", "bank", ("loss_share",)),
        Chart("histogram", "Sales by others", "triggers", "bank", ("liquid_sold_by_others", "illiquid_sold_by_others")),
        Chart(
            "histogram",
            "Shares of the system",
            "banks",
            "bank",
            ("liquid_assets_share", "loan_book_share", "buffer_share"),
        ),
        Chart("stacked", "Assets", "assets", "month", ("share",), "item"),
        Chart("stacked", "Funding", "funding", "month", ("share",), "item"),
    ],
)
