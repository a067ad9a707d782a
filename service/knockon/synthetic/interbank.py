"""The interbank market, month by month. A link is the key ``lender * banks + borrower``."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from knockon.synthetic.balance import Outline
from knockon.synthetic.draws import Flags, Floats, Ints, between, fit_under, new_pairs, pick, step, totals
from knockon.synthetic.population import Population

INSTRUMENTS = ("bond", "deposit", "derivative", "fx", "loan")
INSTRUMENT_SHARES = (0.17, 0.45, 0.14, 0.09, 0.15)
CHURN, CORE_CHURN = 0.08, 0.01  # the share of links that end in a month: any link, and one between the largest banks
# Limits on ordinary links: one link against the lender's capital, and a bank's totals against its capital and assets.
LINK_LIMIT, LENDING_LIMIT, ASSETS_LIMIT = 0.7, 2.0, 0.25
# How much larger than others a link to a wholesale bank is, and one between two of them.
TO_WHOLESALE, AMONG_WHOLESALE = 4.5, 16.0

LINK = np.dtype(
    [("key", np.int64), ("level", float), ("swing", float), ("main", np.int64), ("second", np.int64), ("split", float)]
)


@dataclass(frozen=True)
class Exposures:
    """One month's rows, sorted by lender, borrower and instrument."""

    lender: Ints
    borrower: Ints
    instrument: Ints
    amount: Floats


class Market:
    """The links as they stand. The concentrations come first among them and never end."""

    def __init__(self, rng: np.random.Generator, population: Population, links_per_bank: float) -> None:
        self.rng = rng
        self.population = population
        self.links_per_bank = links_per_bank
        count = population.count
        self.ties = population.concentrations[: self._wanted(int(population.present.sum(axis=1).min()))]
        self.habit = rng.random((2, count))
        self.links = self._open(np.array([tie.lender * count + tie.borrower for tie in self.ties], np.int64))
        # Most links join a hub to an ordinary bank. That, and the flat weights of the latter, is what makes the
        # network disassortative even when it is too large and sparse for hubs to run out of each other.
        rank = np.arange(count)
        self.hub = (rank + 3 * max(1.0, count / 120) ** 0.5) ** -1.5 * rng.lognormal(0, 0.2, count)
        self.spoke = (rank + 0.05 * count) ** -0.8 * rng.lognormal(0, 0.8, count)
        self.lends = rng.beta(3, 3, count)

    def months(self, outline: Outline) -> Iterator[Exposures]:
        for month, present in enumerate(self.population.present):
            self._renew(present)
            last = month == len(self.population.present) - 1
            yield self._rows(self._amounts(outline.total_assets[month], outline.capital[month], last))

    def _wanted(self, banks: int) -> int:
        return max(1, round(min(self.links_per_bank, banks - 1) * banks))

    def _ends(self) -> tuple[Ints, Ints]:
        return np.divmod(self.links["key"], self.population.count)

    def _open(self, keys: Ints) -> NDArray[np.void]:
        rng, count = self.rng, len(keys)
        links = np.empty(count, LINK)
        links["key"] = keys
        # Fixed for the pair, so that a link which comes back does so at its old size.
        lender, borrower = np.divmod(keys, self.population.count)
        links["level"] = ndtri(((self.habit[0, lender] + self.habit[1, borrower]) % 1).clip(0.005, 0.995))
        links["swing"] = rng.standard_normal(count)
        links["main"], links["second"] = rng.choice(len(INSTRUMENTS), (2, count), p=INSTRUMENT_SHARES)
        two = (links["main"] != links["second"]) & (rng.random(count) < 0.4)
        links["split"] = two * rng.uniform(0.1, 0.5, count)
        return links

    def _renew(self, present: Flags) -> None:
        """End some links, then open as many as bring the market back to its size: first for banks that have none."""
        rng, count = self.rng, self.population.count
        lender, borrower = self._ends()
        churn = np.where(np.maximum(lender, borrower) < np.sqrt(count), CORE_CHURN, CHURN)
        stays = present[lender] & present[borrower] & (rng.random(len(lender)) > churn)
        stays[: len(self.ties)] = True
        wanted = self._wanted(int(present.sum()))
        self.links = self.links[stays][:wanted]
        self.links["swing"] = step(rng, self.links["swing"], 0.9)

        hubs, spokes = self.hub * present, self.spoke * present
        alone = present.copy()
        alone[np.concatenate(self._ends())] = False
        newcomers = np.flatnonzero(alone)[: wanted - len(self.links)]
        keys = self._orient(newcomers, pick(rng, hubs, len(newcomers)))
        self._add(np.unique(keys[keys // count != keys % count]))

        def propose(size: int) -> Ints:
            keys = self._orient(pick(rng, spokes, size), pick(rng, hubs, size))
            known = rng.choice(np.concatenate([self.links["key"], keys[: wanted - len(self.links)]]), size)
            return np.where(rng.random(size) < 0.15, known % count * count + known // count, keys)

        self._add(new_pairs(rng, self.links["key"], wanted - len(self.links), propose, count, present, present, False))

    def _orient(self, spoke: Ints, hub: Ints) -> Ints:
        count = self.population.count
        return np.where(self.rng.random(len(spoke)) < self.lends[spoke], spoke * count + hub, hub * count + spoke)

    def _add(self, keys: Ints) -> None:
        self.links = np.concatenate([self.links, self._open(keys)])

    def _amounts(self, assets: Floats, capital: Floats, last: bool) -> Floats:
        lender, borrower = self._ends()
        count, tied = len(assets), len(self.ties)
        # The smaller party sets the order of a link's size.
        smaller, larger = np.minimum(assets[lender], assets[borrower]), np.maximum(assets[lender], assets[borrower])
        amount = smaller**0.85 * larger**0.15 * np.exp(1.1 * self.links["level"] + 0.25 * self.links["swing"])
        amount *= 0.011 / max(min(self.links_per_bank, count), 4)
        wholesale = self.population.wholesale
        amount *= np.where(wholesale[borrower], np.where(wholesale[lender], AMONG_WHOLESALE, TO_WHOLESALE), 1)
        amount[:tied] = 0
        amount *= fit_under(amount, LINK_LIMIT * capital[lender])
        room = np.minimum(LENDING_LIMIT * capital, ASSETS_LIMIT * assets)
        amount *= fit_under(totals(lender, amount, count), room)[lender]
        amount *= fit_under(totals(borrower, amount, count), ASSETS_LIMIT * assets)[borrower]

        low, high = np.array([(tie.low, tie.high) for tie in self.ties]).T
        share = between(low, high, self.links["swing"][:tied])
        if last:
            share = np.array([tie.final or usual for tie, usual in zip(self.ties, share, strict=True)])
        leaning = share * capital[lender[:tied]]
        carried = np.maximum(totals(borrower[:tied], leaning, count), 1)
        amount[:tied] = leaning * np.minimum(1, 0.4 * assets / carried)[borrower[:tied]]
        return np.maximum(np.round(amount), 1)

    def _rows(self, amount: Floats) -> Exposures:
        part = np.floor(amount * self.links["split"])
        key = np.tile(self.links["key"], 2)
        instrument = np.concatenate([self.links["main"], self.links["second"]])
        amount = np.concatenate([amount - part, part])
        rows = np.flatnonzero(amount)
        rows = rows[np.argsort(key[rows] * len(INSTRUMENTS) + instrument[rows])]
        lender, borrower = np.divmod(key[rows], self.population.count)
        return Exposures(lender, borrower, instrument[rows], amount[rows])
