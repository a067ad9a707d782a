"""One loan, reported by both of its sides. The lender's report counts."""

import pandas as pd

from knockon_loaders.base.errors import counted, listed, quoted
from knockon_loaders.base.report import Disagreement, LoadReport
from knockon_loaders.base.schema import EXPOSURES
from knockon_loaders.tables.renaming import sum_by_key

MOST_DISAGREEMENTS = 1_000
_PAIR = ["month", "lender", "borrower"]
_LENDER, _OTHER, _BORROWER = range(3)


def reconcile(exposures: pd.DataFrame, report: LoadReport) -> pd.DataFrame:
    """The exposures without the column ``reporter``, and with one side's rows for each pair.

    Whole pairs are compared, since two banks may call one loan by different instruments.
    """
    reporter = exposures["reporter"].fillna(exposures["lender"])
    side = pd.Series(_OTHER, exposures.index)
    side = side.mask(reporter == exposures["lender"], _LENDER).mask(reporter == exposures["borrower"], _BORROWER)
    rows = exposures.assign(side=side)
    counts = side == rows.groupby(_PAIR)["side"].transform("min")
    sums = rows.groupby([*_PAIR, "side"])["amount"].sum().unstack().reindex(columns=range(3))
    _list_disagreements(sums, report)
    if alone := int((sums[_BORROWER].gt(0) & sums[[_LENDER, _OTHER]].isna().all(axis="columns")).sum()):
        report.notes.append(f"Kept {counted(alone, 'link')} that only the borrower reports.")
    others = rows[counts & (side == _OTHER)].drop_duplicates([*_PAIR, "reporter"])
    if (several := others.duplicated(_PAIR, keep=False)).any():
        report.warnings.append(
            f"The reporters {listed(sorted(others['reporter'][several].unique()))} are neither lender nor borrower, "
            "and their reports of one pair were summed. If these are other codes of the two, add a table of aliases."
        )
    positive = exposures["amount"] > 0
    key = [column for column in EXPOSURES.key if column in exposures]
    result = sum_by_key(exposures[counts & positive].drop(columns="reporter"), key)
    tally = report.tables["exposures"]
    zero = int((counts & ~positive).sum())
    tally.zero += zero
    tally.merged += len(exposures) - len(result) - zero
    tally.kept = len(result)
    return result


def _list_disagreements(sums: pd.DataFrame, report: LoadReport) -> None:
    counted_side, other_side = sums[_LENDER].fillna(sums[_OTHER]), sums[_BORROWER].fillna(sums[_OTHER])
    both = sums.notna().sum(axis="columns") > 1
    if not both.any():
        return
    report.notes.append(f"Both sides report {counted(int(both.sum()), 'link')}; the lender's report counts.")
    gap = (counted_side - other_side).abs()
    gap = gap[both & (gap > 1e-9 * counted_side)].sort_values(ascending=False, kind="stable")
    report.disagreements = [
        Disagreement(
            **dict(zip(_PAIR, pair, strict=True)), lender_amount=counted_side[pair], borrower_amount=other_side[pair]
        )
        for pair in gap.index[:MOST_DISAGREEMENTS]
    ]
    if len(gap):
        shown = "; ".join(
            f"{quoted(one.lender)} to {quoted(one.borrower)} in {one.month}, "
            f"{one.lender_amount:,.15g} against {one.borrower_amount:,.15g}"
            for one in report.disagreements[:3]
        )
        report.warnings.append(
            f"Lender and borrower disagree on {counted(len(gap), 'link')}, and the lender's amount counts: {shown}"
            f"{'; and more' if len(gap) > 3 else ''}."
        )
