"""Numbers, months, dates and ids."""

import pandas as pd
import pytest

from knockon_loaders import parse_month
from knockon_loaders.languages.dates import months_in_name

LINKS = "month;lender;borrower;amount\n"


def capital(*cells):
    return "month;bank;capital\n" + "".join(f"2024-06;B{at};{cell}\n" for at, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.234,5", "1.234", "12"], [1234.5, 1234, 12]),
        (["1,234.5", "1,234", "12,34,567.5"], [1234.5, 1234, 1234567.5]),
        (["1.234.567", "1.234"], [1234567, 1234]),
        (["0,123", "1,234"], [0.123, 1.234]),
        (["(R$ 1,5)", "-R$ 2", "R$ -3", "4-", "−5", "R$ -"], [-1.5, -2, -3, -4, -5, 0]),
        (["1'234.5", "1 234", "１２", "1.5E+3", "'-7", " 0000012.50"], [1234.5, 1234, 12, 1500, -7, 12.5]),
        (["1", "", "n/a", "-", " -   "], [1, None, None, None, 0]),
    ],
)
def test_spellings_of_numbers(rows, cells, expected):
    assert [row[2] for row in rows(capital(*cells))] == expected


@pytest.mark.parametrize("cell", ["abc", "inf", "1e999", "12 34", "1,2,3", "(-5)", "10²", "5k", "#REF!", "12%", "0x1F"])
def test_what_is_not_an_amount(refused, cell):
    assert f"data.csv, row 3, column 'capital', value {cell!r}" in refused(capital("1.5", cell))


@pytest.mark.parametrize(("cell", "point", "comma"), [("1.234", 1.234, 1234), ("1,234", 1234, 1.234)])
def test_a_doubtful_separator_needs_the_option(rows, refused, cell, point, comma):
    assert "--decimal" in refused(capital(cell, "5"))
    assert rows(capital(cell), decimal="point")[0][2] == point
    assert rows(capital(cell), decimal="comma")[0][2] == comma


def test_evidence_for_the_decimal_mark(rows, refused):
    assert rows("month,bank,capital\n2024-06,A,1.234\n")[0][2] == 1.234
    assert "--decimal" in refused('month,bank,capital\n2024-06,A,"1,234"\n')
    assert rows("month;bank;capital;pd\n2024-06;A;1.234;0,5\n")[0][2:] == (1234, 0.5)
    assert "--decimal" in refused("month;bank;capital;pd\n2024-06;A;1.234;0,5\n2024-06;B;12.5;0,1\n")
    assert "value '2,5'" in refused(capital("1.5", "2,5", "3.5"))
    assert "value '12.5'" in refused(capital("1.234", "12.5"), decimal="comma")


def test_currencies_are_not_mixed(refused):
    assert "several currencies" in refused(capital("$1", "€2"))


def test_percentages(rows, refused):
    assert rows("month,bank,pd\n2024-06,A,0.3579%\n")[0][2] == 0.003579
    assert rows("month,bank,PD (%)\n2024-06,A,0.35\n2024-06,B,2%\n") == [
        ("2024-06", "A", 0.0035),
        ("2024-06", "B", 0.02),
    ]
    assert "--scale pd=0.01" in refused("month,bank,pd\n2024-06,A,3.5\n")
    assert "--scale rate=0.01" in refused("mes,selic\n2024-06,10.5\n")
    assert rows("mes,selic\n2024-06,10.5\n", scale="rate=0.01") == [("2024-06", 0.105)]


def test_scale_is_exact_and_touches_only_money(rows):
    banks = "month,bank,capital,rwa,pd\n2024-06,A,1.1,0.77816,0.1\n"
    assert rows(banks, scale=100)[0][2:] == (110, 77.816, 0.1)
    assert rows(banks, scale=["loans=5", "banks=2", "rwa=1e3"])[0][2:] == (2.2, 778.16, 0.1)


@pytest.mark.parametrize(
    "text",
    [
        "2024-06", "202406", "2024/6", "06/2024", "062024", "jun/24", "Jun-24", "junho de 2024", "June 2024", "2024-Q2",
        "2024Q2", "Q2 2024", "2T24", "2º trimestre de 2024", "2024M06", "2024.06", "2024-06-30", "20240630",
        "30/06/2024", "6/30/24", "01.06.2024", "June 30, 2024", "2024-06-30T23:00:00-03:00",
    ],
)  # fmt: skip
def test_spellings_of_a_month(text):
    assert parse_month(text) == "2024-06"


@pytest.mark.parametrize(
    "text", ["", "2024", "2024-13", "2024.1", "24-Jun", "06/24", "01/06/2024", "2024-02-30", "45473"]
)
def test_what_is_not_surely_a_month(text):
    with pytest.raises(ValueError, match="YYYY-MM"):
        parse_month(text)


@pytest.mark.parametrize(
    ("name", "months"),
    [
        ("exposures_v2_2024_06", {"2024-06"}),
        ("B01_2024-06", {"2024-06"}),
        ("banks 30-06-2024", {"2024-06"}),
        ("loans_2024Q2_final", {"2024-06"}),
        ("bank_01_2024_06", {"2024-01", "2024-06"}),
        ("bis-claims-2020-2024", set()),
        ("loans_2024_1", set()),
        ("data_set_01", set()),
    ],
)
def test_months_in_names(name, months):
    assert months_in_name(name) == months


def test_day_and_month_order(rows, refused):
    doubtful = LINKS + "01/02/2024;A;B;1\n"
    assert "--dates" in refused(doubtful)
    assert rows(doubtful, dates="day-first")[0][0] == "2024-02"
    assert rows(doubtful, dates="month-first")[0][0] == "2024-01"
    loans = "month,bank,firm,amount,start_date,maturity_date\n2024-06,A,F,1,01/02/2024,12/31/2024\n"
    assert rows(loans)[0][4] == pd.Timestamp("2024-01-02")
    assert "not a date" in refused(loans + "2024-06,A,G,1,31/01/2024,\n")


def test_two_days_of_a_month_are_not_added_up(rows, refused):
    daily = LINKS + "2024-06-27;A;B;1\n2024-06-28;A;B;2\n"
    assert "--where month=" in refused(daily)
    assert rows(daily, where={"month": "2024-06-28"}) == [("2024-06", "A", "B", 2)]


def test_ids_stay_text(rows, refused):
    ids = ["007", "7", "NA", " B1\u00a0", "'=SUM(A1)", '"=""008"""', "Sa\u0303o", "'tis"]
    found = rows(LINKS + "".join(f"2024-06;{bank};X;1\n" for bank in ids))
    assert [row[1] for row in found] == ["'tis", "007", "008", "7", "=SUM(A1)", "B1", "NA", "São"]
    assert "spreadsheet's error" in refused(LINKS + "2024-06;#N/A;X;1\n")


def test_flags_and_terms_keep_loans_apart(read, refused):
    loans = "month,bank,firm,amount,short_term\n202406,A,F,1,Sim\n202406,A,F,2,\n202406,A,F,4,NÃO\n202406,A,F,8,TRUE\n"
    table = read(loans).tables["loans"]
    assert table["amount"].tolist() == [4, 9, 2]
    assert table["short_term"].equals(pd.Series([False, True, None], dtype="boolean"))
    assert "true or false" in refused(loans + "202406,A,F,8,maybe\n")
