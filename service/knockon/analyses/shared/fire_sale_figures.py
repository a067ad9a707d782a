"""The figures that the two fire-sale analyses share."""

from knockon.analyses.shared.figures import CONVERGED
from knockon.figures.conditions import ALONG_SWEEP
from knockon.figures.declarations import Figure, only
from knockon.figures.reading import Row

LOSS_FIGURES = {
    "total_loss": Figure(
        "money", "Total loss", "The five losses that follow the shock; the write-off itself is not in it.", True
    ),
    "interbank_loss": Figure("money", "Interbank loss", "Interbank debts that are not paid."),
    "mark_to_market_loss": Figure(
        "money", "Mark-to-market loss", "The fall in value of liquid assets that were not sold."
    ),
    "liquid_sale_loss": Figure("money", "Loss on liquid assets sold", "Their par value less the proceeds."),
    "illiquid_sale_loss": Figure("money", "Loss on loans sold", "Their par value less the proceeds."),
    "liquidation_loss": Figure("money", "Liquidation loss", "What winding up failed banks destroys."),
}
SHEET_FIGURES = {
    "liquid_sold": Figure("money", "Liquid assets sold", "At par value."),
    "illiquid_sold": Figure("money", "Loans sold", "At par value; purchases count as negative."),
    "convertible_liquidity": Figure(
        "money", "Convertible liquidity", "The risky assets that compliant banks could still buy."
    ),
    "net_worth": Figure("money", "Net worth", "Tier 1 and Tier 2 capital at the end, after liquidation costs."),
}
INITIAL_NET_WORTH = Figure("money", "Initial net worth", "Tier 1 and Tier 2 capital before any loss.")
CYCLES = Figure("count", "Cycles", "The cycles of valuing, paying, trading and repricing that were run.")
STATUS = Figure(
    "text",
    "Status",
    "How it ends: compliant, illiquid (it cannot restore its ratio) or insolvent (negative net worth).",
    True,
)
# What `system_figures` gives.
SYSTEM_FIGURES = {
    **LOSS_FIGURES,
    "loss_share": Figure("share", "Share of all assets", "The total loss over the system's assets."),
    "initial_loss": Figure(
        "money", "Initial loss", "The write-offs, and the markdown of liquid assets at the start.", True
    ),
    "amplification": Figure("number", "Amplification", "The further loss for each unit of initial loss.", main=True),
    "loss_without_liquidation": Figure(
        "money", "Loss without liquidation", "The other four losses, which are all that the paper counts for bad debts."
    ),
    "amplification_without_liquidation": Figure(
        "number",
        "Amplification without liquidation",
        "The further loss of those four kinds for each unit of initial loss.",
    ),
    "insolvent": Figure("count", "Insolvent banks", "The banks that fail with negative net worth.", main=True),
    "illiquid": Figure(
        "count", "Illiquid banks", "The banks that fail because no sale restores their ratio.", main=True
    ),
    "adjusted": Figure("count", "Banks that adjust", "The banks that trade and survive."),
    "liquid_price": Figure("share", "Price of liquid assets", "As a part of par value."),
    "illiquid_price": Figure("share", "Price of loans", "As a part of par value."),
    **SHEET_FIGURES,
}
# What `summary_of` and `knife_edge` give.
SUMMARY_FIGURES = {
    **SYSTEM_FIGURES,
    "initial_convertible_liquidity": Figure("money", "Initial convertible liquidity", "The same before any loss."),
    "convertible_liquidity_kept": Figure("share", "Convertible liquidity kept", "At the end, over that at the start."),
    "initial_net_worth": INITIAL_NET_WORTH,
    "net_worth_kept": Figure(
        "share", "Net worth kept", "The system's net worth at the end, over that at the start.", True
    ),
    "short_after_shock": Figure(
        "count", "Short after the shock", "The banks below the required ratio in the first cycle."
    ),
    "cycles": CYCLES,
    "converged": CONVERGED,
    **only(
        ALONG_SWEEP,
        knife_edge=Figure("number", "Knife edge", "The end of the step over which the total loss rises fastest.", True),
        knife_edge_from=Figure("number", "Knife edge, from", "The start of that step.", main=True),
        knife_edge_rise=Figure("money", "Rise at the knife edge", "The loss that the step adds.", main=True),
        knife_edge_slope=Figure("money", "Slope at the knife edge", "That loss for each unit of the parameter."),
    ),
}


def outcome_words(summary: Row) -> str:
    """How a scenario ends, in a sentence."""
    failed = summary["insolvent"] + summary["illiquid"]
    if not (summary["initial_loss"] or summary["total_loss"] or failed):
        return "With no shock, no bank has to sell."
    shock = f"an initial loss of {summary.text('initial_loss')}" if summary["initial_loss"] else "no initial loss"
    fails = f"{failed:,} {'bank fails' if failed == 1 else 'banks fail'}" if failed else "no bank fails"
    return f"After {shock}, sales, markdowns and defaults cost {summary.text('total_loss')}, and {fails}."
