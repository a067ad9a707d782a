"""A load against what is stored: banks that entered or left, and totals that jump as by a change of unit."""

from collections.abc import Mapping

import pandas as pd

from knockon.data.file_source import Files
from knockon.store.database import Database
from knockon.store.reading import read_tables
from knockon.store.snapshots import Snapshot
from knockon_loaders import continuity_findings

_COMPARED = ("exposures", "banks", "loans")


def compare_with_stored(
    database: Database, files: Files, stored: Mapping[str, Snapshot]
) -> tuple[list[str], list[str]]:
    """Warnings and notes. The loaders have already compared the months of the load with each other."""
    warnings: list[str] = []
    notes: list[str] = []
    for month in files.months():
        tables = files.tables(month)
        earlier: dict[str, list[str]] = {}
        for name in (name for name in _COMPARED if name in tables):
            given = files.dataset.coverage[name]
            before = [other for other, snapshot in stored.items() if other <= month and name in snapshot.columns]
            # A restated month is compared with its own current revision, and a new one with the month before it.
            previous = max(before, default=None)
            if previous is not None and not any(previous <= other < month for other in given):
                earlier.setdefault(previous, []).append(name)
        for previous, names in earlier.items():
            restated = previous == month
            old, new = (f"revision {stored[month].revision} of {month}", "this load") if restated else (previous, month)
            found = continuity_findings(old, _outline(database, stored[previous], names), new, tables)
            warnings += found[0]
            notes += found[1]
    return warnings, notes


def _outline(database: Database, snapshot: Snapshot, names: list[str]) -> dict[str, pd.DataFrame]:
    """The named tables. Of the loans only their total is compared, so they are not read."""
    tables = read_tables(database, snapshot, [name for name in names if name != "loans"])
    if "loans" in names and snapshot.loans:
        tables["loans"] = pd.DataFrame({"amount": [snapshot.loans_total]})
    return tables
