"""A header and the cells under it, whatever the format that they came in."""

from dataclasses import dataclass, field, replace

import numpy as np

from knockon_loaders.base.columns import PADDING, Column, Ints, Mask, as_text


@dataclass(frozen=True)
class Sheet:
    name: str
    header: list[str]
    columns: list[Column]
    rows: Ints  # the number of each row in its file
    titles: list[list[str]] = field(default_factory=list)  # the rows above the header
    units: list[str] = field(default_factory=list)  # the row of units under the header, if there is one
    tab: str | None = None  # the name of the sheet in its workbook
    # The rows of a text file that have too few or too many cells, and what to say if they turn out to be data.
    ragged: dict[int, str] = field(default_factory=dict)
    # True where the format implies a decimal point, so that 1.234 needs no other evidence.
    implies_point: bool = False
    # The header of each column that says how to read the others, by its role, such as currency.
    roles: dict[str, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.rows)

    def only(self, keep: Mask) -> "Sheet":
        if keep.all():
            return self
        return replace(self, columns=[column.filter(keep) for column in self.columns], rows=self.rows[keep])

    def with_columns(self, kept: list[int]) -> "Sheet":
        return replace(
            self,
            header=[self.header[at] for at in kept],
            columns=[self.columns[at] for at in kept],
            units=[self.units[at] for at in kept] if self.units else [],
        )

    def with_cells(self, position: int, cells: Column) -> "Sheet":
        return replace(self, columns=[*self.columns[:position], cells, *self.columns[position + 1 :]])

    def with_column(self, header: str, cells: Column, unit: str = "") -> "Sheet":
        units = [*(self.units or [""] * len(self.header)), unit] if self.units or unit else []
        return replace(self, header=[*self.header, header], columns=[*self.columns, cells], units=units)

    def with_role(self, role: str, position: int) -> "Sheet":
        return replace(self, roles=self.roles | {role: self.header[position]})

    def row(self, position: int) -> list[str]:
        return [(as_text(column.slice(position, 1))[0].as_py() or "").strip(PADDING) for column in self.columns]


def row_numbers(first: int, count: int) -> Ints:
    return np.arange(first, first + count)
