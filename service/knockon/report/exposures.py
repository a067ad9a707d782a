"""Critical and large exposures: those that stand, the new and the gone."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from knockon.analyses.core.result import Result
from knockon.figures.wording import MISSING, counted, percent
from knockon.models.shares import share_of
from knockon.report.blocks import Block, Paragraph, Rows, Section, Table
from knockon.report.changes import count_or_none
from knockon.report.months import Month, result_if_any

Pair = tuple[str, str]

_MOST_STANDING, _MOST_CHANGES = 15, 8


class Exposure(NamedTuple):
    amount: float
    capital: float

    @property
    def share(self) -> str:
        if not self.amount:
            return MISSING
        if math.isnan(self.capital):
            return "not known"
        share = float(share_of(np.array(self.amount), np.array(self.capital)))
        return "no capital" if math.isinf(share) else percent(share)


def critical_exposures(now: Month, before: Month | None) -> Section:
    pairs, earlier = _pairs(now.result("cascade"), "contagious_exposures"), None
    if result := result_if_any(before, "cascade"):
        earlier = _pairs(result, "contagious_exposures")
    finding = _count(pairs, earlier, "critical", before)
    about = "An exposure is critical if it exceeds the lender's whole capital: one borrower's failure brings it down."
    blocks: list[Block] = [Paragraph(about), Paragraph(finding)]
    blocks += _standing("Critical exposures", now, pairs)
    if before and earlier is not None:
        blocks += _changes("critical", now, pairs, before, earlier)
    return Section(blocks, finding)


def large_exposures(now: Month, before: Month | None) -> Section:
    result = now.result("large-exposures")
    summary, large, limit = result.summary, *(f"{result.parameters[name]:.0%}" for name in ("large", "limit"))
    pairs, breaches, earlier, earlier_breaches = _pairs(result, "exposures"), _pairs(result, "breaches"), None, None
    if earlier_result := result_if_any(before, "large-exposures"):
        earlier, earlier_breaches = _pairs(earlier_result, "exposures"), _pairs(earlier_result, "breaches")
    finding = _count(breaches, earlier_breaches, f"above the limit of {limit} of the lender's capital", before)
    if summary["breaches"]:
        lenders = counted(summary["banks_in_breach"], "lender")
        finding += f" The excess over the limit is {now.money.text(summary['total_excess'])}, at {lenders}."
    about = f"An exposure is large from {large} of the lender's Tier 1 capital."
    blocks: list[Block] = [Paragraph(f"{about} {_count(pairs, earlier, 'large', before)}"), Paragraph(finding)]
    if before and earlier is not None and earlier_breaches is not None:
        blocks += _changes("above the limit", now, breaches, before, earlier_breaches)
        blocks += _changes("large", now, pairs, before, earlier)
    else:
        blocks += _standing("Large exposures", now, pairs)
    return Section(blocks, finding)


def _pairs(result: Result, table: str) -> list[Pair]:
    """The largest share of capital first."""
    return list(zip(result.tables[table]["lender"], result.tables[table]["borrower"], strict=True))


def _count(pairs: Sequence[Pair], earlier: Sequence[Pair] | None, state: str, before: Month | None) -> str:
    sentence = f"{counted(len(pairs), 'exposure is', 'exposures are') if pairs else 'No exposure is'} {state}"
    if before is None or earlier is None:
        return f"{sentence}."
    new, gone = len({*pairs} - {*earlier}), len({*earlier} - {*pairs})
    if not new and not gone:
        return f"{sentence}, as in {before.name}."
    moves = f"{count_or_none(new)} new and {count_or_none(gone)} gone"
    return f"{sentence}, against {count_or_none(len(earlier))} in {before.name}: {moves}."


def _exposure(month: Month, pair: Pair) -> Exposure:
    network = month.network
    lender, borrower = network.ids.get_indexer(list(pair))
    amount = float(network.exposures[lender, borrower]) if min(lender, borrower) >= 0 else 0.0
    return Exposure(amount, network.figure("capital")[lender] if lender >= 0 else math.nan)


def _standing(title: str, month: Month, pairs: Sequence[Pair]) -> list[Block]:
    rows: Rows = []
    for pair in pairs[:_MOST_STANDING]:
        exposure = _exposure(month, pair)
        rows.append(
            [*map(month.bank, pair), *map(month.money.text, (exposure.amount, exposure.capital)), exposure.share]
        )
    columns = ["Lender", "Borrower", "Amount", "Lender's capital", "Share of capital"]
    return [Table(title, columns, rows, columns[:2], _cut(len(rows), len(pairs)))] if rows else []


def _changes(state: str, now: Month, pairs: Sequence[Pair], before: Month, earlier: Sequence[Pair]) -> list[Block]:
    columns = ["Lender", "Borrower", "Amount now", "Share before", "Share now", "Why"]
    tables: list[Block] = []
    for gone, (month, own, other, others) in enumerate(((now, pairs, before, earlier), (before, earlier, now, pairs))):
        known = set(others)
        changed = [pair for pair in own if pair not in known]
        rows: Rows = [
            [
                *map(month.bank, pair),
                now.money.text(_exposure(now, pair).amount),
                _exposure(before, pair).share,
                _exposure(now, pair).share,
                _cause(pair, month, other)[gone],
            ]
            for pair in changed[:_MOST_CHANGES]
        ]
        if rows:
            title = f"{'No longer' if gone else 'Newly'} {state}"
            tables.append(Table(title, columns, rows, [*columns[:2], columns[-1]], _cut(len(rows), len(changed))))
    return tables


def _cause(pair: Pair, listed: Month, unlisted: Month) -> tuple[str, str]:
    """Why a pair is on a list in one month and not in the other: in the words for a new one, and for one gone."""
    high, low = _exposure(listed, pair), _exposure(unlisted, pair)
    if any(bank not in unlisted.network.ids for bank in pair):
        return "bank entered", "bank left"
    if not low.amount:
        return "new link", "link closed"
    if math.isnan(low.capital):
        return "capital now known", "capital not known"
    if high.capital <= 0 or low.capital / high.capital > high.amount / low.amount:
        return "capital fell", "capital rose"
    return "amount rose", "amount fell"


def _cut(shown: int, total: int) -> str:
    return f"The {shown} largest of {total:,}, by share of capital." if shown < total else ""
