"""The magnitudes that docs/demo-data.md gives beside the papers'. The default seed is quick; the others are soaked."""

from itertools import combinations

import pytest

import knockon
from knockon.synthetic import DEFAULT_SEED
from tests.synthetic.plain import LAST, SEEDS, in_month, system


@pytest.fixture(
    params=[seed if seed == DEFAULT_SEED else pytest.param(seed, marks=pytest.mark.soak) for seed in SEEDS],
    scope="module",
)
def source(request):
    tables = system(request.param)
    return knockon.from_frames(
        **{name: table if name in ("banks", "rates") else in_month(table, LAST) for name, table in tables.items()}
    )


def test_bad_debts_of_a_tenth_bring_down_one_bank_and_leave_seven_tenths_of_net_worth(source):
    summary = knockon.run("fire-sale", source, bad_debt=0.1, each_default=False).summary
    assert summary["insolvent"] + summary["illiquid"] == 1
    assert 0.65 < summary["net_worth_kept"] < 0.75
    assert summary["illiquid_price"] > 0.95


def test_the_six_firm_scenarios_differ_and_cost_about_half_a_per_cent(source):
    tables = knockon.run("firm-shock", source, scenario="all").tables
    chosen = tables["firms"].groupby("scenario")["firm"].agg(set)
    assert sum(one == other for one, other in combinations(chosen, 2)) <= 1 and chosen.map(len).min() >= 10
    assert tables["scenarios"]["capital_loss_share"].between(0.003, 0.01).all()
    assert tables["scenarios"]["directly_affected"].between(8, 40).all()


def test_expected_stress_is_a_few_per_cent_and_the_groups_stand_out(source):
    result = knockon.run("expected-stress", source, triples="sample", samples=3_000)
    assert 0.009 < result.summary["lower"] < result.summary["one_term"] < 0.055
    assert not any("truncated" in warning or "clipped" in warning for warning in result.warnings)
    groups = knockon.run("default-groups", source).summary
    assert groups["modularity"] > 0.3 and 3 <= groups["groups"] <= 4


def test_every_regression_can_be_fitted(source):
    result = knockon.run("drivers", source)
    assert result.tables["coefficients"]["coefficient"].notna().all()
    assert 0.2 < result.summary["liabilities_r_squared"] < 0.6


def test_targeted_capital_lowers_the_largest_indices_of_the_demo(demo):
    reductions = knockon.run("capital-policy", demo, steps=1).tables["policies"].groupby("policy")["reduction"].last()
    assert (reductions > 0.04).all()
