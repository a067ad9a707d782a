"""Whether the ids of one table are those of another. Where they are not, one bank becomes two and nothing spreads."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

import pandas as pd

from knockon_loaders.base.errors import counted, listed, quoted
from knockon_loaders.tables.portfolio_checks import portfolio_warnings

Tables = Mapping[str, pd.DataFrame]

# How many months a table of banks serves later months that have none, unless an analysis is told otherwise.
DEFAULT_MAX_AGE = 3
_LEI = r"[A-Z0-9]{18}[0-9]{2}"


class _Gap(NamedTuple):
    """The ids that a table lacks, the largest first, their share of all amounts, and the listed ids that look alike."""

    ids: list[str]
    share: float
    near: dict[str, str]


def borrowers_warning(month: str, borrowed: pd.Series, banks: Collection[str]) -> str | None:
    """The warning for borrowers without a balance sheet.

    ``borrowed`` has what each borrower owes, indexed by id, and ``banks`` the ids in the month's table of banks.
    """
    gap = _gap(borrowed, banks)
    return gap and _borrowers_text({month: gap})


def coverage_warnings(months: Mapping[str, Tables]) -> list[str]:
    """What a load should say of months, given as their tables. A month without banks leans on an earlier one."""
    borrowers: dict[str, _Gap] = {}
    others: dict[tuple[str, str], dict[str, _Gap]] = {}
    carried: list[str] = []
    bare: list[str] = []
    sheet = None
    for month, tables in sorted(months.items()):
        if len(tables.get("banks", ())):
            sheet = month
        recent = sheet if sheet is not None and months_apart(sheet, month) <= DEFAULT_MAX_AGE else None
        if any(len(tables.get(name, ())) for name in ("exposures", "holdings")) and sheet != month:
            (carried if recent else bare).append(month)
        banks = months[recent]["banks"] if recent else None
        if banks is not None and (gap := _table_gap(tables.get("exposures"), "borrower", banks["bank"])):
            borrowers[month] = gap
        for name, column, register, listing in (
            ("exposures", "lender", "banks", banks),
            ("loans", "bank", "banks", banks),
            ("holdings", "bank", "banks", banks),
            ("loans", "firm", "firms", tables.get("firms")),
        ):
            if listing is not None and len(listing):
                gap = _table_gap(tables.get(name), column, listing[register[:-1]])
                # An analysis names the lenders that it needs, and a table of firms need not be whole.
                if gap and (gap.share > 0.5 or (gap.near and name != "exposures")):
                    others.setdefault((f"{column}s in {name}", register), {})[month] = gap
    warnings = [_borrowers_text(borrowers)] if borrowers else []
    warnings += [
        _gap_text(gaps, f"{{count}} of the {who} {{are}} not in {where}") for (who, where), gaps in others.items()
    ]
    if carried:
        warnings.append(
            f"There is no table of banks for {_some_months(carried)}, so analyses use the latest earlier one "
            f"(up to max_age, {DEFAULT_MAX_AGE} months)."
        )
    if bare and sheet is not None:
        warnings.append(
            f"There is no table of banks for {_some_months(bare)}, nor for the {DEFAULT_MAX_AGE} months before, so "
            "analyses that need capital cannot run there."
        )
    return warnings + portfolio_warnings(months)


def months_apart(earlier: str, later: str) -> int:
    return 12 * (int(later[:4]) - int(earlier[:4])) + int(later[5:]) - int(earlier[5:])


def near_matches(ids: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """The known id that each of ``ids`` differs from only in case, accents, signs, leading zeros or a final ``.0``.

    >>> near_matches(["1002.0", "b-7", "X"], ["001002", "B7"])
    {'1002.0': '001002', 'b-7': 'B7'}
    """
    by_key = {_loose(one): one for one in known}
    return {one: by_key[key] for one in ids if (key := _loose(one)) and key in by_key}


def _loose(code: str) -> str:
    text = unicodedata.normalize("NFKD", re.sub(r"(?<=\d)[.,]0{1,2}$", "", code)).casefold()
    return re.sub(r"(?<!\d)0+(?=\d)", "", re.sub(r"[\W_]", "", text))


def _table_gap(table: pd.DataFrame | None, column: str, known: pd.Series) -> _Gap | None:
    return None if table is None else _gap(table.groupby(column)["amount"].sum(), known)


def _gap(amounts: pd.Series, known: Collection[str]) -> _Gap | None:
    register = pd.Index(known if isinstance(known, pd.Series | pd.Index) else list(known), dtype="str")
    lacking = amounts[(register.unique().get_indexer(amounts.index) < 0) & (amounts > 0)]
    if lacking.empty:
        return None
    ids = lacking.sort_index().sort_values(ascending=False, kind="stable").index.tolist()
    return _Gap(ids, float(lacking.sum() / amounts.sum()), near_matches(ids[:10_000], sorted(register.tolist())))


def _borrowers_text(gaps: Mapping[str, _Gap]) -> str:
    text = _gap_text(gaps, "{count} of the borrowers {have} no balance sheet")
    worst = max(gaps.values(), key=lambda gap: gap.share)
    if worst.near:
        return text
    if 2 * sum(bool(re.fullmatch(_LEI, one)) for one in worst.ids) > len(worst.ids):
        return f"{text} These look like LEIs: give the table of banks a column lei."
    return f"{text} If these are other codes of listed banks, add a table of aliases (alias, id)."


def _gap_text(gaps: Mapping[str, _Gap], finding: str) -> str:
    month = max(gaps, key=lambda month: gaps[month].share)
    gap, one = gaps[month], len(gaps[month].ids) == 1
    said = finding.format(count=f"{len(gap.ids):,}", are="is" if one else "are", have="has" if one else "have")
    share = "under 0.1%" if gap.share < 0.001 else "over 99.9%" if 0.999 < gap.share < 1 - 1e-12 else f"{gap.share:.1%}"
    text = f"In {month}, {said}, with {share.replace('.0%', '%')} of the amounts: {listed(gap.ids)}."
    if len(gaps) > 1:
        text += f" So it is, at no larger a share, in {counted(len(gaps) - 1, 'other month')}."
    if near := {code: meant for other in gaps.values() for code, meant in other.near.items()}:
        pairs = ", ".join(f"{quoted(code)} and {quoted(meant)}" for code, meant in list(near.items())[:3])
        more = f" and {len(near) - 3:,} more" if len(near) > 3 else ""
        text += f" Near matches: {pairs}{more}. Correct the ids, or add a table of aliases (alias, id)."
    return text


def _some_months(months: list[str]) -> str:
    return ", ".join(months) if len(months) <= 4 else f"{len(months)} months from {months[0]} to {months[-1]}"
