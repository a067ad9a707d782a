"""Merged cells and headers of several rows, in workbooks and as they look when saved as CSV."""

import io

import openpyxl
import pandas as pd
import pytest

from tests.support.data import ROOT

FOLDER = ROOT / "tests" / "data" / "awkward" / "merged-and-two-row-headers"
FOUR = [("2024-06", "A", "B", 60), ("2024-06", "A", "C", 5), ("2024-06", "B", "C", 55), ("2024-06", "C", "A", 10)]
FIGURES = [
    ("2024-03", "A", 100, 1000),
    ("2024-03", "B", 50, 600),
    ("2024-06", "A", 110, 1100),
    ("2024-06", "B", 55, 650),
]
AWKWARD = {
    "merged": FOUR,
    "labelled-matrix": FOUR,
    "two-rows": FIGURES,
    "two-rows-exposures": [
        (month, *pair, amount, instrument)
        for month, amounts in {"2024-03": [(10, 50), (5, 50)], "2024-06": [(12, 48), (6, 49)]}.items()
        for pair, both in zip(["AB", "BC"], amounts, strict=True)
        for amount, instrument in zip(both, ["secured", "unsecured"], strict=True)
    ],
    "year-over-quarter": [
        (month, *pair, amount)
        for month, both in {"2023-09": (10, 5), "2023-12": (50, 50), "2024-03": (12, 6), "2024-06": (48, 49)}.items()
        for pair, amount in zip(["AB", "BC"], both, strict=True)
    ],
}


def workbook(text, *merges):
    book = openpyxl.Workbook()
    for line in text.splitlines():
        book.active.append([float(cell) if cell.isdecimal() else cell or None for cell in line.split(",")])
    for cells in merges:
        book.active.merge_cells(cells)
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize("as_csv", [False, True])
@pytest.mark.parametrize("case", AWKWARD)
def test_the_awkward_sheets(read, rows, case, as_csv):
    (path,) = (FOLDER / case).iterdir()
    content = path.read_bytes()
    if as_csv:
        content = pd.read_excel(path, header=None, dtype=str, engine="openpyxl").to_csv(
            header=False, index=False, sep=";"
        )
    assert rows(content, path.name) == AWKWARD[case]
    guess = read(content, path.name).report.guesses[0]
    assert any(word in guess for word in ("merged", "joined", "labels"))


@pytest.mark.parametrize("form", [str, workbook])
@pytest.mark.parametrize(
    "head",
    [
        "Balance sheets,,,,\n,,,,\n,31/03/2024,,30/06/2024,\nBank,Tier 1,Total assets,Tier 1,Total assets",
        "bank,2024Q1,2024Q1,2024Q2,2024Q2\nbank,capital,assets,capital,assets",
        ",2024-03,2024-03,2024-06,2024-06\n,capital,assets,capital,assets\nbank,,,,",
        "bank,2024,,,\n,Q1,,Q2,\n,capital,assets,capital,assets",
        "bank,2024-03,,2024-06,\n,capital,assets,capital,assets\n,EUR,EUR,EUR,EUR",
    ],
)
def test_periods_over_figures(rows, form, head):
    assert rows(form(f"{head}\nA,100,1000,110,1100\nB,50,600,55,650\nTotal,150,1600,165,1750\n")) == FIGURES


@pytest.mark.parametrize("form", [str, workbook])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("bank,capital,,assets,\n,2024-03,2024-06,2024-03,2024-06\nA,100,110,1000,1100\nB,50,55,600,650", FIGURES),
        (",,Lenders,,\n,,A,B,C\nBorrowers,A,0,0,10\n,B,60,0,0\n,C,5,55,0\n,Total,65,55,10", FOUR),
        (",Creditor,,\n,A,B,C\nA,0,0,10\nB,60,0,0\nC,5,55,0", FOUR),
        (",,A,B,C\nLender,A,0,60,5\n,B,0,0,55\n,C,10,0,0", FOUR),
        ("Lender,,Borrower,,Amount\ncode,name,code,name,\nA,Alder,B,Birch,60", FOUR[:1]),
        ("lender,borrower,Amount,\n,,2024-06,2024-03\nA,B,60,", FOUR[:1]),
        ("lender,borrower,2024,\n,,5,6\nA,B,,60", FOUR[:1]),
        ("lender,borrower,2024,,\n,,May,June,Total\nA,B,,60,60", FOUR[:1]),
        ("lender,borrower,Exposure,,\n,,repo,loan,Total\nA,B,60,n/a,60", [(*FOUR[0], "repo")]),
        ("month,,A,B,C\n2024-06,A,0,60,5\n,B,0,0,55\n,C,10,0,0", FOUR),
        ("lender,borrower,amount\nA,B,60\n,C,5\n,Total,65\nB,C,55\nC,A,10\n,B,0", FOUR),
        (",2024-03,,2024-06,\n,A,B,A,B\nA,0,0,0,60\nB,0,0,0,0", FOUR[:1]),
        # These are titles, and no part of the header.
        ("Made on,2024-07-15,\nlender,borrower,amount\nA,B,60", FOUR[:1]),
        ("Period,2024-01,2024-06\nbank,capital,assets\nA,110,1100", FIGURES[2:3]),
    ],
)
def test_other_layouts(rows, form, text, expected):
    assert rows(form(text), "2024-06.x") == expected


def test_transpose_does_not_turn_a_labelled_matrix_twice(rows):
    assert rows(",Lender,,\n,A,B,C\nA,0,0,10\nB,60,0,0\nC,5,55,0", month="2024-06", transpose=True) == FOUR


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("lender,borrower,2024,,\n,,Q3,Q4,Q1\nA,B,1,2,3", "unclear"),
        ("bank,,2024-03,,,2024-06,\n,capital,rwa,cash,capital,rwa,cash\nA,1,2,3,4,5,6", "unclear"),
        ("lender,borrower,2024-03,,2024-06,,\n,,repo,loan,repo,loan,delta\nA,B,1,2,3,4,4", "'delta' may be no part"),
        (",,Lender,\n,,A,B\nLender,A,0,1\n,B,1,0", "both its rows and its columns"),
        ("bank,2024-03,,2024-06,\n,capital,rwa,capital,rwa\nA,1,2,3,4\nB,1,2", "row 4"),
        ("bank,2024-03,,2024-06,\n,capital,rwa,capital,rwa\nA,1,2,x,4", "row 3, column 'capital', value 'x'"),
        ("bank,2024-03,,2024-06,\n,capital,rwa,capital,rwa\nA,1,2,3,4\nB,1,2,3,4,5", "row 4: the row has 6 cells"),
        ("lender,borrower,2024-03,,2024-06,\n,,lent,borrowed,lent,borrowed\nA,B,1,2,3,4", "'borrowed' may be no part"),
        ("bank,name,capital,\nA,,?,x\nB,Birch,1,", "row 2, column 'capital'"),
        # A is written twice, so the gaps are not merged cells.
        ("lender,borrower,amount\nA,B,1\nA,C,1\n,D,1\n,E,1", "an id is needed"),
        ("lender,borrower,amount\nA,B,1\n,C,1\nB,A,1", "an id is needed"),
    ],
)
def test_what_is_refused(refused, text, cause):
    assert cause in refused(text, "2024-06.csv")


def test_measures_of_one_amount_are_not_added(rows, refused):
    text = "lender,borrower,2024-03,,2024-06,\n,,gross,net,gross,net\nA,B,9,,70,60\n"
    assert "--where 'instrument=gross'" in refused(text)
    assert rows(text, where={"instrument": "net"}) == [(*FOUR[0], "net")]


def test_a_merged_figure_counts_once(read, rows, refused):
    assert "row 3, column 'amount'" in refused(workbook("lender,borrower,amount\nA,B,60\nA,C,", "C2:C3"), "202406.xlsx")
    dataset = read(workbook("lender,borrower,2024-03,2024-06\n1,2,60,\n,3,,", "C2:D3", "A2:A3"))
    assert dataset.tables["exposures"]["amount"].tolist() == [60]
    assert "merged over several cells" in dataset.report.warnings[0]
    tall = workbook("lender,borrower,amount\nA,B,60\n,,\nA,C,5", "A2:A3", "B2:B3", "C2:C3")
    assert rows(tall, month="2024-06") == FOUR[:2]


def test_a_workbook_says_how_far_a_cell_is_merged(rows, refused):
    text = "lender,borrower,2024-03,,2024-06,,\n,,repo,loan,repo,loan,delta\nA,B,,,60,,4"
    assert rows(workbook(text, "C1:D1", "E1:F1")) == [(*FOUR[0], "repo")]
    book = workbook("lender,borrower,amount\n7,B,1\n,C,1\n,D,1", "A2:A3")
    assert "row 4, column 'lender'" in refused(book, month="2024-06")
