"""What a short view of a result shows: the terminal's overview, and a notebook's cell."""

from dataclasses import dataclass

from knockon.figures.declarations import IDS, Figure
from knockon.figures.reading import Reading, Row

# A time series or a sweep is read from that table, so that one is never cut.
_STEPS = ("summary", "sweep")


@dataclass(frozen=True)
class Excerpt:
    """The first ``rows`` of a table of ``length`` and their main ``columns``."""

    name: str
    title: str
    columns: list[str]
    rows: list[Row]
    length: int

    def is_numeric(self, column: str) -> bool:
        values = [row[column] for row in self.rows if row[column] is not None]
        return all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)


def main_figures(reading: Reading) -> list[str]:
    """Those of the summary that are worth a line. None is, where every one would only say that nothing is known."""
    if reading.says_nothing:
        return []
    declared = reading.figures.summary
    undeclared = [name for name in reading.summary.values if name not in declared]
    return [*(name for name, figure in declared.items() if figure.main), *undeclared]


def main_tables(reading: Reading) -> list[str]:
    names, declared = list(reading.tables), reading.figures.tables
    if reading.says_nothing:
        return []
    if steps := [name for name in names if name in _STEPS]:
        return [name for name in names if name in (*steps, "stored")]
    return [name for name in names if name == names[0] or name not in declared or declared[name].main]


def excerpt(reading: Reading, name: str, most_rows: int) -> Excerpt:
    table, figures = reading.tables[name], reading.columns(name)
    columns = [str(column) for column in table if column not in figures or figures[column].main]
    # An id is written with its name.
    if "name" in columns and any(figure.kind in IDS for figure in figures.values()):
        columns.remove("name")
    if name in _STEPS:
        # The steps first, and then the figures as they were declared: the headline leads.
        columns.sort(key=lambda column: reading.order.index(column) if column in reading.order else -1)
        columns.sort(key=lambda column: column != table.columns[0])
    rows = list(reading.rows(name, None if name in (*_STEPS, "what_if", "ensemble") else most_rows))
    if name in ("what_if", "ensemble"):
        rows = [row for row in rows if row["figure"] in main_figures(reading)]
    if name == "summary" and reading.needs_links:
        rows = [_blanked(row) if row["month"] in reading.without_links else row for row in rows]
    title = reading.figures.tables[name].title if name in reading.figures.tables else name
    return Excerpt(name, title, columns, rows, len(table))


def definitions(reading: Reading, excerpts: list[Excerpt]) -> list[tuple[str, Figure]]:
    """Of all that is shown, each once, with its name."""
    shown = [(name, reading.figures.summary.get(name)) for name in main_figures(reading)]
    shown += [(column, reading.columns(part.name).get(column)) for part in excerpts for column in part.columns]
    return list({(name, figure.definition): (name, figure) for name, figure in shown if figure}.values())


def _blanked(row: Row) -> Row:
    return Row({**dict.fromkeys(row.values), "month": row["month"]}, row.figures, row.writer)
