"""Faulty cells, held back until it is known which rows are data and which are wanted."""

from dataclasses import dataclass, field

import numpy as np

from knockon_loaders.base.columns import PADDING, Mask, as_text
from knockon_loaders.base.errors import LoadError, Problem, counted
from knockon_loaders.sheets.layouts import Fields

SHOWN = 10


@dataclass
class Faults:
    fields: Fields
    _found: list[tuple[str | None, Mask, str]] = field(default_factory=list)

    def add(self, column: str | None, rows: Mask, message: str) -> None:
        if rows.any():
            self._found.append((column, rows, message))

    def add_first(self, column: str, rows: Mask, message: str) -> None:
        """For a fault that one option mends in every cell, one example is enough."""
        for row in np.flatnonzero(rows)[:1]:
            raise LoadError([self._problem(column, int(row), message)])

    def raise_among(self, wanted: Mask) -> None:
        sheet, problems = self.fields.sheet, []
        if sheet.ragged:
            ragged = np.isin(self.fields.rows, list(sheet.ragged))
            rows = np.unique(self.fields.rows[ragged & wanted]).tolist()
            problems += [Problem(sheet.name, row, message=sheet.ragged[row]) for row in rows[:SHOWN]]
            problems += self._rest(None, len(rows), "has the wrong number of cells.")
            wanted = wanted & ~ragged
        for column, faulty, message in self._found:
            rows = np.flatnonzero(faulty & wanted).tolist()
            problems += [self._problem(column, row, message) for row in rows[:SHOWN]]
            problems += self._rest(column, len(rows), message)
        if problems:
            raise LoadError(sorted(problems, key=lambda problem: (problem.row is None, problem.row)))

    def _problem(self, column: str | None, row: int, message: str) -> Problem:
        fields = self.fields
        if column is None:
            return Problem(fields.sheet.name, int(fields.rows[row]), message=message)
        value = (as_text(fields.cells[column].slice(row, 1))[0].as_py() or "").strip(PADDING)
        return Problem(fields.sheet.name, int(fields.rows[row]), fields.header(column, row) or column, value, message)

    def _rest(self, column: str | None, count: int, message: str) -> list[Problem]:
        if count <= SHOWN:
            return []
        more = counted(count - SHOWN, "more row")
        return [Problem(self.fields.sheet.name, None, column, None, f"the same in {more}: {message}")]
