"""Containers, file formats and the limits on them."""

import bz2
import gzip
import io
import tarfile
import zipfile
from datetime import date

import pandas as pd
import pytest
import xlsxwriter
import xlwt

from knockon.export.spreadsheets import csv_text
from knockon_loaders import LoadError, read_frames, read_paths
from tests.support.data import SMALL

LINKS = "month,lender,borrower,amount\n2024-06,A,B,1.5\n"
HEADER = ["month", "lender", "borrower", "amount"]


def workbook(**sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "dd/mm/yyyy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            if name == "hidden":
                sheet.hide()
            for at, row in rows.items() if isinstance(rows, dict) else enumerate(rows):
                sheet.write_row(at, 0, row)
                if "=1/0" in row:
                    sheet.write_formula(at, row.index("=1/0"), "=1/0", None, "#DIV/0!")
    return content.getvalue()


def old_workbook(tables):
    book, content, dated = xlwt.Workbook(), io.BytesIO(), xlwt.easyxf(num_format_str="dd/mm/yyyy")
    for name, table in tables.items():
        sheet = book.add_sheet(name)
        for row, cells in enumerate([list(table), *table.to_numpy().tolist()]):
            for column, cell in enumerate(cells):
                sheet.write(row, column, cell, dated if isinstance(cell, date) else xlwt.Style.default_style)
    book.save(content)
    return content.getvalue()


def open_document(tables):
    content = io.BytesIO()
    with pd.ExcelWriter(content, engine="odf") as book:
        for name, table in tables.items():
            table.to_excel(book, sheet_name=name, index=False)
    return content.getvalue()


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def tarred(folder):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w:gz") as archive:
        archive.add(folder, "small")
    return content.getvalue()


FORMS = {
    "xlsx": lambda tables: {
        "all.xlsx": workbook(Notes=[["Read me"]], **{n: [list(t), *t.to_numpy().tolist()] for n, t in tables.items()})
    },
    "xls": lambda tables: {"all.xls": old_workbook(tables)},
    "ods": lambda tables: {"all.ods": open_document(tables)},
    "parquet": lambda tables: {f"{name}.parquet": table.to_parquet() for name, table in tables.items()},
    "jsonl": lambda tables: {
        f"{name}.jsonl.gz": gzip.compress(table.to_json(orient="records", lines=True, date_format="iso").encode())
        for name, table in tables.items()
    },
    "json": lambda tables: {f"{n}.json": t.to_json(orient="records", date_format="iso") for n, t in tables.items()},
    "zip": lambda _: {
        "all.zip": zipped({"__MACOSX/._x.csv": "\0", **{p.name: p.read_bytes() for p in SMALL.iterdir()}})
    },
    "tar": lambda _: {"all.tar.gz": tarred(SMALL)},
    "unnamed": lambda tables: {
        f"{at}.csv.bz2": bz2.compress(t.to_csv().encode()) for at, t in enumerate(tables.values())
    },
    "our own": lambda tables: {f"{name}.csv": csv_text(table) for name, table in tables.items()},
    "a file a month": lambda tables: {
        f"{month}/{name}.tsv" if name == "exposures" else f"{name}_{month.replace('-', '')}.tsv": rows.drop(
            columns="month"
        ).to_csv(sep="\t", index=False)
        for name, table in tables.items()
        for month, rows in table.groupby("month")
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_the_small_tables_in_each_format(read, clean, form):
    dataset = read(FORMS[form](clean))
    assert list(dataset.tables) == list(clean)
    for name, table in clean.items():
        pd.testing.assert_frame_equal(dataset.tables[name], table, check_exact=True)
    assert dataset.report.warnings == []


def test_the_clean_tables_are_what_pandas_reads(clean):
    for name, table in clean.items():
        plain = pd.read_csv(SMALL / f"{name}.csv")
        plain = plain.astype({column: "datetime64[s]" for column in plain if column.endswith("_date")})
        expected = plain.sort_values([c for c in ("month", "lender", "borrower", "bank", "firm") if c in plain])
        pd.testing.assert_frame_equal(table, expected.reset_index(drop=True), check_exact=True, check_like=True)


def test_stored_numbers_are_not_reinterpreted_beside_text(rows):
    book = workbook(S=[["Title"], [], HEADER, [date(2024, 6, 30), 7, "007", 1.234], [202406, "A", 8, "1.234,5"]])
    assert rows(book, "a.xlsx") == [("2024-06", "7", "007", 1.234), ("2024-06", "A", "8", 1234.5)]


def test_an_error_cell_is_not_an_empty_cell(refused):
    book = workbook(S=[["", "A", "B"], ["A", 0, "=1/0"], ["B", 2, 0]])
    assert "[S], row 2, column 'B', value '#DIV/0!'" in refused(book, "202406.xlsx")


def test_a_percent_header_over_stored_fractions_is_doubtful(rows, refused):
    book = workbook(S=[["month", "bank", "PD %"], ["2024-06", "A", 0.5]])
    assert "--scale pd=0.01 or --scale pd=1" in refused(book, "a.xlsx")
    assert rows(book, "a.xlsx", scale="pd=1")[0][2] == 0.5


def test_sheets(read, rows, refused):
    book = workbook(**{"Jun 2024": [HEADER[1:], ["A", "B", 1]], "hidden": [HEADER, ["2024-05", "A", "B", 2]]})
    assert rows(book, "a.xlsx") == [("2024-06", "A", "B", 1)]
    assert "hidden" in read(book, "a.xlsx").report.warnings[0]
    assert rows(book, "a.xlsx", sheet="Hidden") == [("2024-05", "A", "B", 2)]
    assert "no workbook has this sheet" in refused(book, "a.xlsx", sheet="other")


def test_encodings(rows, refused):
    text = "month,bank,name\n2024-06,A,{}\n"
    assert rows(text.format("AÇÃO – Itaú").encode("cp1252"))[0][2] == "AÇÃO – Itaú"
    russian = text.format("Сбербанк").encode("cp1251")
    assert "--encoding" in refused(russian)
    assert rows(russian, encoding="cp1251")[0][2] == "Сбербанк"
    assert "--encoding" in refused(text.format("São").encode() + "2024-06,B,São\n".encode("cp1252"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (bytes(range(256)), "not text"),
        (gzip.compress(LINKS.encode())[:-9], "damaged"),
        (zipped({"a.csv": LINKS})[:-30], "damaged"),
        (zipped({"xl/workbook.xml": "<"}), "damaged"),
        (b"PAR1\0\0\0", "damaged"),
        (b"<html><table>", "HTML"),
        (b'{"bank": "A"}\n{"bank"\n', "row 2: not valid JSON"),
        (gzip.compress(gzip.compress(zipped({"a.gz": gzip.compress(gzip.compress(b"x"))}))), "nested"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_damaged_files(refused, content, cause):
    assert cause in refused(content)


def test_what_a_folder_holds_besides_tables(read):
    others = {
        "cases.json": "[{}]",
        "README.txt": "Bank, month",
        ".draft.csv": "x",
        "~$a.xlsx": "x",
        "x.csv": "a,b\n1,2",
    }
    report = read({"links.csv": LINKS, **others}).report
    assert {file.name for file in report.files if file.skipped} == {"cases.json", "README.txt", "x.csv"}
    assert [warning[:15] for warning in report.warnings] == ["x.csv: not read"]


def test_paths(tmp_path):
    (tmp_path / "a.csv").write_text(LINKS)
    (tmp_path / "loop").symlink_to(tmp_path)
    assert read_paths([tmp_path, tmp_path / "a.csv"]).tables["exposures"]["amount"].tolist() == [1.5]
    with pytest.raises(LoadError, match="no such file"):
        read_paths([tmp_path / "b.csv"])


@pytest.mark.parametrize(
    ("variable", "content"),
    [
        ("KNOCKON_MAX_FILE_MB", LINKS + " " * 1_000_000),
        ("KNOCKON_MAX_UNPACKED_MB", gzip.compress(b" " * 3_000_000)),
        ("KNOCKON_MAX_UNPACKED_MB", zipped({"a.csv": b" " * 3_000_000})),
        ("KNOCKON_MAX_ROWS", LINKS + "2024-06,B,A,1\n"),
        ("KNOCKON_MAX_ROWS", pd.DataFrame({"bank": ["A", "B"]}).to_parquet()),
        ("KNOCKON_MAX_COLUMNS", LINKS),
        ("KNOCKON_MAX_FILES", {"a.csv": LINKS, "b.csv": LINKS}),
        ("KNOCKON_MAX_SHEET_CELLS", workbook(S=[HEADER])),
    ],
    ids=lambda value: value if str(value).startswith("KNOCKON") else "",
)
def test_each_limit_names_its_variable(refused, monkeypatch, variable, content):
    monkeypatch.setenv(variable, "1")
    assert f"set {variable}" in refused(content)


def test_a_stray_far_cell_does_not_fill_the_memory(refused):
    assert "KNOCKON_MAX_SHEET_CELLS" in refused(workbook(S={0: HEADER, 1_000_000: [None] * 16_000 + [1]}))


def test_frames_of_any_types_are_read_and_left_as_they_are():
    frame = pd.DataFrame(
        {
            "month": pd.PeriodIndex(["2024Q2"] * 2, freq="Q"),
            "bank": [7.0, 12.0],
            "firm": pd.Categorical(["NA", "F"]),
            "amount": pd.array([0.1, 2], "float32"),
            "start_date": pd.to_datetime(["2024-01-31 23:00", None]).tz_localize("America/Sao_Paulo"),
            "short_term": pd.array([True, None], "boolean"),
        }
    ).set_index("bank")
    before = frame.copy()
    table = read_frames({"loans": frame}).tables["loans"]
    assert table.iloc[1].tolist() == ["2024-06", "7", "NA", 0.1, pd.Timestamp("2024-01-31"), True]
    assert table.iloc[0].isna().tolist() == [False] * 4 + [True] * 2
    pd.testing.assert_frame_equal(frame, before)


def test_an_empty_frame_gives_a_typed_table(clean):
    dataset = read_frames({"exposures": pd.DataFrame(columns=HEADER), "banks": clean["banks"]})
    assert dataset.tables["exposures"].dtypes.equals(clean["exposures"].dtypes)
    assert dataset.coverage["exposures"] == []
