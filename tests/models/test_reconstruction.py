import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, sparse

from knockon.models import reconstruction as model

METHODS = {
    "max-entropy": lambda *totals, rng: model.max_entropy(*totals),
    "min-density": model.min_density,
    "draw": lambda *totals, rng: model.sparse_draw(*totals, 3 * len(totals[0]), rng),
}


def totals(seed, size, spread=1.5, known_share=0.15):
    rng = np.random.default_rng(seed)
    lending, borrowing = rng.lognormal(0, spread, (2, size)) * (rng.random((2, size)) < 0.8)
    lending[0], borrowing[-1] = 1, 1
    known = (rng.random((size, size)) < known_share) & ~np.eye(size, dtype=bool)
    return lending, borrowing * lending.sum() / borrowing.sum(), sparse.csr_array(known.astype(float))


def most_that_can_be_placed(lending, borrowing, known):
    size = len(lending)
    closed = (known.toarray() > 0) | np.eye(size, dtype=bool)
    sums = np.vstack([np.kron(np.eye(size), np.ones(size)), np.kron(np.ones(size), np.eye(size))])
    bounds = [(0, 0 if shut else None) for shut in closed.ravel()]
    return -optimize.linprog(-np.ones(size**2), sums, np.concatenate([lending, borrowing]), bounds=bounds).fun


@pytest.mark.parametrize("method", METHODS)
@given(st.integers(0, 10_000), st.integers(1, 9))
def test_as_much_is_placed_as_a_linear_programme_can_place(method, seed, size):
    lending, borrowing, known = totals(seed, size)
    estimate = METHODS[method](lending, borrowing, known, rng=np.random.default_rng(seed))
    links = estimate.exposures.toarray()
    assert estimate.converged
    assert links.min() >= 0
    assert not links.diagonal().any()
    assert not links[known.toarray() > 0].any()
    assert (links.sum(axis=1) <= lending * (1 + 1e-9)).all()
    assert (links.sum(axis=0) <= borrowing * (1 + 1e-9)).all()
    assert links.sum() == pytest.approx(most_that_can_be_placed(lending, borrowing, known), abs=1e-7)


def test_max_entropy_is_what_a_general_solver_finds():
    lending, borrowing = np.array([4.0, 3, 2, 1]), np.array([1.0, 2, 2, 5])
    rows, columns = np.nonzero(~np.eye(4, dtype=bool))
    sums = np.vstack([rows == np.arange(4)[:, None], columns == np.arange(3)[:, None]]).astype(float)
    wanted = np.concatenate([lending, borrowing[:3]])
    best = optimize.minimize(
        lambda x: x @ np.log(x),
        np.ones(12),
        bounds=[(1e-9, None)] * 12,
        constraints=optimize.LinearConstraint(sums, wanted, wanted),
        tol=1e-13,
    )
    found = model.max_entropy(lending, borrowing, sparse.csr_array((4, 4))).exposures
    assert found[rows, columns] == pytest.approx(best.x, abs=1e-5)


@pytest.mark.parametrize("slack", [0, 1e-7])
def test_totals_that_all_but_force_a_star_converge(slack):
    both = np.array([2 - slack, 1, 1])
    estimate = model.max_entropy(both, both, sparse.csr_array((3, 3)))
    assert estimate.converged
    assert estimate.exposures[1, 2] == pytest.approx(slack / 2, abs=1e-10)


@given(st.integers(0, 10_000))
def test_min_density_needs_no_more_links_than_a_tree(seed):
    lending, borrowing, known = totals(seed, 30, spread=1, known_share=0)
    links = model.min_density(lending, borrowing, known, np.random.default_rng(seed)).exposures.nnz
    assert links <= np.count_nonzero(lending) + np.count_nonzero(borrowing) - 1


def test_draws_have_the_density_asked_for_and_meet_totals_of_any_size():
    lending, borrowing, known = totals(3, 80, spread=2.5, known_share=0)
    draws = [model.sparse_draw(lending, borrowing, known, 400, np.random.default_rng(seed)) for seed in range(15)]
    assert np.mean([draw.exposures.nnz for draw in draws]) == pytest.approx(400, rel=0.03)
    for draw in draws:
        assert draw.converged
        assert draw.exposures.sum(axis=1) == pytest.approx(lending, rel=1e-7)
        assert draw.exposures.sum(axis=0) == pytest.approx(borrowing, rel=1e-7)
