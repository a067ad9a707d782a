"""The registry. The command line, the routes, OpenAPI, the console's forms and schedules all come from its entries."""

import importlib
import pkgutil
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from functools import cache
from typing import Any, Generic, Literal, TypeVar

from knockon import analyses
from knockon.analyses.core.context import Context
from knockon.analyses.core.parameters import Parameters
from knockon.analyses.core.result import Findings, Result
from knockon.base.errors import NotFoundError
from knockon.base.validation import suggestion
from knockon.figures.declarations import Figures
from knockon.figures.findings import Declared, Finding

P = TypeVar("P", bound=Parameters)


@dataclass(frozen=True)
class Nodes:
    """The table that describes the banks, or the firms, of a map, and its columns that decide how each is drawn.

    A node with a positive ``outside`` is linked to one further node, which stands for all other markets.
    """

    table: str
    id: Literal["bank", "firm"] = "bank"
    colour: str | None = None
    size: str | None = None
    outside: str | None = None


@dataclass(frozen=True)
class Chart:
    """A way to draw one table of a result. It is offered whenever the result has that table and these columns.

    ====================  =========================================================================================
    bars                  the rows with the largest ``y[0]``, labelled by ``x``
    lines, stacked        each ``y`` against ``x``, or one ``y`` split by the column ``series``
    band                  ``y`` is (lower, middle, upper) against ``x``
    scatter, tails        points; ``tails`` has two logarithmic axes. A point's area may show the column ``size``
    histogram, survival   how each ``y`` is spread over the rows, which ``x`` names: in bins, or as the share above
    network               links from column ``x`` to column ``y[0]``, as wide as ``y[1]``, marked where ``series``
    layers                the same, between two kinds of node
    map                   the links of a whole network, laid out by forces; ``nodes`` describes their ends
    multilayer            a map of loans from firm ``x`` to bank ``y[0]``, under the exposures of the table ``above``
    waterfall             a bar for each ``x``, as long as ``y[0]`` and ending at ``y[1]``
    shifts                the rows that end lowest, from ``y[0]`` to ``y[1]``, against the level ``y[2]``
    thresholds            lines, with an upright one at each row that has words in ``series``
    flows                 from ``x`` by way of ``y[0]`` to ``y[1]``, as wide as ``y[2]``
    dendrogram            each row joins ``x`` and ``y[0]`` into ``series`` at the height ``y[1]``
    ====================  =========================================================================================

    ``x="month"`` on the table ``summary`` draws a time series, and ``x="value"`` on the table ``sweep`` a sweep.
    ``where`` keeps the rows in which a column has a value.
    """

    kind: Literal[
        "bars", "lines", "stacked", "band", "scatter", "tails", "histogram", "survival",
        "network", "layers", "map", "multilayer", "dendrogram",
        "waterfall", "shifts", "thresholds", "flows",
    ]  # fmt: skip
    title: str
    table: str
    x: str
    y: tuple[str, ...]
    series: str | None = None
    size: str | None = None
    where: tuple[str, str | bool] | None = None
    nodes: tuple[Nodes, ...] = ()
    above: str | None = None


@dataclass(frozen=True)
class Analysis(Generic[P]):
    """An entry of the registry.

    ``over_months`` and ``over_sweep`` may add findings of their own to a time series or a sweep: they get the single
    results, and ``over_sweep`` also the name of the swept parameter.

    ``figures`` declares every figure and column, and ``finding`` words one run in a sentence or two. In a month with no
    exposures it is not asked, unless ``needs_links`` is false.
    """

    question: str
    parameters: type[P]
    compute: Callable[[Context, P], Findings]
    needs_loans: bool = False
    charts: Sequence[Chart] = ()
    over_months: Callable[[Sequence[Result]], Findings] | None = None
    over_sweep: Callable[[str, Sequence[Result]], Findings] | None = None
    figures: Figures = field(default_factory=Figures)
    finding: Finding | None = None
    needs_links: bool = True
    needs_holdings: bool = False

    @property
    def reads_whole_month(self) -> bool:
        """Whether it asks its source for the loans and the holdings too."""
        return self.needs_loans or self.needs_holdings

    @property
    def declared(self) -> Declared:
        return Declared(self.figures, self.finding, self.needs_links)


@cache
def analysis_names() -> tuple[str, ...]:
    modules = pkgutil.iter_modules(analyses.__path__)
    return tuple(sorted(module.name.replace("_", "-") for module in modules if not module.ispkg))


def find_analysis(name: str) -> Analysis[Any]:
    """The entry of an analysis. Only its own module is imported, which keeps a single run quick to start."""
    if name not in analysis_names():
        raise NotFoundError(f"There is no analysis {name!r}. {suggestion(name, analysis_names())}")
    entry: Analysis[Any] = importlib.import_module(f"{analyses.__name__}.{name.replace('-', '_')}").ANALYSIS
    return entry


def describe_analysis(name: str) -> dict[str, Any]:
    """An entry in JSON's types, with its parameters as a JSON Schema."""
    entry = find_analysis(name)
    return {
        "name": name,
        "question": entry.question,
        "parameters": entry.parameters.model_json_schema(),
        "needs_loans": entry.needs_loans,
        "needs_links": entry.needs_links,
        "charts": [asdict(chart) for chart in entry.charts],
        "figures": describe_figures(name),
    }


def describe_figures(name: str) -> dict[str, Any]:
    """All that an analysis can give, labelled as under its default parameters."""
    entry = find_analysis(name)
    defaults = entry.parameters.model_construct().model_dump(mode="json")
    return entry.figures.under(defaults, settle_kinds=False).to_dict()
