"""The stress test of each scenario, in a month that has holdings."""

from knockon.analyses.core.result import Result
from knockon.data.carried_sheets import month_with
from knockon.figures.wording import MISSING, number, percent
from knockon.plots.choice import chosen_plot
from knockon.plots.plot import Plot
from knockon.report.blocks import Block, Cell, Drawing, Paragraph, Rows, Section, Table
from knockon.report.changes import AMOUNT, count_or_none
from knockon.report.months import LeftOutError, Month, result_if_any

_MOST_SCENARIOS, _MOST_ROWS = 8, 10
_ANALYSIS = "stress-test"


def stress_test(now: Month, before: Month | None) -> Section:
    scenarios = _scenarios(now)
    if not scenarios:
        return _each_asset(now)
    results, reasons = {}, []
    for scenario in scenarios[:_MOST_SCENARIOS]:
        try:
            results[scenario] = now.result(_ANALYSIS, scenario=scenario, in_turn=0)
        except LeftOutError as error:
            reasons.append(str(error))
    if not results:
        raise LeftOutError(" ".join(dict.fromkeys(reasons)))
    name, worst = max(results.items(), key=lambda pair: pair[1].summary["total_loss"])
    finding = f"The {'costliest ' * (len(results) > 1)}scenario is “{name}”. {worst.finding}"
    compared = before if before and before.has_holdings else None
    columns = ["Scenario", "Total loss", *(["Change"] * bool(compared)), "Of capital", "Failures", "Capital needed"]
    rows = [_row(scenario, result, now, compared) for scenario, result in results.items()]
    note = "The last column is the multiple of the scenario's rates at which a first bank fails."
    if len(scenarios) > _MOST_SCENARIOS:
        note += f" These are the first {_MOST_SCENARIOS} of {len(scenarios):,} scenarios, by name."
    waterfall = Plot("", chosen_plot(worst, "from-the-direct-loss-to-the-total").panels)
    blocks: list[Block] = [
        Paragraph(finding),
        Table("Each scenario", [*columns, "First failure"], rows, ["Scenario"], note),
        *map(Paragraph, reasons),
        Drawing(f"From the direct loss to the total, under “{name}”", waterfall),
        *_short_of_capital(now, name, worst),
    ]
    return Section(blocks, finding)


def _scenarios(now: Month) -> list[str]:
    listing = month_with("scenarios", now.source, now.source.network(now.month, loans=True))
    return [] if listing is None or listing.scenarios is None else list(listing.scenarios["scenario"].unique())


def _row(scenario: str, result: Result, now: Month, before: Month | None) -> list[str | Cell]:
    summary = result.summary
    earlier = result_if_any(before, _ANALYSIS, scenario=scenario, in_turn=0, thresholds=False)
    change = now.unit(AMOUNT).change(summary["total_loss"], earlier.summary["total_loss"]) if earlier else MISSING
    return [
        scenario,
        now.money.text(summary["total_loss"]),
        *([change] * bool(before)),
        percent(summary["loss_share"]),
        count_or_none(summary["insolvent"] + summary["illiquid"]),
        now.money.text(summary["capital_needed"]),
        number(summary["first_failure_severity"]),
    ]


def _short_of_capital(now: Month, scenario: str, result: Result) -> list[Block]:
    count = result.summary["short_of_capital"]
    rows: Rows = [
        [now.bank(row["bank"]), *map(row.text, ("status", "ratio_before", "ratio_after", "loss", "capital_needed"))]
        for row in result.reading.rows("banks", min(count, _MOST_ROWS))
    ]
    note = "The ratio is capital over total assets." + f" The largest {len(rows)} of {count:,}." * (len(rows) < count)
    columns = ["Bank", "Status", "Ratio before", "Ratio after", "Loss", "Capital needed"]
    return [Table(f"The banks that need capital under “{scenario}”", columns, rows, columns[:2], note)] if rows else []


def _each_asset(now: Month) -> Section:
    result = now.result(_ANALYSIS)
    figures = ("asset", "held", "direct_loss", "added_loss", "failures")
    rows: Rows = [[*map(row.text, figures)] for row in result.reading.rows("asset_falls", _MOST_ROWS)]
    columns = ["Asset", "Held", "Direct loss", "With all that follows", "Failures"]
    title = f"A fall of {percent(result.parameters['asset_fall'])} in each asset alone"
    opening = Paragraph(f"No scenario is loaded. {result.finding}")
    return Section([opening, Table(title, columns, rows, ["Asset"])], result.finding)
