"""Aliases, LEIs and spellings across loads, and what a load is told of its ids."""

import pandas as pd
import pytest

import knockon
from knockon.base.errors import InputError
from knockon.store import handover
from knockon.store.backup.restoring import restore
from knockon.store.backup.saving import back_up
from knockon.store.banks import bank_history
from tests.support.commands import knockon_command
from tests.support.data import example, system
from tests.support.server import cypher, wipe

LEI_A, LEI_B, LEI_F = "5299000J2N45DDNE4Y28", "7LTWFZYICNSX8D621K86", "529900T8BM49AURSDO55"


def aliases(*rows, **tables):
    columns = ["alias", "id", "month", "kind"][: len(rows[0])]
    return knockon.from_frames(aliases=pd.DataFrame(rows, columns=columns), **tables)


def links(store, month, revision=None):
    return store.tables(month, revision=revision)["exposures"].to_numpy().tolist()


def statuses(report):
    return [(month.month, month.status) for month in report.stored]


def test_an_alias_restates_the_stored_months_and_holds_for_later_loads(store, tmp_path):
    april = system([("A", "B", 5), ("B", "C", 2)], {"A": 10, "B": 4, "C": 9}, "2024-04")
    store.load(april)
    store.load(system([("A", "C", 1)], {"A": 10, "C": 9}, "2024-05"))
    renaming = aliases(("B", "NEWB"))
    assert statuses(store.load(renaming, dry_run=True)) == [("2024-04", "restated")]
    assert store.aliases() == []

    report = store.load(renaming)
    assert (statuses(report), report.renamed, report.new_aliases) == ([("2024-04", "restated")], ["2024-04"], 1)
    assert "'B' becomes 'NEWB' in what is stored for 2024-04" in report.notes[-1]
    assert links(store, "2024-04") == [["A", "NEWB", 5], ["NEWB", "C", 2]]
    assert links(store, "2024-04", revision=1) == [["A", "B", 5], ["B", "C", 2]]
    assert (store.load(renaming).new_aliases, statuses(store.load(april))) == (0, [("2024-04", "unchanged")])

    back_up(store.database, tmp_path / "backup.zip")
    restore(store.database, tmp_path / "backup.zip", replace=True)
    june = system([("A", "B", 7)], {"A": 10, "NEWB": 5, "C": 9}, "2024-06")
    assert "no balance sheet" in june.report.warnings[0]
    assert store.load(june, dry_run=True).warnings == store.load(june).warnings == []
    assert [(row["month"], row["capital"]) for row in bank_history(store, "NEWB")] == [("2024-04", 4), ("2024-06", 5)]


def test_an_alias_holds_from_its_month_until_it_is_cancelled(store):
    for month in ("2024-04", "2024-05"):
        store.load(system([("A", "B", 5), ("A", "C", 1), ("B", "C", 2)], month=month))
    assert store.load(aliases(("B", "C", "2024-05"))).renamed == ["2024-05"]
    assert (len(links(store, "2024-04")), links(store, "2024-05")) == (3, [["A", "C", 6]])
    assert [(alias.alias, alias.id, alias.month) for alias in store.aliases()] == [("B", "C", "2024-05")]
    with pytest.raises(InputError, match="circle"):
        store.load(aliases(("C", "B")))

    cancelled = store.load(aliases(("B", "B")))
    assert (cancelled.stored, store.aliases()) == ([], [])
    assert "keep their ids" in cancelled.warnings[0]
    store.load(system([("A", "B", 5)], month="2024-06"))
    assert links(store, "2024-06") == [["A", "B", 5]]


def test_an_alias_that_would_join_two_balance_sheets_stores_nothing(store):
    store.load(system([("A", "B", 5)], {"A": 10, "B": 4}))
    with pytest.raises(InputError, match="disagree on capital"):
        store.load(aliases(("B", "A")))
    assert (store.aliases(), store.snapshot().revision) == ([], 1)
    store.load(aliases(("B", "A"), banks=pd.DataFrame({"month": ["2024-06"], "bank": "A", "capital": 14})))
    assert (list(store.network().ids), links(store, "2024-06")) == (["A"], [])


@pytest.mark.soak
def test_an_alias_of_a_firm_leaves_a_bank_of_the_same_number_alone(store, monkeypatch):
    monkeypatch.setattr(handover, "LEAST_LOANS", 1)
    exposures = pd.DataFrame({"lender": ["A"], "borrower": ["7"], "amount": [5]})
    loans = pd.DataFrame({"bank": ["A"], "firm": ["F"], "amount": [3]})
    store.load(knockon.from_frames(exposures=exposures, loans=loans, month="2024-06"))
    store.load(aliases(("7", "F"), banks=pd.DataFrame({"month": ["2024-06"], "bank": "A", "capital": 9})))
    assert links(store, "2024-06") == [["A", "7", 5]]


def test_leis_are_stored_and_name_their_banks_and_firms_in_earlier_and_later_loads(store):
    loans = pd.DataFrame({"bank": ["A"], "firm": [LEI_F], "amount": [3]})
    exposures = pd.DataFrame({"lender": ["A"], "borrower": [LEI_B], "amount": [5]})
    store.load(knockon.from_frames(exposures=exposures, loans=loans, month="2024-02"))
    banks = pd.DataFrame({"bank": ["A", "B"], "lei": [LEI_A, LEI_B], "capital": [10, 4]})
    firms = pd.DataFrame({"firm": ["E", "F"], "lei": [None, LEI_F], "group": ["G", None]})
    march = knockon.from_frames(banks=banks, firms=firms, month="2024-03")
    assert statuses(store.load(march)) == [("2024-02", "restated"), ("2024-03", "new")]
    for name, table in march.tables("2024-03").items():
        pd.testing.assert_frame_equal(store.tables("2024-03")[name], table)

    store.load(knockon.from_frames(exposures=exposures, loans=loans, month="2024-04"))
    for month in ("2024-02", "2024-04"):
        assert links(store, month) == [["A", "B", 5]]
        assert store.tables(month)["loans"].to_numpy().tolist() == [["A", "F", 3]]


def test_exposures_alone_are_checked_against_the_stored_banks(store):
    capital = dict.fromkeys(["1001", "1002", "1003", "1004", "1005"], 10)
    store.load(system([("1001", "1002", 5)], capital, "2024-03"))
    for month in ("2024-03", "2024-04"):
        warnings = store.load(system([("1001", "1002.0", 5)], month=month), dry_run=True).warnings
        assert f"In {month}, 1 of the borrowers has no balance sheet, with 100%" in warnings[0]
        assert "'1002.0' and '1002'" in warnings[0]
    others = store.load(system([("1003", "1004", 5)], month="2024-04"), dry_run=True).warnings
    assert not any("most ids are new" in warning or "no balance sheet" in warning for warning in others)
    strangers = store.load(system([("X", "Y", 5)], month="2024-04"), dry_run=True).warnings
    assert any("most ids are new" in warning for warning in strangers)
    fewer = knockon.from_frames(banks=pd.DataFrame({"bank": ["1001"], "capital": [10]}), month="2024-03")
    [warning] = store.load(fewer, dry_run=True).warnings
    assert "1 of the borrowers has no balance sheet" in warning


def test_new_ids_that_the_loads_own_aliases_explain_are_not_new(store):
    store.load(system([("A", "B", 5)], {"A": 10, "B": 4}, "2024-03"))
    banks = pd.DataFrame({"month": "2024-04", "bank": ["X", "Y"], "capital": [10, 4]})
    assert "most ids are new" in store.load(knockon.from_frames(banks=banks), dry_run=True).warnings[0]
    assert store.load(aliases(("A", "X"), ("B", "Y"), banks=banks)).warnings == []


@pytest.mark.soak
def test_cosif_keeps_one_spelling_in_either_order_and_no_stored_month_changes(store):
    files = sorted(example("as-published/cosif-id-change").glob("*.CSV"))
    april, may = months = [knockon.read_files(file) for file in files]
    for first, second in (months, months[::-1]):
        wipe(store)
        store.load(first)
        report = store.load(second)
        assert [month.status for month in report.stored] == ["new"]
        assert not any("most ids are new" in warning for warning in report.warnings)
        assert store.snapshot(first.months()[0]).checksum == first.network().origin.checksum
        ids = [set(store.network(month).ids) for month in store.months()]
        assert (
            len(ids[0] & ids[1])
            == len({bank[1:] for bank in april.network().ids} & {bank[1:] for bank in may.network().ids})
            > 80
        )
        assert {month.status for month in store.load(knockon.read_files(*files)).stored} == {"unchanged"}

    # Months that an earlier release stored have both spellings.
    wipe(store)
    for month in months:
        [name] = month.months()
        store.load(knockon.from_frames(banks=month.tables(name)["banks"], month=name))
    assert {month.status for month in store.load(knockon.read_files(*files)).stored} == {"unchanged"}


@pytest.mark.soak
def test_the_command_line_stores_and_lists_aliases_in_a_form_that_loads(store, tmp_path):
    (tmp_path / "aliases.csv").write_text("alias,id,month\nOld Name,B,\n007,A,2024-01\n")
    assert "Stored 2 aliases." in knockon_command("load", tmp_path / "aliases.csv").stdout
    knockon_command("aliases", "--output", tmp_path / "aliases.csv")
    assert "Nothing changed" in knockon_command("load", tmp_path / "aliases.csv").stdout
    assert cypher(store, "MATCH (alias:Alias) RETURN count(alias) AS aliases") == [{"aliases": 2}]


def test_a_later_alias_reaches_a_code_that_only_a_scenario_uses(store):
    tables = {
        "banks": pd.DataFrame({"bank": ["Q"], "capital": [40], "total_assets": [1000]}),
        "holdings": pd.DataFrame({"bank": ["Q"], "asset": ["loans"], "amount": [300]}),
        "scenarios": pd.DataFrame({"scenario": "s", "asset": "loans", "bank": [None, "OLDQ"], "loss_rate": [0.1, 0.2]}),
    }
    store.load(knockon.from_frames(**tables, month="2020-03"))
    [month] = store.load(knockon.from_frames(aliases=pd.DataFrame({"alias": ["OLDQ"], "id": ["Q"]}))).stored
    assert (month.month, month.status) == ("2020-03", "restated")
    assert knockon.run("stress-test", store, scenario="s").summary["total_loss"] == pytest.approx(60)
