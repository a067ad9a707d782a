"""Figures in a workbook. Cells keep their exact values; a number format only decides how they are shown."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from knockon.base.json_values import to_json_column
from knockon.figures.declarations import FRACTIONS, NUMERIC, Figure, Figures, Kind
from knockon.figures.money import Money

_SCIENTIFIC = "0.00E+00"


def number_format(kind: Kind, value: Any) -> str | None:
    """Excel's format for a value. None shows a figure as 0 that is not.

    >>> number_format("share", 0.153), number_format("probability", 0.0007), number_format("money", 3.5e10)
    ('0.00%', '0.0000%', '#,##0')
    """
    if kind not in NUMERIC or isinstance(value, bool) or not isinstance(value, int | float):
        return None
    size = abs(value)
    if kind in FRACTIONS:
        return "0.00%" if size >= 1e-3 or not size else "0.0000%" if size >= 1e-5 else _SCIENTIFIC
    if size >= 1_000 or (value == int(value) and (kind in ("count", "rank") or not size)):
        return "#,##0"
    return "#,##0.00" if size >= 1 else "0.0000" if size >= 1e-3 else _SCIENTIFIC


def column_formats(table: pd.DataFrame, figures: Mapping[str, Figure]) -> dict[str, Sequence[str | None]]:
    """A format for each cell of each column that may hold numbers."""
    formats: dict[str, Sequence[str | None]] = {}
    for name, figure in figures.items():
        if figure.kind in NUMERIC:
            deciding = to_json_column(table[figure.by]) if figure.by in table else [None] * len(table)
            kinds = (figure.kinds.get(str(value), figure.kind) for value in deciding)
            formats[name] = list(map(number_format, kinds, to_json_column(table[name])))
    return formats


def definitions_sheet(figures: Figures, money: Money) -> pd.DataFrame:
    parts = [("summary", figures.summary), *((name, table.columns) for name, table in figures.tables.items())]
    rows = [
        (part, name, figure.label, _unit(figure, money), _definition(figure))
        for part, columns in parts
        for name, figure in columns.items()
    ]
    return pd.DataFrame(rows, columns=["table", "column", "label", "kind", "definition"], dtype=object)


def _unit(figure: Figure, money: Money) -> str:
    if figure.by:
        return f"depends on {figure.by}"
    return f"money ({money.unit_name})" if figure.kind == "money" else figure.kind


def _definition(figure: Figure) -> str:
    if figure.by == "figure" or len(figure.values) > 5:
        return figure.definition
    return " ".join([figure.definition, *(f"{value} stands for {words}." for value, words in figure.values.items())])
