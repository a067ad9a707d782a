"""Loading a month from a SQL database that the server's configuration names. A request never gives an address."""

import os
import re
from dataclasses import dataclass, field
from datetime import datetime

import pandas as pd

from knockon.analyses.core.result import Result, provenance_of
from knockon.base.errors import InputError
from knockon.base.settings import text_setting
from knockon.data.file_source import read_sql
from knockon.figures.declarations import Figure, Figures, Table
from knockon.figures.findings import Declared
from knockon.figures.reading import Reading
from knockon.store.store import Store

DEFAULT_LAG = 1
_PREFIX, _PROFILE = "KNOCKON_SOURCE_", "_PROFILE"


@dataclass(frozen=True)
class NamedSource:
    address: str = field(repr=False)
    profile: str | None


def named_source(name: str) -> NamedSource:
    """The source ``warehouse`` is KNOCKON_SOURCE_WAREHOUSE, with its profile in KNOCKON_SOURCE_WAREHOUSE_PROFILE."""
    variables = [own for own, value in os.environ.items() if value and own.startswith(_PREFIX)]
    addresses = sorted(own for own in variables if not own.endswith(_PROFILE))
    variable = _PREFIX + re.sub(r"\W", "_", name).upper()
    if variable not in addresses:
        known = ", ".join(own.removeprefix(_PREFIX).lower() for own in addresses) or "none"
        raise InputError(
            f"The configuration names no source {name!r}; it has {known}. Set {variable} to the address of the "
            "database, where the server and its workers run."
        )
    return NamedSource(os.environ[variable], text_setting(variable + _PROFILE))


def month_before(moment: datetime, lag: int | None) -> str:
    """The month that a pull at this moment reads.

    >>> month_before(datetime(2025, 1, 5), None), month_before(datetime(2025, 1, 5), 0)
    ('2024-12', '2025-01')
    """
    year, month = divmod(12 * moment.year + moment.month - 1 - (DEFAULT_LAG if lag is None else lag), 12)
    return f"{year}-{month + 1:02}"


def pull(store: Store, name: str, month: str) -> Result:
    """Load one month, and give the load report as a result. The same content again changes nothing."""
    source = named_source(name)
    report = store.load(read_sql(source.address, profile=source.profile, month=month))
    stored = next((own for own in report.stored if own.month == month), None)
    if stored is None:
        raise InputError(f"The source {name} has no rows for {month}. {' '.join(report.warnings)}".strip())
    counts = pd.DataFrame([{"table": table, **own.model_dump()} for table, own in report.tables.items()])
    summary = {"source": name, "status": stored.status, "revision": stored.revision, "rows": int(counts["kept"].sum())}
    provenance = provenance_of(store.snapshot(month, stored.revision).origin) | {"revisions": {month: stored.revision}}
    tables = {"counts": counts}
    return Result("pull", month, {"source": name}, summary, tables, report.warnings, provenance, declared=PULL_DECLARED)


def _finding(result: Reading) -> str:
    read = f"{result.summary.text('rows')} rows came from {result.summary['source']}"
    return f"{read}. The month is {result.summary['status']}, at revision {result.summary['revision']}."


_COUNTS = {
    "read": ("Read", "The rows that the database gave."),
    "kept": ("Kept", "The rows that are stored."),
    "merged": ("Merged", "Rows added to, or repeating, another row of the same key."),
    "zero": ("Zero", "Rows dropped because their amount is zero."),
    "self_exposures": ("Self-exposures", "Rows dropped because lender and borrower are the same."),
    "negative": ("Negative", "Rows dropped by drop_negative."),
    "filtered": ("Filtered", "Rows left out by where or month, and rows of totals."),
}
_FIGURES = Figures(
    summary={
        "source": Figure("text", "Source", "The database's name in the configuration.", main=True),
        "status": Figure("text", "Status", "Whether the month is new, restated or unchanged.", main=True),
        "revision": Figure("count", "Revision", "The month's revision after the pull.", main=True),
        "rows": Figure("count", "Rows", "The rows kept, of all tables.", main=True),
    },
    tables={
        "counts": Table(
            "What became of the rows",
            {
                "table": Figure("text", "Table", "The table that was read.", main=True),
                **{name: Figure("count", *words, main=True) for name, words in _COUNTS.items()},
            },
            main=True,
        )
    },
)
PULL_DECLARED = Declared(_FIGURES, _finding, needs_links=False)
