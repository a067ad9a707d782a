"""The months that a report reads, and the analyses of each."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from knockon.analyses.core.registry import find_analysis
from knockon.analyses.core.result import Result
from knockon.analyses.core.runner import run
from knockon.base.arrays import Flags
from knockon.base.errors import InputError
from knockon.data.carried_sheets import with_balance_sheets
from knockon.data.network import Network, Origin
from knockon.data.outlines import DEFAULT_MAX_AGE, Outline
from knockon.data.source import Source
from knockon.figures.money import Money
from knockon.figures.wording import month_name
from knockon.report.blocks import Cell
from knockon.report.changes import AMOUNT, Unit, amounts_in


class LeftOutError(Exception):
    """The data does not allow a part of the report. The message is the reason."""


class Held(Source):
    """The months up to the report's, each held at the revision first read, whatever is loaded meanwhile.

    It is no ``Store``, so a report writes nothing to the graph.
    """

    def __init__(self, source: Source, last: Network, max_age: int = DEFAULT_MAX_AGE) -> None:
        self._source, self.max_age = source, max_age
        earlier = [outline for outline in source.outlines() if outline.month < last.month]
        self._outlines = [*earlier, last.outline] if last.outline else earlier
        self._months = [*(month for month in source.months() if month < last.month), last.month]
        self.origins: dict[str, Origin] = {last.month: last.origin}

    @property
    def warnings(self) -> list[str]:
        return self._source.warnings

    def months(self) -> list[str]:
        return self._months

    def outlines(self) -> list[Outline]:
        return self._outlines

    def network(self, month: str | None = None, *, revision: int | None = None, loans: bool = False) -> Network:
        month = month or self._months[-1]
        if revision is None and month in self.origins:
            revision = self.origins[month].revision
        network = self._source.network(month, revision=revision, loans=loans)
        self.origins.setdefault(month, network.origin)
        return network


@dataclass
class Month:
    """One month. Each analysis of it is run once, when it is first asked for."""

    source: Held
    month: str
    results: dict[str, Result] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return month_name(self.month)

    @cached_property
    def network(self) -> Network:
        return with_balance_sheets(self.source, self.source.network(self.month), self.source.max_age)

    @property
    def has_holdings(self) -> bool:
        return self.network.outline is not None and "holdings" in self.network.outline.portfolio_tables

    @property
    def money(self) -> Money:
        return Money(self.network.origin.currency, self.network.origin.unit)

    def unit(self, unit: Unit) -> Unit:
        """``unit``, with amounts in this month's currency."""
        return amounts_in(self.money) if unit is AMOUNT else unit

    @cached_property
    def lenders_with_capital(self) -> Flags:
        known: Flags = self.network.is_lender & np.isfinite(self.network.figure("capital"))
        return known

    def result(self, analysis: str, **parameters: Any) -> Result:
        """A lender without a capital figure absorbs any loss. If all are such, zeros would pass for findings."""
        entry = find_analysis(analysis)
        if self.network.links.empty and not entry.needs_holdings:
            raise LeftOutError(f"{self.name} has no interbank exposures.")
        if "missing_capital" in entry.parameters.model_fields:
            if entry.needs_holdings and not np.isfinite(self.network.figure("capital")).any():
                raise LeftOutError(f"No bank has a capital figure in {self.name}.")
            if not entry.needs_holdings and not self.lenders_with_capital.any():
                reason = f"No lender has a capital figure in {self.name}. {self.network.not_carried or ''}"
                raise LeftOutError(reason.strip())
            parameters["missing_capital"] = "absorb"
        key = f"{analysis} {parameters}"
        if key not in self.results:
            try:
                self.results[key] = run(analysis, self.source, self.month, max_age=self.source.max_age, **parameters)
            except InputError as error:
                raise LeftOutError(str(error)) from None
        return self.results[key]

    def bank(self, bank: str) -> Cell:
        """A bank's name with its id beside it, or the id alone."""
        name = self.network.banks["name"].get(bank) if "name" in self.network.banks else None
        return Cell(name, bank) if isinstance(name, str) and name != bank else Cell(bank)


def result_if_any(month: Month | None, analysis: str, **parameters: Any) -> Result | None:
    try:
        return None if month is None else month.result(analysis, **parameters)
    except LeftOutError:
        return None
