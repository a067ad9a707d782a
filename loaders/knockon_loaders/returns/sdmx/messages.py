"""One SDMX-CSV file: its codes without their labels, and which columns identify an observation."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from knockon_loaders.base.columns import TEXT, Coded, as_text, trimmed
from knockon_loaders.base.errors import LoadError, Problem, listed, quoted
from knockon_loaders.context import LoadContext
from knockon_loaders.sheets.column_kinds import column_kinds
from knockon_loaders.sheets.headers import positions_of
from knockon_loaders.sheets.sheet import Sheet
from knockon_loaders.sheets.trimming import trim_sheet
from knockon_loaders.values.cell_faults import SHOWN
from knockon_loaders.values.typed_rows import Part
from knockon_loaders.values.unread_columns import repeated_share

_STRUCTURE = r"STRUCTURE(?:\[.\])?"
_LABELLED_HEADER = r"([A-Z][A-Z0-9_@$-]*(?:\[[^\]]*\])?|[a-z][a-z0-9_]*): ?\S.*"
# The colon of a time of day starts no label.
_LABELLED_CELL = r"(?s)^(?![0-9-]{10}[T ][0-9]{2}:)([\w@$.+-]+):.*"
# Columns that never tell two observations apart.
_ATTRIBUTES = (
    rf"{_STRUCTURE}|STRUCTURE_\w+|DATAFLOW|ACTION|(?:SERIES_|OBS_)?KEY|OBS_(?:STATUS|CONF|COM|FLAG|PRE_BREAK)|CONF_STATUS"
    r"|UNIT_MULT|DECIMALS|TIME_FORMAT|TITLE\w*|COMMENT\w*|UPDATED|LAST.UPDATE|VALID_(?:FROM|TO)"
)
_ACTIONS = {
    spelling: word[0]
    for word in ("INFORMATION", "APPEND", "MERGE", "REPLACE", "DELETE")
    for spelling in (word, word[0])
}


def is_sdmx(header: Sequence[str]) -> bool:
    ids = [cell.partition(":")[0].upper() for cell in header]
    if "OBS_VALUE" in ids and ("TIME_PERIOD" in ids or ids[0] == "DATAFLOW"):
        return True
    return ids[1:2] == ["STRUCTURE_ID"] and bool(re.fullmatch(_STRUCTURE, ids[0]))


@dataclass(frozen=True)
class Message:
    """One file, with codes in place of labels. The dictionaries give the position of each column by its id.

    Without the structure's definition, the dimensions are known from the standard order, in which they come before
    the measures. A later column that is no usual attribute is ``doubtful``.
    """

    sheet: Sheet
    ids: list[str]
    dimensions: dict[str, int]
    measures: dict[str, int]
    doubtful: dict[str, int]
    in_order: bool

    @classmethod
    def of(cls, sheet: Sheet, load: LoadContext) -> "Message":
        options, sheet = load.options, _without_labels(trim_sheet(sheet, load), load)
        header = sheet.header
        ids, kinds = [cell.partition(":")[0].upper() for cell in header], column_kinds(header, options)
        values = [at for at, name in enumerate(ids) if name.startswith("OBS_VALUE")]
        asked = _named_columns(header, load)
        amounts = [at for at, kind in kinds.items() if kind == "number" and (not values or at in {*values, *asked})]
        values += amounts
        others = [
            at for at, name in enumerate(ids) if name and at not in values and not re.fullmatch(_ATTRIBUTES, name)
        ]
        ignored = {at for wanted in options.ignore for at in positions_of(wanted, header)}
        read = [at for at in others if kinds.get(at) in ("id", "month")]
        first = min(values, default=len(header))
        dimensions = [at for at in others if at < first or at in read or at in asked - ignored]
        doubtful = [at for at in others if at not in dimensions and at not in ignored]
        named = [{ids[at]: at for at in positions} for positions in (dimensions, amounts or values, doubtful)]
        return cls(sheet, ids, named[0], named[1], named[2], all(at < first for at in read))

    def cells(self, name: str) -> pd.Series:
        known = name in self.ids
        text = trimmed(as_text(self.sheet.columns[self.ids.index(name)])) if known else pa.nulls(len(self.sheet), TEXT)
        return pd.Series(pd.array(text, "str"))

    def keys(self) -> pd.DataFrame:
        """What identifies each row's observation. A structure stays the same one from version to version."""
        structure = self.cells("STRUCTURE_ID").fillna(self.cells("DATAFLOW")).str.replace(r"\(.*|: .*", "", regex=True)
        dimensions = {name: self.cells(name).replace("~", None) for name in self.dimensions}
        return pd.DataFrame({"": structure.fillna(" ".join(sorted(self.dimensions))), **dimensions})

    def actions(self) -> pd.Series:
        written = self.cells("ACTION").fillna("I")
        actions = written.str.replace(":.*", "", regex=True).str.upper().map(_ACTIONS)
        actions[np.isin(self.sheet.rows, list(self.sheet.ragged))] = "I"
        for at in np.flatnonzero(actions.isna())[:1]:
            message = "this is none of SDMX's actions I, A, M, R and D."
            raise LoadError([Problem(self.sheet.name, int(self.sheet.rows[at]), "ACTION", written[at], message)])
        return actions

    def warn_of_summed_dimensions(self, part: Part, load: LoadContext) -> None:
        """A list of codes often has its own totals. A column with few values is reported when any file is merged."""
        for header in (self.sheet.header[at] for at in self.dimensions.values()):
            if header in part.unread and header not in part.roles.values() and "amount" in part.figures:
                coded = Coded.of(part.unread[header])
                if len(codes := coded.present()) > SHOWN and repeated_share(part, coded):
                    finding = f"observations were summed over {quoted(header)} ({listed(sorted(codes.to_pylist()))})"
                    load.tell("warnings", part.file, f"{finding}; if its codes overlap, choose with --where")


def _named_columns(header: Sequence[str], load: LoadContext) -> set[int]:
    options = load.options
    wanted = [*(one for column in options.map for one in options.headers(column)), *options.ignore]
    wanted += [setting.removesuffix("!") for setting in options.where]
    return {at for one in wanted for at in positions_of(one, header)}


def _without_labels(sheet: Sheet, load: LoadContext) -> Sheet:
    """Labels stand after the code (``A: Austria``), or in a column of their own after the code's."""
    named, header = _named_columns(sheet.header, load), list(sheet.header)
    for at, cell in enumerate(header):
        if not (labelled := re.fullmatch(_LABELLED_HEADER, cell)):
            continue
        header[at] = cell if at in named else labelled[1]
        # A filter may quote a whole cell, label and all.
        quoted_whole = [name.removesuffix("!").strip() for name, value in load.options.where.items() if ":" in value]
        if sheet.columns[at].type == TEXT and header[at] not in quoted_whole:
            coded = Coded.of(sheet.columns[at])
            codes = [label and re.sub(_LABELLED_CELL, r"\1", label) for label in coded.labels.to_pylist()]
            sheet = sheet.with_cells(at, coded.relabelled(codes).texts())
            load.tell("guesses", sheet.name, "read SDMX's codes without their labels")
    sheet = replace(sheet, header=header)
    if "STRUCTURE_NAME" not in header:
        return sheet
    is_id = [bool(re.fullmatch(r"[A-Z][A-Z0-9_@$-]*(?:\[[^\]]*\])?", cell)) for cell in header]
    return sheet.with_columns([at for at in range(len(header)) if is_id[at] or at in named or not is_id[at - 1]])
