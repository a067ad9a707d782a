"""The stress test's model on random systems, against the definition written out with dense matrices."""

from dataclasses import dataclass, replace
from itertools import combinations, permutations

import numpy as np
import pytest
from scipy import sparse

from knockon.models import system_stress_causes as causes
from knockon.models.cascade import cascade
from knockon.models.system_stress import CHANNELS, Banks, Holdings, Markets, Rules, System
from knockon.models.system_stress_severity import severity_curve
from tests.support.data import random_matrix

SEEDS = range(40)


@dataclass(frozen=True)
class Case:
    lent: np.ndarray
    banks: Banks
    held: np.ndarray
    rates: np.ndarray
    markets: Markets
    rules: Rules
    defaults: np.ndarray

    def system(self, **rules):
        bank, asset = np.nonzero(self.held)
        holdings = Holdings(bank, asset, self.held[bank, asset], self.rates[bank, asset])
        exposures = sparse.csr_array(self.lent)
        return System.of(exposures, self.banks, holdings, self.markets, replace(self.rules, **rules), self.defaults)

    def outcome(self, severity=1.0, **rules):
        system = self.system(**rules)
        outcome = system.outcome(system.struck(severity))
        assert outcome.totals.converged
        return outcome


def random_case(seed, size=14, assets=9):
    rng, unit = np.random.default_rng(seed), 10.0 ** (seed % 5 * 3 - 6)
    lent, capital = random_matrix(seed, size, 0.15)
    capital = 2 * capital + 1
    held = rng.lognormal(0, 0.7, (size, assets)) * (rng.random((size, assets)) < 0.7) * capital[:, None]
    total = held.sum(axis=1) * rng.uniform(1.1, 1.5, size) + lent.sum(axis=1)
    banks = Banks(*(unit * figure for figure in (capital, total, total * rng.uniform(0, 0.08, size), 0.6 * total)))
    kind, stock = np.arange(assets) % 3, unit * held.sum(axis=0)
    markets = Markets(
        np.where(kind == 0, rng.uniform(0.01, 0.15, assets) / stock, np.nan),
        np.where(kind < 2, stock * rng.uniform(0.02, 0.3, assets), np.nan),
        rng.uniform(0.002, 0.015, assets),
    )
    rules = Rules(rng.choice([0, 0.4]), rng.choice([0, 0.5, 1]), rng.choice([0, 0, 0.5]), rng.uniform(12, 33))
    rates = rng.uniform(-0.01, 0.07, assets) * rng.uniform(0.5, 1.5, (size, assets))
    return Case(unit * lent, banks, unit * held, rates, markets, rules, rng.choice(size, seed % 3, replace=False))


def by_definition(case, worst=False, channels=CHANNELS, spared=None):
    """Each bank's loss, who has failed, and the part that each sells."""
    rules, (capital, total, cash, deposits), (impact, volume, volatility) = case.rules, case.banks, case.markets
    stock = case.held * (1 - case.rates) * case.markets.is_marketable
    acts = np.arange(len(capital)) != spared
    seeds = np.isin(np.arange(len(capital)), case.defaults) & acts

    def falls(part):
        sold = part @ stock
        fall = np.where(np.isnan(impact), rules.impact_scale * volatility * np.sqrt(sold / volume), impact * sold)
        return np.minimum(1, np.nan_to_num(fall)) * ("prices" in channels)

    failed, fall = (acts, falls(acts)) if worst else (seeds, np.zeros(len(impact)))
    for _ in range(20_000):
        claims = (1 - rules.recovery) * (case.lent @ failed) * ("interbank" in channels)
        loss, value = (case.held * case.rates).sum(axis=1) + claims + stock @ fall, stock @ (1 - fall)
        need = np.maximum(0, rules.funding_shortfall * (failed @ case.lent) + rules.deposit_run * deposits - cash)
        need *= "funding" in channels
        excess = np.maximum(0, total - loss - rules.leverage_limit * (capital - loss))
        fails = seeds | (((loss > 0) & (loss >= capital)) | (need > value)) & acts
        part = np.where(fails, 1, np.minimum(1, np.maximum(need, excess) / np.maximum(value, 1e-100))) * acts
        if (fails == failed).all() and np.allclose(falls(part), fall, rtol=1e-12, atol=0):
            return loss, failed, part
        failed, fall = fails, falls(part)
    raise AssertionError("the definition did not converge")


def near(expected, case):
    return pytest.approx(expected, rel=1e-7, abs=1e-9 * case.banks.capital.sum())


@pytest.mark.parametrize("worst", [False, True])
def test_it_is_the_definition(worst):
    statuses = set()
    for case in map(random_case, SEEDS):
        outcome, (loss, failed, part) = case.outcome(worst=worst), by_definition(case, worst)
        assert outcome.loss == near(loss, case)
        assert outcome.totals.total_loss == near(loss.sum(), case)
        assert outcome.failed.tolist() == failed.tolist()
        assert outcome.part_sold == pytest.approx(part, abs=1e-7)
        system = case.system(worst=worst)
        assert system.totals(system.struck(1)) == near(outcome.totals, case)
        statuses |= set(outcome.status.tolist())
    assert statuses == {0, 1, 2, 3, 4}


def test_without_holdings_and_funding_it_is_the_cascade():
    knock_ons = 0
    for seed in SEEDS:
        lent, capital = random_matrix(seed, 14)
        case, seeds = random_case(seed), np.array([seed % 14])
        case = replace(case, lent=lent, held=0 * case.held, banks=case.banks._replace(capital=capital), defaults=seeds)
        outcome = case.outcome(funding_shortfall=0, deposit_run=0)
        expected = cascade(sparse.csr_array(lent), capital, seeds, case.rules.recovery)
        assert outcome.loss == pytest.approx(expected.loss, rel=1e-12)
        assert outcome.failed_in.tolist() == expected.default_round.tolist()
        knock_ons += expected.additional_defaults
    assert knock_ons > 50


def assert_no_better(worse, milder, case):
    assert (worse.loss >= milder.loss - 1e-8 * case.banks.capital).all()
    assert (worse.failed >= milder.failed).all()


@pytest.mark.parametrize("worst", [False, True])
def test_losses_rise_with_the_shock(worst):
    for case in map(random_case, SEEDS):
        base = case.outcome(worst=worst)
        for harsher in ({"recovery": 0}, {"funding_shortfall": 1}, {"deposit_run": 0.7}, {"leverage_limit": 11}):
            assert_no_better(case.outcome(worst=worst, **harsher), base, case)
        assert_no_better(replace(case, defaults=np.append(case.defaults, 3)).outcome(worst=worst), base, case)
        # Along the severity it holds with no gains and one rate for each asset, while no price halves.
        alike = replace(case, rates=np.abs(case.rates[:1]).repeat(len(case.rates), axis=0))
        outcomes = [alike.outcome(severity, worst=worst) for severity in (0, 0.5, 1, 2, 30)]
        for milder, worse in combinations(outcomes, 2):
            assert_no_better(worse, milder, case)
            assert worse.totals.total_loss > milder.totals.total_loss


def test_best_is_never_worse_than_worst():
    apart = 0
    for case in map(random_case, SEEDS):
        best, worst = case.outcome(), case.outcome(worst=True)
        assert_no_better(worst, best, case)
        assert (worst.fall >= best.fall * (1 - 1e-8)).all()
        apart += worst.totals.total_loss > 1.01 * best.totals.total_loss
    assert apart >= 3


@pytest.mark.parametrize("worst", [False, True])
def test_the_channels_add_up_and_are_shapley_values(worst):
    for case in map(random_case, SEEDS[:15]):
        system = case.system(worst=worst)
        totals = system.totals(position := system.struck(1))
        channels = causes.channel_effects(system, position, totals)
        assert channels.effect.sum() == near(totals.total_loss - totals.direct_loss, case)
        subsets = [frozenset(subset) for size in range(4) for subset in combinations(CHANNELS, size)]
        loss = {subset: by_definition(case, worst, subset)[0].sum() for subset in subsets}
        effects = np.zeros(3)
        for order in permutations(CHANNELS):
            for place, channel in enumerate(order):
                effects[CHANNELS.index(channel)] += loss[frozenset(order[: place + 1])] - loss[frozenset(order[:place])]
        assert channels.effect == near(effects / 6, case)
        assert channels.alone == near([loss[frozenset([one])] - loss[frozenset()] for one in CHANNELS], case)


@pytest.mark.parametrize("worst", [False, True])
def test_what_a_bank_adds_is_what_the_others_are_spared_without_it(worst):
    for case in map(random_case, SEEDS[:6]):
        system, everyone = case.system(worst=worst), np.arange(14)
        outcome = system.outcome(position := system.struck(1))
        spared = [np.delete(outcome.loss - by_definition(case, worst, spared=bank)[0], bank).sum() for bank in everyone]
        assert causes.added_losses(system, position, outcome, everyone)[0] == near(spared, case)


def test_spillovers_are_the_largest_of_all_triples():
    for case in map(random_case, SEEDS):
        system = case.system()
        outcome = system.outcome(position := system.struck(1))
        stock = outcome.stock.toarray()
        sold = outcome.part_sold[:, None] * stock
        every = np.einsum("ik,jk->ikj", sold / np.maximum(sold.sum(axis=0), 1e-100), stock * outcome.fall)
        every[np.arange(14), :, np.arange(14)] = 0
        for most in (1, 7, 5_000):
            found = causes.spillovers(outcome, most)
            assert found.loss == near(np.sort(every[every > 0])[::-1][:most], case)
            assert found.loss == near(every[found.seller, found.asset, found.holder], case)
        by_sales, by_failure = causes.passed_on(position, outcome)
        assert by_sales == near(every.sum(axis=(1, 2)), case)
        assert by_failure.sum() == near(outcome.totals.interbank_loss, case)


def test_thresholds_are_crossed_there_and_not_before():
    for case in map(random_case, SEEDS[:12]):
        system, target = case.system(), 0.9 * case.banks.capital.sum()
        curve = severity_curve(system, 1.0, target)
        for found, reached in (
            (curve.first_failure, lambda totals: totals.failures > 0),
            (curve.target, lambda totals, target=target: totals.total_loss > target),
        ):
            assert reached(system.totals(system.struck(found)))
            assert found in curve.points
            earlier = np.linspace(0, found * (1 - 2e-6), 30) if found else []
            assert not any(reached(system.totals(system.struck(severity))) for severity in earlier)
