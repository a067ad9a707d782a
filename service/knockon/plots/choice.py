"""Which charts a result offers, the one that suits it first."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from knockon.analyses.core.registry import Chart, find_analysis
from knockon.analyses.core.result import Result
from knockon.base.arrays import Floats
from knockon.base.errors import InputError
from knockon.base.json_values import to_json_column
from knockon.figures.findings import headlines
from knockon.figures.reading import Reading
from knockon.figures.wording import is_known, label, month_name, text
from knockon.plots.captions import caption, source_line
from knockon.plots.plot import Panel, Plot

_MOST_PANELS = 6
# Counts of what went in, which say little about what came out.
_INPUTS = ("banks", "firms", "since_revision", "pd_months", "triples")
_TITLES = {"q05": "the 5%", "q95": "the 95% quantile"}


@dataclass(frozen=True)
class Steps:
    """Of a time series or a sweep: the table with a row a step, its ``x``, and the column that the others gain."""

    table: str
    x: str
    column: str
    swept: Sequence[str] = ()

    @classmethod
    def of(cls, result: Result) -> Self | None:
        if "swept" in result.summary and "sweep" in result.tables:
            swept = result.summary["swept"].split(", ")
            return cls("sweep", "value", swept[0], swept)
        return cls("summary", "month", "month") if "first_month" in result.summary else None

    def carry(self, chart: Chart) -> bool:
        """Whether a chart runs along the steps."""
        return chart.table == self.table or chart.x == self.column


def chart_name(title: str) -> str:
    """
    >>> chart_name("Losses, cycle by cycle"), chart_name("max_debtrank")
    ('losses-cycle-by-cycle', 'max-debtrank')
    """
    return "-".join(re.findall(r"[a-z0-9]+", title.lower().replace("'", "")))


def chart_names(result: Result) -> list[str]:
    """The names of the charts that can be drawn of ``result``. The first is the default.

    Example::

        for name in chart_names(result):
            save_plot(result, f"{name}.png", name)
    """
    return list(plots_of(result))


def chosen_plot(result: Result, name: str | None = None) -> Plot:
    plots = plots_of(result)
    if name is not None and chart_name(name) not in plots:
        raise InputError(f"This result has no chart {name!r}. It has {', '.join(plots)}.")
    return plots[next(iter(plots)) if name is None else chart_name(name)]


def plots_of(result: Result) -> dict[str, Plot]:
    steps = Steps.of(result)
    declared = list(_declared(result, steps))
    if steps is None:
        found = [*_what_if(result, declared), *declared]
    else:
        along = [plot for plot in declared if steps.carry(plot.panels[0].chart)]
        overview, *singles = _along_steps(result, steps)
        # Only the overview shows what the edits changed, or how far the draws spread.
        leading = [overview, *along] if {"what_if", "ensemble"} & set(result.tables) else [*along, overview]
        found = [*leading, *(plot for plot in declared if plot not in along), *singles]
    # Charts with nothing to see come last. They can still be drawn, and say so.
    found = sorted(found, key=lambda plot: not any(map(_tells, plot.panels)))
    if not found or (steps is None and "ensemble" in result.tables):
        found.append(_summary(result))
    plots: dict[str, Plot] = {}
    for plot in found:
        described = replace(plot, about=[*caption(result), *plot.about], source=source_line(result))
        plots.setdefault(chart_name(plot.title), described)
    return plots


def _declared(result: Result, steps: Steps | None) -> Iterator[Plot]:
    reading = result.reading
    names = {(kind, key): name for kind, named in reading.writer.names.items() for key, name in named.items()}
    for chart in find_analysis(result.analysis).charts:
        rows, about = result.tables.get(chart.table), []
        if rows is None or not {chart.x, *chart.y, chart.series or chart.x} <= set(rows):
            continue
        if chart.kind == "dendrogram" and "ensemble" in result.tables:
            continue  # the commonest merge of each step makes no tree
        titles = {"value": label(steps.column)} if steps and chart.table == "sweep" else {}
        case: dict[str, Any] = {}
        if steps and not steps.carry(chart) and steps.column in rows:
            # The table stacks all steps, and drawing them at once would mix them up.
            last = to_json_column(result.tables[steps.table][steps.x])[-1]
            case = {steps.column: last}
            about = [f"Drawn for {month_name(last) if steps.x == 'month' else f'{steps.column} = {text(last)}'}."]
        rows = _rows_with(rows, case | dict([chart.where] if chart.where else []))
        panel = Panel(chart, _known_months(rows, reading), names, titles, **_declarations(reading, chart.table))
        if chart.kind in ("bars", "lines") and panel.spread(chart.y[0]):
            about.append("Ranges run from the 5% to the 95% quantile.")
        if not chart.nodes:
            yield Plot(chart.title, [panel], about)
        elif "scenario" in rows and "scenario" not in case:
            for scenario in rows["scenario"].unique():
                own = _with_nodes(result, panel, case | {"scenario": scenario}, f"{chart.title}, {scenario}")
                yield Plot(own.chart.title, [own], about)
        else:
            yield Plot(chart.title, [_with_nodes(result, panel, case, chart.title)], about)


def _rows_with(rows: pd.DataFrame, values: Mapping[str, Any]) -> pd.DataFrame:
    """A column that the table lacks holds for every row. In an ensemble a flag is a frequency."""
    for column, wanted in values.items():
        if column in rows:
            cells = to_json_column(rows[column])
            kept = [(cell or 0) >= 0.5 if wanted is True else cell == wanted for cell in cells]
            rows = rows[np.array(kept, dtype=bool)]
    return rows


def _with_nodes(result: Result, panel: Panel, case: Mapping[str, Any], title: str) -> Panel:
    """A map's panel with its further tables, all of one month or scenario."""
    chart, reading = panel.chart, result.reading

    def beside(table: str, drawn_as: Chart) -> Panel:
        return Panel(drawn_as, _rows_with(result.tables[table], case), **_declarations(reading, table))

    nodes = [(spec, beside(spec.table, chart)) for spec in chart.nodes if spec.table in result.tables]
    above = None
    if chart.above and chart.above in result.tables:
        above = beside(chart.above, Chart("map", title, chart.above, "borrower", ("lender", "amount")))
    rows = _rows_with(panel.rows, case)
    return replace(panel, chart=replace(chart, title=title), rows=rows, nodes=nodes, above=above)


def _along_steps(result: Result, steps: Steps) -> list[Plot]:
    """The leading figures of the summary in small panels, and then each figure on its own."""
    table = result.tables[steps.table]
    figures = [
        name for name in table if name not in (steps.x, *steps.swept) and _are_figures(to_json_column(table[name]))
    ]
    reading = result.reading
    panels = {name: _figure_panel(reading, steps, name) for name in figures}
    main = headlines(reading, steps.table)
    telling = sorted((name for name in figures if name not in _INPUTS), key=lambda name: name not in main) or figures
    moving = [name for name in telling if len(np.unique(_known(panels[name]))) > 1] or telling
    title = "Figures by month" if steps.x == "month" else "Figures along the sweep"
    overview = [panels[name] for name in moving[:_MOST_PANELS]] or [_summary(result).panels[0]]
    return [Plot(title, overview), *(Plot(panel.chart.title, [panel]) for panel in panels.values())]


def _figure_panel(result: Reading, steps: Steps, figure: str) -> Panel:
    titles = {steps.column: label(steps.column), "value": label(steps.column), figure: ""}
    for table, kind, columns in (
        ("what_if", "lines", ("before", "after")),
        ("ensemble", "band", ("q05", "median", "q95")),
    ):
        rows = result.tables.get(table)
        if rows is not None and (own := rows["figure"] == figure).any():
            chart = Chart("band" if kind == "band" else "lines", label(figure), table, steps.column, columns)
            return Panel(
                chart, _known_months(rows[own], result), titles=titles | _TITLES, **_declarations(result, table)
            )
    chart = Chart("lines", label(figure), steps.table, steps.x, (figure,))
    rows = _known_months(result.tables[steps.table], result)
    return Panel(chart, rows, titles=titles, **_declarations(result, steps.table))


def _declarations(reading: Reading, table: str) -> dict[str, Any]:
    return {"figures": reading.columns(table), "money": reading.writer.money}


def _known_months(rows: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """In a time series, a month without exposures is a gap, and no zero."""
    unknown = reading.without_links if reading.needs_links and "month" in rows else ()
    if not unknown:
        return rows
    known = ~rows["month"].isin(unknown)
    return rows.assign(**{name: cells.where(known) for name, cells in rows.items() if cells.dtype.kind in "if"})


def _what_if(result: Result, declared: Sequence[Plot]) -> Iterator[Plot]:
    """Before and after: for the rows that changed most in each bar chart, and for the summary."""
    if "what_if" not in result.tables:
        return
    for [panel] in (plot.panels for plot in declared):
        chart, changes = panel.chart, result.tables.get(f"{panel.chart.table}_changes")
        if chart.kind != "bars" or changes is None or chart.x not in changes:
            continue
        if len(rows := changes[changes["figure"] == chart.y[0]]):
            title = f"{chart.title}, before and after"
            declared_as = _declarations(result.reading, f"{chart.table}_changes")
            paired = Panel(
                Chart("bars", title, "what_if", chart.x, ("before", "after")), rows, panel.names, **declared_as
            )
            yield Plot(title, [paired])
    compared = [row for row in result.tables["what_if"].itertuples() if _are_figures([row.before, row.after])]
    changed = [row for row in compared if row.difference != 0]
    panels = [
        _few_bars(label(row.figure), {"before": row.before, "after": row.after}, result.reading, row.figure)
        for row in (changed or compared)[:_MOST_PANELS]
    ]
    if panels:
        yield Plot("Summary, before and after", panels, [] if changed else ["The edits change none of the figures."])


def _summary(result: Result) -> Plot:
    figures = [(name, value) for name, value in result.summary.items() if _are_figures([value])]
    panels = [
        _few_bars(label(name), {result.month: value}, result.reading, name) for name, value in figures[:_MOST_PANELS]
    ]
    return Plot("Summary", panels or [_few_bars("Summary", {}, result.reading, "")])


def _few_bars(title: str, values: dict[str, Any], reading: Reading, figure: str) -> Panel:
    rows = pd.DataFrame({"state": list(values), "amount": list(values.values())})
    chart, declared = Chart("bars", title, "what_if", "state", ("amount",)), reading.figures.summary.get(figure)
    figures = {"amount": declared} if declared else {}
    return Panel(chart, rows, titles={"amount": ""}, figures=figures, money=reading.writer.money)


def _are_figures(values: Sequence[Any]) -> bool:
    known = [value for value in values if value is not None]
    return bool(known) and all(is_known(value) and not isinstance(value, bool) for value in known)


def _known(panel: Panel) -> Floats:
    values: Floats = np.concatenate([panel.numbers(column) for column in panel.chart.y])
    return values[np.isfinite(values)]


def _tells(panel: Panel) -> bool:
    """Whether there is more to see than zeros, or a line of one point."""
    if panel.chart.x == "state":
        return True
    return bool(_known(panel).any()) and (panel.chart.kind not in ("lines", "band") or len(panel.rows) > 1)
