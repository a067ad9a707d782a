"""What the figures of the system-wide stress test are, and its finding."""

from knockon.analyses.shared.figures import BANK, BANKS, CAPITAL, CONVERGED
from knockon.analyses.shared.stress_test_inputs import HAS_RATES, NO_SHOCK
from knockon.figures.conditions import setting
from knockon.figures.declarations import Figure, Figures, Table, only
from knockon.figures.reading import Reading

_ASSET = {"asset": Figure("asset", "Asset", "The asset's id.", main=True), "name": BANK["name"]}
_TOTAL = Figure("money", "Total loss", "What all banks lose, not capped at their capital.", main=True)
_PARTS = {
    "direct_loss": Figure("money", "Direct loss", "What the shock itself costs, on holdings and on loans to firms."),
    "interbank_loss": Figure("money", "Interbank loss", "What is lost on claims on failed banks."),
    "market_loss": Figure("money", "Market loss", "What is lost as sales drive prices down further."),
}
_MAIN_PARTS = {name: figure.as_main() for name, figure in _PARTS.items()}
_FAILURES = Figure("count", "Failures", "The banks that become insolvent or illiquid.", main=True)
_SOLD = Figure("money", "Sold", "The holdings that are sold, at their value just after the shock.")
_HELD = Figure("money", "Held", "What all banks hold of it before the shock.")
_AMPLIFICATION = Figure("number", "Amplification", "The total loss over the direct loss.")
_STEPS = {"direct": "Direct", "interbank": "Interbank", "funding": "Funding", "prices": "Prices", "total": "Total"}
_SEARCHED = (HAS_RATES, setting(thresholds=True))

_SUMMARY = {
    "total_loss": _TOTAL,
    "loss_share": Figure("share", "Share of all capital", "The total loss over all positive capital.", main=True),
    **_MAIN_PARTS,
    "amplification": _AMPLIFICATION,
    "insolvent": Figure("count", "Insolvent", "The banks whose loss reaches their capital, but for defaults.", True),
    "illiquid": Figure("count", "Illiquid", "The solvent banks that cannot raise the cash that they need.", True),
    "selling": Figure("count", "Selling", "The banks that sell assets and survive.", main=True),
    "capital_needed": Figure("money", "Capital needed", "What would keep all banks within the limits.", main=True),
    "short_of_capital": Figure("count", "Banks short of capital", "The banks that need capital.", main=True),
    "sold": _SOLD,
    "max_price_fall": Figure("share", "Largest price fall", "The most that sales drive one asset's price down."),
    "first_failure_severity": Figure(
        "number",
        "Severity of the first failure",
        "The smallest severity at which a bank fails that was not made to; null if none ever does.",
        main=True,
        when=_SEARCHED,
    ),
    "target_severity": Figure(
        "number",
        "Severity of the target loss",
        "The smallest severity at which the total loss passes {target_loss} of all capital; null if it never does.",
        main=True,
        when=_SEARCHED,
    ),
    "tipping_severity": Figure(
        "number",
        "Tipping point",
        "The severity of the largest jump in losses; null if they have no jump worth the name.",
        main=True,
        when=_SEARCHED,
    ),
    "tipping_loss": Figure("money", "Jump at the tipping point", "By how much losses jump there.", when=_SEARCHED),
    **only(
        NO_SHOCK,
        worst_asset=Figure("asset", "Most harmful asset", "The asset whose fall alone costs most.", main=True),
        worst_asset_loss=Figure("money", "Loss from its fall", "What that fall adds to the total loss.", main=True),
    ),
    "rounds": Figure("count", "Rounds", "The rounds until nothing changes visibly any more."),
    "converged": CONVERGED,
    "banks": BANKS,
}

_BANKS = {
    **BANK,
    "status": Figure(
        "text", "Status", "The first of defaulted, insolvent, illiquid, selling and sound to apply.", True
    ),
    "loss": Figure("money", "Loss", "Its direct, interbank and market losses together.", main=True),
    "loss_share": Figure("share", "Share of its capital", "Its loss over its capital."),
    "capital_needed": Figure(
        "money",
        "Capital needed",
        "What it lacks, after its loss and with no sales, for the leverage limit and any hurdle; null if defaulted.",
        main=True,
    ),
    "ratio_before": Figure("share", "Capital ratio before", "Its capital over its total assets.", main=True),
    "ratio_after": Figure("share", "Capital ratio after", "The same once its loss is taken from both.", main=True),
    "ratio_after_sales": Figure("share", "Capital ratio after sales", "The same once its sales have repaid debt."),
    "ratio_required": Figure("share", "Leverage limit", "The capital ratio below which it sells."),
    "rwa_ratio_before": Figure("share", "Tier 1 ratio before", "Its Tier 1 capital over its risk-weighted assets."),
    "rwa_ratio_after": Figure("share", "Tier 1 ratio after", "The same after its loss, at unchanged risk weights."),
    **_PARTS,
    "sold": _SOLD,
    "cash_needed": Figure("money", "Cash needed", "The funding and deposits that it loses, beyond its cash."),
    "capital": CAPITAL,
    "capital_after": Figure("money", "Capital after", "Its capital less its loss."),
    "default_round": Figure("rank", "Fails in round", "0 if made to fail; null for a survivor, and in a panic."),
}

_TABLES = {
    "banks": Table("What each bank loses and needs", _BANKS),
    "channels": Table(
        "What each channel adds to the direct loss",
        {
            "channel": Figure("text", "Channel", "Claims on failed banks, lost funding, or prices.", True, _STEPS),
            "effect": Figure("money", "Effect", "Its Shapley value: the three add up to all that is added.", True),
            "alone": Figure("money", "Alone", "What it adds with the other two switched off.", main=True),
        },
        main=True,
    ),
    "assets": Table(
        "The marketable assets",
        {
            **_ASSET,
            "price_fall": Figure("share", "Price fall", "How far sales drive its price down after the shock.", True),
            "market_loss": _MAIN_PARTS["market_loss"],
            "sold": _SOLD.as_main(),
            "sold_share": Figure("share", "Share sold", "The part of all the banks' holdings that is sold.", True),
            "days_of_volume": Figure("number", "Days of volume", "What is sold, over the daily volume."),
            "held": Figure("money", "Held after the shock", "What all banks hold of it just after the shock."),
        },
        main=True,
    ),
    "contributions": Table(
        "What each bank's sales and failure cost the others",
        {
            **BANK,
            "added_loss": Figure(
                "money", "Added loss", "How much less the others would lose if it neither sold nor failed.", True
            ),
            "through_sales": Figure(
                "money", "Through its sales", "The others' market loss, by its share of each asset's sales.", True
            ),
            "through_failure": Figure("money", "Through its failure", "What its lenders lose on it.", main=True),
        },
    ),
    "spillovers": Table(
        "Who hurts whom through which asset: the largest",
        {
            "seller": Figure("bank", "Seller", "The bank that sells.", main=True),
            "asset": _ASSET["asset"],
            "holder": Figure("bank", "Holder", "Another bank that holds the asset.", main=True),
            "loss": Figure("money", "Loss", "The holder's market loss on it, by the seller's share of sales.", True),
        },
    ),
    "sales": Table(
        "Who sells what",
        {
            "bank": BANK["bank"],
            "asset": _ASSET["asset"],
            "sold": _SOLD.as_main(),
            "proceeds": Figure("money", "Proceeds", "What that fetches at the final price.", main=True),
        },
    ),
    "rounds": Table(
        "Round by round",
        {
            "round": Figure("rank", "Round", "The last row has the final figures.", main=True),
            "failed": Figure("count", "Failed", "The banks that have failed, with those made to.", main=True),
            "selling": _SUMMARY["selling"],
            **_PARTS,
            "total_loss": _TOTAL,
        },
    ),
    "waterfall": Table(
        "From the direct loss to the total",
        {
            "step": Figure("text", "Step", "The direct loss, each channel, and their sum.", True, _STEPS),
            "amount": Figure("money", "Loss", "The loss, or the channel's effect.", main=True),
            "so_far": Figure("money", "So far", "The sum up to this step.", main=True),
        },
    ),
    **only(
        HAS_RATES,
        shock=Table(
            "The direct loss on each asset",
            {
                **_ASSET,
                "direct_loss": _MAIN_PARTS["direct_loss"],
                "loss_rate": Figure("share", "Rate of loss", "That over what is held: the mean of the rates.", True),
                "held": _HELD.as_main(),
            },
        ),
    ),
    "severities": Table(
        "Losses against severity",
        {
            "severity": Figure("number", "Severity", "What the rates are multiplied by.", main=True),
            "total_loss": _TOTAL,
            **_PARTS,
            "failures": _FAILURES,
            "event": Figure("text", "Event", "The threshold that is reached at this severity, if any.", main=True),
        },
        when=_SEARCHED,
    ),
    **only(
        NO_SHOCK,
        asset_falls=Table(
            "Each asset's fall in turn",
            {
                **_ASSET,
                "added_loss": Figure("money", "Added loss", "What a fall of {asset_fall} adds to the total.", True),
                "amplification": Figure("number", "Amplification", "The added loss over the direct loss.", True),
                "total_loss": _TOTAL.as_main(False),
                **_PARTS,
                "failures": _FAILURES,
                "held": _HELD.as_main(),
            },
            main=True,
        ),
    ),
}

FIGURES = Figures(_SUMMARY, _TABLES)


def finding(result: Reading) -> str:
    summary = result.summary
    said = [] if summary["converged"] else ["The test did not converge, so its figures are not final."]
    total = f"{summary.text('total_loss')}{summary.clause('loss_share', ', or {} of all capital')}"
    if "worst_asset" not in summary:
        verb = "Banks lose" if result.parameters["equilibrium"] == "best" else "In a panic, banks lose"
        said.append(f"{verb} {total}; {summary.text('direct_loss')} of that is direct. {_fate(result)}")
    elif summary["total_loss"]:
        said.append(f"Even with no shock, banks lose {total}. {_fate(result)}")
    if summary.values.get("worst_asset") is not None:
        fall = result.writer.text(result.parameters["asset_fall"], Figure("share", "", ""))
        said.append(
            f"Of single assets, a fall of {fall} in {summary.text('worst_asset')} costs most: "
            f"{summary.text('worst_asset_loss')}."
        )
    return " ".join(said) or "With no shock, nothing is lost."


def _fate(result: Reading) -> str:
    summary = result.summary
    failed, short = summary["insolvent"] + summary["illiquid"], summary["short_of_capital"]
    other = "other " if result.parameters["defaults"] else ""
    fail = f"{failed:,} {other}banks fail" if failed > 1 else f"{failed or 'No'} {other}bank fails"
    if not short:
        return f"{fail}, and none needs capital."
    return f"{fail}, and {short:,} need{'s' * (short == 1)} {summary.text('capital_needed')} of capital."
