"""Running an analysis: on one month, over several, or along a sweep."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Self

from knockon.analyses.core.comparison import compared
from knockon.analyses.core.context import Context
from knockon.analyses.core.ensembles import over_draws
from knockon.analyses.core.no_effect import warn_of_common_parameters
from knockon.analyses.core.parameters import NetworkParameters, Parameters
from knockon.analyses.core.registry import Analysis, find_analysis
from knockon.analyses.core.result import Result, provenance_of
from knockon.analyses.core.series import over_months
from knockon.analyses.core.steps import Steps
from knockon.analyses.core.sweeps import Sweep, over_sweep, parse_sweep
from knockon.base import progress
from knockon.base.errors import InputError, MissingTableError
from knockon.base.json_values import to_json_value, without_infinities
from knockon.base.validation import validated
from knockon.data.carried_sheets import with_balance_sheets
from knockon.data.file_source import Files
from knockon.data.network import Network
from knockon.data.source import Source, Substituted, checked_month
from knockon.figures.writer import merged_names
from knockon.parallel.locality import recording_usage

if TYPE_CHECKING:
    from knockon.data.interbank_totals import Totals


def run(
    analysis: str,
    source: Source,
    /,
    month: str | None = None,
    *,
    months: str | Sequence[str] | None = None,
    revision: int | None = None,
    sweep: str | Mapping[str, Sequence[Any]] | None = None,
    **parameters: Any,
) -> Result:
    """Run an analysis on one month, over several months, or along a sweep.

    Args:
        analysis: Its name, such as ``"debtrank"``. ``knockon analyses`` lists them, with their parameters.
        source: What ``connect``, ``read_files`` or ``from_frames`` returned.
        month: ``YYYY-MM``; the latest by default.
        months: ``"FIRST..LAST"`` or a list of months, for a time series.
        revision: An earlier revision of a stored month.
        sweep: ``"recovery=0:1:0.25"`` or ``{"recovery": [0, 0.4]}``, to run once for each value of a parameter.
        **parameters: Those of the analysis.

    Returns:
        A ``Result``. Read its ``warnings`` before its figures.

    Raises:
        InputError: A parameter is wrong, or the month lacks data that the analysis needs.

    Example:
        >>> import knockon, pandas as pd
        >>> loans = pd.DataFrame({"lender": ["A", "B"], "borrower": ["B", "C"], "amount": [30, 60]})
        >>> banks = pd.DataFrame({"bank": ["A", "B", "C"], "capital": [100, 50, 20]})
        >>> source = knockon.from_frames(exposures=loans, banks=banks, month="2024-06")
        >>> knockon.run("cascade", source, defaults=["C"]).summary["additional_defaults"]
        1
    """
    return Job.of(analysis, parameters, month=month, months=months, revision=revision, sweep=sweep).run(source)


@dataclass(frozen=True)
class Job:
    """A request for an analysis, checked as far as it can be without the data."""

    name: str
    analysis: Analysis[Any]
    parameters: Parameters
    month: str | None = None
    months: str | Sequence[str] | None = None
    revision: int | None = None
    sweep: Sweep | None = None

    @classmethod
    def of(
        cls,
        name: str,
        parameters: Mapping[str, Any],
        *,
        month: str | None = None,
        months: str | Sequence[str] | None = None,
        revision: int | None = None,
        sweep: str | Mapping[str, Sequence[Any]] | None = None,
    ) -> Self:
        analysis = find_analysis(name)
        if months is not None and (month, revision, sweep) != (None, None, None):
            raise InputError("A range of months goes with neither a month, a revision nor a sweep. Give one of them.")
        swept = None if sweep is None else parse_sweep(sweep, analysis.parameters, parameters)
        checked = validated(analysis.parameters, parameters) if swept is None else swept.steps[0]
        return cls(name, analysis, checked, None if month is None else checked_month(month), months, revision, swept)

    def run(self, source: Source) -> Result:
        started = time.perf_counter()
        with recording_usage() as usage:
            if self.months is not None:
                result = self._over_months(source, source.months_between(self.months))
            elif self.sweep is not None:
                result = self._over_sweep(source, self._read(source, self.month), self.sweep)
            else:
                result = self.once(source, self._read(source, self.month), self.parameters)
        seconds = round(time.perf_counter() - started, 4)
        return replace(result, provenance={**result.provenance, **usage.provenance(), "seconds": seconds})

    def once(self, source: Source, network: Network, parameters: Parameters) -> Result:
        """The analysis of one network under one set of parameters."""
        result = self._on_all_draws(source, network, parameters)
        if parameters.what_if is None:
            return result
        return compared(self._on_all_draws(source, network, parameters.model_copy(update={"what_if": None})), result)

    def _over_months(self, source: Source, months: list[str]) -> Result:
        loans, movable = self.analysis.reads_whole_month, self._may_send(source, len(months))
        with Steps("Months", source, self._on_month, months, loans=loans, movable=movable) as steps:
            return over_months(self.analysis, months, steps.result)

    def _on_month(self, source: Source, month: str) -> Result:
        return self.once(source, self._read(source, month), self.parameters)

    def _over_sweep(self, source: Source, network: Network, sweep: Sweep) -> Result:
        work, movable = partial(self._on_step, network), self._may_send(source, len(sweep.steps))
        with Steps("Sweep", source, work, sweep.steps, network.month, movable=movable) as steps:
            return over_sweep(self.analysis, sweep, steps.result)

    def _on_step(self, network: Network, source: Source, parameters: Parameters) -> Result:
        return self.once(source, network, parameters)

    def _may_send(self, source: Source, steps: int) -> bool:
        """Whether whole months, or whole steps of a sweep, may go to a cluster. If not, their parts still may."""
        # An analysis with a choice of engine measures stored months in Neo4j, and may write to it.
        if "engine" in self.analysis.parameters.model_fields and not isinstance(source, Files):
            return False
        draws = self.parameters.ensemble if isinstance(self.parameters, NetworkParameters) else None
        return steps >= (draws or 0)

    def _on_all_draws(self, source: Source, network: Network, parameters: Parameters) -> Result:
        if not isinstance(parameters, NetworkParameters) or parameters.ensemble is None:
            return self._computed(source, network, parameters)
        from knockon.data.interbank_totals import Totals  # brings in SciPy's solvers, which are slow to import

        totals = Totals.of_estimate(network) if network.origin.estimated else Totals.reported(network)
        draws, results = range(1, parameters.ensemble + 1), list[Result]()
        with Steps("Draws", source, partial(self._on_draw, totals, parameters), draws, network.month) as steps:
            for draw in draws:
                progress.report("Draws", len(results), len(draws))
                results.append(steps.result(draw))
        return over_draws(results)

    def _on_draw(self, totals: "Totals", parameters: NetworkParameters, source: Source, draw: int) -> Result:
        drawn, warnings = totals.estimate("ensemble", parameters.ensemble_links, parameters.ensemble_seed, draw)
        result = self._computed(Substituted(source, drawn), drawn, parameters)
        return replace(result, warnings=[*result.warnings, *warnings])

    def _computed(self, source: Source, network: Network, parameters: Parameters) -> Result:
        context = Context.of(source, network, parameters)
        warn_of_common_parameters(context)
        findings = self.analysis.compute(context, parameters)
        unlinked = isinstance(parameters, NetworkParameters) and context.reported.links.empty
        return Result(
            analysis=self.name,
            month=network.month,
            parameters=parameters.model_dump(mode="json"),
            summary=to_json_value(findings.summary),
            tables={name: without_infinities(table) for name, table in findings.tables.items()},
            warnings=context.warnings,
            provenance={
                **provenance_of(network.origin),
                **context.data_provenance(),
                **({"without_links": [network.month]} if unlinked else {}),
                **context.provenance,
            },
            names=merged_names(findings.names, {"bank": context.network.names}),
            declared=self.analysis.declared,
        )

    def _read(self, source: Source, month: str | None) -> Network:
        network = source.network(month, revision=self.revision, loans=self.analysis.reads_whole_month)
        # Carried sheets give banks to a month of loans alone. That is of no use to a model of the exposures only.
        uses_loans = getattr(self.parameters, "firms", None) is True
        of_links_only = isinstance(self.parameters, NetworkParameters) and not uses_loans
        is_empty = len(network) == 0 and network.loans is None and network.holdings is None
        if is_empty and (of_links_only or not len(with_balance_sheets(source, network, self.parameters.max_age))):
            raise MissingTableError(f"{network.month} has no banks. Load its exposures or its banks table.")
        return network
