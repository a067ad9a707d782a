"""A month's holdings, with the assets and the scenario that hold in it, checked and put in the form of the model."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from knockon.analyses.core.context import Context
from knockon.base.arrays import Floats, Integers, sums_by
from knockon.base.errors import InputError, MissingTableError, name_some
from knockon.base.validation import suggestion
from knockon.data.network import Network
from knockon.models.system_stress import Holdings, Markets
from knockon_loaders.tables.portfolio_checks import Finding, beyond_total_assets, market_findings, only_gains, worded

_NO_HOLDINGS = pd.DataFrame({"bank": [], "asset": [], "amount": []}).astype({"bank": "str", "asset": "str"})


@dataclass(frozen=True)
class Portfolios:
    """``assets`` is indexed by id, and covers all that is held. The arrays have an entry a holding, by bank.

    ``reporters`` are the banks that reported the holdings, which a merger may have made part of another.
    """

    assets: pd.DataFrame
    bank: Integers
    asset: Integers
    amount: Floats
    reporters: pd.Series

    @classmethod
    def of(cls, context: Context) -> Self:
        """The context's network has to include the banks that only the holdings mention."""
        network, listed = context.network, context.month_with("assets")
        table = _NO_HOLDINGS if network.holdings is None else network.holdings
        assets = network.every_asset(None if listed is None else listed.assets)
        bank, asset = _positions(table["bank"], network.ids), _positions(table["asset"], assets.index)
        if (np.diff(bank) < 0).any():
            order = np.argsort(bank, kind="stable")
            table, bank, asset = table.take(order), bank[order], asset[order]
        portfolios = cls(assets, bank, asset, table["amount"].to_numpy(float), table.get("member", table["bank"]))
        held = pd.Series(sums_by(bank, portfolios.amount, len(network)), network.ids)
        _warn(context, [beyond_total_assets(held, pd.Series(network.figure("total_assets"), network.ids))])
        if len(table):
            _warn(context, market_findings(assets.reset_index(), assets.index[portfolios.by_asset > 0]))
        return portfolios

    @property
    def by_asset(self) -> Floats:
        return sums_by(self.asset, self.amount, len(self.assets))

    @property
    def markets(self) -> Markets:
        return Markets(*self.assets.reindex(columns=list(Markets._fields)).to_numpy(float).T)

    @property
    def names(self) -> dict[str, str]:
        known = self.assets["name"].dropna() if "name" in self.assets else pd.Series()
        return dict(zip(known.index.tolist(), known.tolist(), strict=True))

    def asset_table(self, positions: Integers, **columns: object) -> pd.DataFrame:
        """A row for each of these assets: its id, its name where the data has names, then ``columns``."""
        rows = self.assets.iloc[positions]
        names = {"name": rows["name"].array} if "name" in rows else {}
        return pd.DataFrame({"asset": rows.index.array, **names, **columns})

    def under(self, context: Context, scenario: str | None, losses: Mapping[str, float] | None) -> Holdings:
        """With each holding's rate of loss. ``losses`` take the place of the scenario's rates for their assets."""
        rates = np.zeros(len(self.amount)) if scenario is None else self._scenario_rates(context, scenario)
        if losses:
            if unknown := [asset for asset in losses if asset not in self.assets.index]:
                raise InputError(f"losses: {no_such_asset(context.network.month, unknown, self.assets.index)}")
            chosen = pd.Series(losses, dtype=float).reindex(self.assets.index).to_numpy()
            if (unheld := ~np.isnan(chosen) & (self.by_asset == 0)).any():
                context.warn(f"losses: nobody holds {name_some(self.assets.index[unheld])}, so nothing is lost there.")
            rates = np.where(np.isnan(chosen)[self.asset], rates, chosen[self.asset])
        return Holdings(self.bank, self.asset, self.amount, rates)

    def _scenario_rates(self, context: Context, scenario: str) -> Floats:
        rows = _scenario_rows(context, scenario, self.assets.index)
        rate, asset = rows["loss_rate"].to_numpy(float), _positions(rows["asset"], self.assets.index)
        is_own = rows["bank"].notna().to_numpy() if "bank" in rows else np.zeros(len(rows), np.bool_)
        rates = sums_by(asset[~is_own], rate[~is_own], len(self.assets))[self.asset]
        if not is_own.any():
            return rates
        network, named = context.network, rows["bank"][is_own]
        banks = pd.Index(named.unique(), dtype="str")
        own = pd.Index(_positions(named, banks) * len(self.assets) + asset[is_own])
        reporters = pd.Index(self.reporters.unique(), dtype="str")
        if len(strangers := banks.difference(network.ids.union(context.reported.ids).union(reporters))):
            context.warn(
                f"The scenario {scenario} has rows for banks that {network.month} lacks, which are not used: "
                f"{name_some(strangers)}."
            )
        # A row for a group holds for its members, and a member's own row comes before it.
        for owner in (banks.get_indexer(network.ids)[self.bank], _positions(self.reporters, banks)):
            row = own.get_indexer(owner * len(self.assets) + self.asset)
            rates = np.where(row >= 0, rate[is_own][row], rates)
        return rates


def no_such_asset(month: str, unknown: list[str], known: pd.Index) -> str:
    offer = suggestion(unknown[0], known) if len(known) else "It has no holdings."
    if offer.startswith("Choose"):
        offer = f"Its assets are {name_some(known)}."
    return f"{month} has no asset {name_some(map(repr, unknown))}. {offer}"


def _scenario_rows(context: Context, scenario: str, assets: pd.Index) -> pd.DataFrame:
    """Those of the scenario's rows whose assets the month has."""
    month, source = context.network.month, context.month_with("scenarios")
    if source is None or source.scenarios is None or source.scenarios.empty:
        raise MissingTableError(
            f"{month} has no scenarios, so none is called {scenario!r}. Load a scenarios table (month, scenario, "
            "asset, loss_rate), or set losses=ASSET:RATE."
        )
    rows = source.scenarios[source.scenarios["scenario"] == scenario]
    if rows.empty:
        offer = f"Its scenarios are {name_some(source.scenarios['scenario'].unique())}."
        raise InputError(f"scenario: {month} has no scenario {scenario!r}. {offer}")
    _warn(context, [only_gains(rows)])
    absent = pd.Index(rows["asset"].unique(), dtype="str").difference(assets)
    if len(unknown := absent.difference(_assets_then(source, context.network))):
        raise InputError(
            f"The scenario {scenario} cannot be run: {no_such_asset(month, list(unknown), assets)} "
            "An asset that nobody holds needs a row in the assets table."
        )
    if len(absent):
        context.warn(f"The scenario {scenario} names assets that are no longer held in {month}: {name_some(absent)}.")
    return rows[~rows["asset"].isin(absent)]


def _assets_then(source: Network, network: Network) -> pd.Index:
    """The assets of the earlier month that a scenario is carried from. Bonds mature, and that is no slip."""
    return pd.Index([], dtype="str") if source.month == network.month else source.every_asset().index


def _positions(ids: pd.Series, known: pd.Index) -> Integers:
    """As ``known.get_indexer(ids)``, but each distinct id is looked up only once."""
    codes, distinct = pd.factorize(ids)
    positions: Integers = known.get_indexer(distinct).astype(np.int64)[codes]
    return positions


def _warn(context: Context, findings: Iterable[Finding]) -> None:
    for finding in findings:
        if finding[1]:
            context.warn(worded(context.network.month, finding))
