"""Headers of two or three rows: which rows they are, and what they say together. ``unstacking`` acts on that."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from knockon_loaders.base.columns import PADDING
from knockon_loaders.languages.dates import date_readings
from knockon_loaders.languages.units import is_unit
from knockon_loaders.languages.vocabulary import KNOWN, LOOSE, RANKS, header_key
from knockon_loaders.options import ReadOptions
from knockon_loaders.sheets.column_kinds import column_kinds, link_positions
from knockon_loaders.sheets.merged_cells import Merge

Row = list[str]
_YEAR = r"(?:19|20)\d\d"
_UNCLEAR = "the header has two rows, and it is unclear which columns stand under which label; write it above each one."


@dataclass(frozen=True)
class Stack:
    """The rows from ``first`` to ``last`` as one header."""

    header: Row
    first: int = 0
    last: int = 0
    # For the joined headers that must become rows: the period, if any, and the figure or instrument.
    spread: dict[str, tuple[str, str]] = field(default_factory=dict)
    # For a matrix: the column with the labels of its rows, and who they are.
    matrix: tuple[int, str] | None = None
    # The joined headers that may stand beside the last period and not under it.
    doubtful: tuple[str, ...] = ()
    fault: str | None = None


def find_stack(
    head: Sequence[Sequence[str]], position: int, options: ReadOptions, merges: Sequence[Merge] = ()
) -> Stack | None:
    """The header of several rows in the ``head`` of a file, if any. ``position`` is the best single row."""
    near = head[: position + 12]
    width = max(map(len, near), default=0)
    if all(len(row) == width and all(row) for row in near) and (len(near) < 2 or _has_number(near[1])):
        return None
    rows = [[cell.strip(PADDING) for cell in row] + [""] * (width - len(row)) for row in near]
    for last in range(min(position + 3, len(rows) - 1)):
        top, bottom = rows[last - 1] if last else [""] * width, rows[last]
        if stack := _labelled_matrix(top, bottom, rows[last + 1 :]):
            return replace(stack, first=last - stack.first, last=last)
        if not last or not any(top) or not position - 2 <= last - 1 <= position:
            continue
        wide = _spanned(top, bottom, last - 1, merges)
        third = rows[last + 1]
        lower = bottom if _has_number(third) else [cell or below for cell, below in zip(bottom, third, strict=True)]
        if stack := _year_over_part(_spanned(top, lower, last - 1, merges), bottom):
            deeper = _period_and_label(stack.header, _spanned(stack.header, third, -1, ()), third, options)
            if deeper and not stack.fault:
                return replace(deeper, first=last - 1, last=last + 1)
        stack = stack or _period_and_label(top, wide, bottom, options) or _group_over_names(top, wide, bottom, options)
        if stack:
            merged = any(merge.top == last - 1 and merge.left < merge.right for merge in merges)
            stack = replace(stack, first=last - 1, last=last, doubtful=() if merged else stack.doubtful)
            return _with_index_names(stack, third)
    return None


def _with_index_names(stack: Stack, below: Row) -> Stack:
    """pandas writes the headers of the first columns in a row of their own, under the others."""
    names = [cell for cell in below if cell]
    if not names or any(stack.header[: len(names)]) or names != below[: len(names)]:
        return stack
    if not all(header_key(name) in KNOWN for name in names):
        return stack
    return replace(stack, header=names + stack.header[len(names) :], last=stack.last + 1)


def _spanned(top: Row, bottom: Row, row: int, merges: Sequence[Merge]) -> Row:
    """The upper row with each label over all of its columns: as far as it is merged, or else up to the next."""
    wide = list(top)
    spans = [merge for merge in merges if merge.top == row and merge.left < min(merge.right, len(top))]
    for span in spans:
        for at in range(span.left, min(span.right + 1, len(top))):
            wide[at] = top[span.left] if bottom[at] or at == span.left else ""
    for at in range(1, 0 if spans else len(top)):
        if not top[at] and bottom[at] and (bottom[at - 1] or not top[at - 1]):
            wide[at] = wide[at - 1]
    return wide


def _year_over_part(wide: Row, bottom: Row) -> Stack | None:
    """2024 over Q1 and Q2, or over the names or numbers of months."""
    under = [at for at, cell in enumerate(wide) if re.fullmatch(_YEAR, cell)]
    if not under or (header := _key_headers(wide, bottom, under)) is None:
        return None
    # 1 to 4 may be quarters.
    numbered = any(bottom[at].isdecimal() and 4 < int(bottom[at][:3]) <= 12 for at in under)
    months = []
    for at in under:
        year, part = wide[at], bottom[at]
        header[at] = f"{year} {part}" if part else ""
        if part and not _month(part) and (numbered or not part.isdecimal()):
            for joined in (f"{year} {part}", f"{part} {year}"):
                if month := _month(joined):
                    header[at] = joined
                    months.append((year, month))
                    break
    if 2 * len(months) <= sum(bool(bottom[at]) for at in under):
        return None
    # April to March under one year is a financial year, or the year stands in the middle of its columns.
    steps = {a < b for (year, a), (other, b) in pairwise(months) if year == other and a != b}
    astray = any(_month(f"2024 {cell}") or _month(f"{cell} 2024") for cell in bottom[: under[0]] if cell)
    return Stack(header, fault=_UNCLEAR if len(steps) > 1 or astray else None)


def _period_and_label(top: Row, wide: Row, bottom: Row, options: ReadOptions) -> Stack | None:
    """Periods over figures or instruments, or under them."""
    for periods, labels in ((wide, bottom), (bottom, wide)):
        under = [at for at, cell in enumerate(periods) if labels[at] and _is_period(cell)]
        names = [labels[at] for at in under]
        if not under or _has_number(names) or any(map(_is_period, names)):
            continue
        if (header := _key_headers(wide, bottom, under)) is None:
            continue
        keys, kinds = column_kinds(header, options).values(), set(column_kinds(names, options).values())
        if "month" in keys or kinds & {"id", "month"}:
            continue
        several_periods, several_names = len({periods[at] for at in under}) > 1, len(set(names)) > 1
        split = any(top[at] and not bottom[at] for at in range(under[0]))
        if several_periods and several_names:
            is_stack = len(set(names)) < len(names) or (split and len({periods[at] for at in under}) < len(under))
            is_stack &= not all(map(is_unit, names)) or len({periods[at] for at in under}) < len(under)
        elif several_periods:
            is_stack = "number" in kinds and not link_positions(header, options)
        else:
            # A date above an ordinary header may be the day on which the file was made.
            is_stack = split and periods is wide and not all(map(is_unit, names))
        if not is_stack:
            continue
        unclear = any(name in header for name in names)
        for at in under:
            header[at] = f"{wide[at]} {bottom[at]}"
        spread = {header[at]: (periods[at], labels[at]) for at in under}
        counts = Counter(names)
        beyond = [at for at in under if wide[at] == wide[under[-1]] and not top[at] and counts[labels[at]] == 1]
        return Stack(
            header,
            spread=spread,
            doubtful=tuple(header[at] for at in beyond if several_periods),
            fault=_UNCLEAR if unclear or len(spread) < len(under) else None,
        )
    return None


def _group_over_names(top: Row, wide: Row, bottom: Row, options: ReadOptions) -> Stack | None:
    """Lender over code and name, Capital over Tier 1 and Tier 2, Amount over instruments or periods."""
    parts = [cell for cell in bottom if cell]
    if not any(upper and upper == beside for upper, beside in pairwise(wide)):
        return None
    if len(set(top) - {""}) < 2 or len(parts) < 2 or all(map(is_unit, parts)) or _has_number(top):
        return None
    if _has_number([cell for cell in parts if not _is_period(cell)]):
        return None
    header = [_joined(upper, lower) for upper, lower in zip(wide, bottom, strict=True)]
    ids = [at for at, kind in column_kinds(top, options).items() if kind == "id"]
    if any(bottom[at] and header_key(header[at]) not in KNOWN for at in ids):
        return None  # the lower row holds an id, so it is data
    counts = Counter(header)
    header = [f"{wide[at]} {bottom[at]}".strip() if counts[name] > 1 else name for at, name in enumerate(header)]
    kinds = column_kinds(header, options)
    links = link_positions(header, options)
    if "id" not in kinds.values() or not ids:
        return None
    # An ordinary header under a title has its ids already.
    if link_positions(bottom, options) or not (links or any(top[at] and not bottom[at] for at in kinds)):
        return None
    if any(map(_is_period, parts)):
        return Stack(header) if "month" not in kinds.values() else None
    amounts = [at for at, cell in enumerate(wide) if bottom[at] and header_key(cell) in RANKS["exposures"]["amount"]]
    if links and "amount" not in links and len(amounts) > 1:
        for at in amounts:
            header[at] = f"{wide[at]} {bottom[at]}"
        spread = {header[at]: ("", bottom[at]) for at in amounts}
        return Stack(header, spread=spread, fault=_UNCLEAR if len(spread) < len(amounts) else None)
    return Stack(header)


def _labelled_matrix(top: Row, bottom: Row, body: Sequence[Row]) -> Stack | None:
    """A matrix with Borrower above its columns or Lender beside its rows. Its ``first`` counts the rows above."""
    for labels in (0, 1):
        across = set(bottom[labels + 1 :]) - {""}
        if len(across) < 2 or not any(row[labels] in across for row in body):
            continue
        beside = {row[0] for row in body if any(row[1:])} - {""} if labels else set()
        above = set(top[labels + 1 :]) - {""}
        if len(beside) > 1 or any(map(_is_period, beside)):
            continue
        columns = {_side(cell) for cell in above} - {None} if len(above) == 1 else set()
        rows = {_side(cell) for cell in (*beside, *bottom[: labels + 1])} - {None}
        if not columns and not any(map(_side, beside)):
            continue
        rows |= {"lender" if side == "borrower" else "borrower" for side in columns}
        fault = "the labels of the matrix call both its rows and its columns the same; mend one."
        return Stack(
            [""] * (labels + 1) + bottom[labels + 1 :],
            first=int(bool(columns) and not any(cell and not _side(cell) for cell in top)),
            matrix=(labels, "lender" if "lender" in rows else "borrower"),
            fault=fault if len(rows) > 1 else None,
        )
    return None


def _side(label: str) -> str | None:
    key = header_key(label)
    for side, short in (("lender", "from"), ("borrower", "to")):
        ranks = RANKS["exposures"][side]
        if key == short or any(ranks.get(key.removesuffix(plural), LOOSE) < LOOSE for plural in ("", "s", "es")):
            return side
    return None


def _key_headers(wide: Row, bottom: Row, under: Sequence[int]) -> Row | None:
    """The headers beside the columns ``under`` periods, or None if the lower row holds data there."""
    header, taken = [], set(under)
    for at, (upper, lower) in enumerate(zip(wide, bottom, strict=True)):
        name = "" if at in taken else _joined(upper, lower)
        if at < under[0] and upper and lower and upper != lower and header_key(name) not in KNOWN:
            return None
        header.append(name)
    return header if any(header) or under[0] else None


def _joined(upper: str, lower: str) -> str:
    if not (upper and lower) or upper == lower or _is_period(lower):
        return lower or upper
    names = (f"{upper} {lower}", f"{lower} {upper}", lower)
    return next((name for name in names if header_key(name) in KNOWN), names[0])


def _has_number(cells: Sequence[str]) -> bool:
    return any(re.fullmatch(r"[-+(]?[\d\s.,']*\d(?:[eE][-+]?\d+)?[)%]?", cell) for cell in cells)


def _is_period(cell: str) -> bool:
    return bool(re.fullmatch(_YEAR, cell) or _month(cell))


def _month(cell: str) -> str | None:
    readings = date_readings(cell, counts=False) if any(map(str.isdigit, cell)) else {}
    return next((moment.month_text for moment in readings.values()), None)
