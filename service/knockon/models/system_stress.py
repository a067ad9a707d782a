"""One shock through credit, funding and prices at once.

``H[i, k]`` is what bank i holds of asset k, and ``r[i, k]`` the part of it that the shock destroys. The state is the
set F of failed banks and each marketable asset's further fall in price δ. With S = H·(1 − r) for marketable assets::

    loss[i]   = Σ H[i,k]·r[i,k] + (1 − recovery)·Σ_{j in F} E[i,j] + Σ S[i,k]·δ[k]
    value[i]  = Σ S[i,k]·(1 − δ[k])
    need[i]   = max(0, ρ·Σ_{j in F} E[j,i] + run·deposits[i] − cash[i])
    excess[i] = max(0, total_assets[i] − loss[i] − λ·(c[i] − loss[i]))

    F'   = the defaults, the insolvent (loss > 0 and loss ≥ c) and the illiquid (need > value)
    θ[i] = 1 in F', else min(1, max(need[i], excess[i]) / value[i])
    q[k] = Σ θ[i]·S[i,k]
    δ'[k] = min(1, price_impact[k]·q[k]), or min(1, κ·volatility[k]·√(q[k] / daily_volume[k]))

The map is monotone, so it has a least and a greatest fixed point. With no links and no funding shock this is the model
of Breuer, Summer and Urošević, "Systemic Loss Evaluation", as their R package computes it.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from knockon.base.arrays import Flags, Floats, Integers
from knockon.base.rounding import ROUNDING
from knockon.models.cascade import write_off_rows
from knockon.models.kernel import Rows, rows_of
from knockon.models.system_stress_rounds import HISTORY, NOBODY, Position, State, Switches, iterate, write_down

CHANNELS = ("interbank", "funding", "prices")
STATUSES = ("defaulted", "insolvent", "illiquid", "selling", "sound")
MAX_ROUNDS = 10_000


class Banks(NamedTuple):
    """By bank. Infinite ``capital`` absorbs any loss, and infinite ``cash`` meets any withdrawal."""

    capital: Floats
    total_assets: Floats
    cash: Floats
    deposits: Floats


class Markets(NamedTuple):
    """By asset, NaN where a figure is not given."""

    price_impact: Floats
    daily_volume: Floats
    volatility: Floats

    @property
    def is_marketable(self) -> Flags:
        marketable: Flags = ~np.isnan(self.price_impact) | ~np.isnan(self.daily_volume + self.volatility)
        return marketable


class Holdings(NamedTuple):
    """An entry a holding, in the order of the banks. A merged bank may have several of one asset, at several rates."""

    bank: Integers
    asset: Integers
    amount: Floats
    rate: Floats


@dataclass(frozen=True)
class Rules:
    recovery: float = 0.0
    funding_shortfall: float = 0.0
    deposit_run: float = 0.0
    leverage_limit: float = 33.0
    impact_scale: float = 1.5
    worst: bool = False
    max_rounds: int = MAX_ROUNDS


class Book(NamedTuple):
    """Some of the holdings, with their rates. Its columns number ``assets``."""

    rows: Rows
    rates: Floats
    assets: Integers


class Totals(NamedTuple):
    """Of one equilibrium. ``failures`` leaves out the banks that were made to fail. ``needs_cash``: some bank does."""

    direct_loss: float
    interbank_loss: float
    market_loss: float
    failures: int
    needs_cash: bool
    converged: bool

    @property
    def total_loss(self) -> float:
        return self.direct_loss + self.interbank_loss + self.market_loss


@dataclass(frozen=True)
class Outcome:
    """An equilibrium, by bank. ``stock`` is S and ``fall`` is δ, over the marketable assets.

    ``status`` indexes ``STATUSES``. ``history`` has a row a round, with the columns ``HISTORY``.
    """

    totals: Totals
    stock: sparse.csr_array
    fall: Floats
    direct: Floats
    interbank: Floats
    market: Floats
    value: Floats
    need: Floats
    part_sold: Floats
    failed: Flags
    failed_in: Integers
    status: Integers
    history: Floats

    @property
    def loss(self) -> Floats:
        return self.direct + self.interbank + self.market


@dataclass(frozen=True)
class System:
    """A banking system and a shock, ready to be solved at any severity.

    Bank 0 loses half its capital on loans. To keep within 10 times its capital it sells bonds, which bank 1 holds too:

    >>> nan = np.nan
    >>> banks = Banks(np.array([10.0, 50.0]), np.array([100.0, 100.0]), np.zeros(2), np.zeros(2))
    >>> holdings = Holdings(np.array([0, 0, 1]), np.array([0, 1, 1]), np.array([50, 40, 80.0]), np.array([0.1, 0, 0]))
    >>> markets = Markets(np.array([nan, 0.001]), np.array([nan, nan]), np.array([nan, nan]))
    >>> system = System.of(sparse.csr_array((2, 2)), banks, holdings, markets, Rules(leverage_limit=10))
    >>> outcome = system.outcome(system.struck(1.0))
    >>> outcome.fall.tolist(), outcome.loss.round(6).tolist()
    ([0.04], [6.6, 3.2])
    """

    rules: Rules
    traded: Book
    untraded: Book
    before: Position

    @classmethod
    def of(
        cls,
        exposures: sparse.csr_array,
        banks: Banks,
        holdings: Holdings,
        markets: Markets,
        rules: Rules,
        defaults: Integers | None = None,
        other_losses: Floats | None = None,
    ) -> Self:
        """``other_losses`` are direct losses by bank that do not grow with the severity."""
        size, marketable = len(banks.capital), markets.is_marketable
        traded, untraded = (_book(holdings, chosen, size) for chosen in (marketable, ~marketable))
        impact, volume, volatility = (figure[marketable] for figure in markets)
        seeds = np.zeros(size, np.bool_)
        seeds[[] if defaults is None else defaults] = True
        before = Position(
            stock=traded.rows,
            by_bank=np.zeros(size),
            by_asset=np.zeros(len(impact)),
            direct=np.zeros(size) if other_losses is None else _floats(other_losses),
            capital=_floats(banks.capital),
            total_assets=_floats(banks.total_assets),
            headroom=_floats(rules.leverage_limit * banks.capital - banks.total_assets),
            cash=_floats(banks.cash),
            outflow=_floats(rules.deposit_run * banks.deposits),
            defaults=seeds,
            write_offs=write_off_rows(exposures, rules.recovery),
            lost_funding=rows_of(exposures * rules.funding_shortfall),
            linear=np.nan_to_num(impact),
            root=np.where(np.isnan(impact), rules.impact_scale * volatility / np.sqrt(volume), 0.0),
            leverage_limit=float(rules.leverage_limit),
        )
        return cls(rules, traded, untraded, before)

    @property
    def has_funding_shock(self) -> bool:
        return bool(self.rules.funding_shortfall or self.rules.deposit_run)

    def with_fall(self, asset: int, rate: float) -> Self:
        """With one asset's fall in place of the rates."""
        traded, untraded = (
            book._replace(rates=np.where(book.assets == asset, rate, 0.0)[book.rows.columns])
            for book in (self.traded, self.untraded)
        )
        return replace(self, traded=traded, untraded=untraded)

    def struck(self, severity: float) -> Position:
        """The system just after the shock."""
        direct = self.before.direct.copy()
        _written_down(self.untraded, severity, direct)
        left, by_bank, by_asset = _written_down(self.traded, severity, direct)
        stock = self.traded.rows._replace(values=left)
        return self.before._replace(stock=stock, by_bank=by_bank, by_asset=by_asset, direct=direct)

    def totals(self, position: Position, channels: tuple[str, ...] = CHANNELS, spared: int = NOBODY) -> Totals:
        """With a ``spared`` bank, which neither sells nor fails, the losses are those of the others."""
        return self._solved(position, channels, spared, np.empty((0, len(HISTORY))))[0]

    def outcome(self, position: Position) -> Outcome:
        history = np.empty((self.rules.max_rounds, len(HISTORY)))
        totals, state, rounds = self._solved(position, CHANNELS, NOBODY, history)
        starts, columns, values = position.stock
        stock = sparse.csr_array((values, columns, starts), (len(position.direct), len(state.fall)), copy=True)
        stock.sum_duplicates()
        market, value = stock @ state.fall, stock @ (1 - state.fall)
        loss, withdrawn = position.direct + state.interbank + market, state.withdrawn + position.outflow
        need = np.where(withdrawn * (1 - ROUNDING) > position.cash, withdrawn - position.cash, 0.0)
        # The last round has moved prices a little, which must not make a bank illiquid that needs no cash.
        insolvent = state.failed & (((loss > 0) & (loss >= position.capital * (1 - ROUNDING))) | (need == 0))
        status = np.select([position.defaults, insolvent, state.failed, state.part_sold * value > 0], [0, 1, 2, 3], 4)
        return Outcome(
            totals=totals,
            stock=stock,
            fall=state.fall,
            direct=position.direct,
            interbank=state.interbank,
            market=market,
            value=value,
            need=need,
            part_sold=state.part_sold,
            failed=state.failed,
            failed_in=state.failed_in,
            status=status,
            history=history[:rounds].copy(),
        )

    def _solved(
        self, position: Position, channels: tuple[str, ...], spared: int, history: Floats
    ) -> tuple[Totals, State, int]:
        size, rules = len(position.direct), self.rules
        state = State(
            failed=np.zeros(size, np.bool_),
            failed_in=np.zeros(size, np.int64),
            part_sold=np.zeros(size),
            fall=np.zeros(len(position.linear)),
            interbank=np.zeros(size),
            withdrawn=np.zeros(size),
        )
        interbank, funding, prices = (channel in channels for channel in CHANNELS)
        switches = Switches(interbank, funding, prices, rules.worst, int(spared), rules.max_rounds)
        rounds, converged = iterate(position, switches, state, history)
        losses = np.array([position.direct.sum(), state.interbank.sum(), (position.by_asset * state.fall).sum()])
        if spared != NOBODY:
            starts, columns, values = position.stock
            own = slice(starts[spared], starts[spared + 1])
            losses -= position.direct[spared], state.interbank[spared], (values[own] * state.fall[columns[own]]).sum()
        direct, claims, market = losses.tolist()
        failures = int((state.failed & ~position.defaults).sum())
        needs_cash = funding and bool((state.withdrawn + position.outflow > position.cash).any())
        return Totals(direct, claims, market, failures, needs_cash, converged), state, rounds


def _book(holdings: Holdings, chosen: Flags, banks: int) -> Book:
    entries = np.flatnonzero(chosen[holdings.asset])
    starts = np.searchsorted(entries, np.searchsorted(holdings.bank, np.arange(banks + 1)))
    columns = (np.cumsum(chosen) - 1).astype(np.uint32)[holdings.asset[entries]]
    rows = Rows(starts.astype(np.uint32), columns, holdings.amount[entries].astype(np.float64, copy=False))
    return Book(rows, holdings.rate[entries].astype(np.float64, copy=False), np.flatnonzero(chosen))


def _written_down(book: Book, severity: float, direct: Floats) -> tuple[Floats, Floats, Floats]:
    left, by_bank, by_asset = np.empty(len(book.rates)), np.empty(len(direct)), np.zeros(len(book.assets))
    write_down(book.rows, book.rates, float(severity), direct, left, by_bank, by_asset)
    return left, by_bank, by_asset


def _floats(values: Floats) -> Floats:
    """A copy in the one type for which the kernels are compiled."""
    return np.array(values, dtype=np.float64)
