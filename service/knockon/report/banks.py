"""The most systemic banks, and who moved."""

import pandas as pd

from knockon.analyses.core.result import Result
from knockon.figures.wording import MISSING, number, percent
from knockon.report.blocks import Block, Cell, Paragraph, Rows, Section, Table
from knockon.report.changes import FRACTION, NO_CHANGE, points
from knockon.report.months import Month, result_if_any

TOP_BANKS = 10
_MOVERS = 4
# DebtRanks that agree to this many decimals tie, so that rounding ranks and moves nobody.
_DECIMALS = 12


def systemic_banks(now: Month, before: Month | None) -> Section:
    scores = _scores(now.result("debtrank"))
    earlier_result = result_if_any(before, "debtrank")
    earlier = _scores(earlier_result) if earlier_result else None
    leaders = scores.index[scores > 0][:TOP_BANKS]
    if leaders.empty:
        finding = "No bank's failure puts stress on a bank that has borrowed from others: every DebtRank is zero."
        blocks: list[Block] = [Paragraph(finding)]
    else:
        finding = _leader(now, scores, before, earlier)
        about = (
            "DebtRank is the part of the system that a bank's failure puts under stress, also where nobody else fails. "
            "Here each bank counts by its interbank debts (liability weights). "
            "Default Impact is the capital that the other banks lose in the chain of failures that it starts."
        )
        blocks = [Paragraph(about), _ranking(now, scores, leaders, earlier)]
    if before and earlier is not None:
        blocks += [*_movers(now, scores, before, earlier), *_causes(now, before)]
        finding += _largest_rise(now, scores, earlier)
    return Section(blocks, finding)


def _scores(result: Result) -> pd.Series:
    return result.tables["triggers"].set_index("bank")["debtrank"].round(_DECIMALS)


def _ranks(scores: pd.Series) -> pd.Series:
    return scores[scores > 0].rank(ascending=False, method="min")


def _leader(now: Month, scores: pd.Series, before: Month | None, earlier: pd.Series | None) -> str:
    first, tied = scores.index[0], int((scores == scores.iloc[0]).sum()) - 1
    shared = f", level with {tied:,} more" if tied else ""
    sentence = f"{now.bank(first)} has the highest DebtRank{shared}: its failure would put {percent(scores.iloc[0])}"
    sentence += " of the system under stress"
    if before is None or earlier is None or first not in earlier:
        return f"{sentence}."
    sentence += f", against {percent(earlier[first])} in {before.name}."
    return sentence + (f" {before.bank(earlier.index[0])} led then." if earlier.iloc[0] > earlier[first] else "")


def _largest_rise(now: Month, scores: pd.Series, earlier: pd.Series) -> str:
    moves = (scores - earlier).dropna()
    if not (moves > 0).any() or (bank := moves.idxmax()) == scores.index[0]:
        return ""
    return f" The largest rise is that of {now.bank(bank)}, from {percent(earlier[bank])} to {percent(scores[bank])}."


def _ranking(now: Month, scores: pd.Series, leaders: pd.Index, earlier: pd.Series | None) -> Table:
    cascades = now.result("cascade").tables["triggers"].set_index("bank")
    ranks, were = _ranks(scores), None if earlier is None else _ranks(earlier)
    rows = []
    for bank in leaders:
        row: list[str | Cell] = [number(ranks[bank]), now.bank(bank), percent(scores[bank])]
        if earlier is not None and were is not None:
            change = FRACTION.change(scores[bank], earlier[bank]) if bank in earlier else "new bank"
            row += [change, number(were.get(bank))]
        impact, failures = cascades["default_impact"][bank], cascades["additional_defaults"][bank]
        rows.append([*row, now.money.text(impact), number(failures)])
    compared = [] if earlier is None else ["Change", "Rank before"]
    columns = ["Rank", "Bank", "DebtRank", *compared, "Default Impact", "Brings down"]
    return Table("Banks by DebtRank", columns, rows, ["Bank"])


def _movers(now: Month, scores: pd.Series, before: Month, earlier: pd.Series) -> list[Block]:
    moves = (scores - earlier).dropna().sort_values(ascending=False, kind="stable")
    banks = [*moves.index[moves > 0][:_MOVERS], *moves.index[moves < 0][::-1][:_MOVERS]]
    if not banks:
        return [Paragraph(f"No DebtRank has moved among the banks that were also there in {before.name}.")]
    ranks, were = _ranks(scores), _ranks(earlier)
    rows: Rows = [
        [
            now.bank(bank),
            percent(earlier[bank]),
            percent(scores[bank]),
            FRACTION.change(scores[bank], earlier[bank]),
            number(were.get(bank)),
            number(ranks.get(bank)),
        ]
        for bank in banks
    ]
    columns = ["Bank", "Before", "Now", "Change", "Rank before", "Rank now"]
    unranked = f"A bank whose DebtRank is zero has no rank ({MISSING})." if any(MISSING in row for row in rows) else ""
    return [Table(f"Who moved: the largest rises and falls since {before.name}", columns, rows, ["Bank"], unranked)]


def _causes(now: Month, before: Month) -> list[Block]:
    result = result_if_any(now, "explain-change", since=before.month, detail=0)
    if result is None or FRACTION.change(result.summary["after"], result.summary["before"]) == NO_CHANGE:
        return []
    summary = result.summary
    causes = {"exposures": "exposures", "capital": "capital", "entries_and_exits": "entries and exits"}
    parts = [
        f"{words} {'+' if effect > 0 else '−'}{points(abs(effect))}"
        for cause, words in causes.items()
        if (effect := round(summary[cause], _DECIMALS))
    ]
    moved = f"The mean DebtRank went from {percent(summary['before'])} to {percent(summary['after'])}."
    return [Paragraph(f"{moved} By cause: {', '.join(parts)}.")]
