"""Errors, extents and merges in workbooks, however their XML is written."""

import io
import re
import zipfile

import pandas as pd
import pytest
import xlwt

from tests.support.data import ROOT

AWKWARD = ROOT / "tests" / "data" / "awkward"
BANKS = pd.DataFrame({"month": "2024-06", "bank": ["A", "B"], "capital": [10, 777]})


def rewritten(engine, *changes, frame=BANKS, index=False):
    frame.to_excel(plain := io.BytesIO(), engine=engine, index=index)
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(content := io.BytesIO(), "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            for pattern, replacement in changes if name.endswith(("sheet1.xml", "content.xml")) else ():
                text, count = re.subn(pattern, replacement, text)
                assert count, pattern
            new.writestr(name, text)
    return content.getvalue()


SPELLINGS = {
    "as Excel": [],
    "prefixed": [(r"<(/?)(?=\w)", r"<\1x:"), ('xmlns="', 'xmlns:x="')],
    "single quotes": [('"', "'")],
    "order and spaces": [(r'<c (r="\w+")([^>]*)>', r"<c\2\n \1 >")],
    "no references": [(r'<c r="\w+"', "<c"), (r'<row r="\d+"', "<row")],
}


@pytest.mark.parametrize("name", ["prefixed", "no_r", "t_first"])
def test_the_awkward_errors(refused, name):
    content = (AWKWARD / "error-cells" / f"{name}.xlsx").read_bytes()
    assert "row 3, column 'capital', value '#DIV/0!'" in refused(content)


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize(
    ("cell", "shown"), [(' t="e"><v>#REF!</v>', "#REF!"), ('><f t="shared" si="0"/>', "#UNCALCULATED!")]
)
def test_a_faulty_cell(refused, spelling, cell, shown):
    book = rewritten("xlsxwriter", ("><v>777</v>", cell), *SPELLINGS[spelling])
    assert f"row 3, column 'capital', value '{shown}'" in refused(book)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_sound_sheet(rows, spelling):
    book = rewritten("xlsxwriter", ("<v>777", "<f>7*111</f><v>777"), *SPELLINGS[spelling])
    assert rows(book) == [("2024-06", "A", 10), ("2024-06", "B", 777)]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_far_cell(refused, spelling):
    far = '<row r="1000000"><c r="XAA1000000"><v>1</v></c></row>'
    if spelling == "no references":
        far = '<row  r="1000000">' + "<c/>" * 16_000 + "<c><v>1</v></c></row>"
    book = rewritten("xlsxwriter", ("</sheetData>", f"{far}</sheetData>"), *SPELLINGS[spelling])
    assert "KNOCKON_MAX_SHEET_CELLS" in refused(book)


def test_open_document(rows, refused):
    cell = r'<table:table-cell [^>]*"777"[^>]*>.*?</table:table-cell>'
    error = (
        '<table:table-cell xmlns:calcext="urn:calcext" office:value-type="string" office:string-value="" '
        'calcext:value-type="error"><text:p>#DIV/0!</text:p></table:table-cell>'
    )
    assert "row 3, column 'capital', value '#DIV/0!'" in refused(rewritten("odf", (cell, error)))
    far = r'<table:table-cell table:number-columns-repeated="9000"/>\g<0></table:table-row><table:table-row table:number-rows-repeated="900000">\g<0>'  # noqa: E501
    assert "KNOCKON_MAX_SHEET_CELLS" in refused(rewritten("odf", (cell, far)))
    merged = rewritten("odf", frame=BANKS.set_index(["month", "bank"]), index=True)
    assert rows(merged) == [("2024-06", "A", 10), ("2024-06", "B", 777)]


def test_merged_cells_in_xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("S")
    for row, cells in enumerate([["bank", "capital"], ["A", 1], ["B", 2]]):
        for column, cell in enumerate(cells, 1):
            sheet.write(row, column, cell)
    sheet.write(0, 0, "month")
    sheet.write_merge(1, 2, 0, 0, 202406)
    book.save(content := io.BytesIO())
    assert rows(content.getvalue()) == [("2024-06", "A", 1), ("2024-06", "B", 2)]


def test_a_workbook_cut_short(refused):
    message = refused((AWKWARD / "cut-short-xls" / "exposures.xls").read_bytes(), "exposures.xls")
    assert message.startswith("exposures.xls: the workbook is damaged, cut short")
