"""A month's balance sheets, checked and put in the form of the fire-sale model."""

import numpy as np

from knockon.analyses.core.context import Context
from knockon.analyses.core.parameters import NetworkParameters
from knockon.base.arrays import Flags, Floats
from knockon.base.errors import InputError, name_some
from knockon.base.rounding import ROUNDING
from knockon.data.network import Network
from knockon.models.fire_sale import balance_sheets
from knockon.models.fire_sale_cycles import Records

ASSETS = ("cash", "liquid_assets", "illiquid_assets", "fixed_assets")
REQUIRED = ("capital", "tier2", "rwa", *ASSETS, "loan_book", "deposits")
PARTS = {"loan_book": "illiquid_assets", "government_securities": "cash"}
# Stated total assets may be this far from the sum of the items before it is worth a warning.
TOTAL_TOLERANCE = 0.001
MOST_FAULTS_SHOWN = 12


def checked_sheets(context: Context, parameters: NetworkParameters, *, with_securities: bool) -> Records:
    """The sheets of ``context.network``. They are checked as reported, where a merger cannot hide a fault."""
    reported, network = context.reported, context.network
    outside = outsiders(reported)
    if parameters.consolidate and "group" in reported.banks:
        outside &= reported.banks["group"].isna().to_numpy() & ~reported.ids.isin(reported.banks["group"])
    reported.require(*REQUIRED, *(["government_securities"] if with_securities else []), of=~outside)
    figures = _figures(reported)
    _refuse_faults(reported, figures)
    _warn_of_doubts(context, figures, outside)

    figures = figures if network is reported else _figures(network)
    figures = {column: np.where(np.isnan(values), 0.0, values) for column, values in figures.items()}
    figures["net_worth"] = figures.pop("capital") + figures.pop("tier2")
    # Claims in other instruments stay on the sheet, unsaleable and paid in full; such debts fall into other debt.
    figures["illiquid_assets"] += _claims_left_out(context, parameters)
    # An outsider gets just the assets to pay its debts, in a form that no shock touches.
    figures["fixed_assets"] += np.where(outsiders(network), network.interbank_liabilities, 0.0)
    sheets = balance_sheets(network.exposures, **figures)
    if (unweighted := (figures["rwa"] > 0) & (sheets.risk_weight == 0)).any():
        context.warn(f"No risky assets to carry their rwa, so no requirement: {name_some(network.ids[unweighted])}.")
    if (ruined := sheets.net_worth < -ROUNDING * sheets.total_assets).any():
        context.warn(f"Negative net worth, so insolvent before any shock: {name_some(network.ids[ruined], most=100)}.")
    return sheets


def outsiders(network: Network) -> Flags:
    """Counterparties that lend nothing and have no balance sheet at all."""
    unknown = ~network.is_lender & (len(network.links) > 0)
    for column in REQUIRED:
        if unknown.any():
            unknown &= np.isnan(network.figure(column))
    return unknown


def _claims_left_out(context: Context, parameters: NetworkParameters) -> Floats:
    if not parameters.instruments:
        return np.zeros(len(context.network))
    links = context.view(context.reported, links=False).links
    claims = links[~links["instrument"].isin(parameters.instruments)].groupby("lender")["amount"].sum()
    return np.array(claims.reindex(context.network.ids, fill_value=0.0), dtype=float)


def _figures(network: Network) -> dict[str, Floats]:
    return {column: network.figure(column) for column in (*REQUIRED, "government_securities")}


def _summed_assets(network: Network, figures: dict[str, Floats]) -> Floats:
    assets: Floats = network.interbank_assets + sum(figures[column] for column in ASSETS)
    return assets


def _refuse_faults(network: Network, figures: dict[str, Floats]) -> None:
    figures = figures | {"interbank lending": network.interbank_assets, "interbank debt": network.interbank_liabilities}
    funding = ("deposits", "interbank debt", "capital", "tier2")
    assets, funds = _summed_assets(network, figures), sum(figures[column] for column in funding)

    def listed(bank: int, *columns: str) -> str:
        return " + ".join(f"{column} {figures[column][bank]:,.15g}" for column in columns)

    faults = [
        (bank, f"{listed(bank, column)} is negative")
        for column in ("rwa", *ASSETS, *PARTS, "deposits")
        for bank in np.flatnonzero(figures[column] < 0).tolist()
    ]
    faults += [
        (bank, f"{listed(bank, part)} exceeds {listed(bank, whole)}, of which it is a part")
        for part, whole in PARTS.items()
        for bank in np.flatnonzero(figures[part] > np.abs(figures[whole]) * (1 + ROUNDING)).tolist()
    ]
    faults += [
        (
            bank,
            f"assets of {assets[bank]:,.15g} ({listed(bank, *ASSETS, 'interbank lending')}) are less than "
            f"{listed(bank, *funding)}, which leaves other debt of {(assets - funds)[bank]:,.10g}",
        )
        for bank in np.flatnonzero(funds - assets > ROUNDING * np.abs(assets)).tolist()
    ]
    if faults:
        details = [{"bank": network.ids[bank], "message": fault} for bank, fault in sorted(faults)]
        lines = [f"{detail['bank']}: {detail['message']}." for detail in details[:MOST_FAULTS_SHOWN]]
        more = [f"And {len(details) - len(lines):,} more."] if len(details) > len(lines) else []
        whose = f"{network.carried.month}, with the exposures of {network.month}," if network.carried else network.month
        raise InputError("\n".join([f"A balance sheet of {whose} does not add up.", *lines, *more]), details)


def _warn_of_doubts(context: Context, figures: dict[str, Floats], outside: Flags) -> None:
    reported = context.reported
    if outside.any():
        context.warn(
            f"No balance sheet, so taken to pay in full unless made to default: {name_some(reported.ids[outside])}."
        )
    stated = reported.figure("total_assets")
    if (differing := np.abs(_summed_assets(reported, figures) - stated) > TOTAL_TOLERANCE * np.abs(stated)).any():
        context.warn(
            f"total_assets is not the sum of {', '.join(ASSETS)} and interbank lending for "
            f"{name_some(reported.ids[differing])}. The sum is used."
        )
