"""The parameters of the system-wide stress test, and the system that they make of a month."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, ValidationError, ValidatorFunctionWrapHandler, field_validator

from knockon.analyses.core.context import Context, data_warnings
from knockon.analyses.core.no_effect import warn_if_set
from knockon.analyses.core.parameters import CapitalParameters, Fraction, Names, split_pairs
from knockon.analyses.shared.firm_defaults import LoanBook, named_firms
from knockon.analyses.shared.portfolios import Portfolios
from knockon.base.arrays import Flags, Floats, sums_by
from knockon.base.budget import Size, require_room
from knockon.base.errors import InputError, name_some
from knockon.base.rounding import ROUNDING
from knockon.figures.conditions import given, setting
from knockon.models.system_stress import MAX_ROUNDS, Banks, Holdings, Rules, System
from knockon.parallel import thread_count

# At the peak, as measured: for the whole analysis, and for each thread that solves at another severity.
_BYTES_A_HOLDING, _BYTES_A_THREAD = 200, 20
_BYTES_A_SALE = 50

HAS_RATES = given("scenario", "losses")
NO_SHOCK = setting(scenario=None, losses=None, defaults=None, firms=None, sector=None, deposit_run=0)


def _pairs(value: Any) -> Any:
    """``ASSET:RATE`` may also come as a list, one in each item."""
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        value = ",".join('"{}"'.format(item.replace('"', '""')) for item in value)
    return split_pairs(value)


Losses = Annotated[
    Annotated[dict[str, Annotated[float, Field(ge=-1, le=1)]], Field(min_length=1)] | None, BeforeValidator(_pairs)
]


class StressTestParameters(CapitalParameters):
    scenario: str | None = Field(None, min_length=1, description="A name in the scenarios table.")
    losses: Losses = Field(
        None, description="ASSET:RATE,... for all banks, in place of the scenario's rates. 0.2 is a fall of 20%."
    )
    severity: float = Field(1.0, ge=0, le=1e6, description="Multiplies the rates, which are then capped at 1.")
    defaults: Names | None = Field(None, description="Banks that fail at the start.")
    firms: Names | None = Field(None, description="Firms that default on all their loans at the start.")
    sector: Names | None = Field(None, description="Sectors whose firms all do.")
    lgd: Fraction = Field(1.0, description="Loss given default: the part of a defaulted firm's loans that is lost.")
    recovery: Fraction = Field(0.0, description="The part of a failed bank's debts that its lenders get back.")
    funding_shortfall: Fraction = Field(
        0.0, description="The part of a failed bank's lending that its borrowers cannot replace."
    )
    deposit_run: Fraction = Field(0.0, description="The part of the deposits that is withdrawn from every bank.")
    leverage_limit: float = Field(
        33.0, ge=1, le=1e6, description="A bank sells assets once they exceed this many times its capital."
    )
    impact_scale: float = Field(
        1.5, ge=0, le=1e6, description="Selling a day's volume moves a price by this many daily volatilities."
    )
    equilibrium: Literal["best", "worst"] = Field(
        "best", description="What the shock forces, or the panic that would fulfil itself."
    )
    hurdle: Fraction | None = Field(
        None, description="The ratio of capital to rwa that a bank must keep, besides the leverage limit."
    )
    thresholds: bool = Field(True, description="Also seek the severities at which something gives way.")
    target_loss: float = Field(
        0.5, gt=0, le=100, description="Seek the severity at which losses pass this share of all banks' capital."
    )
    asset_fall: float = Field(0.1, gt=0, le=1, description="With no shock, each asset in turn loses this much.")
    in_turn: int = Field(
        200, ge=0, le=1_000_000, description="At most this many banks, and this many assets, get a run of their own."
    )
    max_sales: int = Field(10_000, ge=1, le=100_000_000, description="The most rows in the table of sales.")
    max_rounds: int = Field(MAX_ROUNDS, ge=1, le=1_000_000, description="Give up after this many rounds.")

    @field_validator("losses", mode="wrap")
    @classmethod
    def _one_message(cls, value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
        try:
            return validate(value)
        except ValidationError:
            raise ValueError("give each asset a fraction from -1 to 1, as in shares:0.25,mortgages:0.03") from None

    @property
    def has_rates(self) -> bool:
        return HAS_RATES.holds(dict(self))

    @property
    def has_shock(self) -> bool:
        return not NO_SHOCK.holds(dict(self))


def system_of(context: Context, parameters: StressTestParameters) -> tuple[System, Portfolios, Holdings]:
    """It adds the banks that only the holdings, or the loans, mention to the context's network."""
    context.network = context.network.with_holders()
    if parameters.firms or parameters.sector:
        context.network = context.network.with_loan_banks()
    network = context.network
    count = 0 if network.holdings is None else len(network.holdings)
    if parameters.has_rates or not parameters.has_shock:
        network.require_holdings()
    peak, result = count * (_BYTES_A_HOLDING + _BYTES_A_THREAD * thread_count()), min(count, parameters.max_sales)
    require_room(Size(f"{count:,} holdings", peak, result * _BYTES_A_SALE, "Load the holdings by class of asset."))

    portfolios = Portfolios.of(context)
    holdings = portfolios.under(context, parameters.scenario, parameters.losses)
    on_firms = _losses_on_firms(context, parameters)
    is_holder = sums_by(holdings.bank, holdings.amount, len(network)) > 0
    banks = _banks(context, parameters, exposed=is_holder | (on_firms > 0))
    rules = Rules(
        recovery=parameters.recovery,
        funding_shortfall=parameters.funding_shortfall,
        deposit_run=parameters.deposit_run,
        leverage_limit=parameters.leverage_limit,
        impact_scale=parameters.impact_scale,
        worst=parameters.equilibrium == "worst",
        max_rounds=parameters.max_rounds,
    )
    defaults = network.positions(parameters.defaults or [], "defaults")
    system = System.of(network.exposures, banks, holdings, portfolios.markets, rules, defaults, on_firms)
    _warn_of_closed_channels(context, system, is_holder)
    _warn_of_idle_parameters(context, parameters, portfolios)
    return system, portfolios, holdings


def _losses_on_firms(context: Context, parameters: StressTestParameters) -> Floats:
    if not (parameters.firms or parameters.sector):
        return np.zeros(len(context.network))
    book = LoanBook.of(context, all_due=True)
    lost: Floats = parameters.lgd * book.due[named_firms(context, book, parameters.firms, parameters.sector)].sum(
        axis=0
    )
    if parameters.has_rates:
        context.warn(
            "The firms' loans are lost on top of the rates. If they are in a holding too, a part counts twice."
        )
    return lost


def _banks(context: Context, parameters: StressTestParameters, exposed: Flags) -> Banks:
    """A bank with no capital figure, which the shock must then be unable to reach, neither sells nor fails."""
    network = context.network
    needed = exposed | network.is_lender
    if parameters.funding_shortfall:
        needed |= network.interbank_liabilities > 0
    if parameters.deposit_run:
        needed |= network.figure("deposits") > 0
    capital = context.capital(needed=needed)
    inside = np.isfinite(capital)
    funding = ["cash", "deposits"] if parameters.deposit_run else ["cash"] if parameters.funding_shortfall else []
    columns = ["total_assets", *funding, *(["rwa"] if parameters.hurdle is not None else [])]
    network.require(*columns, of=inside)
    for column in columns:
        if (negative := inside & (network.figure(column) < 0)).any():
            raise InputError(f"In {network.month}, {column} is negative for {name_some(network.ids[negative])}.")

    def figure(column: str, otherwise: float) -> Floats:
        return np.where(inside & (column in columns), network.figure(column), otherwise)

    return Banks(capital, figure("total_assets", 0.0), figure("cash", np.inf), figure("deposits", 0.0))


def _warn_of_closed_channels(context: Context, system: System, is_holder: Flags) -> None:
    network, before = context.network, system.before
    if context.reported.links.empty:
        # The common words, that nothing can spread, are untrue here.
        common = data_warnings(network.month, estimated=False, linked=False)
        context.warnings[:] = [warning for warning in context.warnings if warning not in common]
        context.provenance["without_links"] = []
        context.warn(f"{network.month} has no interbank exposures, so losses spread through prices alone.")
    can_sell = np.diff(system.traded.rows.starts) > 0
    if not is_holder.any():
        context.warn(f"{network.month} has no holdings, so no bank can sell anything, and prices do not move.")
        return
    if not can_sell.any():
        context.warn(
            "No holding is marketable, so no bank can sell anything, and prices do not move. Load an assets table with "
            "price_impact, or with daily_volume and volatility."
        )
    if (bare := np.isfinite(before.capital) & ~is_holder).any():
        context.warn(f"No holdings, so no loss on assets and nothing to sell: {name_some(network.ids[bare])}.")
    if (over := can_sell & (-before.headroom > ROUNDING * before.total_assets)).any():
        context.warn(f"Above the leverage limit, so selling even with no shock: {name_some(network.ids[over])}.")


def _warn_of_idle_parameters(context: Context, parameters: StressTestParameters, portfolios: Portfolios) -> None:
    if not parameters.has_rates:
        warn_if_set(context, "severity", "thresholds", "target_loss", because="there is no scenario and no losses")
    elif not parameters.thresholds:
        warn_if_set(context, "target_loss", because="thresholds is off")
    if parameters.has_shock:
        warn_if_set(context, "asset_fall", because="assets fall in turn only where there is no other shock")
    if not (parameters.firms or parameters.sector):
        warn_if_set(context, "lgd", because="no firm defaults")
    if context.network.links.empty:
        warn_if_set(context, "recovery", "funding_shortfall", because="there are no interbank exposures")
    markets = portfolios.markets
    if not (markets.is_marketable & np.isnan(markets.price_impact)).any():
        warn_if_set(context, "impact_scale", because="no price moves by daily_volume and volatility")
