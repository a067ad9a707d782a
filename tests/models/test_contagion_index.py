import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, sparse, stats

from knockon.models.capital_policy import level_costing, most_systemic, top_ups
from knockon.models.cascade import default_impacts
from knockon.models.contagion_index import common_stress, contagion_indices, contagious_probabilities
from tests.support.data import random_matrix


def stressed_capital(capital, probabilities, levels, dof):
    """Equations 8 and 9, a column for each level u of the common factor."""
    scale = -np.log(10) / stats.t.ppf(probabilities / 2, dof)
    return capital[:, None] * np.exp(scale[:, None] * stats.t.ppf(levels / 2, dof))


def cascades(lent, stressed, trigger):
    """The Default Impact and the number of defaults under each column of capital."""
    failed = np.zeros(stressed.shape, dtype=bool)
    failed[trigger] = True
    while True:
        loss = lent @ failed
        grown = failed | ((loss > 0) & (loss >= stressed))
        if (grown == failed).all():
            return np.delete(np.minimum(loss, stressed), trigger, axis=0).sum(axis=0), failed.sum(axis=0) - 1
        failed = grown


def sample(seed, size=8):
    lent, capital = random_matrix(seed, size)
    return lent, 4 * capital, 10 ** np.random.default_rng(seed).uniform(-3, -1, size)


@pytest.mark.parametrize(("seed", "quantile", "dof"), [(1, 0.05, 1), (2, 0.2, 3), (3, 1, 1), (4, 0.01, 30)])
def test_the_index_agrees_with_plain_monte_carlo(seed, quantile, dof):
    lent, capital, probabilities = sample(seed)
    levels = np.random.default_rng(seed).uniform(0, quantile, 20_000)
    stressed = stressed_capital(capital, probabilities, levels, dof)
    found = contagion_indices(sparse.csr_array(lent), capital, common_stress(probabilities, quantile, dof))
    for trigger in range(len(capital)):
        for ours, draws in zip(found, cascades(lent, stressed, trigger), strict=True):
            assert ours[trigger] == pytest.approx(draws.mean(), abs=4 * stats.sem(draws) + 1e-3)


@pytest.mark.parametrize(("seed", "quantile", "dof", "recovery"), [(5, 0.05, 1, 0), (6, 0.3, 4, 0.4)])
def test_the_index_is_within_a_thousandth_of_a_fine_grid(seed, quantile, dof, recovery):
    lent, capital, probabilities = sample(seed)
    stressed = stressed_capital(capital, probabilities, quantile * (np.arange(30_000) + 0.5) / 30_000, dof)
    expected = [cascades(lent * (1 - recovery), stressed, trigger)[0].mean() for trigger in range(len(capital))]
    found = contagion_indices(sparse.csr_array(lent), capital, common_stress(probabilities, quantile, dof), recovery)
    assert_allclose(found.contagion_index, expected, rtol=1e-3)


@given(
    st.sampled_from([1e-6, 0.01, 0.05, 1.0]),
    st.sampled_from([0.5, 1.0, 5.0, 1000.0]),
    st.sampled_from([1e-12, 1e-4, 0.02, 0.3]),
    st.sampled_from([1e-6, 0.05, 0.9, 3.0]),
)
def test_one_link_matches_quadrature_over_the_whole_range_of_parameters(quantile, dof, probability, amount):
    scale = np.log(10) / stats.t.isf(probability / 2, dof)
    tail_starts = stats.t.isf(quantile / 2, dof)
    fails_at = max(-np.log(amount) / scale, tail_starts)
    beyond = quantile if fails_at == tail_starts else 2 * stats.t.sf(fails_at, dof)  # sf(isf(q)) is not quite q
    excess = np.geomspace(1e-10, 1e25, 2000)
    density = 2 * stats.t.pdf(fails_at + excess, dof)
    capital_lost = integrate.trapezoid(np.exp(-scale * (fails_at + excess)) * density * excess, np.log(excess))
    stress = common_stress(np.full(2, probability), quantile, dof)
    found = contagion_indices(sparse.csr_array([[0, 0], [amount, 0]]), np.ones(2), stress).contagion_index[0]
    assert found == pytest.approx((amount * (quantile - beyond) + capital_lost) / quantile, rel=1e-3, abs=1e-14)


@given(st.integers(0, 10**6), st.integers(1, 200))
def test_with_no_stress_the_index_is_the_default_impact(seed, size):
    lent, capital = random_matrix(seed, size, min(1, 3 / size))
    lent, capital = sparse.csr_array(np.ceil(lent)), np.where(capital > 6, np.inf, np.floor(capital) - 1)
    found, calm = contagion_indices(lent, capital, common_stress(np.zeros(size))), default_impacts(lent, capital)
    assert_allclose(found.contagion_index, calm.default_impact)
    assert_allclose(found.mean_cascade_size, calm.additional_defaults)


@pytest.mark.parametrize("dof", [0.5, 1, 3, 1000])
def test_extreme_probabilities(dof):
    # Bank 1 is sure to default, so it has nothing to lose and passes the failure on to a bank that is all but safe.
    lent = sparse.csr_array([[0, 0, 0], [1.0, 0, 0], [0, 1e-3, 0]])
    found = contagion_indices(lent, np.full(3, 100.0), common_stress(np.array([0, 1, 1e-320]), dof=dof))
    assert_allclose(found.contagion_index, [1e-3, 1e-3, 0])
    assert_allclose(found.mean_cascade_size, [1, 0, 0], atol=1e-9)


def test_an_exposure_of_a_tenth_of_capital_is_contagious_with_the_default_probability():
    links = sparse.coo_array([[0, 1.0, 11.0], [1.0, 0, 0], [10.0, 0, 0]])
    overall, in_stress = contagious_probabilities(links, np.full(3, 10.0), common_stress(np.array([0.01, 0.2, 0])))
    assert_allclose(overall, [0.01, 1, 0.2, 0])
    assert_allclose(in_stress, [0.2, 1, 1, 0])


@given(st.integers(0, 10**6), st.floats(0.01, 100))
def test_a_floor_spends_its_budget(seed, budget):
    base, cushion = np.random.default_rng(seed).lognormal(size=(2, 9))
    base[0], cushion[1], cushion[2] = 0, 0, np.inf
    assert top_ups(cushion, base, level_costing(cushion, base, budget)).sum() == pytest.approx(budget)


def test_the_systemic_share_is_rounded_up_only_when_it_is_not_whole():
    assert [len(most_systemic(np.ones(size), 0.07)) for size in (1, 100, 101)] == [1, 7, 8]
