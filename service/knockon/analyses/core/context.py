"""What an analysis works with: its month, the months around it, and a place for warnings."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd

from knockon.analyses.core.parameters import CapitalParameters, NetworkParameters, Parameters
from knockon.base.arrays import Flags, Floats
from knockon.base.errors import name_some
from knockon.data import network_views
from knockon.data.carried_sheets import carried_warning, month_with, with_balance_sheets
from knockon.data.coverage import borrower_warnings, loan_warnings
from knockon.data.network import Network
from knockon.data.source import Source
from knockon.data.what_if.editing import EditedSource
from knockon.data.what_if.edits import parse_edits

# Basel's minimum: only capital above this part of risk-weighted assets is a buffer.
MINIMUM_CAPITAL_RATIO = 0.08


@dataclass
class Context:
    """One analysis of one month.

    ``network`` is the month after the common parameters have been applied, and ``reported`` the month as it was
    loaded, with any carried balance sheets, or as ``what_if`` has edited it: the same object if the other parameters
    changed nothing. An analysis may add to ``provenance``, and sets its ``engine``. ``balance_sheets`` says, for each
    month read that has none of its own, whose it used.
    """

    source: Source
    parameters: Parameters
    reported: Network
    network: Network
    warnings: list[str] = field(default_factory=list)
    provenance: dict[str, Any] = field(default_factory=lambda: {"engine": "numba"})
    revisions: dict[str, int | None] = field(default_factory=dict)
    balance_sheets: dict[str, dict[str, Any]] = field(default_factory=dict)

    @classmethod
    def of(cls, source: Source, reported: Network, parameters: Parameters) -> Self:
        reported = with_balance_sheets(source, reported, parameters.max_age)
        if parameters.what_if:
            source = EditedSource(source, reported, parse_edits(parameters.what_if))
            reported = source.substitute
        context = cls(source, parameters, reported, reported, list(source.warnings))
        context.revisions[reported.month] = reported.origin.revision
        context._record_sheets(reported)
        context.network = context.view(reported)
        if isinstance(parameters, NetworkParameters):
            estimated, linked = reported.origin.estimated, not reported.links.empty
            context.warnings += data_warnings(reported.month, estimated=estimated, linked=linked)
            context.warnings += borrower_warnings(reported, consolidate=parameters.consolidate)
        context.warnings += loan_warnings(reported)
        context._record_caveats(reported)
        return context

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def view(self, network: Network, *, links: bool = True) -> Network:
        """A month under the common parameters: instruments are chosen, then groups merged, then pairs netted."""
        parameters = self.parameters
        link_parameters = parameters if links and isinstance(parameters, NetworkParameters) else NetworkParameters()
        if link_parameters.instruments:
            network = network_views.with_instruments(network, link_parameters.instruments)
        if parameters.consolidate:
            network = self._consolidated(network)
        return network_views.net_exposures(network) if link_parameters.net else network

    def other_month(
        self, month: str, *, revision: int | None = None, links: bool = True, carry: bool = True
    ) -> Network:
        """Another month under the same parameters. Its revision is recorded, so that the run can be repeated.

        Without ``carry`` it has only the balance sheets that it reported: a carried one is no observation.
        """
        network = self.source.network(month, revision=revision)
        self.revisions.setdefault(network.month, network.origin.revision)
        if carry:
            network = with_balance_sheets(self.source, network, self.parameters.max_age)
            self._record_sheets(network, f"In {network.month}: ")
            for warning in borrower_warnings(network, consolidate=self.parameters.consolidate) if links else ():
                self.warn(warning)
        self._record_caveats(network)
        return self.view(network, links=links)

    def _record_caveats(self, network: Network) -> None:
        carried = network.carried.origin.caveats if network.carried else ()
        for _, text in (*network.origin.caveats, *(caveat for caveat in carried if caveat[0] == "banks")):
            self.warn(text)

    def month_with(self, table: str) -> Network | None:
        """The month whose ``assets`` or ``scenarios`` hold in this one. If it is an earlier one, that is recorded."""
        found = month_with(table, self.source, self.network)
        if found is not None and found.month != self.network.month:
            self.revisions.setdefault(found.month, found.origin.revision)
            self.warn(carried_warning(found.month, found.origin.revision, table))
        return found

    def data_provenance(self) -> dict[str, Any]:
        """The revision of every month read, and whose balance sheets were carried where."""
        carried = {"balance_sheets": dict(sorted(self.balance_sheets.items()))} if self.balance_sheets else {}
        return {"revisions": dict(sorted(self.revisions.items())), **carried}

    def earlier_months(self) -> list[str]:
        return [month for month in self.source.months() if month < self.network.month]

    def capital(self, *, needed: Flags | None = None, network: Network | None = None) -> Floats:
        """What absorbs each bank's losses, on the chosen basis. It may be zero or less.

        It is infinite for a bank with no figure, which is an error if the bank is ``needed``: by default, a lender.
        """
        parameters = self.parameters
        if not isinstance(parameters, CapitalParameters):
            raise TypeError("only an analysis with CapitalParameters has a capital basis")
        network = self.network if network is None else network
        needed = network.is_lender if needed is None else needed
        capital, columns = network.figure("capital"), ["capital"]
        if parameters.basis == "buffer":
            capital = capital + network.figure("tier2") - MINIMUM_CAPITAL_RATIO * network.figure("rwa")
            columns += ["tier2", "rwa"]
        if parameters.missing_capital == "error":
            network.require(*columns, of=needed, remedy=MISSING_CAPITAL_REMEDY)
        elif (absorbing := needed & np.isnan(capital)).any():
            self.warn(absorbing_warning(list(network.ids[absorbing]), parameters.basis))
        if (bare := capital <= 0).any():
            self.warn(no_cushion_warning(list(network.ids[bare]), parameters.basis))
        return np.where(np.isnan(capital), np.inf, capital)

    def bank_table(self, **columns: Any) -> pd.DataFrame:
        """A table with a row for each bank: its id, its name where the data has names, then ``columns``."""
        banks = self.network.banks
        names = {"name": banks["name"].array} if "name" in banks else {}
        return pd.DataFrame({"bank": banks.index.array, **names, **columns})

    def _record_sheets(self, network: Network, opening: str = "") -> None:
        if network.not_carried:
            self.warn(f"{network.month} has no balance sheets. {network.not_carried}")
        if sheets := network.carried:
            revision, checksum = sheets.origin.revision, sheets.origin.checksum
            self.revisions.setdefault(sheets.month, revision)
            self.balance_sheets[network.month] = {"month": sheets.month, "revision": revision, "checksum": checksum}
            if (warning := carried_warning(sheets.month, revision)) not in self.warnings:
                self.warn(opening + warning)

    def _consolidated(self, network: Network) -> Network:
        if "group" not in network.banks:
            between_quarters = network.month != self.reported.month and network.banks.columns.empty
            if not (between_quarters and "group" in self.reported.banks):
                self.warn(f"No bank has a group in {network.month}, so consolidate changes nothing.")
            return network
        into = network_views.conglomerates(network)
        for column, banks in network_views.partly_known(network.banks, into).items():
            self.warn(f"The {column} of their groups leaves out {name_some(banks)}, which gave none.")
        return network_views.merge_banks(network, into)


MISSING_CAPITAL_REMEDY = "Add the figures, or set missing_capital=absorb to let these banks absorb any loss."


def absorbing_warning(banks: list[str], basis: str = "capital") -> str:
    return f"No {basis} figure, so taken to absorb any loss: {name_some(banks, most=100)}."


def no_cushion_warning(banks: list[str], basis: str = "capital") -> str:
    return f"No cushion ({basis} of zero or less), so failing at the first loss: {name_some(banks, most=100)}."


def data_warnings(month: str, *, estimated: bool, linked: bool) -> list[str]:
    """What anything computed from a month's exposures should say about them."""
    if not linked:
        remedy = "Load them, or estimate them with `knockon reconstruct`."
        return [f"{month} has no interbank exposures, so nothing can spread. {remedy}"]
    if estimated:
        return [f"The exposures of {month} are estimated from totals, not reported: read these figures as indicative."]
    return []
