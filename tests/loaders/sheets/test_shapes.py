"""Calendars, long balance sheets, several headers for one column, and sides."""

import pytest

from knockon_loaders import ReadOptions, profile_text, read_profile

LINKS = "lender,borrower,amount"


@pytest.mark.parametrize(
    ("header", "cells", "options"),
    [
        ("Jahr,Monat", "2024,Juni", {}),
        ("year,month", "2024.0,6.0", {}),
        ("año,trimestre", "2024,2", {}),
        ("year,quarter", "2024,Q2", {}),
        ("year,quarter,month,day", "2024,2,06,28", {}),
        ("quarter", "2024.2", {}),
        ("quarter", "2024-02", {}),
        ("quarter", "202406", {}),
        ("rok,miesiąc", "2024,czerwiec", {"map": {"year": "rok", "month": "miesiąc"}}),
        ("okres", "20242", {"map": {"quarter": "okres"}}),
        ("date", "45473", {}),
        ("date", "19904", {"day_numbers": "r"}),
    ],
)
def test_june_in_parts(read, rows, header, cells, options):
    content = f"{header},{LINKS}\n{cells},A,B,1\n"
    assert rows(content, **options) == [("2024-06", "A", "B", 1)]
    assert read(content, **options).report.warnings == []


def test_a_bare_year_is_its_december_unless_the_name_has_the_month(rows):
    assert [row[0] for row in rows(f"year,{LINKS}\n2022,A,B,1\n2023,A,B,1\n")] == ["2022-12", "2023-12"]
    assert rows(f"period,{LINKS}\n2022,A,B,1\n")[0][0] == "2022-12"
    assert {row[0] for row in rows("bank,year,capital\nA,1985,1\nB,2001,2\n", "banks_2024-06.csv")} == {"2024-06"}
    assert [row[0] for row in rows("lender,borrower,2023-Q3,2023-Q4,2023\nA,B,1,2,3\n")] == ["2023-09", "2023-12"]
    assert rows(",2001,2002\n2001,0,2\n2002,0,0\n", month="2024-06") == [("2024-06", "2001", "2002", 2)]


def test_a_quarter_or_a_month(rows, refused, hints):
    content = f"quarter,{LINKS}\n2024-3,A,B,1\n"
    assert [rows(content, **hint)[0][0] for hint in hints(refused(content))] == ["2024-09", "2024-03"]


def test_counts_of_days_before_1990(rows, refused, hints):
    content = f"period,{LINKS}\n20242,A,B,1\n"
    assert [rows(content, **hint)[0][0] for hint in hints(refused(content))] == ["1955-06", "2024-06"]
    loans = "month,bank,firm,amount,start_date\n2024-06,A,F,1,23557\n"
    assert "--day-numbers" in refused(loans)
    assert rows(loans + "2024-06,A,G,1,45000\n2024-06,A,H,1,45001\n")[0][4].year == 1964


@pytest.mark.parametrize(
    "files",
    [
        {"a.csv": f"date,{LINKS}\n2024-06-27,A,B,1\n", "b.csv": f"date,{LINKS}\n2024-06-28,A,B,2\n"},
        {"claims_2024-06-28.csv": f"{LINKS}\nA,B,2\n", "claims_20240627.csv": f"{LINKS}\nA,B,1\n"},
        {"a.csv": "lender,borrower,2024-06-28,2024-06-27\nA,B,2,1\n"},
        {"a.csv": f"year,month,day,{LINKS}\n2024,6,3,A,B,1\n2024,6,28,A,B,2\n"},
    ],
)
def test_two_days_of_one_month_wherever_they_stand(rows, refused, files):
    assert "are all in 2024-06" in refused(files)
    assert (rows(files, day="last")[0][3], rows(files, day="any")[0][3]) == (2, 3)
    if "a.csv" in files:
        assert rows(files, where={"month": "2024-06-28"})[0][3] == 2


def test_the_last_day_says_whom_it_leaves_out(read):
    content = f"date,{LINKS}\n2024-06-28,A,B,1\n2024-06-30,B,A,2\n"
    assert "leaves out 'A'" in read(content, day="last").report.warnings[0]


def test_long_balance_sheets(read, rows, refused, hints):
    german = "Stichtag;Institut;Größe X;Betrag in TEUR\n30.06.2024;A;Kernkapital;1,5\n30.06.2024;A;Bilanzsumme;20\n"
    dataset = read(german + "30.06.2024;A;Mitarbeiter;7\n")
    assert dataset.tables["banks"].iloc[0].tolist() == ["2024-06", "A", 1.5, 20]
    assert (dataset.currency, dataset.unit, dataset.report.warnings) == ("EUR", 1e3, [])
    coded = "month,bank,item,value\n202406,A,840,5\n202406,A,841,9\n202406,B,840,NULL\n202406,B,841,7\n"
    assert "--map capital=ITEM" in refused(coded)
    assert [row[2] for row in rows(coded, map={"capital": "840"})] == [5, None]
    scenarios = "month,bank,case,item,value\n202406,A,base,capital,5\n202406,A,adverse,capital,3\n"
    assert rows(scenarios, **hints(refused(scenarios))[0]) == [("2024-06", "A", 5)]
    assert len(rows("month,bank,item,value\n202406,A,capital,5\n202406,B,CAPITAL.,3\n")) == 2
    dutch = "month,bank,post,waarde\n202406,A,kapitaal,5\n"
    assert rows(dutch, map={"item": "post", "amount": "waarde", "capital": "kapitaal"}) == [("2024-06", "A", 5)]
    assert [row[2] for row in rows(coded, map={"capital": ["840", "841"]})] == [5, 7]
    assert "row 6" in refused(coded + "202406,A,840,6\n", map={"capital": "840"})


def test_banks_of_which_no_figure_is_read(read):
    assert "numbers in 'kapitaal'" in read("month,bank,kapitaal\n202406,A,5\n", "banks.csv").report.warnings[0]


def test_the_first_filled_of_several_headers(rows, refused):
    content = "month,bank,X,Y\n202406,A,0,9\n202406,B,NULL,2\n202406,C,,\n"
    assert [row[2] for row in rows(content, map={"capital": ["W", "X", "Y"]})] == [0, 2, None]
    assert "different units" in refused("month,bank,X EUR,Y USD\n202406,A,1,\n", map={"capital": ["X EUR", "Y USD"]})
    options = ReadOptions(map={"capital": ["X", "Y"]}, unit="EUR m", day="last", ignore="Z")
    assert read_profile(profile_text(options)) == options


def test_a_map_that_matches_in_some_files_only(read, rows, refused):
    files = {"banks_2023-12.csv": "CODE,Name,T1\n1,Alder,5\n", "banks_2024-12.csv": "KODE,Name,T2\n1,Alder,6\n"}
    assert "banks_2024-12.csv: banks_2023-12.csv has the header 'CODE'" in refused(files, map={"bank": "CODE"})
    (warning,) = read(files, map={"bank": ["CODE", "KODE"], "capital": "T1"}).report.warnings
    assert "this file has no capital" in warning
    assert [row[3] for row in rows(files, map={"bank": ["CODE", "KODE"], "capital": ["T1", "T2"]})] == [5, 6]


@pytest.mark.parametrize(
    "content",
    [
        "bank,counterparty,x,amount\nA,B,Forderung,6\nB,A,Verbindlichkeit,5\nA,C,Verbindlichkeit,2\n",
        "reporter,counterparty,instrument,amount\nA,B,asset,6\nB,A,liability,5\nA,C,liability,2\n",
        "lender,borrower,reported by,amount\nA,B,lender,6\nA,B,borrower,5\nC,A,borrower,2\n",
    ],
)
def test_sides(rows, content):
    assert [row[1:] for row in rows(content, "exposures_202406.csv")] == [("A", "B", 6), ("C", "A", 2)]


def test_sides_that_need_telling(rows, refused):
    name, expected = "exposures_202406.csv", [("A", "B", 6), ("C", "A", 2)]
    for header, lends, borrows in (("side", "A", "L"), ("counterparty role", "borrower", "lender")):
        content = f"bank,counterparty,{header},amount\nA,B,{lends},6\nA,C,{borrows},2\n"
        assert "--lending" in refused(content, name)
        assert [row[1:] for row in rows(content, name, lending=lends)] == expected
    assert "row 3" in refused("bank,counterparty,x,amount\nA,B,borrowing,6\nA,C,,2\n", name)


def test_a_deleting_row_takes_the_earlier_observation_with_it(rows):
    content = f"ACTION,month,{LINKS}\nI,202406,A,B,1\nI,202406,A,C,2\nI,202406,B,C,3\nD,202406,A,,\nA,202406,A,C,4\n"
    assert [row[3] for row in rows(content)] == [4, 3]


@pytest.mark.parametrize(
    "content",
    [
        "bank,item,2023,2024\nA,capital,1,2\nA,total assets,10,20\nB,capital,,\n",
        "bank,capital 2023,Capital 2024,total_assets_2023,total assets (2024)\nA,1,2,10,20\n",
        "month,bank,pozycja,wartość\n2023,A,capital,1\n2024,A,capital,2\n2023,A,assets,10\n2024,A,assets,20\n",
    ],
)
def test_a_panel_of_balance_sheets(rows, content):
    assert rows(content, "banks.csv") == [("2023-12", "A", 1, 10), ("2024-12", "A", 2, 20)]


def test_a_mark_for_no_value_of_ones_own(rows, refused):
    content = "month,bank,capital\n202406,b.d.,b.d.\n202406,A,1\n"
    assert "--missing" in refused(content)
    assert [row[1:] for row in rows(content, missing="b.d.")] == [("A", 1), ("b.d.", None)]
