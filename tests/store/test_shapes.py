import pandas as pd

import knockon
from knockon.data.file_source import Files
from knockon.store.backup.restoring import restore
from knockon.store.backup.saving import back_up
from knockon_loaders import Dataset, LoadReport
from knockon_loaders.base.schema import TABLES, Table
from tests.support.data import MONTH, system
from tests.support.server import cypher


def test_a_new_table_of_the_schema_is_kept_backed_up_and_erased_with_no_code(store, monkeypatch, tmp_path):
    links = system([("A", "B", 1)])
    table = Table("ratings", {"month": "month", "agency": "id"}, {"grade": "number"}, key=("month", "agency"))
    monkeypatch.setitem(TABLES, table.name, table)
    rows = pd.DataFrame({"agency": pd.array(["X", "Y"], dtype="str"), "grade": [1.5, None]})
    store.load(Files(Dataset({table.name: rows.assign(month=MONTH)}, {table.name: [MONTH]}, LoadReport())))
    assert store.load(links).stored[0].carried_over == [table.name]
    back_up(store.database, tmp_path / "backup.zip")
    restore(store.database, tmp_path / "backup.zip", replace=True)
    for revision in (1, 2):
        pd.testing.assert_frame_equal(store.tables(revision=revision)[table.name], rows)
    knockon.erase(store, MONTH)
    assert cypher(store, "MATCH (pack:Pack) RETURN pack") == []
