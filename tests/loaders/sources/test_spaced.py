"""Text with spaces between its cells, and what else comes with text files."""

import random

import pandas as pd
import pytest

from knockon_loaders import read_paths
from tests.support.data import ROOT

AWKWARD = ROOT / "tests" / "data" / "awkward"
TWO = [("2024-06", "A", "B", 60), ("2024-06", "B", "C", 55)]
NAMED = [("2024-06", "Banco do Sul", "Bank B", 1234.5), ("2024-06", "Bank B", "Bank C", 55)]


def test_the_awkward_files(rows):
    folder = AWKWARD / "statistics-formats" / "in"
    assert rows((folder / "exposures_r.txt").read_bytes()) == TWO
    assert rows((folder / "exposures.txt").read_bytes()) == [*TWO, ("2024-06", "C", "A", 10)]


@pytest.mark.parametrize(
    "text",
    [
        "month lender borrower amount\r\n2024-06 A B 60\r\n2024-06 B C 55,0\r\n",
        '"month" "lender" "borrower" "amount"\n"3" "2024-06" "A" "B" 60\n"1" "2024-06" "B" "C" 55\n',
        "month lender borrower amount\n1 2024-06 A B 60\n2 2024-06 B C 55\n",
        '"month"\t"lender"\t"borrower"\t"amount"\n"1"\t"2024-06"\t"A"\t"B"\t60\n"2"\t"2024-06"\t"B"\t"C"\t55\n',
        "    month lender borrower amount\n1 2024-06      A        B     60\n2 2024-06      B        C     55\n",
        "month  lender borrower   amount\n2024-06 A  B 60\n  2024-06 B C  55\n",
        "Claims, June\n\nmonth   lender borrower amount\n------- ------ -------- ------\n"
        "2024-06 A      B            60\n2024-06 B      C            55\n\n(2 rows affected)\n",
        '"A" "B" "C"\n"A" 0 60 0\n"B" 0 0 55\n"C" 0 0 NA\n',
        "   A   B   C\nA  0  60   0\nB  0   0  55\nC  0   0   0\n",
    ],
)
def test_forms_of_one_table(rows, text):
    assert rows({"2024-06.txt": text}) == TWO


@pytest.mark.parametrize(
    "text",
    [
        'month lender borrower amount\n2024-06 "Banco do Sul" "Bank B" "1 234,5"\n2024-06 "Bank B" "Bank C" 55\n',
        "month  lender  borrower  amount\n2024-06  Banco do Sul  Bank B  1 234,5\n2024-06  Bank B  Bank C  55\n",
        "month   lender       borrower  amount\n2024-06 Banco do Sul Bank B   1 234,5\n"
        "2024-06 Bank B       Bank C      55,0\n",
        "  month       lender borrower  amount\n2024-06 Banco do Sul   Bank B 1 234,5\n"
        "2024-06       Bank B   Bank C    55,0\n",
    ],
)
def test_names_and_numbers_with_spaces(rows, text):
    assert rows(text) == NAMED


def test_an_empty_cell_in_aligned_columns(rows):
    text = "bank  capital  total assets\nA                  1 234,5\nB        10,0        600,0\n"
    assert rows(text, month="2024-06") == [("2024-06", "A", None, 1234.5), ("2024-06", "B", 10, 600)]
    assert rows("bank   capital   rwa\nA        1 234\n", month="2024-06") == [("2024-06", "A", 1234)]


def test_a_number_with_a_space_is_never_split_silently(read, refused):
    assert "quotation marks" in refused("month lender borrower amount\n2024-06 A B 1 234,5\n2024-05 B C 2 345,5\n")
    assert "may hold a space" in refused("bank capital\n1 1 234,5\n2 2 345,5\n", month="2024-06")
    (warning,) = read("bank capital assets\nA 1 234,5\n", month="2024-06").report.warnings
    assert "'1 234,5' in row 2 was read as two cells" in warning


def test_unknown_headers_can_be_mapped(rows, refused):
    text = "t i j x\n2024-06 A B 60\n2024-06 B C 55\n"
    assert "'t', 'i', 'j', 'x'" in refused(text)
    assert rows(text, map={"month": "t", "lender": "i", "borrower": "j", "amount": "x"}) == TWO


def test_prose_and_single_columns_are_not_split(read, rows):
    prose = "Each lender reports the amount for a borrower\nby the end of the month after.\nAsk the desk.\n"
    files = read({"a.csv": "bank,capital\nA,1\n", "about.txt": prose}, month="2024-06").report.files
    assert [file.name for file in files if file.skipped] == ["about.txt"]
    assert rows("bank name\nBank 1\n", "banks.csv", month="2024-06") == [("2024-06", "Bank 1")]


@pytest.mark.parametrize("seed", range(30))
def test_printed_tables_are_read_as_their_csv(rows, seed):
    pick = random.Random(seed)
    words = ["Bank", "do", "Nord", "Crédit", "X", "Sparkasse"]
    names = sorted({" ".join(pick.choices(words, k=pick.randint(1, 3))) for _ in range(pick.randint(1, 6))})
    frame = pd.DataFrame({"month": "2024-06", "bank": [f"B{at}" for at in range(len(names))], "name": names})
    frame["capital"] = [round(pick.lognormvariate(4, 3), 2) for _ in names]
    frame["total assets"] = [pick.randint(10**9, 10**10) for _ in names]
    assert rows(frame.to_string(index=bool(seed % 2), float_format="{:.2f}".format)) == rows(frame.to_csv())


@pytest.mark.parametrize("start", ["ï»¿bank", "\ufeffï»¿bank", '"ï»¿bank"', "Ã¯Â»Â¿bank"])
def test_a_mark_that_was_encoded_again(rows, start):
    assert rows(f"{start},name\n7,Alder\n", month="2024-06") == [("2024-06", "7", "Alder")]


def test_the_awkward_mark(read):
    files = {path.name: path.read_bytes() for path in (AWKWARD / "mapped-header-missing" / "in").iterdir()}
    assert read(files, map={"bank": "CODE_X"}).tables["banks"]["bank"].tolist() == ["9001", "9002"] * 2


def test_what_windows_attaches_to_a_download(tmp_path):
    (tmp_path / "banks.csv").write_text("month,bank\n2024-06,A\n")
    (tmp_path / "banks.csv\uf03aZone.Identifier").write_text("[ZoneTransfer]\nZoneId=3\n")
    for paths in ([tmp_path], sorted(tmp_path.iterdir())):
        assert len(read_paths(paths).report.files) == 1
