"""One filing for each bank and month: of solo and consolidated, or of a return and its correction, only one counts."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import pandas as pd

from knockon_loaders.base.errors import LoadError, Problem, listed, quoted, refusal
from knockon_loaders.context import LoadContext
from knockon_loaders.returns.corep.templates import EXPOSURES, LARGE_EXPOSURES, MEMBERS, OWN_FUNDS, data_model

_PLACE = ["file", "filing", "line"]


@dataclass(frozen=True, eq=False)
class Filed:
    """What one bank gives of one template for one month. ``scope`` is empty where it is not stated."""

    template: str
    filing: str
    month: str
    lender: str
    scope: str
    rows: pd.DataFrame
    precision: float | None


def counting(filed: Sequence[Filed], load: LoadContext) -> list[Filed]:
    """Those that count. The others are reported."""
    kept = []
    for _, own in groupby(sorted(filed, key=_bank_and_month), _bank_and_month):
        with load.collecting():
            kept += [_once_each(one, load) for one in _latest(_of_one_scope(list(own), load), load)]
    load.stop_on_problems()
    return kept


def _bank_and_month(filed: Filed) -> tuple[str, str]:
    return filed.month, filed.lender


def _of_one_scope(filed: list[Filed], load: LoadContext) -> list[Filed]:
    """The exposures decide, since capital of another scope would give wrong ratios."""
    order = list(data_model()["codes"]["scope"])[:: -1 if load.options.consolidation == "solo" else 1]
    deciding = {one.scope for one in filed if one.template == EXPOSURES} or {one.scope for one in filed}
    scopes = [scope for scope in order if scope in (deciding - {""} or {one.scope for one in filed})]
    if not scopes:
        return filed
    kept = [one for one in filed if one.scope in (scopes[0], "")]
    who = f"{quoted(filed[0].lender)} in {filed[0].month}"
    if len(scopes) > 1:
        other = "consolidated" if load.options.consolidation == "solo" else "solo"
        finding = f"filed both {' and '.join(scopes)}; only the {scopes[0]} return counts"
        load.report.warnings.append(f"{who} {finding}, and --consolidation {other} reads the other.")
    read = {one.template for one in kept}
    if lost := sorted({one.template for one in filed if one.template in OWN_FUNDS} - read):
        finding = f"filed its exposures {scopes[0]}, and {' and '.join(lost)} only for another scope, which is not read"
        load.report.warnings.append(f"{who} {finding}.")
    return kept


def _latest(filed: list[Filed], load: LoadContext) -> list[Filed]:
    for module in (LARGE_EXPOSURES, OWN_FUNDS):
        for template in sorted(module, key=lambda name: name != EXPOSURES):
            rivals = [one for one in filed if one.template == template]
            if len(rivals) > 1:
                winner = _winner(rivals, load)
                losers = {one.filing for one in rivals} - {winner.filing}
                filed = [one for one in filed if one is winner or one not in rivals]
                filed = [one for one in filed if one.filing not in losers or one.template not in module]
    return filed


def _winner(rivals: list[Filed], load: LoadContext) -> Filed:
    first = rivals[0]
    files = " and ".join(one.filing for one in rivals)
    finding = f"{quoted(first.lender)} filed {first.template} twice for {first.month}, in {files}"
    # The EBA's names of files end in the time at which they were made.
    stamps = [max(re.findall(r"_([0-9]{17})(?![0-9])", one.filing), default="") for one in rivals]
    if all(stamps) and stamps.count(max(stamps)) == 1:
        load.report.warnings.append(f"{finding}. The later one by the time in its name counts.")
        return rivals[stamps.index(max(stamps))]
    if all(_content(one) == _content(first) for one in rivals):
        load.report.warnings.append(f"{finding}. They agree, and count once.")
        return first
    raise refusal(None, f"{finding}, and they differ. Leave out the one that was replaced.")


def _content(filed: Filed) -> set[frozenset[tuple[str, object]]]:
    rows = filed.rows.drop(columns=[*_PLACE, "scope"]).to_dict("records")
    return {frozenset((name, value) for name, value in row.items() if pd.notna(value)) for row in rows}


def _once_each(filed: Filed, load: LoadContext) -> Filed:
    """A template has one row for each counterparty or figure, so a second one is never added."""
    keys = ["row"] if filed.template in OWN_FUNDS else ["010", "020"] if filed.template == MEMBERS else ["010"]
    rows = filed.rows
    if not set(keys) <= set(rows) or not (repeated := rows.duplicated(keys)).any():
        return filed
    distinct = rows.drop_duplicates(rows.columns.difference(_PLACE))
    for row in distinct[distinct.duplicated(keys)].head(1).to_dict("records"):
        message = f"{quoted(filed.lender)} filed {quoted(row[keys[0]])} twice in {filed.template}, and the rows differ."
        raise LoadError([Problem(row["file"], row["line"], message=message)])
    finding = f"{quoted(filed.lender)} filed {listed(rows[keys[0]][repeated].unique())} twice in {filed.template}"
    load.tell("warnings", rows["file"].iloc[0], f"{finding}; the rows agree, and count once")
    return Filed(filed.template, filed.filing, filed.month, filed.lender, filed.scope, distinct, filed.precision)
