"""Rules against the declarations of their analyses: when they are added, and in their messages."""

import pytest

from knockon.base.errors import InputError
from knockon.surveillance.alerts.conditions import Comparison, Match
from knockon.surveillance.alerts.lifecycle import _revised
from knockon.surveillance.alerts.rules import RULES, Rule
from knockon.surveillance.alerts.watched_rows import watched_rows
from knockon.surveillance.alerts.words import Words
from knockon.surveillance.config_file import read_config
from knockon.surveillance.starter import STARTER_RULES
from tests.support import every_analysis
from tests.support.data import system


def rule(**fields):
    usual = {"name": "r", "analysis": "cascade", "table": "triggers", "column": "default_impact"}
    return Rule(**usual | {"when": "above", "value": 0.5} | fields)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"table": "trigers"}, "no table 'trigers'. Did you mean triggers"),
        ({"column": "default_impakt"}, "no 'default_impakt'. Did you mean default_impact"),
        ({"table": "summary", "column": "frailty"}, "Set the table to triggers."),
        ({"table": "banks", "column": "loss"}, "has the table banks only with defaults."),
        ({"parameters": {"defaults": "A"}}, "has the table triggers only without defaults."),
        ({"analysis": "clearing", "column": "bankruptcy_costs"}, "only with horizon=long."),
        ({"column": "default_impact_q95"}, "has no 'default_impact_q95'"),
        ({"where": {"bnak": "A"}}, "no 'bnak'"),
        ({"keys": ["lender"]}, "no 'lender'"),
        ({"column": "bank"}, "bank is no number"),
        ({"when": "equals", "value": "high"}, "is a number, and never 'high'"),
        ({"analysis": "clearing", "column": "amplifier", "when": "equals", "value": "yes"}, "true or false"),
        (
            {
                "analysis": "structure",
                "table": "banks",
                "column": "component",
                "when": "equals",
                "value": "outer periphery",
            },
            "Write isolated.",
        ),
    ],
)
def test_a_rule_that_cannot_work_is_refused(fields, words):
    with pytest.raises(InputError) as refused:
        rule(**fields).check()
    assert words in str(refused.value)


@pytest.mark.parametrize(
    "fields",
    [
        {"column": "default_impact_q95", "parameters": {"ensemble": 2}},
        {
            "table": "ensemble",
            "column": "q95",
            "where": {"figure": "max_default_impact"},
            "parameters": {"ensemble": 2},
        },
        {"table": "what_if", "column": "difference", "parameters": {"what_if": "cap 25%"}},
        {
            "table": "triggers_changes",
            "column": "after",
            "keys": ["bank", "figure"],
            "parameters": {"what_if": "cap 25%"},
        },
        {"analysis": "default-groups", "table": "groups", "column": "size_large"},
    ],
)
def test_what_a_run_does_give_is_accepted(fields):
    (accepted := rule(**fields)).check()
    assert watched_rows(accepted, accepted.job().run(every_analysis.source()))


def test_per_cent_for_a_fraction_is_warned_of():
    assert rule(column="default_impact_share", value=8).doubts() == [
        "default_impact_share is a share, so 8 means 800%. For 8%, write 0.08."
    ]
    assert rule(column="default_impact_share", when="rises_by", value=5).doubts()
    quiet = [
        rule(value=8),
        rule(column="default_impact_share", value=0.08),
        rule(column="default_impact_share", when="enters_top", value=8),
        rule(column="default_impact_share", when="rises_by", value=2, relative=True),
        rule(
            analysis="explain-change",
            table="summary",
            column="change",
            value=8,
            parameters={"measure": "default_impact"},
        ),
    ]
    for each in (*quiet, *STARTER_RULES):
        each.check()
        assert each.doubts() == []


def test_a_file_is_checked_too():
    with pytest.raises(InputError, match="The rule r: summary of debtrank has debtrank only with defaults or shock"):
        read_config('[[rules]]\nname = "r"\nanalysis = "debtrank"\ncolumn = "debtrank"\nwhen = "above"\nvalue = 0.1')


def messages(watch, source):
    result = watch.job().run(source)
    comparison = Comparison(watch, result.month, watched_rows(watch, result), None, {}, Words.of(watch, result))
    return [match.message for match in comparison.matches()]


def test_a_message_has_labels_names_per_cent_and_currency(bis):
    [message] = messages(rule(value=1e6, where={"bank": "United States"}), bis)
    assert message.startswith("2019-09, bank US (United States): Default Impact is US$ ")
    assert message.endswith(" tn, above US$ 1 tn.")
    [message, *_] = messages(rule(table="contagious_exposures", column="share", value=2), bis)
    assert message.count("(") == 2 and message.endswith("%, above 200.0%.")


def test_a_figure_just_above_its_threshold_is_not_rounded_onto_it():
    source = system([("A", "B", 25.0004)], {"A": 100})
    [message] = messages(rule(column="susceptibility", value=0.25), source)
    assert message.endswith("Susceptibility is 25.0004%, above 25%.")


def test_other_words_for_the_same_figures_restate_no_alert():
    stored = {"status": "open", "message": "debtrank is 0.1235", "value": "0.123456", "previous_value": "null"}
    assert _revised(stored, Match({}, 0.123456, None, "DebtRank is 12.3%", {}), 2) is None
    assert _revised(stored, Match({}, 0.1231, None, "DebtRank is 12.3%", {}), 2)[0] == "alert.restated"


def test_a_rule_that_is_stored_keeps_its_warning(store):
    assert "800%" in RULES.add(store, rule(column="default_impact_share", value=8))["warnings"][0]
    assert RULES.change(store, "r", {"value": 0.08})["warnings"] == []
    with pytest.raises(InputError, match="no 'impact'"):
        RULES.change(store, "r", {"column": "impact"})
