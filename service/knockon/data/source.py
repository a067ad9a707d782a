"""Where months come from: files, data frames or the database."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace

from knockon.base.errors import InputError, NotFoundError
from knockon.data.network import Network
from knockon.data.outlines import Outline
from knockon_loaders import parse_month


class Source(ABC):
    """A set of months that analyses can read."""

    @abstractmethod
    def months(self) -> list[str]:
        """Every month, oldest first."""

    @abstractmethod
    def network(self, month: str | None = None, *, revision: int | None = None, loans: bool = False) -> Network:
        """A month (the latest by default), with its loans, firms, holdings, assets and scenarios if ``loans``."""

    @property
    def warnings(self) -> list[str]:
        """What every result from this source should say about its data."""
        return []

    def outlines(self) -> list[Outline]:
        """What each month holds, oldest first. A source that can tell without reading the months does so."""
        return [outline for month in self.months() if (outline := self.network(month).outline)]

    def months_between(self, span: str | Sequence[str]) -> list[str]:
        """The months in ``FIRST..LAST`` (either end may be left out), or in a list."""
        months = self.months()
        if not isinstance(span, str):
            return sorted({pick_month(month, months) for month in span})
        first, dots, last = span.partition("..")
        if not dots:
            raise InputError(f"months: {span!r} is not a range. Write FIRST..LAST, such as 2024-01..2024-06.")
        first, last = (checked_month(first) if first else "0000-00"), (checked_month(last) if last else "9999-99")
        if first > last:
            raise InputError(f"months: {first} is after {last}.")
        chosen = [month for month in months if first <= month <= last]
        if not chosen:
            raise no_such_month(span, months)
        return chosen


class Substituted(Source):
    """A source with a made-up network in place of one revision.

    It is no ``Store``, so nothing that is computed from it is written to the graph.
    """

    def __init__(self, source: Source, substitute: Network) -> None:
        self._source = source
        self.substitute = substitute

    @property
    def warnings(self) -> list[str]:
        return self._source.warnings

    def months(self) -> list[str]:
        return self._source.months()

    def outlines(self) -> list[Outline]:
        return self._source.outlines()

    def network(self, month: str | None = None, *, revision: int | None = None, loans: bool = False) -> Network:
        network, own = self._source.network(month, revision=revision, loans=loans), self.substitute
        if (network.month, network.origin.revision) != (own.month, own.origin.revision):
            return self._other(network)
        if own.loans is None and network.loans is not None:
            own = replace(own, loans=self._other(network).loans, firms=network.firms)
        if own.holdings is None and network.holdings is not None:
            holdings = self._other(network).holdings
            own = replace(own, holdings=holdings, assets=network.assets, scenarios=network.scenarios)
        return own

    def _other(self, network: Network) -> Network:
        return network


def checked_month(text: str) -> str:
    """A month as YYYY-MM."""
    try:
        return parse_month(text)
    except ValueError:
        raise InputError(f"{text!r} is not a month. Write it as YYYY-MM, such as 2024-06.") from None


def pick_month(month: str | None, months: Sequence[str]) -> str:
    """The month asked for, or the latest."""
    chosen = checked_month(month) if month is not None else max(months, default=None)
    if chosen is None or chosen not in months:
        raise no_such_month(chosen, months)
    return chosen


def no_such_month(month: str | None, months: Sequence[str]) -> NotFoundError:
    if not months:
        return NotFoundError("There is no data yet. Load some with `knockon load PATH`.")
    have = months[0] if len(months) == 1 else f"{len(months)} months from {months[0]} to {months[-1]}"
    return NotFoundError(f"There is no data for {month}; there is for {have}.")
