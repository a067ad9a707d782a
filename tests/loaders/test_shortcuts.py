"""The shortcuts for long files change nothing."""

from unittest import mock

import numpy as np
import pandas as pd
import pyarrow as pa
from hypothesis import given
from hypothesis import strategies as st

from knockon_loaders import read_paths
from knockon_loaders.base import columns
from knockon_loaders.tables.sorting import key_order, unite_labels

every_file_is_long = mock.patch.object(columns, "MANY_ROWS", 0)


@given(st.lists(st.sampled_from([0, 1, 2**40, 2**62, 2**63 - 8]).flatmap(lambda low: st.integers(low, low + 7))))
def test_keys_sort_as_with_a_stable_argsort(keys):
    key = np.array(keys, np.int64)
    assert key_order(key).tolist() == np.argsort(key, kind="stable").tolist()


@given(st.integers(1, 9).flatmap(lambda size: st.lists(st.text("0Aé ", min_size=size, max_size=size), min_size=3)))
def test_ids_of_one_length_keep_their_text_and_their_order(ids):
    with every_file_is_long:
        coded = unite_labels([columns.Coded.of(pa.array(ids, columns.TEXT).slice(1))])
    expected = [text.strip() or None for text in ids[1:]]
    assert coded.texts().to_pylist() == expected
    assert coded.present().to_pylist() == sorted(set(filter(None, expected)))


def test_an_untidy_file_reads_the_same_as_a_long_one(tmp_path):
    header, file = "month,bank,firm,amount", tmp_path / "loans.csv"
    rows = [header, "2024-06,B2,F9,1", "", f" {header}", "\u00a0, ,,", header, "2024-06,B1,F9,2", "2024-06,B2,F9,4"]
    file.write_text("\n".join([*rows, "2024-06,B1,F1,0", ",,,"]), encoding="utf-8")
    short = read_paths([file])
    with every_file_is_long:
        long = read_paths([file])
    assert long.tables["loans"][["bank", "amount"]].to_numpy().tolist() == [["B1", 2], ["B2", 5]]
    pd.testing.assert_frame_equal(long.tables["loans"], short.tables["loans"])
    assert long.report == short.report
