"""What looks wrong in tables that are valid."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from knockon_loaders.base.columns import TEXT, Column, matches
from knockon_loaders.base.errors import counted, listed, quoted
from knockon_loaders.base.report import LoadReport
from knockon_loaders.base.schema import BANK_AMOUNTS, Party
from knockon_loaders.tables.month_to_month import continuity_findings

# The typical lender's claims as a multiple of its capital. Outside this, the two are probably in different units.
_PLAUSIBLE_LENDING = (1e-3, 200)
_NO_CAPITAL = "these lenders have no capital, or none above zero"
_CLASSES = (
    ("banks", "group", "groups"),
    ("banks", "type", "types"),
    ("firms", "group", "groups"),
    ("firms", "sector", "sectors"),
)


def review_quality(
    tables: Mapping[str, pd.DataFrame],
    months: Mapping[str, Mapping[str, pd.DataFrame]],
    ids: Mapping[Party, list[Column]],
    report: LoadReport,
) -> None:
    """Add the findings to the report. ``ids`` has the ids of banks and of firms, as each table has them."""
    for kind, columns in ids.items():
        report.warnings += _look_alikes(
            f"{kind}s", pc.unique(pa.concat_arrays(columns)) if len(columns) > 1 else columns[0]
        )
    for name, column, classes in _CLASSES:
        if name in tables and column in tables[name]:
            report.warnings += _look_alikes(classes, pa.array(tables[name][column].dropna().unique().tolist(), TEXT))
    report.warnings += _impossible_values(tables)
    found: dict[str, dict[str, list[str]]] = {}
    for month, own in months.items():
        for finding, banks in _against_balance_sheets(own):
            found.setdefault(finding, {})[month] = banks
    for finding, by_month in found.items():
        first, *later = by_month
        when = f"{counted(len(by_month), 'month')} from {first}" if later else first
        banks = sorted({bank for banks in by_month.values() for bank in banks})
        # Warnings go on into every result, and each analysis has its own word on capital.
        findings = report.notes if finding == _NO_CAPITAL else report.warnings
        findings.append(f"In {when}, {finding}{': ' if banks else ''}{listed(banks)}.")
    for (previous, before), (month, now) in pairwise(months.items()):
        warnings, notes = continuity_findings(previous, before, month, now)
        report.warnings += warnings
        report.notes += notes


def _look_alikes(kind: str, ids: Column) -> Iterator[str]:
    if matches(ids, "^[A-Z1-9][A-Z0-9]*$").all():
        return  # the usual codes, which cannot be alike
    keys = pc.utf8_lower(pc.utf8_normalize(ids, "NFKC") if pc.string_is_ascii(ids).false_count else ids)
    keys = pc.utf8_rtrim(pc.utf8_ltrim(pc.replace_substring(keys, " ", ""), "0"), ".").dictionary_encode()
    if len(keys.dictionary) < len(ids):
        codes = keys.indices.to_numpy()
        shared = np.flatnonzero(np.bincount(codes) > 1)
        pairs = [" and ".join(map(quoted, sorted(ids.filter(codes == code).to_pylist()))) for code in shared[:3]]
        more = f"; and {len(shared) - 3:,} more" if len(shared) > 3 else ""
        shown = "; ".join(pairs) + more
        yield f"These differ only in case, spacing or leading zeros, and count as different {kind}: {shown}."
    if (damaged := matches(ids, r"^[0-9](?:[.,][0-9]+)?E\+[0-9]+$")).any():
        yield f"A spreadsheet seems to have rounded the ids of {kind}: {listed(ids.filter(damaged).to_pylist())}."


def _impossible_values(tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    if (banks := tables.get("banks")) is not None:
        for figure in (*BANK_AMOUNTS, "equity_volatility"):
            if figure != "capital" and figure in banks and (negative := banks[figure].to_numpy() < 0).any():
                yield f"{figure} is negative for {listed(banks['bank'][negative].unique())}."
        if "equity_volatility" in banks and banks["equity_volatility"].median() > 3:
            yield "equity_volatility looks like a percentage; --scale equity_volatility=0.01 makes it a fraction."
    loans = tables.get("loans", pd.DataFrame())
    if {"start_date", "maturity_date"} <= set(loans) and (
        count := (loans["maturity_date"] < loans["start_date"]).sum()
    ):
        yield f"The maturity date is before the start date in {counted(int(count), 'loan')}."


def _against_balance_sheets(tables: Mapping[str, pd.DataFrame]) -> Iterator[tuple[str, list[str]]]:
    banks = tables.get("banks")
    if banks is None:
        return
    for name, role in (("exposures", "lender"), ("loans", "bank")):
        if name not in tables or tables[name].empty:
            continue
        codes, lenders = pd.factorize(tables[name][role])
        lent = np.bincount(codes, tables[name]["amount"].to_numpy())
        rows = pd.Index(banks["bank"]).get_indexer(lenders)
        capital, assets = (
            np.append(banks[figure].to_numpy(), np.nan)[rows] if figure in banks else np.full(len(rows), np.nan)
            for figure in ("capital", "total_assets")
        )
        if "capital" in banks and (lacking := ~(capital > 0)).any():
            yield _NO_CAPITAL, lenders[lacking].tolist()
        if (beyond := lent > assets * 1.001).any():
            yield f"these banks have more in {name} than their total assets", lenders[beyond].tolist()
        if name == "exposures" and (capital > 0).any():
            multiple = np.median(lent[capital > 0] / capital[capital > 0])
            if not _PLAUSIBLE_LENDING[0] <= multiple <= _PLAUSIBLE_LENDING[1]:
                size = "large" if multiple > 1 else "small"
                yield f"exposures are so {size} beside capital that their units may differ (see --scale)", []
