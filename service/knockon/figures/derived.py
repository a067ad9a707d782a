"""The figures of one result: those that are declared, and those that series, sweeps and the like make of them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from knockon.figures.declarations import IDS, NUMERIC, Entry, Figure, Figures, Kind, Table
from knockon.figures.wording import label

_MONTH = Figure("month", "Month", "The month of the data.", main=True)
_FIGURE = Figure("text", "Figure", "The figure that the row is about.", main=True)
_OF_STEPS = {
    "first_month": Figure("month", "First month", "The first month that could be analysed."),
    "last_month": Figure("month", "Last month", "The last month that could be analysed."),
    "months": Figure("count", "Months", "How many months were analysed."),
    "swept": Figure("text", "Swept", "The parameters that move along the sweep."),
    "steps": Figure("count", "Steps", "How many values were run."),
}
_COMPARED = {
    "before": ("Before", "The figure without the edits.", True),
    "after": ("After", "The figure with the edits.", True),
    "difference": ("Difference", "After less before.", True),
}
_SPREAD = {
    "mean": ("Mean", "The mean over the estimated networks.", False),
    "q05": ("5%", "The 5% quantile over the estimated networks.", True),
    "q25": ("25%", "The 25% quantile over the estimated networks.", False),
    "median": ("Median", "The median over the estimated networks.", True),
    "q75": ("75%", "The 75% quantile over the estimated networks.", False),
    "q95": ("95%", "The 95% quantile over the estimated networks.", True),
}
_DRAWS = Figure("count", "Draws", "In how many of the estimated networks the figure is defined.")
_FREQUENCY = Figure("share", "Frequency", "The part of the estimated networks in which the row occurs.", main=True)


def figures_of(
    declared: Figures, parameters: Mapping[str, Any], summary: Mapping[str, Any], tables: Mapping[str, Iterable[str]]
) -> Figures:
    """Exactly the figures of a result, whose ``tables`` are given by their columns. Undeclared ones are left out."""
    swept = str(summary["swept"]).split(", ") if "swept" in summary and "sweep" in tables else []
    shape = _Shape(declared.under(parameters), parameters, swept, "first_month" in summary)
    own = {**_OF_STEPS, **shape.summary}
    return Figures(
        {name: replace(own[name], when=()) for name in (*shape.summary, *_OF_STEPS) if name in summary},
        {name: shape.narrowed(table, columns) for name, columns in tables.items() if (table := shape.table(name))},
    )


def possible_figures(declared: Figures, parameters: Mapping[str, Any]) -> Figures:
    """All that a single run under these parameters can give, known without running it."""

    def holding(entries: Mapping[str, Entry]) -> dict[str, Entry]:
        return {name: each for name, each in entries.items() if all(when.holds(parameters) for when in each.when)}

    settled = declared.under(parameters)
    tables = {name: replace(table, columns=holding(table.columns)) for name, table in holding(settled.tables).items()}
    shape = _Shape(Figures(holding(settled.summary), tables), parameters, (), over_months=False)
    names = [*tables, *(["ensemble"] if parameters.get("ensemble") else [])]
    if parameters.get("what_if"):
        names += ["what_if", *(f"{name}_{ending}" for name in names for ending in ("changes", "before"))]
    found = {name: table for name in names if (table := shape.table(name))}
    return Figures(
        shape.summary,
        {name: shape.narrowed(table, [*table.columns, *shape.quantiles(table)]) for name, table in found.items()},
    )


@dataclass(frozen=True)
class _Shape:
    declared: Figures
    parameters: Mapping[str, Any]
    swept: Sequence[str]
    over_months: bool

    @property
    def summary(self) -> dict[str, Figure]:
        return {name: self._over_draws(figure) for name, figure in self.declared.summary.items()}

    def table(self, name: str) -> Table | None:
        tables = self.declared.tables
        if name in tables:
            return tables[name]
        if name in ("summary", "sweep"):
            return Table("Month by month" if name == "summary" else "Along the sweep", self.summary, main=True)
        if name == "what_if":
            return Table("What the edits change", _row_a_figure(self.summary, _COMPARED), main=True)
        if name == "ensemble":
            return Table("Over the estimated networks", {**_row_a_figure(self.summary, _SPREAD), "draws": _DRAWS}, True)
        base, _, ending = name.rpartition("_")
        if ending not in ("before", "changes") or (table := self.table(base)) is None:
            return None
        if ending == "before":
            return replace(table, title=f"{table.title}, before the edits", main=False)
        columns = {**table.columns, **self.quantiles(table)}
        compared = _row_a_figure({name: self._over_draws(figure) for name, figure in columns.items()}, _COMPARED)
        keys = {f"own_{name}" if name in compared else name: figure.as_main() for name, figure in columns.items()}
        return Table(f"{table.title}: the cells that the edits change", {**keys, **compared})

    def narrowed(self, table: Table, columns: Iterable[str]) -> Table:
        steps = {"month": _MONTH} if self.over_months else {name: self._parameter(name) for name in self.swept}
        if self.swept and "value" not in table.columns:
            steps["value"] = self._parameter(self.swept[0]).as_main(False)
        every = replace(table, columns={**self.quantiles(table), **table.columns})
        found = {}
        for name in columns:
            # A sweep's other parameters are columns of its own table alone.
            stacked = name in steps and (name not in self.swept[1:] or name not in table.columns)
            if figure := steps[name] if stacked else every.column(name) or every.column(name.removeprefix("own_")):
                found[name] = figure if stacked else replace(self._over_draws(figure), when=())
        return replace(table, columns=found, when=())

    def _parameter(self, name: str) -> Figure:
        values = [value for value in self.parameters.get(name) or () if value is not None]
        types = {type(value) for value in values}
        kind: Kind = "flag" if types == {bool} else "number" if types <= {int, float} else "text"
        return Figure(kind, label(name), f"The value of the parameter {name}.", main=True)

    def _over_draws(self, figure: Figure) -> Figure:
        if figure.kind != "flag" or not self.parameters.get("ensemble"):
            return figure
        definition = f"{figure.definition} Here, the part of the estimated networks where that is so."
        return replace(figure, kind="share", definition=definition)

    def quantiles(self, table: Table) -> dict[str, Figure]:
        if not self.parameters.get("ensemble"):
            return {}
        found = {"frequency": _FREQUENCY}
        for name, figure in table.columns.items():
            for ending in ("q05", "q95"):
                words, definition, _ = _SPREAD[ending]
                found[f"{name}_{ending}"] = replace(
                    figure, label=f"{figure.label}, {words}", definition=definition, main=False
                )
            found[f"{name}_frequency"] = Figure(
                "share", f"{figure.label}, frequency", "The part of the estimated networks in which it is defined."
            )
        return found


def _row_a_figure(figures: Mapping[str, Figure], columns: Mapping[str, tuple[str, str, bool]]) -> dict[str, Figure]:
    """The columns of a table whose rows are about one of ``figures`` each."""
    kinds: dict[str, Kind] = {name: figure.kind for name, figure in figures.items()}
    numeric = {name: kind for name, kind in kinds.items() if kind in NUMERIC}
    shown = {name: kind for name, kind in kinds.items() if kind in (*NUMERIC, *IDS, "banks")}
    return {
        "figure": replace(_FIGURE, values={name: figure.label for name, figure in figures.items()}),
        **{
            name: Figure(
                "number",
                *words,
                by="figure",
                kinds=shown if name in ("before", "after") else numeric,
                is_change=name == "difference",
            )
            for name, words in columns.items()
        },
    }
