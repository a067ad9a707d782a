"""Currencies and units."""

import pytest
from pydantic import ValidationError

from knockon_loaders import ReadOptions

LINKS = "month;lender;borrower;amount\n"
RATES = {"fx.csv": "month,currency,rate\n2024-05,USD,0.25\n2024-06,USD,0.5\n2024-06,EUR,1\n"}


@pytest.mark.parametrize(
    ("unit", "currency", "multiple"),
    [
        ("(R$ mil)", "BRL", 1e3), ("in TEUR", "EUR", 1e3), ("in Mio. €", "EUR", 1e6), ("(k€)", "EUR", 1e3),
        ("en milliards d'euros", "EUR", 1e9), ("(miles de millones de euros)", "EUR", 1e9),
        ("USDbn", "USD", 1e9), ("(US$ '000)", "USD", 1e3), ("(RON)", "RON", None), ("($ millions)", None, 1e6),
        ("en miles de pesos", None, 1e3), ("(em mil)", None, 1e3), ("in mln di euro", "EUR", 1e6),
    ],
)  # fmt: skip
def test_a_unit_in_a_header_or_a_title(read, unit, currency, multiple):
    body = "2024-06;A;B;3\n"
    for content in (LINKS.replace("amount", f"amount {unit}") + body, f"Interbank claims {unit}\n{LINKS}{body}"):
        dataset = read(content)
        assert (dataset.currency, dataset.unit, dataset.report.warnings) == (currency, multiple, [])
        assert dataset.tables["exposures"]["amount"].tolist() == [3]


@pytest.mark.parametrize(
    "title", ["Bob's try at M and A", "TOP 10 of ALL banks", "Exposures above 1,500,000", "K banks"]
)
def test_prose_states_no_unit(read, title):
    dataset = read(f'"{title}"\n{LINKS}2024-06;A;B;3\n')
    assert (dataset.currency, dataset.unit) == (None, None)


def test_a_word_that_means_thousands_or_millions_is_not_guessed(read):
    content = LINKS.replace("amount", "amount (USD mil)") + "2024-06;A;B;3\n"
    assert (read(content).unit, read(content, unit="millions").unit) == (None, 1e6)
    assert "thousands or millions" in read(content).report.warnings[0]


@pytest.mark.parametrize(
    "files",
    [
        {"a.csv": "month;lender;borrower;amount;valuuta\n202406;A;B;8;USD\n202406;A;B;1;EUR\n"},
        {"a.csv": "month;lender;borrower;amount;Währung\n202406;A;B;8;US dollar\n202406;A;B;1;Euro\n"},
        {"a.csv": LINKS + "202406;A;B;$8\n202406;A;B;1 €\n"},
        {"a.csv": "month;lender;borrower;amount_usd\n202406;A;B;8\n", "b.csv": f"In euros\n{LINKS}202406;A;B;1\n"},
        {"claims_usd.csv": LINKS + "202406;A;B;8\n", "claims_eur.csv": LINKS + "202406;A;B;1\n"},
    ],
)
def test_several_currencies_are_refused_converted_or_declared_converted(rows, refused, files):
    assert "several currencies" in refused(files)
    assert "--currency" in refused(files | RATES)
    assert rows(files | RATES, currency="eur") == [("2024-06", "A", "B", 5)]
    assert rows(files, map={"currency": ""}) == [("2024-06", "A", "B", 9)]


def test_each_month_and_each_column_has_its_own_rate(rows, refused):
    banks = {"banks.csv": "month,bank,capital (USD),rwa (EUR),pd\n2024-05,A,8,8,0.1\n2024-06,A,8,8,0.1\n"}
    assert [row[2:] for row in rows(banks | RATES, currency="EUR", scale=10)] == [(20, 80, 0.1), (40, 80, 0.1)]
    assert "must be in USD" in refused(banks | RATES, currency="USD")
    assert "not stored" in refused(RATES)


def test_a_row_without_a_currency_is_not_converted_by_guess(refused):
    files = {"a.csv": "month,lender,borrower,amount,ccy\n202406,A,B,8,USD\n202406,A,C,1,\n"}
    assert "a.csv, row 3" in refused(files | RATES, currency="EUR")


def test_rates_that_are_upside_down(read):
    files = {"a.csv": LINKS + "202406;A;B;JPY 8\n", "fx.csv": "month,currency,rate\n2024-06,JPY,170\n"}
    assert "upside down" in read(files, currency="EUR").report.warnings[0]


def test_a_column_may_name_the_denomination_of_converted_amounts(read, rows, refused, hints):
    body = "202406,A,B,4,USD\n202406,A,B,4,EUR\n"
    dataset = read("month,lender,borrower,amount (EUR),currency\n" + body, drop_duplicates=True)
    assert (dataset.tables["exposures"]["amount"].tolist(), dataset.currency, dataset.report.warnings) == (
        [8],
        "EUR",
        [],
    )
    titled = {"a.csv": "In EUR\nmonth,lender,borrower,amount,currency\n" + body} | RATES
    followed = [rows(titled, currency="EUR", **hint)[0][3] for hint in hints(refused(titled, currency="EUR"))]
    assert followed == [6, 8]


def test_interest_rates_with_a_currency_stay_interest_rates(read):
    assert list(read("month,currency,rate\n2024-06,EUR,0.03\n", "rates.csv").tables) == ["rates"]


def test_stated_units_are_converted_only_to_one_that_is_named(read, rows, refused):
    files = {"a.csv": f"In thousands\n{LINKS}202405;A;B;1100\n", "b.csv": f"In millions\n{LINKS}202406;A;B;2\n"}
    assert "--unit millions" in refused(files)
    assert [row[3] for row in rows(files, unit="millions")] == [1.1, 2]
    assert read(files["a.csv"], scale=1000).unit == 1
    assert "Leave out --scale" in refused(files["a.csv"], scale=1000, unit="thousands")
    by_row = "month,lender,borrower,amount,unit\n202406,A,B,1100,EUR thousands\n202406,B,A,2,EUR millions\n"
    assert "--unit" in refused(by_row)
    assert [row[3] for row in rows(by_row, unit="EUR millions")] == [1.1, 2]


def test_money_without_a_unit_beside_money_with_one(read):
    files = {
        "a.csv": f"In millions\n{LINKS}202406;A;B;2\n",
        "banks.csv": "month,bank,capital\n202406,A,5\n202406,B,5\n",
    }
    assert read(files).report.warnings[0].startswith("banks.csv: money that states no unit was taken to be in millions")
    assert read(files, unit=1e6).report.warnings == []


def test_a_conversion_by_scale_still_works(read):
    files = {"a.csv": LINKS + "202406;A;B;USD 2\n", "banks.csv": "month,bank,capital (EUR)\n202406,A,5\n"}
    dataset = read(files, scale="exposures=0.5")
    assert (dataset.tables["exposures"]["amount"].tolist(), dataset.currency) == ([1], "EUR")


@pytest.mark.parametrize(
    "options",
    [
        {"unit": "lots"},
        {"unit": 500},
        {"unit": ""},
        {"currency": "$"},
        {"currency": "XYZ"},
        {"unit": "EUR m", "currency": "USD"},
    ],
    ids=str,
)
def test_bad_money_options(options):
    with pytest.raises(ValidationError):
        ReadOptions(**options)
