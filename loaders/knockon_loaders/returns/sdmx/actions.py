"""The observations that stand once the actions of all messages are carried out."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from knockon_loaders.base.columns import TEXT, Ints, Mask
from knockon_loaders.base.errors import LoadError, Problem, counted, option, quoted
from knockon_loaders.context import FindingKind, LoadContext
from knockon_loaders.returns.sdmx.messages import Message
from knockon_loaders.sheets.sheet import Sheet

_MISSING = ["NaN", "nan", "NAN", "NA", "#N/A"]


def standing_observations(messages: Sequence[Message], load: LoadContext) -> list[Sheet]:
    """The sheet of each message, with only the values that no later row, of any message, replaces or deletes."""
    history = _History(messages, load)
    names = dict.fromkeys(name for message in messages for name in message.measures)
    standing = {name: history.standing(name) for name in names}
    multipliers = history.multipliers()
    sheets = []
    for position, message in enumerate(messages):
        sheet, own = message.sheet, history.positions_in(position)
        keep = np.isin(sheet.rows, list(sheet.ragged))
        for name, at in message.measures.items():
            keep |= standing[name][own]
            sheet = sheet.with_cells(at, pc.if_else(standing[name][own], sheet.columns[at], None))
        if not message.measures:  # such as one column a period
            keep |= history.actions[own] != "D"
        if multipliers[own].notna().any():
            cells = pa.array(multipliers[own].astype(object), TEXT, from_pandas=True)
            known = "UNIT_MULT" in message.ids
            sheet = (
                sheet.with_cells(message.ids.index("UNIT_MULT"), cells)
                if known
                else sheet.with_column("UNIT_MULT", cells)
            )
        sheets.append(sheet.only(keep))
    return sheets


class _History:
    """The rows of all messages, in the order in which they take effect."""

    def __init__(self, messages: Sequence[Message], load: LoadContext) -> None:
        self.messages, self.load = messages, load
        self.source = np.repeat(np.arange(len(messages)), [len(message.sheet) for message in messages])
        self.order = np.arange(len(self.source))
        if (since := self.cells("VALID_FROM")).notna().all():
            self.order = np.argsort(since.to_numpy(object), kind="stable")
        self.source = self.source[self.order]
        self.rows = np.concatenate([message.sheet.rows for message in messages])[self.order]
        self.actions = np.concatenate([message.actions().to_numpy("U1") for message in messages])[self.order]
        keys = pd.concat([message.keys() for message in messages], ignore_index=True)
        # An empty dimension is -1.
        self.keys = pd.DataFrame({name: pd.factorize(cells)[0][self.order] for name, cells in keys.items()})
        self.observation = self.keys.groupby(list(self.keys)).ngroup().to_numpy()
        self.places = np.arange(len(self.keys))

    def cells(self, name: str) -> pd.Series:
        cells = pd.concat([message.cells(name) for message in self.messages], ignore_index=True)
        return cells.take(self.order).reset_index(drop=True)

    def positions_in(self, message: int) -> Ints:
        """The place in the history of each row of a message."""
        own = np.flatnonzero(self.source == message)
        return own[np.argsort(self.order[own])]

    def standing(self, measure: str) -> Mask:
        """The rows whose value of a measure stands at the end."""
        values = self.cells(measure)
        filled, deleting = values.notna().to_numpy(), self.actions == "D"
        # A row without a value only gives attributes, unless it replaces the observation.
        setting = ~deleting & (filled | (self.actions == "R"))
        last = pd.Series(np.where(setting, self.places, -1)).groupby(self.observation).transform("max").to_numpy()
        deletes = self._deletes(measure, filled)
        deleted = self._last_covering(deletes) > self.places
        self._check_replaced(setting & filled & ~deleted & (last > self.places), last, values)
        self._tell("guesses", setting & deleted, "passed over {} that the action D deletes", "row")
        stands = setting & ~deleted & (last == self.places)
        has_value = filled & ~values.isin(_MISSING).to_numpy()
        is_whole = self._is_whole()
        never_set = ~deleting & ~deleted & (last < 0) & is_whole
        self._tell(
            "warnings", (stands & ~has_value & is_whole) | never_set, "left out {} without a value", "observation"
        )
        self._tell(
            "warnings",
            deletes & self._covers_none(deletes, setting),
            "the action D finds nothing to delete in {}. A load replaces a month's whole table, so load an update "
            "together with the message that it changes",
            "row",
        )
        return np.asarray(stands & has_value)

    def multipliers(self) -> pd.Series:
        """UNIT_MULT of each row: its own, or else the last one given for its observation or its series."""
        given = self.cells("UNIT_MULT").mask(self.actions == "D")
        if given.isna().all() or given[self.actions != "D"].notna().all():
            return given
        return given.fillna(given.reindex(self._last_covering(given.notna().to_numpy())).reset_index(drop=True))

    def _is_whole(self) -> Mask:
        """The rows that fill every dimension of their message."""
        needed = np.array([len(message.dimensions) + 1 for message in self.messages])
        return np.asarray((self.keys >= 0).sum(axis="columns").to_numpy() == needed[self.source])

    def _deletes(self, measure: str, filled: Mask) -> Mask:
        """A row that marks other measures, or attributes by a dash, deletes only those."""
        deleting = self.actions == "D"
        if not deleting.any():
            return np.asarray(deleting)
        elsewhere = np.zeros(len(filled), bool)
        for name in {name for message in self.messages for name in message.ids} - {measure, *self.keys}:
            is_measure = name.startswith("OBS_VALUE") or any(name in message.measures for message in self.messages)
            elsewhere |= (self.cells(name).notna() if is_measure else self.cells(name) == "-").to_numpy(bool)
        return np.asarray(deleting & (filled | ~elsewhere))

    def _groups(self, chosen: Mask) -> list[tuple[Mask, Ints]]:
        """The chosen rows by the dimensions that they fill, with all rows numbered by their values in those."""
        filled, found = self.keys.to_numpy() >= 0, []
        for pattern in np.unique(filled[chosen], axis=0):
            groups = self.keys.groupby(list(self.keys.columns[pattern])).ngroup().to_numpy()
            found.append((chosen & (filled == pattern).all(axis=1), groups))
        return found

    def _last_covering(self, chosen: Mask) -> Ints:
        """For each row, the last chosen one whose key covers it, or -1. An empty dimension covers all values."""
        last = np.full(len(chosen), -1)
        for rows, groups in self._groups(chosen):
            last = np.maximum(
                last, pd.Series(np.where(rows, self.places, -1)).groupby(groups).transform("max").to_numpy()
            )
        return last

    def _covers_none(self, chosen: Mask, among: Mask) -> Mask:
        lone = np.zeros(len(chosen), bool)
        for rows, groups in self._groups(chosen):
            lone |= rows & ~np.isin(groups, groups[among])
        return lone

    def _check_replaced(self, replaced: Mask, last: Ints, values: pd.Series) -> None:
        if not replaced.any():
            return
        earlier, later = np.flatnonzero(replaced), last[replaced]
        unannounced = self.actions[later] == "I"
        in_order = np.array([message.in_order for message in self.messages])[self.source[later]]
        for name, header in {n: m.sheet.header[at] for m in self.messages for n, at in m.doubtful.items()}.items():
            codes = pd.factorize(self.cells(name))[0]
            for at in np.flatnonzero((codes[earlier] != codes[later]) & (unannounced | ~in_order))[:1]:
                message = (
                    f"this repeats the observation of {self._place(earlier[at])}, but for {quoted(header)}. If that is "
                    f"a dimension, choose with --where or keep both with {option('map', f'instrument={header}')}; "
                    f"if it is an attribute, give {option('ignore', header)}, and the later row counts."
                )
                file = self.messages[self.source[later[at]]].sheet.name
                raise LoadError([Problem(file, int(self.rows[later[at]]), message=message)])
        codes = pd.factorize(values)[0]
        for at in np.flatnonzero(disagreeing := unannounced & (codes[earlier] != codes[later]))[:1]:
            self.load.report.warnings.append(
                f"With no action that replaces, {counted(int(disagreeing.sum()), 'observation')} came again with "
                f"another value, and the later one counts: {self._place(earlier[at])} and {self._place(later[at])}."
            )
        self._tell("guesses", replaced, "passed over {} whose observation a later row replaces", "row")

    def _place(self, at: int) -> str:
        return f"{self.messages[self.source[at]].sheet.name}, row {self.rows[at]}"

    def _tell(self, kind: FindingKind, rows: Mask, finding: str, noun: str) -> None:
        for message, count in enumerate(np.bincount(self.source[rows]).tolist()):
            if count:
                self.load.tell(kind, self.messages[message].sheet.name, finding.format(counted(count, noun)))
