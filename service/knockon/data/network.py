"""One month of the banking system, as the models see it.

Notation, here and in every model: ``E[i, j]`` is what bank i has lent to bank j, ``A`` and ``L`` are interbank assets
and liabilities (the row and column sums of E), and ``c`` is capital. Losses travel from borrower to lender.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from scipy import sparse

from knockon.base.arrays import Flags, Floats, Integers
from knockon.base.errors import InputError, MissingTableError, name_some
from knockon.data.bank_names import id_of_name, names_like
from knockon.data.outlines import Outline

# The instrument of a link that was estimated and not reported. It travels with the data, through files and the graph.
ESTIMATED = "estimated"


@dataclass(frozen=True)
class Origin:
    """Which data a network was made from. Files have no revision. ``unit`` is a multiple of the currency.

    ``caveats`` are what results must say of the data's source, each with the table that it came with.
    """

    checksum: str
    revision: int | None = None
    estimated: bool = False
    currency: str | None = None
    unit: float | None = None
    caveats: tuple[tuple[str, str], ...] = ()


@dataclass(frozen=True)
class CarriedSheets:
    """The earlier month whose balance sheets a network has. ``added`` are the banks that only they mention."""

    month: str
    origin: Origin
    added: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Network:
    """One month. Networks are cached and shared between threads: never change one, use ``dataclasses.replace``.

    ``banks`` has a row for every bank of the month, indexed by id in ascending order; that order gives each bank its
    position in every array. ``links`` and ``loans`` are the month's rows of the exposures and loans tables, and
    ``firms`` is indexed by id and covers every borrower in ``loans``. A column with no value in the month is absent.
    ``holdings``, ``assets`` and ``scenarios`` are the month's own rows of those tables. They, ``loans`` and ``firms``
    are None where the month has none or they were not asked for. ``unlisted`` are the banks that only a link mentions.
    A source gives a month as it was loaded; ``with_balance_sheets`` then sets ``carried``, or ``not_carried`` to the
    reason why the latest balance sheets cannot be used.
    """

    month: str
    banks: pd.DataFrame
    links: pd.DataFrame
    origin: Origin
    loans: pd.DataFrame | None = None
    firms: pd.DataFrame | None = None
    rate: float | None = None
    outline: Outline | None = None
    unlisted: tuple[str, ...] = ()
    carried: CarriedSheets | None = None
    not_carried: str | None = None
    holdings: pd.DataFrame | None = None
    assets: pd.DataFrame | None = None
    scenarios: pd.DataFrame | None = None

    @classmethod
    def from_tables(
        cls, month: str, tables: Mapping[str, pd.DataFrame], origin: Origin, outline: Outline | None = None
    ) -> Self:
        """Build a network from a month's validated tables, which have no month column. ``outline`` is of them all."""
        links = tables.get("exposures")
        if links is None:
            links = pd.DataFrame({"lender": [], "borrower": [], "amount": []}).astype(
                {"lender": "str", "borrower": "str"}
            )
        loans, firms, rates = tables.get("loans"), tables.get("firms"), tables.get("rates")
        if loans is not None or firms is not None:
            firms = _covering(firms, "firm", [] if loans is None else [loans["firm"]])
        listed = tables.get("banks")
        banks = _covering(listed, "bank", [links["lender"], links["borrower"]])
        return cls(
            month=month,
            banks=banks,
            links=links,
            origin=origin,
            loans=loans,
            firms=firms,
            rate=None if rates is None or rates.empty else float(rates["rate"].iloc[0]),
            outline=outline
            or Outline.of(
                month, {name: list(table.columns) for name, table in tables.items()}, origin.currency, origin.unit
            ),
            unlisted=tuple(banks.index if listed is None else banks.index.difference(pd.Index(listed["bank"]))),
            holdings=tables.get("holdings"),
            assets=tables.get("assets"),
            scenarios=tables.get("scenarios"),
        )

    def __len__(self) -> int:
        return len(self.banks)

    @property
    def ids(self) -> pd.Index:
        return self.banks.index

    @cached_property
    def exposures(self) -> sparse.csr_array:
        """E, with all instruments summed."""
        ends = (self.ids.get_indexer(self.links["lender"]), self.ids.get_indexer(self.links["borrower"]))
        return sparse.csr_array((self.links["amount"].to_numpy(float), ends), shape=(len(self), len(self)))

    @cached_property
    def interbank_assets(self) -> Floats:
        return _read_only(self.exposures.sum(axis=1))

    @cached_property
    def interbank_liabilities(self) -> Floats:
        return _read_only(self.exposures.sum(axis=0))

    @property
    def is_lender(self) -> Flags:
        return self.interbank_assets > 0

    @cached_property
    def names(self) -> dict[str, str]:
        """By id, of the banks that have one."""
        known = self.banks["name"].dropna() if "name" in self.banks else pd.Series()
        return dict(zip(known.index.tolist(), known.tolist(), strict=True))

    def id_of(self, bank: str, parameter: str) -> str | None:
        """The id of a bank that a parameter gives by id or by name; None if the month has no such bank."""
        return bank if bank in self.ids else id_of_name(bank, self.names.items(), parameter)

    def positions(self, banks: Iterable[str], parameter: str) -> Integers:
        """The positions of the banks that a parameter gives, by id or by name."""
        ids = [(bank, self.id_of(bank, parameter)) for bank in banks]
        if unknown := [bank for bank, found in ids if found is None]:
            offer = names_like(unknown[0], self.names.items()) or f"Its banks are {name_some(self.ids)}."
            raise InputError(f"{parameter}: {self.month} has no bank {name_some(map(repr, unknown))}. {offer}")
        spellings: dict[str | None, str] = {}
        for bank, found in ids:
            if spellings.setdefault(found, bank) != bank:
                raise InputError(f"{parameter} names the bank {found} twice: as {spellings[found]!r} and {bank!r}.")
        return np.array(self.ids.get_indexer(pd.Index([found for _, found in ids], dtype="str")), dtype=np.int64)

    def figure(self, column: str) -> Floats:
        """A balance sheet figure of every bank, NaN where it is not known."""
        if column not in self.banks:
            return np.full(len(self), np.nan)
        return np.array(self.banks[column], dtype=float)

    def require(self, *columns: str, of: Flags | None = None, remedy: str = "") -> None:
        """Stop, naming columns and banks, unless every bank (or every one of ``of``) has these figures."""
        needed = np.ones(len(self), dtype=bool) if of is None else of
        lacking = {column: self.ids[needed & np.isnan(self.figure(column))] for column in columns}
        lacking = {column: banks for column, banks in lacking.items() if len(banks)}
        if lacking:
            raise self.lacking(lacking, remedy)

    def lacking(self, banks: Mapping[str, Iterable[str]], remedy: str = "") -> InputError:
        """The error for columns that some banks lack. It names the table to mend, which may be an earlier month's."""
        if self.carried:
            return lacking_figures(f"{self.carried.month}, carried forward to {self.month},", banks, remedy)
        error = lacking_figures(self.month, banks, remedy)
        if self.not_carried is None:
            return error
        return InputError(f"{self.month} has no balance sheets, so {_faults(banks)}. {self.not_carried}", error.details)

    def require_loans(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The loans and the firms."""
        if self.loans is None or self.firms is None or self.loans.empty:
            raise MissingTableError(f"{self.month} has no loans. Load a loans table (month, bank, firm, amount).")
        return self.loans, self.firms

    def require_holdings(self) -> pd.DataFrame:
        if self.holdings is None or self.holdings.empty:
            raise MissingTableError(
                f"{self.month} has no holdings. Load a holdings table (month, bank, asset, amount)."
            )
        return self.holdings

    def with_holders(self) -> Self:
        """This network, with the banks that appear only in the holdings table added."""
        if self.holdings is None:
            return self
        holders = self.holdings["bank"].drop_duplicates()
        if (self.ids.get_indexer(holders) >= 0).all():
            return self
        return replace(self, banks=_covering(self.banks.reset_index(), "bank", [holders]))

    def every_asset(self, carried: pd.DataFrame | None = None) -> pd.DataFrame:
        """The assets table, or a ``carried`` one, indexed by id, with an empty row for each asset that is only held."""
        listed = self.assets if carried is None else carried
        return _covering(listed, "asset", [] if self.holdings is None else [self.holdings["asset"]])

    def with_loan_banks(self) -> Self:
        """This network, with the banks that appear only in the loans table added."""
        if self.loans is None:
            return self
        return replace(self, banks=_covering(self.banks.reset_index(), "bank", [self.loans["bank"]]))


def lacking_figures(month: str, lacking: Mapping[str, Iterable[str]], remedy: str = "") -> InputError:
    """The error for columns that some banks lack."""
    return InputError(
        f"The banks table of {month} has {_faults(lacking)}. {remedy}".strip(),
        [{"column": column, "banks": list(banks)} for column, banks in lacking.items()],
    )


def has_estimated_links(links: pd.DataFrame | None) -> bool:
    return links is not None and "instrument" in links and bool((links["instrument"] == ESTIMATED).any())


def _faults(lacking: Mapping[str, Iterable[str]]) -> str:
    """Columns that the same banks lack are named together, and those banks once."""
    columns_by_banks: dict[tuple[str, ...], list[str]] = {}
    for column, banks in lacking.items():
        columns_by_banks.setdefault(tuple(banks), []).append(column)
    return "; ".join(
        f"no {', '.join(columns[:-1])}{' or ' if columns[1:] else ''}{columns[-1]} for {name_some(banks)}"
        for banks, columns in columns_by_banks.items()
    )


def _covering(table: pd.DataFrame | None, key: str, mentions: list[pd.Series]) -> pd.DataFrame:
    """The table indexed by ``key``, with an empty row for each id that only ``mentions`` knows."""
    known = pd.DataFrame({key: pd.Series([], dtype="str")}) if table is None else table
    ids = pd.Index(pd.concat([known[key], *mentions]).unique(), dtype="str", name=key).sort_values()
    return known.set_index(key).reindex(ids)


def _read_only(values: Floats) -> Floats:
    values.flags.writeable = False
    return values
