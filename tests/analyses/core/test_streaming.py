"""Large tables are written a block at a time, and must come out as they would in one piece."""

import csv
import hashlib
import io
import json
import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import knockon
from knockon.analyses.core.exports import result_json_pieces, result_workbook
from knockon.base import json_values
from knockon.base.budget import Budget, TooLargeError, within
from knockon.export.spreadsheets import csv_pieces
from knockon.surveillance.runs.outputs import Output, unpack_output


@pytest.fixture(scope="module")
def result(small):
    found = knockon.run("large-exposures", small)
    odd = pd.DataFrame({"name": ['Sã "o"', None, "=1"] * 5, "x": [np.nan, 0.1, -2.0] * 5, "list": [[1], [], None] * 5})
    return replace(found, tables={**found.tables, "odd": odd, "empty": odd.head(0)})


@pytest.fixture
def tiny_blocks(monkeypatch):
    monkeypatch.setattr(json_values, "_CELLS_A_BLOCK", 13)


def test_json_in_pieces_is_the_json_of_the_result(result, tiny_blocks):
    assert "".join(result_json_pieces(result)) == result.to_json()


def test_csv_in_pieces_has_one_header_and_every_row(result, tiny_blocks):
    pieces = list(csv_pieces(result.tables["odd"]))
    rows = [['Sã "o"', "", "[1]"], ["", "0.1", "[]"], ["'=1", "-2.0", ""]]
    assert len(pieces) > 3
    assert list(csv.reader(io.StringIO("".join(pieces)))) == [["name", "x", "list"], *rows * 5]


def test_a_stored_output_comes_back_whole_with_the_released_checksum(result, tiny_blocks):
    body, output = result.to_dict(), Output.of(result)
    tables = {
        name: {"columns": list(result.tables[name]), "rows": [list(row.values()) for row in rows]}
        for name, rows in body["tables"].items()
    }
    text = json.dumps([body["summary"], tables], separators=(",", ":"))
    assert output.checksum == hashlib.sha256(text.encode()).hexdigest()
    assert unpack_output(output.packed).to_dict() == body


def test_a_result_too_large_to_keep_is_refused_before_it_is_all_text(result, monkeypatch):
    monkeypatch.setenv("KNOCKON_MAX_RESULT_MB", "1")
    monkeypatch.setattr(json_values, "_CELLS_A_BLOCK", 10_000)
    table = pd.DataFrame(np.random.default_rng(0).random((200_000, 10)))
    tracemalloc.start()
    try:
        with pytest.raises(knockon.InputError, match="KNOCKON_MAX_RESULT_MB"):
            Output.of(replace(result, tables={"large": table}))
        assert tracemalloc.get_traced_memory()[1] < table.memory_usage().sum()
    finally:
        tracemalloc.stop()


def test_a_workbook_that_cannot_fit_is_refused(result):
    large = replace(result, tables={"large": pd.DataFrame(np.zeros((500_000, 9)))})
    with within(Budget(10**9)), pytest.raises(TooLargeError, match=r"cells .* may take 1,000 MB. Use CSV or JSON"):
        result_workbook(large)
