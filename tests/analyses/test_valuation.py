import numpy as np
import pytest
from scipy import integrate, stats

import knockon
from knockon.base.errors import InputError
from knockon.models.valuation import BlackCox, Merton
from tests.analyses.plain_models import by_bank, source_of
from tests.support.data import random_matrix, system


def one(value):
    return np.array([float(value)])


def sheets(seed):
    """No bank lends more than its capital and its borrowing, so clearing adds no debt to other markets."""
    lent, capital = random_matrix(seed, 8, 0.5)
    capital = np.maximum(capital, lent.sum(axis=1) - lent.sum(axis=0))
    return lent, capital, source_of(lent, capital, total_assets=lent.sum(axis=1) + 10 * capital)


@pytest.mark.parametrize(
    ("equity", "debt", "cost"), [(8, 20, 0), (-5, 20, 0.3), (3, 150, 0.5), (10, 1e-7, 0), (120, 5, 0)]
)
def test_mertons_haircut_is_the_expected_loss(equity, debt, cost):
    assets = stats.lognorm(0.2, scale=100 * np.exp(-(0.2**2) / 2))
    strike, wiped_out = max(100 - equity, 0), max(100 - equity - debt, 0)
    paid = integrate.quad(lambda value: (value - 100 + equity + debt) / debt * assets.pdf(value), wiped_out, strike)[0]
    haircut = Merton(one(100), one(0.2), one(debt), cost).haircut(one(equity))
    assert haircut[0] == pytest.approx(assets.cdf(strike) - (1 - cost) * paid, abs=1e-8)


@pytest.mark.parametrize("equity", [1, 10, 40])
def test_black_and_cox_is_the_first_passage_of_the_assets(equity):
    fall, volatility = -np.log(1 - equity / 100), 0.2
    passage = stats.invgauss(2 / fall, scale=(fall / volatility) ** 2)
    haircut = BlackCox(one(100), one(volatility * np.sqrt(2)), 0.4).haircut(one(equity))
    assert haircut[0] == pytest.approx(0.6 * passage.cdf(2))


@pytest.mark.parametrize("seed", range(4))
def test_without_uncertainty_they_are_clearing_and_the_cascade(seed):
    *_, source = sheets(seed)
    scenario = {"defaults": "B000,B001,B002"}
    for valued, analysis, simple in [
        ({"horizon": 0}, "clearing", {"horizon": "long"}),
        ({"volatility": 1e-13}, "clearing", {"horizon": "long"}),
        ({"model": "black-cox", "volatility": 0, "recovery": 0.1}, "cascade", {"recovery": 0.1}),
    ]:
        losses = by_bank(knockon.run("valuation", source, **scenario, **valued), "banks", "valuation_loss")
        expected = by_bank(knockon.run(analysis, source, **scenario, **simple), "banks", "loss")
        assert losses.tolist() == pytest.approx(expected.tolist())


@pytest.mark.parametrize("model", ["merton", "black-cox"])
def test_the_equities_solve_the_equations(model):
    lent, capital, source = sheets(1)
    result = knockon.run("valuation", source, model=model, volatility=0.02, horizon=4, shock=0.02)
    equity, assets, spread = by_bank(result, "banks", "equity").to_numpy(), 9.8 * capital, np.full(8, 0.04)
    debtors = Merton(assets, spread, lent.sum(axis=0)) if model == "merton" else BlackCox(assets, spread)
    assert equity == pytest.approx(0.8 * capital - lent @ debtors.haircut(equity))
    assert result.summary["converged"] and result.summary["amplification"] > 1


def test_on_the_demo_data_early_default_and_a_shock_cost_more(demo):
    merton, early = (knockon.run("valuation", demo, model=model) for model in ("merton", "black-cox"))
    shocked = knockon.run("valuation", demo, shock=0.02)
    assert 0 < merton.summary["valuation_loss"] < min(r.summary["valuation_loss"] for r in (early, shocked))
    banks = merton.tables["banks"]
    assert banks["loss_caused"].sum() == pytest.approx(merton.summary["valuation_loss"])
    assert (banks["pd"].dropna() >= banks["standalone_pd"].dropna()).all()
    estimated = by_bank(knockon.run("default-probabilities", demo), "banks", "asset_volatility")
    assert (by_bank(merton, "banks", "volatility") / estimated).dropna().between(1, 2).all()


def test_what_the_data_lacks_is_named():
    links, capital = [("B", "A", 4)], {"A": 1, "B": 5}
    for source, settings, words in [
        (system(links, {"B": 5}), {}, "no capital for A"),
        (system(links, capital), {}, "no total_assets for A"),
        (system(links, capital, total_assets={"A": 9}), {"shock": 0.1}, "no total_assets for B"),
        (system(links, capital, total_assets={"A": 9, "B": 3}), {}, "less than the interbank lending of B"),
        (system(links, capital, total_assets={"A": 9}), {}, "for A. Set volatility"),
    ]:
        with pytest.raises(InputError, match=words):
            knockon.run("valuation", source, **settings)
    for source in (system(links, {"B": 5}), system([], {"B": 5})):
        assert knockon.run("valuation", source, missing_capital="absorb").summary["valuation_loss"] == 0
