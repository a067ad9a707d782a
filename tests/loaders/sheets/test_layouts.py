"""Headers, shapes, and what surrounds the data."""

import pytest
from pydantic import ValidationError

from knockon_loaders import LoadError, ReadOptions, profile_text, read_paths, read_profile

HEADER = "month,lender,borrower,amount\n"
BODY = "2024-06,A,B,1\n2024-06,A,C,2\n2024-06,B,A,4\n"
LINKS = [("2024-06", "A", "B", 1), ("2024-06", "A", "C", 2), ("2024-06", "B", "A", 4)]


@pytest.mark.parametrize(
    "content",
    [
        "sep=;\n" + (HEADER + BODY).replace(",", ";"),
        "Bank,All\nMonth,2024-06\n\n" + HEADER + BODY,
        HEADER + ",,,R$\n" + BODY,
        HEADER + BODY.replace("\n", ",\n"),
        HEADER.replace("\n", ",,\n") + BODY,
        HEADER + BODY.replace("\n", "\n" + HEADER, 1),
        HEADER + BODY + "   \n\nSource: returns, as filed\n(3 rows)",
        HEADER + BODY + ",,,7\n",
        HEADER + BODY + "Total Geral,,,7\n",
        HEADER + BODY + "2024-06,A Total,,3\n2024-06,B Total,,4\n",
        HEADER + BODY + "2024-06,A,Total,3\n2024-06,B,Total,4\n2024-06,Total,Total,7\n",
        HEADER + BODY + "2024-06,Total,Total,7\n",
        'month, lender, borrower, amount\n2024-06, "A", "B", 1\n2024-06, "A", "C", 2\n2024-06, B, A, 4',
        "Reporting Date|Creditor ID|Debtor ID|Exposure (USD)\n" + BODY.replace(",", "|"),
        ",A,B,C\nA,0,1,2\nB,4,0,0\nC,0,0,0\n",
        "Claims\n\nbank;C;B;A;Total\nA;2;1;x;3\nB;-;NA;4;4\nC;;;;0\nTotal;2;1;4;7\n",
        "month,lender,A,B,C\n2024-06,A,,1,2\n2024-06,B,4,,\n2024-06,C,,,\n",
        "lender,borrower,2024-Q2\nA,B,1\nA,C,2\nB,A,4\nB,C,\n",
    ],
)
def test_the_same_links_in_many_shapes(read, rows, content):
    assert rows(content, "202406.csv") == LINKS
    assert read(content, "202406.csv").report.warnings == []


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (HEADER + BODY + "2024-06,B,C,1,234.5\n", "row 5: the row has 5 cells"),
        (HEADER + "2024-06,B,C,1,5\n2024-06,B,D,2,5\n", "row 2: the row has 5 cells"),
        ("month,bank,capital,rwa\n\n2024-06,A,1,2\n2024-06,B,3", "row 4: the row has 3 cells"),
        ('month,bank,name\n2024-06,A,"First\n2024-06,B,Second\n', "quotation mark"),
        (HEADER + BODY + ",,,8\n", "row 5, column 'lender'"),
        (HEADER + BODY + "2024-06\n", "row 5"),
        (BODY, "--map"),
        ("month,lender,borrower,volume_x\n" + BODY, "--map amount=HEADER"),
        ("month,lender,borrower,valor,exposure\n2024-06,A,B,1,2\n", "--map amount=HEADER"),
        ("month,bank,borrower,amount\n" + BODY, "--table"),
        ("lender,borrower,amount\nA,B,1\n", "--month"),
        ("month,A,B\n", "fit none"),
        (HEADER, "no rows"),
        ("lender,borrower,2024-06,2024-Q2\nA,B,1,1\n", "all in 2024-06"),
        ("bank,2024-05,2024-06\nA,1,2\n", "--figure"),
        (",A,B,C\nA,0,1,2\nB,4,0,0\n", "--matrix"),
        (",A,B,B\nA,0,1,2\nB,4,0,0\n", "more than one column for 'B'"),
        ("Devedor,A,B\nA,0,1\nB,4,0\n", "--transpose"),
    ],
)
def test_refusals_name_the_cause(refused, content, cause):
    assert cause in refused(content)


def test_every_fault_of_every_file_is_listed(read):
    files = {"a.csv": "Title\n" + HEADER + "2024-13,A,B,1\n\n2024-06,,B,-2\n", "b.csv": HEADER + "2024-06,A,B,x\n" * 12}
    with pytest.raises(LoadError) as error:
        read(files)
    places = [(problem.file, problem.row, problem.column, problem.value) for problem in error.value.problems]
    assert places[:3] == [("a.csv", 3, "month", "2024-13"), ("a.csv", 5, "lender", ""), ("a.csv", 5, "amount", "-2")]
    assert places[3:13] == [("b.csv", row, "amount", "x") for row in range(2, 12)]
    assert "2 more rows" in str(error.value.problems[13])


def test_totals_and_what_is_only_called_so(read, rows):
    banks = "month,bank,capital\n2024-06,A,1\n2024-06,B,2\n2024-06,TOTAL,{}\n"
    assert [row[1] for row in rows(banks.format(3))] == ["A", "B"]
    assert "--where bank!=TOTAL" in read(banks.format(9)).report.warnings[0]
    assert len(rows(banks.format(9), where={"bank!": "TOTAL"})) == 2
    assert len(rows("month,bank,firm,amount\n2024-06,A,Total,5\n2024-06,A,Shell,3\n2024-06,B,Total,1\n")) == 3
    assert "rows missing" in read(HEADER + BODY + "Total,,,70\n").report.warnings[0]


def test_matrices(rows, refused):
    assert rows("Devedor,A,B\nA,0,1\nB,4,0\n", month="2024-06", transpose=True)[0] == ("2024-06", "A", "B", 4)
    assert rows(",A,B,C\nA,0,1,2\nB,4,0,0\n", month="2024-06", matrix=True) == LINKS
    assert rows(",ID,TO\nID,0,1\nTO,0,0\n", month="2024-06") == [("2024-06", "ID", "TO", 1)]
    assert rows(",1,2\n1,0,2\n2,1,0\n", month="2024-06") == [("2024-06", "1", "2", 2), ("2024-06", "2", "1", 1)]
    assert "not one" in refused(HEADER + BODY, transpose=True)


def test_a_figure_with_one_column_a_period(read, rows):
    wide = "banco;mai/24;jun/24\nA;1,5;2\n"
    assert rows(wide, figure="capital") == [("2024-05", "A", 1.5), ("2024-06", "A", 2)]
    both = read({"capital.csv": wide, "total assets.csv": "banco;jun/24\nA;20\n"}).tables["banks"]
    assert both.iloc[1].to_dict() == {"month": "2024-06", "bank": "A", "capital": 2, "total_assets": 20}


def test_nevas_balance_sheets(read, refused):
    sheets = "bank_name,external_asset,external_liabilities\nA,10,2\nB,8,4\nC,1,0\n"
    banks = read({"balance_sheets.csv": sheets, "links.csv": HEADER + BODY}, month="2024-06").tables["banks"]
    assert banks.drop(columns="month").to_dict("list") == {
        "bank": ["A", "B", "C"],
        "capital": [7, 7, -1],
        "total_assets": [13, 12, 1],
        "total_liabilities": [6, 5, 2],
    }
    assert "need the exposures" in refused(sheets, month="2024-06")


def test_the_name_settles_which_links(read):
    assert list(read(HEADER + BODY, "loans.csv").tables) == ["loans"]
    assert list(read(HEADER + BODY, "interbank_loans.csv").tables) == ["exposures"]
    assert list(read({"loans study/x.csv": HEADER + BODY}).tables) == ["exposures"]
    assert list(read(HEADER + BODY, table="loans").tables) == ["loans"]


def test_month_chooses_and_never_relabels_unasked(read, rows, refused, tmp_path):
    files = {"202405.csv": "lender,borrower,amount\nA,B,-1\n", "202406.csv": "lender,borrower,amount\nA,B,1\n"}
    assert read(files, month="2024-06").coverage == {"exposures": ["2024-06"]}
    assert "--map month=" in refused(HEADER + BODY, month="2024-07")
    assert rows(HEADER + BODY, "202401.csv", month="2024-07", map={"month": ""})[0][0] == "2024-07"
    (tmp_path / "a.csv").write_text(HEADER + BODY)
    (tmp_path / "b.csv").write_text("bank,capital\nA,1\n")
    assert read_paths([tmp_path], fallback_month="2024-05").coverage == {"exposures": ["2024-06"], "banks": ["2024-05"]}


def test_map_and_where(read, rows, refused):
    content = "Quando,De,Para,amount,Quanto,Base\n202406,A,B,9,1,U\n202406,A,B,9,x,F\n202406,B,A,9,2,Q\n"
    headers = {"month": "quando", "lender": "De", "borrower": "Para", "amount": "Quanto"}
    assert [row[3] for row in rows(content, map=headers, where={"Base": "U|Q"})] == [1, 2]
    assert read(content, map=headers, where={"base!": "F"}).report.tables["exposures"].filtered == 1
    assert "there are 'U'" in refused(content, map=headers, where={"Base": "u"})
    assert "no file has the column" in refused(HEADER + BODY, where={"Base": "U"})
    assert "no file has the header" in refused(HEADER + BODY, map={"amount": "Valor"})


@pytest.mark.parametrize(
    "options",
    [{"map": {"Valor": "amount"}}, {"scale": "0"}, {"scale": "1.000"}, {"scale": "x=2"}, {"encoding": "zip"}],
    ids=str,
)
def test_bad_options(options):
    with pytest.raises(ValidationError):
        ReadOptions(**options)


def test_a_profile_saves_everything_but_the_month():
    saved = {"map": {"amount": "Saldo (R$)"}, "where": {"bank!": "X"}, "scale": 1000, "decimal": "comma"}
    assert read_profile(profile_text(ReadOptions(month="2024-06", **saved))) == ReadOptions(**saved)
    assert read_profile("[scale]\nloans = 1000").factor("loans", "amount") == 1000
    with pytest.raises(LoadError, match="colour"):
        read_profile("colour = 1")
