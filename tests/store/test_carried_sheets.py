"""Stored months with no banks table: the graph holds them as loaded, and every reader lays the earlier one over."""

import pandas as pd
import pytest

import knockon
from knockon.analyses.shared.annotation import annotate
from knockon.base.errors import InputError
from knockon.store import banks
from knockon.surveillance.alerts.checks import preview
from knockon.surveillance.alerts.rules import RULES, Rule
from knockon.surveillance.runs.run_queue import list_runs
from knockon.surveillance.schedules.firing import fire_due
from knockon.surveillance.schedules.schedule import SCHEDULES, Schedule
from tests.support.quarters import QUARTERLY_CAPITAL, assert_same_figures, copied, quarterly

MAY = "2024-05"
_ORIGIN = ("revision", "balance_sheet_month", "balance_sheet_revision", "warnings")


def restate_march(store, **capital):
    table = pd.DataFrame({"bank": list(capital), "capital": list(capital.values())})
    store.load(knockon.from_frames(banks=table, month="2024-03"))


def without_origin(answer):
    if isinstance(answer, dict):
        return {name: without_origin(value) for name, value in answer.items() if name not in _ORIGIN}
    return [without_origin(item) for item in answer] if isinstance(answer, list) else answer


def test_a_restated_quarter_reaches_its_months_and_a_run_repeats(store):
    store.load(knockon.read_files(QUARTERLY_CAPITAL))
    series = knockon.run("debtrank", store, months="2024-03..2024-07")
    assert series.tables["summary"]["mean_debtrank"].tolist() == pytest.approx([0.2907] * 5, abs=5e-5)
    first = knockon.run("debtrank", store, MAY)
    assert first.provenance["revisions"] == {"2024-03": 1, MAY: 1}
    assert banks.headlines(store, store.snapshot(MAY))["critical_exposures"] == 1
    assert knockon.paths(store, "C", MAY)["paths"][0]["steps"][0]["share"] == 55 / 50
    with pytest.raises(InputError, match="max_age=2"):
        knockon.paths(store, "C", MAY, max_age=1)

    restate_march(store, A=100, B=110, C=40)
    second = knockon.run("debtrank", store, MAY)
    assert second.summary == knockon.run("debtrank", store, "2024-03").summary != first.summary
    assert any("2024-03 (revision 2)" in warning for warning in second.warnings)
    assert banks.headlines(store, store.snapshot(MAY))["critical_exposures"] == 0
    answer = knockon.paths(store, "C", MAY)
    assert answer["paths"][0]["steps"][0]["share"] == 55 / 110
    assert answer["provenance"]["balance_sheets"][MAY]["revision"] == 2
    assert knockon.run("debtrank", store.pinned(first.provenance["revisions"]), MAY).summary == first.summary


def test_the_routes_give_what_a_copy_of_the_sheets_would(store):
    def answers():
        snapshot = store.snapshot(MAY)
        return [
            banks.headlines(store, snapshot),
            banks.list_banks(store, snapshot),
            banks.list_banks(store, snapshot, after="b", limit=2),
            banks.list_banks(store, snapshot, search="BANK ", after="b", limit=2),
            *(banks.bank_details(store, snapshot, bank) for bank in ("z", "idle", "shop", "abroad")),
            *(banks.bank_history(store, bank) for bank in ("z", "idle", "abroad")),
            *(banks.neighbourhood(store, snapshot, bank) for bank in ("z", "idle")),
            *(banks.strongest_links(store, snapshot, limit) for limit in (3, 100)),
            banks.firm_details(store, snapshot, "F1"),
            knockon.paths(store, month=MAY, firm="F1")["paths"],
            knockon.paths(store, "abroad", MAY, simulate=True)["simulation"],
        ]

    store.load(knockon.from_frames(**quarterly()))
    carried = answers()
    marks = [row.get("balance_sheet_month") for row in banks.bank_history(store, "idle")]
    assert marks == [None, "2024-03", "2024-03", None, "2024-06"]
    too_old = banks.bank_details(store, store.snapshot(MAY), "z", max_age=1)
    assert too_old["capital"] is None
    assert "max_age=2" in too_old["warnings"][0]
    store.load(knockon.from_frames(**copied(quarterly())))
    for found, expected in zip(carried, answers(), strict=True):
        assert without_origin(found) == without_origin(expected)


@pytest.mark.soak
def test_gds_counts_the_banks_that_only_the_sheets_list(store):
    store.load(knockon.from_frames(**quarterly()))
    files = knockon.from_frames(**copied(quarterly()))
    for analysis in ("structure", "loan-network"):
        result = knockon.run(analysis, store, MAY, engine="gds")
        assert result.provenance["engine"] == "gds"
        assert_same_figures(result, knockon.run(analysis, files, MAY))

    assert annotate(store, [MAY]) == []
    before = banks.bank_details(store, store.snapshot(MAY), "z")
    restate_march(store, z=50, m=100, k=40, b=1)
    assert "pagerank" not in banks.bank_details(store, store.snapshot(MAY), "z")
    assert annotate(store, [MAY]) == [MAY]
    assert banks.bank_details(store, store.snapshot(MAY), "z")["pagerank"] > before["pagerank"]


def test_rules_and_schedules_follow_a_restated_quarter(store):
    store.load(knockon.read_files(QUARTERLY_CAPITAL))
    rule = Rule(name="high", analysis="debtrank", column="mean_debtrank", when="above", value=0.29)
    checked = preview(store, rule, MAY)
    assert checked.summary["matches"] == 1
    assert checked.provenance["balance_sheets"][MAY]["month"] == "2024-03"
    RULES.add(store, rule)
    for name, more in {"load": {}, "new": {"on": "new"}, "young": {"parameters": {"max_age": 1}}}.items():
        SCHEDULES.add(store, Schedule(**{"name": name, "analysis": "debtrank", "on": "load", **more}))

    def fired(**filters):
        return sorted(run.month for run in list_runs(store, **filters))

    restate_march(store, A=100, B=110, C=40)
    fire_due(store)
    assert fired(schedule="load") == ["2024-03", "2024-04", MAY]
    assert fired(schedule="young") == ["2024-03", "2024-04"]
    assert fired(schedule="new") == []
    assert fired(kind="rules") == ["2024-03", "2024-04", MAY, "2024-06"]

    links = pd.DataFrame({"lender": ["A"], "borrower": "B", "amount": 61})
    store.load(knockon.from_frames(exposures=links, month="2024-03"))
    fire_due(store)
    assert fired(schedule="load") == ["2024-03", "2024-03", "2024-04", MAY]


@pytest.mark.parametrize(("march", "words"), [({"currency": "USD"}, "is in USD"), ({"unit": "millions"}, "1,000,000")])
def test_a_stored_sheet_in_other_money_is_not_carried(store, march, words):
    tables, money = quarterly(), {"currency": "EUR", "unit": "thousands"}
    store.load(knockon.from_frames(banks=tables["banks"], **money | march))
    store.load(knockon.from_frames(exposures=tables["exposures"].query(f"month == '{MAY}'"), **money))
    with pytest.raises(InputError, match=f"{words}.* so it is not carried"):
        knockon.run("debtrank", store, MAY)
    assert banks.headlines(store, store.snapshot(MAY))["capital"] is None
