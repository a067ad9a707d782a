"""The files of Stata, SAS, SPSS, R and Arrow."""

import bz2
import gzip
import io
import lzma
import struct
import sys
import zipfile
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
from pyarrow import feather

from knockon_loaders.sources import apart, formats
from tests.support.data import ROOT

AWKWARD = ROOT / "tests" / "data" / "awkward"
THREE = [("2024-06", "A", "B", 60), ("2024-06", "B", "C", 55), ("2024-06", "C", "A", 10)]
LINKS = pd.DataFrame(THREE, columns=["month", "lender", "borrower", "amount"])
NA = -(2**31)


@pytest.fixture
def written(tmp_path):
    def written(kind, columns, **settings):
        getattr(pyreadstat, f"write_{kind}")(pd.DataFrame(columns), tmp_path / kind, **settings)
        return (tmp_path / kind).read_bytes()

    return written


def r_object(values, **attributes):
    """An object as R serialises it. Bytes are objects already."""

    def text(value):
        return struct.pack(">ii", 9, -1) if value is None else struct.pack(">ii", 0x8009, len(value)) + value

    first = next(value for value in values if value is not None)
    kind, cell = {
        str: (16, lambda value: text(value and value.encode())),
        int: (13, lambda value: struct.pack(">i", value)),
        float: (14, lambda value: struct.pack(">d", value)),
        bytes: (19, lambda value: value),
    }[type(first)]
    flags = kind | 0x100 * ("class_" in attributes) | 0x200 * bool(attributes)
    body = struct.pack(">ii", flags, len(values)) + b"".join(map(cell, values))
    return body + r_pairs(attributes) if attributes else body


def r_pairs(pairs):
    body = b""
    for name, value in pairs.items():
        tag = name.rstrip("_").replace("_", ".").encode()
        body += struct.pack(">iiii", 0x402, 1, 0x8009, len(tag)) + tag + as_r(value)
    return body + struct.pack(">i", 254)


def as_r(value):
    return value if isinstance(value, bytes) else r_object(value)


def r_frame(row_names=(NA, -2), **columns):
    return r_object(list(map(as_r, columns.values())), names=list(columns), class_=["data.frame"], row_names=row_names)


def rds(item):
    return b"X\n" + struct.pack(">iii", 2, 0x40300, 0x20300) + item


def rda(**items):
    return b"RDX2\n" + rds(r_pairs(items))


@pytest.mark.parametrize(
    ("name", "count"), [("exposures.dta", 3), ("exposures118.dta", 3), ("exposures.feather", 3), ("exposures.rds", 2)]
)
def test_the_awkward_files_under_any_name(rows, name, count):
    assert rows((AWKWARD / "statistics-formats" / "in" / name).read_bytes(), "data.csv") == THREE[:count]


@pytest.mark.parametrize(
    ("kind", "shown", "number"),
    [
        ("dta", "%tm", 773),
        ("dta", "%tq", 257),
        ("dta", "%tdDD/NN/CCYY", 23557),
        ("xport", "MONYY7.", 23528),
        ("xport", "YYQ6.", 23467),  # 1 April
        ("sav", "QYR8", (date(2024, 4, 1) - date(1582, 10, 14)).days * 86400),
        *(
            pytest.param(*case, marks=pytest.mark.soak)
            for case in [
                ("dta", "%th", 128),
                ("dta", "%tw", 64 * 52 + 24),
                ("dta", "%tc", 23557.9 * 86_400_000),
                ("xport", "DATE9.", 23557),
                ("xport", "DATETIME20.", 23557.9 * 86400),
                ("sav", "MOYR8", (date(2024, 6, 1) - date(1582, 10, 14)).days * 86400),
                ("sav", "EDATE10", (date(2024, 6, 30) - date(1582, 10, 14)).days * 86400),
            ]
        ),
    ],
)
def test_a_date_is_told_by_its_format(rows, written, kind, shown, number):
    file = written(kind, {"month": [float(number)], "bank": ["A"], "capital": [7.5]}, variable_format={"month": shown})
    assert rows(file) == [("2024-06", "A", 7.5)]


def test_labels_and_missing_values(rows, written):
    file = written(
        "sav",
        {"bank": [20.0, 10.0], "type": [2.0, 1.0], "capital": [-99.0, 0.0], "rwa": [np.nan, 1.25]},
        variable_value_labels={
            "bank": {10: "Alder", 20: "Birch"},
            "type": {1: "savings", 2: "co-operative"},
            "capital": {-99: "not reported", 0: "none"},
        },
        missing_ranges={"capital": [-99]},
        compress=True,
    )
    assert rows({"2024-06/x.zsav": file}) == [
        ("2024-06", "10", "savings", 0, 1.25),
        ("2024-06", "20", "co-operative", None, None),
    ]


def test_a_labelled_figure_is_no_amount(refused, written):
    file = written("dta", {"bank": ["A"], "capital": [999]}, variable_value_labels={"capital": {999: "withheld"}})
    assert "column 'capital', value 'withheld'" in refused(file, month="2024-06")


def test_ids_that_stata_encoded_apart_and_its_short_floats(read):
    frame = LINKS[:2].astype({"lender": "category", "borrower": "category"}).assign(amount=np.float32([0.1, 123456792]))
    frame.to_stata(content := io.BytesIO(), write_index=False)
    dataset = read(content.getvalue())
    assert dataset.tables["exposures"].iloc[:, 1:].to_numpy().tolist() == [["A", "B", 0.1], ["B", "C", 123456792]]
    assert "one code as a lender and another as a borrower" in dataset.report.warnings[0]


def test_in_an_archive(rows, written):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("a.xpt", written("xport", LINKS[:1], file_format_version=5))
        archive.writestr("b.por", written("por", LINKS[1:2]))
        archive.writestr("c.RData", rda(x=r_frame(**LINKS[2:].to_dict("list"))))
    assert rows(content.getvalue(), "all.zip") == THREE


@pytest.mark.parametrize("kind", ["dta", "sav", "xport"])
def test_a_file_cut_short(refused, written, kind):
    assert "cut short" in refused(written(kind, pd.concat([LINKS] * 100))[:-1001], "x")


def test_the_limits_hold(refused, written, monkeypatch):
    monkeypatch.setenv("KNOCKON_MAX_ROWS", "2")
    feather.write_feather(LINKS, arrow := io.BytesIO())
    for file in (
        written("dta", LINKS),
        written("xport", LINKS),
        arrow.getvalue(),
        rds(r_frame(**LINKS.to_dict("list"))),
    ):
        assert "set KNOCKON_MAX_ROWS" in refused(file)


def test_a_sequence_of_r_is_measured_before_it_is_made(refused):
    def symbol(name):
        return struct.pack(">iii", 1, 0x8009, len(name)) + name

    pair, end = struct.pack(">i", 2), struct.pack(">i", 254)
    about = pair + symbol(b"compact_realseq") + pair + symbol(b"base") + pair + r_object([14]) + end
    assert "KNOCKON_MAX_UNPACKED_MB" in refused(rds(struct.pack(">i", 238) + about + r_object([1e12, 1.0, 1.0]) + end))


@pytest.mark.parametrize(
    "pack", [bytes, gzip.compress, bz2.compress, lzma.compress, lambda b: pa.compress(b, "zstd", True)]
)
def test_the_columns_of_r(rows, pack):
    frame = r_frame(
        month=r_object([2024.25, 2024.25], class_=["yearqtr"]),
        bank=r_object([2, 1], levels=["Zürich", "Aarau"], class_=["factor"]),
        firm=r_object([7.0, 8.0], labels=r_object([7.0], names=["Mill"]), class_=["haven_labelled", "double"]),
        amount=r_object(np.array([5, 2**40]).view(np.float64).tolist(), class_=["integer64"]),
        start_date=r_object([19723.0, np.nan], class_=["Date"]),
        maturity_date=r_object([1719784800.0] * 2, class_=["POSIXct", "POSIXt"], tzone=["Europe/Berlin"]),
        short_term=[1, NA],
    )
    assert rows({"x.rds": pack(rds(frame))}) == [
        ("2024-06", "Aarau", "7", 5, pd.Timestamp("2024-01-01"), pd.Timestamp("2024-07-01"), True),
        ("2024-06", "Zürich", "8", 2**40, None, pd.Timestamp("2024-07-01"), None),
    ]


def test_a_workspace_of_r(read, rows, refused):
    matrix = r_object([0.0, 4.0, 1.0, 0.0], dim=[2, 2], dimnames=[r_object(["A", "B"])] * 2)
    file = rda(L=matrix, sheets=r_frame(bank=["A", "B"], capital=[9.0, np.nan]), seed=[1])
    tables = read(file, "2024-06.rda").tables
    assert tables["exposures"].iloc[:, 1:].to_numpy().tolist() == [["A", "B", 1], ["B", "A", 4]]
    assert tables["banks"]["capital"].fillna(-1).tolist() == [9, -1]
    assert len(rows(file, "2024-06.rda", sheet="L")) == 2
    named = rds(r_frame(["A", "B"], capital=[9.0, 8.0]))
    assert rows(named, month="2024-06", map={"bank": "row.names"})[1] == ("2024-06", "B", 8)
    assert "no data frame" in refused(rda(seed=[1]))
    assert "cut short" in refused(file[:-40])


@pytest.mark.parametrize("write", [pa.ipc.new_file, pa.ipc.new_stream])
def test_arrow(rows, refused, write):
    table = pa.Table.from_pandas(LINKS.astype({"lender": "category"}).assign(month=date(2024, 6, 30)))
    with write(content := io.BytesIO(), table.schema, options=pa.ipc.IpcWriteOptions(compression="zstd")) as writer:
        writer.write_table(table, 2)
    assert rows({"x.arrow": content.getvalue()}) == THREE
    assert "cut short" in refused(content.getvalue()[:-30])


@pytest.mark.parametrize(("module", "name"), [("pyreadstat", "exposures.dta"), ("rdata", "exposures.rds")])
def test_the_refusal_names_the_extra(refused, monkeypatch, module, name):
    monkeypatch.setitem(sys.modules, module, None)
    assert "'.[statistics]'" in refused((AWKWARD / "statistics-formats" / "in" / name).read_bytes())


@pytest.mark.parametrize(("code", "cause"), [("import os; os._exit(139)", "crashed"), ("while True: pass", "finished")])
def test_a_reader_that_crashes_or_hangs(refused, monkeypatch, tmp_path, code, cause):
    (tmp_path / "pyreadstat.py").write_text(code)
    monkeypatch.syspath_prepend(tmp_path)
    if cause == "finished":
        monkeypatch.setattr(apart, "_SECONDS", 0.2)
    message = refused((AWKWARD / "statistics-formats" / "in" / "exposures.dta").read_bytes(), "x.dta")
    assert message.startswith("x.dta: ")
    assert cause in message


def test_whatever_a_reader_raises_names_the_file(refused, monkeypatch):
    class PanicException(BaseException):
        pass

    def panic(*_):
        raise PanicException("index out of bounds")

    monkeypatch.setattr(formats, "parquet_sheet", panic)
    assert refused(b"PAR1\0", "x.pq").startswith("x.pq: the file cannot be read")
