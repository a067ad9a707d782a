"""How a month differs from the one before it, where that may be a fault of the data."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from knockon_loaders.base.columns import Floats, Mask
from knockon_loaders.base.errors import counted, listed, quoted
from knockon_loaders.base.schema import BANK_AMOUNTS
from knockon_loaders.tables.coverage import near_matches

Tables = Mapping[str, pd.DataFrame]
Labels = NDArray[np.object_]

# A whole system does not grow tenfold in a month. One small bank may, but not three hundredfold.
SYSTEM_JUMP, BANK_JUMP = 9, 300


def continuity_findings(
    previous_month: str, previous_tables: Tables, month: str, tables: Tables
) -> tuple[list[str], list[str]]:
    """Warnings of totals that jump and of ids that are mostly new, and notes of banks that entered or left.

    The tables are one month's validated frames, without the month column. Only what both months have is compared.
    """
    shared = {
        name for name in tables.keys() & previous_tables.keys() if len(tables[name]) and len(previous_tables[name])
    }
    jumps, warnings = {}, []
    for name in sorted(shared & {"exposures", "loans", "holdings"}):
        jumps[name] = tables[name]["amount"].to_numpy().sum() / previous_tables[name]["amount"].to_numpy().sum()
    if "banks" in shared:
        for figure, banks, ratios in _ratios(previous_tables["banks"], tables["banks"]):
            jumps[figure] = float(np.sort(ratios)[len(ratios) // 2])
            alone = _beyond(ratios, BANK_JUMP) & _beyond(ratios / jumps[figure], BANK_JUMP)
            if figure in ("capital", "total_assets") and alone.any():
                warnings.append(
                    f"From {previous_month} to {month}, {figure} changes more than {BANK_JUMP}-fold for "
                    f"{listed(banks[alone])}. Is the unit the same?"
                )
    if jumps := {name: ratio for name, ratio in jumps.items() if _beyond(np.array(ratio), SYSTEM_JUMP)}:
        changes = [f"{name} {'×' if ratio > 1 else '÷'} {max(ratio, 1 / ratio):,.0f}" for name, ratio in jumps.items()]
        shown = ", ".join(changes[:5]) + (f" and {len(changes) - 5} more" if len(changes) > 5 else "")
        warnings.insert(
            0, f"From {previous_month} to {month}, totals jump as by a change of unit: {shown}. --scale converts units."
        )

    notes = []
    if source := next((name for name in ("banks", "exposures") if name in shared), None):
        before, now = _banks(previous_tables[source]), _banks(tables[source])
        if 2 * len(now - before) > len(now):
            near = near_matches(sorted(now - before), sorted(before - now))
            such_as = "".join(f" {quoted(new)} looks like {quoted(old)}." for new, old in list(near.items())[:1])
            warnings.append(
                f"From {previous_month} to {month}, most ids are new: {len(now - before):,} of {len(now):,} "
                f"in {source}.{such_as} If the codes have changed, a table of aliases (alias, id) keeps each "
                "bank's history."
            )
        for verb, banks_moved in (("entered", now - before), ("left", before - now)):
            if banks_moved:
                where = " the exposures" if source == "exposures" else ""
                notes.append(
                    f"From {previous_month} to {month}, {counted(len(banks_moved), 'bank')} {verb}{where}: "
                    f"{listed(sorted(banks_moved))}."
                )
    return warnings, notes


def _ratios(before: pd.DataFrame, now: pd.DataFrame) -> Iterator[tuple[str, Labels, Floats]]:
    """Each figure, the banks that have it in both months, and how many times larger it has become."""
    # One conversion of a whole frame is much quicker than one for each column.
    old, new = (dict(zip(frame.columns.tolist(), frame.to_numpy(object).T, strict=True)) for frame in (before, now))
    banks, in_old, in_new = np.intersect1d(old["bank"], new["bank"], return_indices=True)
    for figure in BANK_AMOUNTS:
        if figure in old and figure in new:
            was, has = old[figure][in_old].astype(float), new[figure][in_new].astype(float)
            if (both := (was > 0) & (has > 0)).any():
                yield figure, banks[both], has[both] / was[both]


def _beyond(ratios: Floats, factor: float) -> Mask:
    return (ratios >= factor) | (ratios <= 1 / factor)


def _banks(table: pd.DataFrame) -> set[str]:
    return {
        bank for column in ("bank", "lender", "borrower") if column in table for bank in table[column].unique().tolist()
    }
