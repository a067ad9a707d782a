"""Axes: amounts, logarithms, months and categories."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from knockon.base.arrays import Floats
from knockon.base.json_values import to_json_column
from knockon.figures.wording import month_name, shortened, tick
from knockon.plots.plot import Drawn, Panel, Ticks
from knockon.plots.style import MUTED

_MONTH_STEPS = (1, 2, 3, 6, 12, 24, 60, 120, 600)


def nothing(axes: Axes, reason: str = "The result has no figures for this chart.") -> Drawn:
    axes.set_axis_off()
    axes.text(0.5, 0.5, reason, ha="center", va="center", color=MUTED, transform=axes.transAxes, wrap=True)
    return Drawn(height=1.2)


def linear(axis: Axis, values: Floats, *, percent: bool = False, ticks: Ticks = None) -> None:
    known = values[np.isfinite(values)]
    whole = not percent and not ticks and bool((known == known.round()).all())
    axis.set_major_locator(MaxNLocator(5 if ticks else "auto", steps=[1, 2, 5, 10], integer=whole))

    def written(value: float, _: int) -> str:
        if ticks:
            return ticks(value)
        return f"{tick(100 * value)}%" if percent else tick(value, float(np.abs(axis.get_view_interval()).max()))

    axis.set_major_formatter(FuncFormatter(written))


def logarithmic(axis: Axis, values: Floats, *, ticks: Ticks = None) -> None:
    decades = math.log10(values.max() / values.min())
    axis.set_major_locator(LogLocator(subs=(1.0,) if decades > 2.5 else (1.0, 2.0, 5.0), numticks=9))
    axis.set_major_formatter(FuncFormatter(lambda value, _: (ticks or tick)(value)))
    axis.set_minor_locator(NullLocator())


def value_axis(
    axes: Axes, values: Floats, *, percent: bool = False, from_zero: bool = False, ticks: Ticks = None
) -> None:
    """The vertical axis. It starts at zero unless that would flatten the whole movement."""
    low, high = np.nanmin(values), np.nanmax(values)
    if low == high == 0:
        axes.set_ylim(-0.0005 if percent else -0.05, 0.01 if percent else 1)
    elif low >= 0 and (from_zero or low < high / 2 or low == high):
        axes.set_ylim(0, high * 1.08)
    elif low < 0 < high:
        axes.axhline(0, color=MUTED, linewidth=0.8, zorder=1)
    linear(axes.yaxis, values, percent=percent, ticks=ticks)
    axes.grid(axis="y")


def steps_along(axes: Axes, panel: Panel) -> tuple[Floats, bool]:
    """Lay out the horizontal axis. Gives each row's place, and whether there is anything between two places."""
    column, values = panel.chart.x, to_json_column(panel.rows[panel.chart.x])
    room = round(11 * axes.get_position().width + 0.4)  # for labels
    if column == "month":
        return _months(axes, values, room), True
    axes.set_xlabel(panel.title_of(column))
    if all(value is None or (isinstance(value, int | float) and not isinstance(value, bool)) for value in values):
        places = panel.numbers(column)
        linear(axes.xaxis, places, ticks=panel.ticks_of(column))
        if len(np.unique(places)) == 1:
            axes.set_xticks(places[:1])
        return places, True
    texts = panel.texts(column)
    order = {name: place for place, name in enumerate(dict.fromkeys(texts))}
    shown = list(order)[:: math.ceil(len(order) / (3 * room))]
    crowded = len(shown) * max(map(len, shown)) > 12 * room
    slant: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    axes.set_xticks([order[name] for name in shown], [shortened(name, 22) for name in shown], **slant)
    axes.set_xlim(-0.5, len(order) - 0.5)
    return np.array([order[name] for name in texts], dtype=float), False


def _months(axes: Axes, months: list[str], room: int) -> Floats:
    """Months stand at their distance in time, and the last one always has a label."""
    places = np.array([12 * int(month[:4]) + int(month[5:]) - 1 for month in months])
    first, last = int(places.min()), int(places.max())
    spacing = max(int(np.gcd.reduce(places - first)), 1)
    fitting = (step for step in _MONTH_STEPS if step % spacing == 0 and (last - first) // step < room)
    ticks = range(last, first - 1, -next(fitting, max(last - first, 1)))
    axes.set_xticks(ticks, [month_name(f"{at // 12:04d}-{at % 12 + 1:02d}", short=True) for at in ticks])
    return places.astype(float)
