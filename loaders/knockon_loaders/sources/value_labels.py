"""Numbers with labels, as Stata and SPSS keep categories. An id stays its code; any other cell is its label."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from knockon_loaders.base.columns import TEXT, Column, as_text, cell_text, column_of
from knockon_loaders.base.errors import listed
from knockon_loaders.context import LoadContext
from knockon_loaders.sheets.column_kinds import column_kinds, positions_in
from knockon_loaders.sheets.sheet import Sheet


def with_labels(sheet: Sheet, labelled: Mapping[int, Mapping[Any, str]], load: LoadContext) -> Sheet:
    """``labelled`` has the label of each code, by the position of the column."""
    labels = {at: {cell_text(code): text for code, text in found.items()} for at, found in labelled.items() if found}
    if not labels:
        return sheet
    kinds = column_kinds(sheet.header, load.options)
    ids = {at for at in labels if kinds.get(at) == "id"}
    links = positions_in("exposures", sheet.header, load.options)
    ends = [links[end] for end in ("lender", "borrower") if links.get(end) in ids]
    if len(ends) == 2 and _clash(*(labels[at] for at in ends)):
        # Stata's encode numbers each column by itself, so that 1 is one bank as a lender and another as a borrower.
        ids -= set(ends)
        finding = "a bank has one code as a lender and another as a borrower, so the labels were read as the ids"
        load.tell("warnings", sheet.name, finding)
    columns = list(sheet.columns)
    for at in labels.keys() - ids:
        columns[at] = _labelled(columns[at], labels[at], figure=kinds.get(at) == "number")
    for positions, what in ((ids, "the codes, and not their labels,"), (labels.keys() - ids, "the value labels")):
        if positions:
            load.tell("guesses", sheet.name, f"read {what} of {listed(sheet.header[at] for at in sorted(positions))}")
    return replace(sheet, columns=columns)


def _clash(one: Mapping[str, str], other: Mapping[str, str]) -> bool:
    """Whether the same label has different codes in two columns."""
    codes = {label: code for code, label in one.items()}
    return any(label in codes and one.get(code) != label for code, label in other.items())


def _labelled(column: Column, labels: Mapping[str, str], *, figure: bool) -> Column:
    """A labelled figure, such as -99 for "not reported", is no amount. Zero is one, whatever it is called."""
    labels = {code: text for code, text in labels.items() if not (figure and code == "0")}
    texts = as_text(column)
    found = pa.array(labels.values(), TEXT).take(pc.index_in(texts, pa.array(labels.keys(), TEXT)))
    if column.type == TEXT:
        return pc.coalesce(found, texts)
    return column_of([label or value for label, value in zip(found.to_pylist(), column.to_pylist(), strict=True)])
