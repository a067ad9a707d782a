"""A load against what is stored: ids that match no balance sheet or no earlier month, and totals that jump."""

from collections.abc import Collection
from itertools import pairwise

import pandas as pd

from knockon.data.outlines import DEFAULT_MAX_AGE
from knockon.store.planning import Plan
from knockon_loaders import continuity_findings
from knockon_loaders.base.schema import PORTFOLIO_TABLES
from knockon_loaders.tables.coverage import coverage_warnings, months_apart

Tables = dict[str, pd.DataFrame]

_COMPARED = ("exposures", "banks", "loans", "holdings")


def compare_with_stored(plan: Plan) -> tuple[list[str], list[str]]:
    """All of the load's warnings and notes. The loaders' own are judged again where stored months bear on them."""
    files = plan.files
    outdated = {*files.dataset.coverage_warnings, *_outdated_by_stored_banks(plan)}
    warnings = [warning for warning in files.report.warnings if warning not in outdated]
    warnings += _coverage(plan)
    notes = list(files.report.notes)
    for month in files.months():
        tables = files.tables(month)
        for previous, names in _to_compare(plan, month, tables).items():
            restated = previous == month
            old = f"revision {plan.current[month].revision} of {month}" if restated else previous
            new = "this load" if restated else month
            before = _outline(plan, previous, names)
            warnings += continuity_findings(old, _with_known_banks(plan, month, before), new, tables)[0]
            notes += continuity_findings(old, before, new, tables)[1]
    return warnings, notes


def _to_compare(plan: Plan, month: str, given: Collection[str]) -> dict[str, list[str]]:
    """The stored month to compare each table with. The loaders have compared the load's months with each other."""
    earlier: dict[str, list[str]] = {}
    for name in (name for name in _COMPARED if name in given):
        before = [other for other, snapshot in plan.current.items() if other <= month and name in snapshot.columns]
        # A restated month is compared with its own current revision, and a new one with the month before it.
        previous = max(before, default=None)
        if previous is not None and not any(previous <= other < month for other in plan.files.dataset.coverage[name]):
            earlier.setdefault(previous, []).append(name)
    return earlier


def _outline(plan: Plan, month: str, names: list[str]) -> Tables:
    """The named tables. Of the loans only their total is compared, so they are not read."""
    snapshot = plan.current[month]
    tables = plan.stored_tables(month, [name for name in names if name != "loans"])
    if "loans" in names and snapshot.loans:
        tables["loans"] = pd.DataFrame({"amount": [snapshot.loans_total]})
    return tables


def _with_known_banks(plan: Plan, month: str, before: Tables) -> Tables:
    """An id in the exposures is not new if the stored banks table that the month will use has it."""
    sheets = _sheets_month(plan, month)
    if (
        "exposures" not in before
        or "banks" in before
        or sheets is None
        or months_apart(sheets, month) > DEFAULT_MAX_AGE
    ):
        return before
    if sheets in plan.files.dataset.coverage.get("banks", ()) or before["exposures"].empty:
        return before
    banks = plan.stored_tables(sheets, ["banks"])["banks"]["bank"]
    known = pd.DataFrame({"lender": banks, "borrower": banks, "amount": 0.0})
    return before | {"exposures": pd.concat([before["exposures"], known], ignore_index=True)}


def _outdated_by_stored_banks(plan: Plan) -> set[str]:
    """What the loaders said of two months of the load without knowing the stored banks."""
    outdated: set[str] = set()
    for previous, month in pairwise(plan.files.months() if plan.current else []):
        before = plan.files.tables(previous)
        if (informed := _with_known_banks(plan, month, before)) is not before:
            now = plan.files.tables(month)
            said, true = (set(continuity_findings(previous, tables, month, now)[0]) for tables in (before, informed))
            outdated |= said - true
    return outdated


def _sheets_month(plan: Plan, month: str) -> str | None:
    """The latest month up to this one that will have a banks table."""
    stored = [other for other, snapshot in plan.current.items() if "banks" in snapshot.columns]
    return max((one for one in (*stored, *plan.files.dataset.coverage.get("banks", ())) if one <= month), default=None)


def _coverage(plan: Plan) -> list[str]:
    """On what each month will be: the given tables, those that it keeps, and an earlier month's banks."""
    if not plan.current:
        return plan.files.dataset.coverage_warnings
    months: dict[str, Tables] = {}
    for month in plan.files.months():
        given = plan.months[month].given
        names = {"banks", *given}
        if "banks" in given:
            names.add("exposures")
        if {"loans", "firms"} & names:
            names |= {"loans", "firms"}
        if PORTFOLIO_TABLES.keys() & names:
            names |= PORTFOLIO_TABLES.keys()
        months[month] = plan.tables(month, names)
        if "banks" in given and "loans" not in names and _has_unlisted_lenders(plan, month, months[month]["banks"]):
            months[month] |= plan.tables(month, ["loans"])
    for sheets in {_sheets_month(plan, month) for month in months} - months.keys():
        if sheets is not None:
            months[sheets] = plan.stored_tables(sheets, ["banks"])
    return coverage_warnings(months)


def _has_unlisted_lenders(plan: Plan, month: str, banks: pd.DataFrame) -> bool:
    """Asked first, so that a restatement of the banks alone does not read all the loans."""
    snapshot = plan.current.get(month)
    if snapshot is None or not snapshot.loans:
        return False
    return not set(plan.database.read("handover/lenders", snapshot=snapshot.id)[0]["banks"]) <= set(banks["bank"])
