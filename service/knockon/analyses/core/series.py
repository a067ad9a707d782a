"""Any analysis as a time series."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from knockon.analyses.core.registry import Analysis
from knockon.analyses.core.result import Findings, Result, months_read
from knockon.base import progress
from knockon.base.errors import InputError, MissingTableError, name_some
from knockon.data.coverage import worst_month_only
from knockon.figures.writer import merged_names


def over_months(analysis: Analysis[Any] | None, months: Sequence[str], run_month: Callable[[str], Result]) -> Result:
    """The table ``summary`` with a row a month, and each table of the analysis with the months stacked."""
    results: list[Result] = []
    passed_over: list[MissingTableError] = []
    for done, month in enumerate(months):
        progress.report("Months", done, len(months))
        try:
            results.append(run_month(month))
        except MissingTableError as error:
            passed_over.append(error)
        except InputError as error:
            raise type(error)(f"In {month}: {error}", error.details) from None
    if not results:
        raise passed_over[-1] if passed_over else InputError("months: name at least one month.")
    labels = [result.month for result in results]
    extra = analysis.over_months(results) if analysis and analysis.over_months else Findings()
    combined = stack(results, "month", labels)
    return replace(
        combined,
        summary={"first_month": labels[0], "last_month": labels[-1], "months": len(labels), **extra.summary},
        tables={"summary": summary_table(results, "month", labels), **extra.tables, **combined.tables},
        warnings=[*(f"Left out: {error}" for error in passed_over), *worst_month_only(combined.warnings)],
        provenance={
            **combined.provenance,
            "checksums": {result.month: result.provenance["checksum"] for result in results},
        },
    )


def summary_table(results: Sequence[Result], column: str, labels: Sequence[Any]) -> pd.DataFrame:
    return pd.DataFrame([{column: label, **result.summary} for label, result in zip(labels, results, strict=True)])


def stack(results: Sequence[Result], column: str, labels: Sequence[Any]) -> Result:
    """The last result, with the tables, warnings and revisions of them all; ``column`` tells their rows apart."""
    parts: dict[str, list[pd.DataFrame]] = defaultdict(list)
    warned: dict[str, list[Any]] = defaultdict(list)
    for label, result in zip(labels, results, strict=True):
        for name, table in result.tables.items():
            part = table.rename(columns={column: f"own_{column}"})
            part.insert(0, column, [label] * len(part))
            parts[name].append(part)
        for warning in result.warnings:
            warned[warning].append(label)
    unlinked = sorted({month for result in results for month in result.provenance.get("without_links", ())})
    return replace(
        results[-1],
        names=merged_names(*(result.names for result in results)),
        tables={
            name: pd.concat([part for part in tables if len(part)] or tables[:1], ignore_index=True)
            for name, tables in parts.items()
        },
        warnings=[
            warning if len(where) == len(results) else f"{warning} ({column} {name_some(where)})"
            for warning, where in warned.items()
        ],
        provenance={
            **results[-1].provenance,
            "estimated": any(result.provenance["estimated"] for result in results),
            **months_read(results),
            **({"without_links": unlinked} if unlinked else {}),
        },
    )
