"""A parameter or a sweep that cannot change the result is warned of."""

import pytest

import knockon
from knockon.analyses.core.no_effect import all_alike
from tests.support import every_analysis
from tests.support.data import system
from tests.support.every_analysis import NAMES, results

# These do what they say even where the figures stay: each names what `auto` would choose, or allows what no bank needs.
HONOURED = [{"pd_source": "column"}, {"triples": "all"}, {"purchases": True}]


@pytest.mark.parametrize(
    ("name", "settings", "words"),
    [
        ("cascade", {"fire_sale_discount": 0.2}, "fire_sale_discount changes nothing: there is no funding_shortfall."),
        ("cascade", {"ensemble_seed": 2, "ensemble_links": 3}, "ensemble_links and ensemble_seed change nothing"),
        ("clearing", {"defaults": ["A"], "pd_source": "merton"}, "pd_source changes nothing"),
        ("default-groups", {"threshold": 1, "density": 0.5}, "density changes nothing"),
        ("default-probabilities", {"barrier": 0.9}, "barrier changes nothing"),
        ("expected-stress", {"seed": 4}, "seed changes nothing"),
        ("explain-change", {"recovery": 0.4}, "recovery changes nothing"),
        ("large-exposures", {"systemic_limit": 0.2}, "systemic_limit changes nothing"),
        ("rescue", {"defaults": ["A"], "objective": "losses"}, "objective changes nothing"),
        ("reverse-stress", {"target_defaults": 2, "target_loss": 0.5}, "target_loss changes nothing"),
    ],
)
def test_a_parameter_that_cannot_count_warns(name, settings, words):
    assert any(words in warning for warning in every_analysis.run(name, settings).warnings)


@pytest.mark.parametrize("name", NAMES)
def test_nothing_is_warned_of_that_was_not_set(name):
    assert [warning for warning in results(name)[0][1].warnings if " nothing" in warning and "change" in warning] == []


@pytest.mark.soak
@pytest.mark.parametrize("name", NAMES)
def test_every_choice_and_switch_changes_the_result_or_warns(name):
    (_, plain), *others = results(name, "all")
    for mode, result in others:
        if len(mode) == 1 and mode not in HONOURED and all_alike([plain, result]):
            assert set(result.warnings) - set(plain.warnings), mode


def test_netting_and_edits_that_change_nothing_warn():
    source = system([("A", "B", 5), ("B", "C", 5)], {"A": 10, "B": 10, "C": 10})
    assert knockon.run("cascade", source, net=True).warnings == [
        "net changes nothing: no two banks have lent to each other."
    ]
    assert knockon.run("cascade", source, what_if="cap 90%").warnings == ["what_if changes none of the figures."]
    assert knockon.run("cascade", source, what_if="cap 20%").warnings == []


def test_a_sweep_that_changes_nothing_warns(small):
    words = "The sweep changes nothing: every value of barrier gives the same figures."
    assert words in every_analysis.run("default-probabilities", {}, sweep="barrier=0.8,0.9").warnings
    assert words not in knockon.run("default-probabilities", small, sweep="barrier=0.8,0.9").warnings
