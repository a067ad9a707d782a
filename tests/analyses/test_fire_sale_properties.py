"""What must hold on every generated system."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import knockon
from benchmarks.plain_fire_sale import PlainFireSale
from knockon.models.fire_sale_cycles import LOSSES
from knockon.synthetic import generate_system
from knockon_loaders.base.schema import BANK_AMOUNTS

SIZE = 16
few = settings(max_examples=12)
seeds = st.integers(0, 4)
scenarios = st.fixed_dictionaries(
    {
        "bad_debt": st.integers(0, 20).map(lambda points: points / 100),
        "capital_ratio": st.sampled_from([0.11, 0.08, 0.14]),
        "price": st.sampled_from([1, 0.97, 0.85]),
        "defaults": st.lists(st.integers(0, SIZE - 1), max_size=2, unique=True).map(tuple),
        "liquid_floor": st.sampled_from([0.8, 0.6, 1]),
        "illiquid_floor": st.sampled_from([0.7, 0.4, 0.98]),
        "liquidation_cost": st.sampled_from([0.1, 0, 0.4]),
        "purchases": st.booleans(),
    }
)


@cache
def tables(seed):
    return {name: table for name, table in generate_system(SIZE, 0, 1, seed=seed).items() if name != "rates"}


@cache
def generated(seed):
    return knockon.from_frames(**tables(seed))


def run(source, scenario, analysis="fire-sale", ids=None):
    """The result, and its banks in the order of the network or of ``ids``."""
    ids = source.network().ids if ids is None else ids
    named = [ids[bank] for bank in scenario.get("defaults", ())] or None
    result = knockon.run(analysis, source, **scenario | {"defaults": named})
    return result, result.tables["banks"].set_index("bank").loc[ids]


@pytest.mark.parametrize("seed", range(5))
def test_no_shock_to_a_compliant_system_changes_nothing(seed):
    result, banks = run(generated(seed), {})
    assert (banks["initial_capital_ratio"] >= 0.11).all()
    assert (banks[[*LOSSES, "liquid_sold", "illiquid_sold"]] == 0).all(axis=None)
    assert (banks["net_worth"] == banks["initial_net_worth"]).all()
    assert [result.summary[name] for name in ("liquid_price", "illiquid_price", "cycles")] == [1, 1, 1]


@pytest.mark.parametrize("seed", range(5))
def test_without_decay_and_liquidation_sales_lose_nothing(seed):
    scenario = {"bad_debt": 0.03, "capital_ratio": 0.14, "liquid_floor": 1, "illiquid_floor": 1}
    summary = run(generated(seed), scenario)[0].summary
    assert summary["insolvent"] == summary["illiquid"] == 0 < summary["illiquid_sold"]
    assert summary["total_loss"] == 0


@given(seeds, scenarios)
def test_sheets_balance_survivors_comply_and_the_plain_loop_agrees(seed, scenario):
    network = generated(seed).network()
    result, banks = run(generated(seed), scenario)
    plain, noise = PlainFireSale(network), 1e-9 * network.figure("total_assets").sum()
    assert result.summary["converged"]

    risky = (
        network.exposures @ banks["paid_share"].to_numpy()
        + result.summary["liquid_price"] * (plain.liquid - banks["liquid_sold"])
        + (plain.illiquid - banks["illiquid_sold"] - banks["shock"])
    )
    assets = banks["cash"] + risky + plain.fixed - banks["liquidation_loss"]
    assert_allclose(assets, plain.deposits + plain.junior + banks["net_worth"], atol=noise)
    assert_allclose(assets, banks["total_assets"], atol=noise)
    surplus = banks["net_worth"] - scenario["capital_ratio"] * plain.weight * risky
    assert (surplus[banks["status"] == "compliant"] >= -noise).all()

    expected = plain.run(**scenario)
    for name in (*LOSSES, "total_loss"):
        assert result.summary[name] == pytest.approx(expected[name], abs=noise), name
    for name in ("liquid_price", "illiquid_price", "insolvent", "illiquid"):
        assert result.summary[name] == pytest.approx(expected[name]), name
    assert_allclose(banks["net_worth"], expected["net_worth"], atol=noise)


@few
@given(seeds, scenarios, st.permutations(range(SIZE)), st.sampled_from([1e-6, 3.7, 1e9]))
def test_the_order_of_banks_and_the_unit_of_money_do_not_matter(seed, scenario, order, unit):
    names = dict(zip(generated(seed).network().ids, (f"X{place:02d}" for place in order), strict=True))
    banks, links = tables(seed)["banks"], tables(seed)["exposures"]
    amounts = {column: banks[column] * unit for column in BANK_AMOUNTS if column in banks}
    ends = {end: links[end].map(names) for end in ("lender", "borrower")}
    changed = knockon.from_frames(
        banks=banks.assign(bank=banks["bank"].map(names), **amounts),
        exposures=links.assign(amount=links["amount"] * unit, **ends),
    )
    for analysis, columns in {
        "fire-sale": [*LOSSES, "liquid_sold", "illiquid_sold", "convertible_liquidity"],
        "fire-sale-contributions": ["loss_avoided", "protection_cost", "cash_needed"],
    }.items():
        before = run(generated(seed), scenario, analysis)[1]
        after = run(changed, scenario, analysis, list(names.values()))[1]
        assert list(after["status"]) == list(before["status"])
        assert_allclose(after[columns] / unit, before[columns], atol=1e-9 * banks["total_assets"].sum())


@few
@given(seeds, scenarios)
def test_protection_is_what_cash_would_do(seed, scenario):
    plain = PlainFireSale(generated(seed).network())
    result, banks = run(generated(seed), scenario, "fire-sale-contributions")
    total, noise = result.summary["total_loss"], 1e-9 * plain.assets.sum()
    assert_allclose(total - banks["loss_avoided"], plain.protected_losses(**scenario), atol=noise)
    assert list(banks["protection_cost"] > 0) == list(plain.run(**scenario)["fell_short"])
    worst = int(banks["cash_needed"].argmax())
    gift = np.where(np.arange(SIZE) == worst, banks["cash_needed"], 0)
    assert not plain.run(**scenario, gift=gift * 1.001)["fell_short"][worst]
    assert plain.run(**scenario, gift=gift * 0.999)["fell_short"][worst] == gift.any()


def test_each_trigger_is_the_run_with_that_default_however_the_work_is_split(monkeypatch):
    monkeypatch.setattr("knockon.models.fire_sale._SHEETS_PER_BLOCK", 4 * SIZE)
    source = generated(1)
    alone = knockon.run("fire-sale", source, bad_debt=0.02)
    for row in alone.to_dict()["tables"]["triggers"]:
        summary = knockon.run("fire-sale", source, bad_debt=0.02, defaults=[row["bank"]]).summary
        shared = sorted(row.keys() & summary.keys())
        assert {"amplification", "total_loss", "insolvent"} < set(shared)
        assert [row[name] for name in shared] == pytest.approx([summary[name] for name in shared])
        assert row["added_loss"] == pytest.approx(summary["total_loss"] - alone.summary["total_loss"])
