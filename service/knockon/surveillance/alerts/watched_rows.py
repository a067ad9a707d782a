"""The rows of a result that a rule looks at."""

import math
from typing import Any

import pandas as pd

from knockon.analyses.core.result import Result
from knockon.base.errors import InputError
from knockon.base.json_values import to_json_records
from knockon.base.rounding import ROUNDING
from knockon.base.validation import suggestion
from knockon.data.bank_names import id_of_name
from knockon.store.journal import json_text
from knockon.surveillance.alerts.rules import Rule, Value

Row = dict[str, Any]
# By the row's subject as JSON, such as {"bank":"B01"}.
Rows = dict[str, Row]

BANK_COLUMNS = ("bank", "lender", "borrower", "other", "trigger", "seller", "holder")
_ID_COLUMNS = (*BANK_COLUMNS, "borrower_type", "firm", "sector", "asset")


def watched_rows(rule: Rule, result: Result) -> Rows:
    """The rows that pass the rule's ``where``. A summary is one row, with an empty subject."""
    tables = {**result.tables, "summary": pd.DataFrame([result.summary], dtype=object)}
    if rule.table not in tables:
        raise InputError(f"{rule.analysis} has no table {rule.table!r}. {suggestion(rule.table, tables)}")
    table = tables[rule.table]
    keys = [] if rule.table == "summary" else rule.keys or _default_keys(table)
    for column in (rule.column, *keys, *rule.where):
        if column not in table:
            raise InputError(f"{rule.table} of {rule.analysis} has no {column!r}. {suggestion(column, table.columns)}")
    where = {column: _by_id(result, rule.table, column, value) for column, value in rule.where.items()}
    rows: Rows = {}
    for row in to_json_records(table):
        if all(same_figure(row[column], value) for column, value in where.items()):
            subject = json_text({key: row[key] for key in keys})
            if rows.setdefault(subject, row) is not row:
                raise InputError(f"{rule.table} has several rows for {subject}. Set keys to the columns that differ.")
    return rows


def _by_id(result: Result, table: str, column: str, value: Value) -> Value:
    """A bank in ``where`` may be given by name."""
    if column not in BANK_COLUMNS or table not in result.tables or (result.tables[table][column] == value).any():
        return value
    names = result.names.get("bank", {})
    return value if value in names else id_of_name(str(value), names.items(), "where") or value


def same_figure(cell: Any, value: Value | None) -> bool:
    """Whether a cell holds a value, which may have been typed as text. Ids stay text: 007 is not 7."""
    if isinstance(cell, bool):
        return str(value).lower() == str(cell).lower()
    if not isinstance(cell, int | float):
        return cell is not None and cell == str(value)
    try:
        return not isinstance(value, bool | None) and math.isclose(cell, float(value), rel_tol=ROUNDING)
    except (ValueError, OverflowError):
        return False


def _default_keys(table: pd.DataFrame) -> list[str]:
    # In a fixed order, so that a subject stays the same when a later release moves the columns.
    return [column for column in _ID_COLUMNS if column in table] or [str(column) for column in table.columns[:1]]
