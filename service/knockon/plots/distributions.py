"""How the values of a column are spread over the rows: as a histogram, or as the share that is at least so large."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from knockon.base.arrays import Floats
from knockon.base.rounding import ROUNDING
from knockon.figures.wording import tick
from knockon.plots import scales, style
from knockon.plots.plot import Drawn, Panel
from knockon.plots.series import Series, split

_MOST_BINS = 16
# Values this far below the largest are rounding, and would stretch a logarithmic axis over nothing.
_LEAST = 1e-12


def histogram(axes: Axes, panel: Panel) -> Drawn:
    series, notes = split(panel)
    if not series:
        return scales.nothing(axes)
    samples = [_known(panel, one) for one in series]
    values = np.concatenate(samples)
    if not values.any():
        return scales.nothing(axes, "Every figure is zero.")
    bins = _MOST_BINS if len(series) < 3 else _MOST_BINS * 2 // 3
    edges = np.array(MaxNLocator(bins, steps=[1, 2, 5, 10]).tick_values(min(values.min(), 0), max(values.max(), 0)))
    step, tallest = edges[1] - edges[0], 0
    width = 0.9 * step / len(series)
    for index, sample in enumerate(samples):
        # A value on an edge belongs to the bin above it, whatever the rounding of the edge.
        counts = np.histogram(np.clip(sample + ROUNDING * step, edges[0], edges[-1]), edges)[0]
        bars = axes.bar(edges[:-1] + 0.05 * step + index * width, counts, width, align="edge", **style.fill(index))
        axes.bar_label(bars, [f"{count:,}" if count else "" for count in counts], padding=2, size=style.SMALL - 1)
        tallest = max(tallest, int(counts.max()))
    scales.linear(axes.xaxis, edges, ticks=panel.ticks_of(panel.chart.y[0]))
    scales.value_axis(axes, np.array([0.0, tallest]))
    axes.set_ylabel(f"{panel.title_of(panel.chart.x)}s")
    _title_values(axes, panel, "")
    if lacking := max(len(one.rows) - len(sample) for one, sample in zip(series, samples, strict=True)):
        notes.append(f"Left out for want of a finite figure: {lacking:,}.")
    legend = [(Patch(**style.fill(index)), one.title) for index, one in enumerate(series)]
    return Drawn(legend=legend if len(legend) > 1 else (), notes=notes)


def survival(axes: Axes, panel: Panel) -> Drawn:
    series, notes = split(panel)
    samples = [np.sort(_known(panel, one)) for one in series]
    largest = max((sample[-1] for sample in samples), default=0)
    if largest <= 0:
        return scales.nothing(axes, "No figure is above zero.") if series else scales.nothing(axes)
    legend: list[tuple[Artist, str]] = []
    for index, (one, sample) in enumerate(zip(series, samples, strict=True)):
        values = np.unique(sample[sample > _LEAST * largest])
        if len(values):
            at_least = 1 - np.searchsorted(sample, values) / len(sample)
            every = -(-len(values) // 150)
            [line] = axes.step(values, at_least, markersize=3, markevery=every, linewidth=1.3, **style.stroke(index))
            legend.append((line, one.title))
    axes.set(xscale="log", yscale="log")
    scales.logarithmic(axes.xaxis, np.array(axes.get_xlim()), ticks=panel.ticks_of(panel.chart.y[0]))
    scales.logarithmic(axes.yaxis, np.array(axes.get_ylim()), ticks=lambda share: f"{tick(100 * share)}%")
    axes.set_ylabel(f"{panel.title_of(panel.chart.x)}s with at least this (log scale)")
    _title_values(axes, panel, " (log scale)")
    axes.grid()
    if zeros := max(int((sample <= _LEAST * largest).sum()) for sample in samples):
        notes.append(f"Figures of zero count in the shares, and cannot be drawn: up to {zeros:,} in a series.")
    return Drawn(4.0, legend if len(panel.chart.y) > 1 or panel.chart.series else (), notes)


def _known(panel: Panel, series: Series) -> Floats:
    values = panel.numbers(series.column)[series.rows]
    known: Floats = values[np.isfinite(values)]
    return known


def _title_values(axes: Axes, panel: Panel, ending: str) -> None:
    columns = panel.chart.y
    several = "Amount" if panel.kind_of(columns[0]) == "money" else "Value"
    axes.set_xlabel((panel.title_of(columns[0]) if len(columns) == 1 else several) + ending)
