from itertools import combinations

import numpy as np
import pytest

import knockon
from knockon.base.errors import InputError
from tests.analyses.plain_models import by_bank, failures, ids_of, source_of
from tests.support.data import random_matrix, system

TARGETS = [{"target_loss": 0.35}, {"target_defaults": 3}]


def reaches(lent, capital, seeds, common_loss=0.0, target_loss=None, target_defaults=None):
    left = capital * (1 - common_loss)
    failed, loss = failures(lent, left, seeds)
    if target_defaults:
        return failed.sum() - len(seeds) >= target_defaults
    return common_loss + np.delete(np.minimum(loss, left), seeds).sum() / capital.sum() >= target_loss - 1e-12


def fragile(seed):
    lent, capital = random_matrix(seed, 10)
    return lent, capital + 1.5


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("seed", range(5))
def test_it_agrees_with_trying_every_set(seed, target):
    lent, capital = fragile(seed)
    every = [banks for size in range(1, 5) for banks in combinations(range(10), size)]
    enough = [set(banks) for banks in every if reaches(lent, capital, banks, **target)]
    minimal = [banks for banks in enough if not any(other < banks for other in enough)]
    expected = {",".join(ids_of(10)[bank] for bank in sorted(banks)) for banks in minimal}
    source = source_of(lent, capital)
    result = knockon.run("reverse-stress", source, max_banks=4, limit=1000, **target)
    assert sorted(result.tables["sets"]["defaults"]) == sorted(expected) and result.summary["exact"]
    assert by_bank(result, "triggers", "sets").tolist() == [sum(bank in s for s in minimal) for bank in range(10)]

    for bank, least in enumerate(by_bank(result, "triggers", "common_loss")):
        if np.isnan(least):
            assert not reaches(lent, capital, [bank], 1.0, **target)
        else:
            assert reaches(lent, capital, [bank], least, **target)
            assert least == 0 or not reaches(lent, capital, [bank], least - 2e-9, **target)

    guess = knockon.run("reverse-stress", source, max_banks=4, max_tried=20, **target)
    assert set(guess.tables["sets"]["defaults"]) <= expected
    assert guess.summary["exact"] != any("heuristic" in warning for warning in guess.warnings)


def test_a_case_on_paper():
    # A's failure costs B 10 of the 100 in all, so the rest of a target of 25% has to be common.
    source = system([("B", "A", 10), ("C", "B", 30)], {"A": 10, "B": 40, "C": 50})
    assert knockon.run("reverse-stress", source, defaults="A", target_loss=0.25).summary["common_loss"] == 0.15
    both = knockon.run("reverse-stress", source, defaults="A", target_defaults=2)
    assert both.summary == pytest.approx({"common_loss": 0.75, "loss_share": 0.975, "additional_defaults": 2})
    assert both.tables["curve"].query("reached")["common_loss"].min() == 0.75
    never = knockon.run("reverse-stress", source, target_defaults=3)
    assert (never.summary["common_loss"], never.summary["smallest_set"]) == (None, None) and never.warnings


def test_on_the_demo_data_the_answers_hold_in_the_cascade(demo):
    result = knockon.run("reverse-stress", demo, target_defaults=10)
    assert result.summary["exact"]
    trigger, least, first = result.summary["trigger"], result.summary["common_loss"], result.tables["sets"].iloc[0]
    for loss, reached in [(least, True), (least - 1e-8, False)]:
        checked = knockon.run("cascade", demo, defaults=trigger, what_if=f"capital * -{100 * loss}%")
        assert (checked.summary["additional_defaults"] >= 10) == reached
    checked = knockon.run("cascade", demo, defaults=first["defaults"]).summary
    assert checked["additional_defaults"] == first["additional_defaults"] >= 10
    assert checked["default_impact_share"] == pytest.approx(first["loss_share"])
    guess = knockon.run("reverse-stress", demo, target_defaults=10, max_tried=2000)
    assert not guess.summary["exact"] and guess.tables["sets"]["defaults"][0] == first["defaults"]


def test_no_links_no_capital_and_banks_that_absorb():
    assert knockon.run("reverse-stress", system([], {"A": 1})).summary["common_loss"] == 0.1
    with pytest.raises(InputError, match="No bank has capital"):
        knockon.run("reverse-stress", system([("B", "A", 1)], {"B": 0}))
    source = system([("B", "A, Ltd", 1), ("C", "A, Ltd", 1)], {"B": 1})
    result = knockon.run("reverse-stress", source, target_defaults=1, missing_capital="absorb")
    assert result.tables["sets"]["defaults"].tolist() == ['"A, Ltd"']
    assert result.tables["curve"]["additional_defaults"].max() == 1
