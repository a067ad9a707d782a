import os
from itertools import product

import numpy as np
import pytest
from scipy import sparse

import knockon
from knockon.analyses.shared.solver_output import output_to_stderr
from knockon.base.errors import InputError
from knockon.models.rescue import Scenario, best_plan
from tests.analyses.plain_models import by_bank, failures
from tests.support.data import random_matrix, system

CHAIN = system(
    [("B", "A", 12), ("C", "A", 15), ("D", "C", 30), ("E", "B", 90)],
    {"A": 1, "B": 10, "C": 10, "D": 10, "E": 100},
    deposits={"B": 500, "C": 10, "D": 10},
)


def every_plan(lent, capital, harm, margin):
    """The harm and the cost of leaving each set of banks to fail with bank 0."""
    for choice in product([False, True], repeat=len(capital) - 1):
        left = np.array([True, *choice])
        loss = lent @ left
        injections = np.where(~left & (loss > 0) & (loss >= capital), loss - capital + margin, 0)
        yield harm[1:] @ failures(lent, capital + injections, [0])[0][1:], injections.sum()


@pytest.mark.parametrize("seed", range(12))
def test_a_budget_is_spent_as_well_as_by_trying_every_plan(seed):
    lent, capital = random_matrix(seed, 9, density=0.45)
    lent[1:5, 0] += capital[1:5] * np.linspace(1, 2, 4)
    harm = np.ones(9) if seed % 3 else np.random.default_rng(seed).random(9)
    if seed % 2:
        # Whole numbers make ties, and some banks have no capital or less.
        lent, capital = np.ceil(lent), np.round(capital) - 1
    scenario = Scenario(sparse.csr_array(lent), capital, np.array([0]), 0.01)
    plans = list(every_plan(lent, capital, harm, 0.01))
    for budget in np.array([0, 0.2, 0.5, 0.9, 1]) * scenario.full_rescue().sum():
        best = min((round(left, 9), cost) for left, cost in plans if cost <= budget + 1e-9)
        plan = best_plan(scenario, harm, budget, seconds=600)
        assert (plan.harm, plan.injections.sum(), plan.gap) == pytest.approx((*best, 0), abs=1e-8)


@pytest.mark.parametrize("unit", [1, 1e9])
def test_a_budget_that_just_misses_one_more_bank_is_never_overspent(unit):
    lent = np.zeros((21, 21))
    lent[1:, 0] = 20 * unit
    scenario = Scenario(sparse.csr_array(lent), np.full(21, 10.0 * unit), np.array([0]), 0.01)
    plan = best_plan(scenario, np.ones(21), 100 * unit, seconds=600)
    assert plan.harm == 11 and plan.injections.sum() <= 100 * unit
    assert plan.bound == 11 if unit == 1 else 10 <= round(plan.bound, 6) <= 11


def test_the_full_rescue_helps_only_the_first_round():
    result = knockon.run("rescue", CHAIN, defaults="A", margin=0.01)
    assert by_bank(result, "banks", "injection").to_dict() == {"B": 2.01, "C": 5.01, "D": 0}
    assert by_bank(result, "banks", "outcome").to_dict() == {"B": "rescued", "C": "rescued", "D": "spared"}
    assert result.summary["edits"] == "capital B +2.01; capital C +5.01"
    assert (result.summary["losses_before"], result.summary["losses_after"]) == (147, 27)


@pytest.mark.parametrize(("objective", "bank"), [("defaults", "C"), ("losses", "B"), ("deposits", "B")])
def test_the_objective_decides_who_is_saved(objective, bank):
    summary = knockon.run("rescue", CHAIN, defaults="A", budget=6, objective=objective).summary
    assert summary["edits"].split()[1::3] == [bank] and summary["optimal"]


def test_out_of_time_it_says_that_the_plan_is_not_proven():
    result = knockon.run("rescue", CHAIN, defaults="A", budget=6, time_limit=1e-12)
    assert (result.summary["optimal"], result.summary["gap"], result.summary["cost"]) == (False, 1, 0)
    assert "not proven best" in result.warnings[0]


@pytest.mark.parametrize("rules", [{}, {"recovery": 0.1, "funding_shortfall": 0.35}, {"basis": "buffer"}])
def test_on_the_demo_data_the_edits_stop_every_cascade_and_none_can_be_less(demo, rules):
    result = knockon.run("rescue", demo, **rules)
    assert result.summary["contagious_banks_before"] > result.summary["contagious_banks_after"] == 0
    worst = result.tables["triggers"].iloc[0]
    one = knockon.run("rescue", demo, defaults=[worst["bank"]], **rules)
    assert one.summary["cost"] == pytest.approx(worst["rescue_cost"])
    edits, first = one.summary["edits"], one.tables["banks"]["bank"][0]
    for text, stopped in [(edits, True), (f"{edits}; capital {first} -0.011", False)]:
        checked = knockon.run("cascade", demo, defaults=[worst["bank"]], what_if=text, **rules)
        assert (checked.summary["additional_defaults"] == 0) == stopped


def test_odd_ids_and_huge_amounts_survive_the_trip_through_what_if():
    odd = 'Caixa "B"; \\1'
    source = system([(odd, "A", 7.123456789e15), ("C", "A", 3)], {odd: 1.1e15, "C": -2})
    edits = knockon.run("rescue", source).summary["edits"]
    assert knockon.run("cascade", source, what_if=edits).summary["contagious_banks"] == 0


def test_nothing_to_rescue_and_bad_requests():
    for settings in ({}, {"defaults": "A"}, {"defaults": "A", "budget": 0}):
        result = knockon.run("rescue", system([], {"A": 1}), **settings)
        assert (result.summary["cost"], result.summary["edits"], len(result.tables["banks"])) == (0, None, 0)
    with pytest.raises(InputError, match="name the banks that fail"):
        knockon.run("rescue", CHAIN, budget=1)
    with pytest.raises(InputError, match="no deposits for B"):
        knockon.run("rescue", system([("B", "A", 2)], {"B": 1}), defaults="A", budget=1, objective="deposits")


def test_what_the_solver_prints_stays_out_of_standard_output(capfd):
    first, second = output_to_stderr(), output_to_stderr()
    first.__enter__(), second.__enter__()
    first.__exit__(None, None, None)
    os.write(1, b"remark")
    second.__exit__(None, None, None)
    os.write(1, b"result")
    assert capfd.readouterr() == ("result", "remark")
