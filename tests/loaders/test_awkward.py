"""Small files that are easy to misread, each with its right result. Formats and merged cells are tested with those."""

import re

import pytest

import knockon
from knockon_loaders import read_profile
from tests.support.commands import knockon_command
from tests.support.data import ROOT

AWKWARD = ROOT / "tests" / "data" / "awkward"
JUNE = "2024-06"


def load(case, **options):
    return knockon.read_files(AWKWARD / case, **options)


def rows(files, table="exposures"):
    frame = files.dataset.tables[table]
    return [tuple(row) for row in frame.astype(object).where(frame.notna(), None).to_numpy()]


def refusal(case, **options):
    with pytest.raises(knockon.InputError) as error:
        load(case, **options)
    return str(error.value)


def test_a_renamed_bank_keeps_its_history(tmp_path):
    (tmp_path / "aliases.csv").write_text("alias,id\nB,NEWB\n")
    files = knockon.read_files(AWKWARD / "bank-renamed/in", tmp_path)
    assert [row[:2] for row in rows(files, "banks") if row[2] == 50] == [("2024-05", "NEWB"), (JUNE, "NEWB")]
    assert [row[1:] for row in rows(files)[:3]] == [row[1:] for row in rows(files)[3:]]
    assert not any("entered" in note for note in files.report.notes)


def test_borrowers_by_lei_are_the_listed_banks():
    result = knockon.run("cascade", load("borrower-ids-unmatched/in"), defaults=["1003"])
    assert (result.summary["default_impact"], result.warnings) == (110, [])
    assert result.tables["banks"].dropna(subset="default_round")["bank"].tolist() == ["1003", "1002"]


def test_borrowers_that_nearly_match_are_named():
    files = load("borrower-ids-unmatched/float")
    for warnings in (files.report.warnings, knockon.run("debtrank", files).warnings):
        (warning,) = [warning for warning in warnings if "balance sheet" in warning]
        assert "no balance sheet, with 100% of the amounts" in warning
        assert "'1002.0' and '1002'" in warning


def test_of_two_reports_the_lenders_counts():
    files = load("both-sides-report/in")
    assert rows(files) == [(JUNE, "A", "B", 60), (JUNE, "B", "C", 55)]
    assert [tuple(one.model_dump().values()) for one in files.report.disagreements] == [(JUNE, "B", "C", 55, 54)]


def test_cosif_ids_survive_the_change_of_layout():
    files = load("cosif-id-changes/in")
    assert [row[1] for row in rows(files, "banks")] == ["C0099001", "C0099002"] * 2
    assert files.report.warnings == files.report.notes == []
    assert rows(load("cosif-id-changes/in/200705CONGLOMERADOS.CSV"), "banks")[0][1] == "00099001"


def test_a_currency_column_is_refused_or_converted(tmp_path):
    assert "several currencies: 'EUR'" in refusal("currency-column/in")
    assert "no exchange rate for 'JPY' in 2024-06" in refusal("currency-column/in", currency="EUR")
    (tmp_path / "exchange_rates.csv").write_text("month,currency,rate\n2024-06,JPY,0.005\n2024-06,USD,0.9\n")
    files = knockon.read_files(AWKWARD / "currency-column/in", tmp_path, currency="EUR")
    assert (rows(files), files.report.currency) == ([(JUNE, "A", "B", 64.5), (JUNE, "C", "A", 9)], "EUR")


@pytest.mark.parametrize("options", [{"day": "last"}, {"where": {"month": "2024-05-31|2024-06-28"}}], ids=str)
def test_both_hints_for_daily_files_keep_the_banks(options):
    message = refusal("daily-hint-drops-banks/in")
    assert "--day last" in message
    assert "--where month=" in message
    files = load("daily-hint-drops-banks/in", **options)
    assert ([row[3] for row in rows(files)], len(rows(files, "banks"))) == ([60, 55, 10] * 2, 6)
    assert files.report.warnings == []


def test_five_digits_are_no_day_of_1955():
    assert load("five-digit-period/one").months() == [JUNE]
    assert load("five-digit-period/in").months() == ["2024-03", JUNE]
    assert "--day-numbers" in refusal("five-digit-period/sas")
    assert load("five-digit-period/sas", day_numbers="sas").months() == [JUNE]


@pytest.mark.parametrize("language", ["de", "es", "fr", "it"])
def test_foreign_headers(language):
    files = load(f"foreign-headers/{language}")
    assert rows(files) == [(JUNE, "A", "B", 1260.5), (JUNE, "B", "C", 55)]
    assert rows(files, "banks") == [(JUNE, "A", 100.5), (JUNE, "B", 50)]


def test_foreign_month_names():
    wide = [(row[0], row[3]) for row in rows(load("foreign-month-names/in")) if row[1] == "A"]
    assert wide == [("2024-04", 10), ("2024-05", 11), (JUNE, 12)]
    long = [(row[0], row[3]) for row in rows(load("foreign-month-names/long"))]
    assert long == [("2024-03", 11), (JUNE, 12), (JUNE, 13), ("2024-10", 10)]


def test_foreign_totals():
    assert [row[3] for row in rows(load("foreign-totals/long"))] == [60, 5, 1, 55]
    assert [row[3] for row in rows(load("foreign-totals/matrix"))] == [60, 5, 55, 10]
    result = knockon.run("cascade", load("foreign-totals/in"), defaults=["C"])
    assert result.summary["default_impact_share"] == pytest.approx(110 / 190)


def test_a_long_balance_sheet():
    expected = [(JUNE, "A", 100, 1000), (JUNE, "B", 50, 600), (JUNE, "C", 40, 500)]
    assert rows(load("long-balance-sheet/in"), "banks") == expected
    one_figure = load("long-balance-sheet/in", map={"capital": "value"}, where={"item": "capital"})
    assert rows(one_figure, "banks") == [row[:3] for row in expected]


def test_a_mapped_header_behind_a_damaged_byte_order_mark():
    files = load("mapped-header-missing/in", map={"bank": "CODE_X"})
    assert [row[1] for row in rows(files, "banks")] == ["9001", "9002"] * 2


def test_marks_for_no_value_and_words_for_yes():
    assert rows(load("missing-marks/in"), "banks") == [(JUNE, "A", 100), (JUNE, "B", 50), (JUNE, "C", 40)]
    assert [row[4] for row in rows(load("missing-marks/bool"), "loans")] == [True] * 5


def test_one_figure_in_two_columns():
    files = load("one-figure-two-columns/in", map={"capital": ["CONS_T1", "SOLO_T1"]})
    assert rows(files, "banks") == [(JUNE, "A", 100), (JUNE, "B", 50)]


def test_quarterly_capital_is_a_finding_at_load():
    (warning,) = load("quarterly-capital/in").report.warnings
    assert "no table of banks for 2024-04, 2024-05, 2024-07" in warning


def test_sdmx_actions_and_multipliers():
    files = load("sdmx-action-unit/in", map={"lender": "LND", "borrower": "BRW"})
    assert (rows(files), files.report.unit) == ([(JUNE, "A", "B", 10.5e6), (JUNE, "B", "C", 4.2e6)], 1)


def test_a_side_column():
    files = load("side-column/in")
    assert rows(files) == rows(load("side-column/in", where={"type": "lending"}))
    assert knockon.run("cascade", files, defaults=["A"]).summary["default_impact"] == 0


def test_years_as_columns_and_beside_months():
    expected = [("2022-12", "A", "F1", 10), ("2023-12", "A", "F1", 12), ("2023-12", "B", "F1", 5)]
    assert rows(load("year-columns/in"), "loans") == expected
    assert rows(load("year-columns/split")) == [("2024-05", "A", "B", 60), (JUNE, "A", "B", 61)]


def test_the_command_line_takes_the_same_options_and_lists_disagreements(tmp_path):
    options = ["--map", "capital=CONS_T1", "--map", "capital=SOLO_T1", "--unit", "EUR millions", "--day", "last"]
    paths = [AWKWARD / "one-figure-two-columns/in", AWKWARD / "both-sides-report/in/exposures.csv"]
    command = ["load", *paths, "--dry-run", *options, "--save-profile", tmp_path / "saved.toml"]
    printed = knockon_command(*command, env={"KNOCKON_HOME": str(tmp_path)}).stdout
    assert "Money is in EUR millions." in printed
    assert re.search(r"2024-06 +B +C +55 +54", printed)
    saved = read_profile((tmp_path / "saved.toml").read_text()).model_dump(exclude_unset=True)
    assert rows(knockon.read_files(*paths, **saved), "banks") == [(JUNE, "A", 100), (JUNE, "B", 50)]
