"""The chart of a result, as a file."""

from os import PathLike
from pathlib import Path

from knockon.analyses.core.result import Result
from knockon.base.errors import InputError
from knockon.plots.choice import chosen_plot
from knockon.plots.drawing import FORMATS, rendered


def plot_format(file: str | PathLike[str]) -> str:
    """The format that the ending of ``file`` asks for: ``png``, ``svg`` or ``pdf``.

    >>> plot_format("debtrank.SVG")
    'svg'
    """
    form = Path(file).suffix.lower().removeprefix(".")
    if form not in FORMATS:
        raise InputError(f"Cannot tell the format of the chart {file}. End its name in .png, .svg or .pdf.")
    return form


def plot_bytes(result: Result, form: str = "png", chart: str | None = None) -> bytes:
    """Draw a chart of a result in memory.

    Args:
        result: What ``knockon.run`` returned.
        form: ``png``, ``svg`` or ``pdf``.
        chart: One of ``chart_names(result)``; the first by default.

    Returns:
        The content of the file.

    Example::

        svg = plot_bytes(knockon.run("debtrank", source), "svg")
    """
    if form not in FORMATS:
        raise InputError(f"A chart cannot be saved as {form!r}. The formats are {', '.join(FORMATS)}.")
    return rendered(chosen_plot(result, chart), form)


def save_plot(result: Result, file: str | PathLike[str], chart: str | None = None) -> None:
    """Save a chart of a result.

    Args:
        result: What ``knockon.run`` returned.
        file: Its ending chooses the format: ``.png``, ``.svg`` or ``.pdf``.
        chart: One of ``chart_names(result)``; the first by default.

    Example::

        save_plot(knockon.run("debtrank", source), "debtrank.png")
    """
    Path(file).write_bytes(plot_bytes(result, plot_format(file), chart))
