"""The worst cascade: the single failure that destroys the most capital."""

import pandas as pd

from knockon.analyses.core.result import Result
from knockon.figures.wording import counted, number, percent
from knockon.plots.choice import chosen_plot
from knockon.plots.plot import Plot
from knockon.report.blocks import Block, Drawing, Paragraph, Rows, Section, Table
from knockon.report.months import Month, result_if_any

_MOST_FAILURES = 12


def worst_cascade(now: Month, before: Month | None) -> Section:
    triggers = now.result("cascade").tables["triggers"]
    worst = triggers.iloc[0]
    if not worst["default_impact"] and not triggers["additional_defaults"].any():
        finding = "No single failure costs another bank any capital."
        return Section([Paragraph(finding)], finding)
    if not worst["default_impact"]:
        worst = triggers.loc[triggers["additional_defaults"].idxmax()]
    scenario = now.result("cascade", defaults=[worst["bank"]])
    finding = f"The costliest single failure is that of {now.bank(worst['bank'])}: {_outcome(worst, now)}."
    sentences = [finding]
    if (deposits := scenario.summary["deposits_at_risk"]) is not None:
        sentences.append(f"The failed banks, itself included, hold deposits of {now.money.text(deposits)}.")
    widest = triggers.loc[triggers["additional_defaults"].idxmax()]
    if widest["additional_defaults"] > worst["additional_defaults"]:
        sentences.append(f"The most failures follow that of {now.bank(widest['bank'])}: {_outcome(widest, now)}.")
    if before and (earlier := result_if_any(before, "cascade")) and earlier.summary["max_default_impact"]:
        was = earlier.tables["triggers"].iloc[0]
        outcome = _outcome(was, before)
        sentences.append(f"In {before.name} the costliest was that of {before.bank(was['bank'])}: {outcome}.")
    routes = Plot("", chosen_plot(scenario, "routes-of-the-losses").panels)
    drawing = Drawing("Routes of the losses, from each failed bank to its lenders", routes)
    return Section([Paragraph(" ".join(sentences)), drawing, *_failures(now, scenario)], finding)


def _outcome(trigger: pd.Series, month: Month) -> str:
    failures, share = trigger["additional_defaults"], trigger["default_impact_share"]
    lost = f"the other banks lose {month.money.text(trigger['default_impact'])}"
    lost += "" if pd.isna(share) else f", or {percent(share)} of all reported capital"
    if not failures:
        return f"{lost}, and none of them fails"
    return f"{lost}, and {counted(failures, 'of them fails', 'of them fail')} in {counted(trigger['rounds'], 'round')}"


def _failures(now: Month, scenario: Result) -> list[Block]:
    banks = scenario.tables["banks"]
    failed = banks[banks["default_round"].fillna(0) > 0]
    rows: Rows = [
        [number(row.default_round), now.bank(row.bank), now.money.text(row.capital), now.money.text(row.loss)]
        for row in failed.head(_MOST_FAILURES).itertuples()
    ]
    note = f"The first {len(rows)} of {len(failed):,}." if len(rows) < len(failed) else ""
    columns = ["Round", "Bank", "Capital", "Loss on its claims"]
    return [Table("The banks that fail after it", columns, rows, ["Bank"], note)] if rows else []
