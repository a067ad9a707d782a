"""``distributions``, and its power laws against SciPy's distributions."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

import knockon
from knockon.models import power_laws
from tests.support.data import system
from tests.support.shapes import SHAPES


def table(result, name):
    return result.tables[name].set_index("variable")


def slow_fit(values, discrete):
    """Every cut-off in turn: (distance, cut-off, exponent) of the best."""
    fits = []
    for cutoff in np.unique(values)[:-2]:
        tail = values[values >= cutoff]
        if len(tail) < 10:
            break
        if discrete:
            exponent = optimize.minimize_scalar(
                lambda alpha, x=tail: np.log(special.zeta(alpha, x.min())) + alpha * np.log(x).mean(),
                bounds=(1.001, 60),
                options={"xatol": 1e-9},
            ).x
            whole = np.unique([tail, tail + 1])
            fitted = special.zeta(exponent, whole) / special.zeta(exponent, cutoff)
            distance = np.abs((tail[:, None] >= whole).mean(axis=0) - fitted).max()
        else:
            exponent = 1 + 1 / np.log(tail / cutoff).mean()
            distance = stats.ks_1samp(tail, lambda x, a=exponent, c=cutoff: 1 - (x / c) ** (1 - a), method="asymp")[0]
        fits.append((distance, cutoff, exponent))
    return min(fits)


@settings(max_examples=16)
@given(st.integers(0, 10_000), st.integers(30, 100), st.booleans())
def test_the_fit_is_the_best_of_all_cutoffs(seed, size, discrete):
    values = np.random.default_rng(seed).lognormal(1.5, 1, size)
    values = np.ceil(values) if discrete else values.round(1) + 0.1
    law = power_laws.fit(values, discrete=discrete)
    assert (law.ks_distance, law.cutoff, law.exponent) == pytest.approx(slow_fit(values, discrete), rel=1e-5)


@pytest.mark.parametrize("discrete", [True, False])
def test_on_true_power_laws_the_errors_and_p_values_are_calibrated(discrete):
    law = stats.zipf(2.5) if discrete else stats.pareto(1.5)
    samples = [law.rvs(400, random_state=seed).astype(float) for seed in range(40)]
    fits = [power_laws.fit(values, discrete=discrete) for values in samples]
    tests = [
        power_laws.resampled(values, found, 20, seed, "")
        for seed, (values, found) in enumerate(zip(samples, fits, strict=True))
    ]
    p_values, errors = np.transpose(tests)
    exponents = np.array([found.exponent for found in fits])
    assert np.mean(np.abs(exponents - 2.5) < [2 * found.standard_error for found in fits]) > 0.85
    assert 0.5 < np.median(errors) / exponents.std() < 2
    assert 0.37 < p_values.mean() < 0.63  # uniform, within three standard errors


def test_the_discrete_standard_error_is_the_papers():
    # Clauset, Shalizi and Newman's eq. 3.6, in which ζ''/ζ − (ζ'/ζ)² is the variance of log x.
    whole = np.arange(2.0, 1e5)
    variance = np.cov(np.log(whole), aweights=whole**-4, ddof=0)
    assert power_laws.PowerLaw(4.0, 2.0, 100, 0, True).standard_error == pytest.approx(
        (100 * variance) ** -0.5, rel=1e-4
    )


def test_discrete_draws_follow_their_law_far_out():
    law = power_laws.PowerLaw(1.5, 3.0, 10, 0, discrete=True)
    drawn, points = law.draw(np.random.default_rng(0), 200_000), np.array([3.0, 4, 10, 1_000, 100_000])
    assert (drawn[:, None] >= points).mean(axis=0) == pytest.approx(
        special.zeta(1.5, points) / special.zeta(1.5, 3), rel=0.08
    )


def test_a_bounded_tail_is_rejected():
    values = np.random.default_rng(0).integers(1, 12, 2_000).astype(float)
    assert power_laws.resampled(values, power_laws.fit(values, discrete=True), 60, 0, "Testing")[0] < 0.05


def test_statistics_and_tests_are_those_of_the_links(small):
    result = knockon.run("distributions", small, "2024-06", resamples=20)
    network, before = small.network("2024-06"), small.network("2024-05")
    amounts = network.links.groupby(["lender", "borrower"])["amount"].sum()
    statistics = table(result, "statistics")
    assert statistics.loc["exposure"].tolist() == pytest.approx(
        [85, amounts.mean(), amounts.std(), *amounts.quantile([0, 0.05, 0.5, 0.95, 1])]
    )
    assert statistics.loc["relative_exposure", "mean"] == pytest.approx(
        amounts.div(network.banks["capital"], level=0).mean()
    )
    assert statistics.loc["distance", ["count", "mean", "maximum"]].tolist() == pytest.approx([276, 1.949275362, 4])
    assert statistics.loc["degree", "mean"] == pytest.approx(2 * 85 / 24)
    test = stats.ks_2samp(amounts, before.links.groupby(["lender", "borrower"])["amount"].sum())
    assert table(result, "stability").loc["exposure"].tolist() == ["2024-05", *test[:2]]
    assert set(result.provenance["revisions"]) == {"2024-05", "2024-06"}
    for variable, side in (("debtors", "lender"), ("creditors", "borrower")):
        tau = stats.kendalltau(amounts.groupby(side).size(), amounts.groupby(side).mean())
        assert table(result, "dependence").loc[variable, ["kendall_tau", "p_value"]].tolist() == pytest.approx(tau[:2])
    curve = result.tables["exposure_tail"].dropna()
    assert curve["fitted"].iloc[0] == pytest.approx(curve["at_least"].iloc[0])
    assert result.to_dict()["tables"] == knockon.run("distributions", small, resamples=20).to_dict()["tables"]


def test_quarterly_exposures_are_compared_with_the_last_quarter():
    exposures = pd.DataFrame({"month": ["2024-03", "2024-06"], "lender": "A", "borrower": "B", "amount": [1, 2]})
    source = knockon.from_frames(exposures=exposures, banks=pd.DataFrame({"month": ["2024-05"], "bank": "A"}))
    result = knockon.run("distributions", source, months="..")
    assert [row["previous_month"] for row in result.to_dict()["tables"]["summary"]] == [None, None, "2024-03"]


def test_lenders_without_usable_capital_are_named_and_left_out():
    source = system([("A", "B", 5), ("B", "C", 1), ("C", "A", 1)], {"A": 10, "B": -1})
    result = knockon.run("distributions", source)
    assert table(result, "statistics").loc["relative_exposure", ["count", "mean"]].tolist() == [1, 0.5]
    assert "not positive: B, C" in result.warnings[1]
    with pytest.raises(knockon.InputError, match="no capital for C"):
        knockon.run("distributions", source, missing_capital="error")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("shape", ["no links", "one link", "star", "reciprocal pairs", "two equal parts"])
def test_too_little_data_gives_named_nulls(shape):
    result = knockon.run("distributions", SHAPES[shape]())
    assert result.summary["degree_exponent"] is None
    assert any("No power law is fitted to debtors, creditors, degree, exposure" in text for text in result.warnings)
    assert result.to_dict()["tables"]["power_laws"][0]["p_value"] is None
