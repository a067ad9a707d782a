"""The chart of a result as a matplotlib figure, for notebooks and for further drawing."""

import io
from typing import Any

from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure

from knockon.analyses.core.result import Result
from knockon.plots import style
from knockon.plots.choice import chosen_plot
from knockon.plots.drawing import figure_of


class ChartFigure(Figure):
    """It keeps our style whenever it is drawn, and a notebook shows it with no ``%matplotlib`` and no pyplot."""

    def draw(self, renderer: RendererBase) -> None:
        with style.styled():
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with style.styled():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        content = io.BytesIO()
        self.savefig(content, format="png", dpi=200)
        return content.getvalue(), {"width": round(self.get_figwidth() * 100)}


def result_figure(result: Result, chart: str | None = None) -> Figure:
    with style.styled():
        return figure_of(chosen_plot(result, chart), ChartFigure)
