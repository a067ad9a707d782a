"""What a source's data must say in every result, also once it is stored."""

import pandas as pd

import knockon
from knockon.store.backup.restoring import restore
from knockon.store.backup.saving import back_up
from tests.support.corep import package


def warned(store, words="reporting threshold", **scope):
    """How often an analysis warns, and how often a query of paths does."""
    answers = knockon.run("large-exposures", store, **scope).warnings, knockon.paths(store, "B", **scope)["warnings"]
    return [sum(words in warning for warning in warnings) for warnings in answers]


def links(amount, month="2024-06", **options):
    rows = pd.DataFrame({"lender": ["A"], "borrower": ["B"], "amount": [amount]})
    return knockon.from_frames(exposures=rows, month=month, **options)


def banks(capital, **options):
    return knockon.from_frames(banks=pd.DataFrame({"bank": ["A", "B"], "capital": capital}), month="2024-06", **options)


def test_a_caveat_stays_with_its_table_until_other_rows_replace_it(store, tmp_path):
    (tmp_path / "a.zip").write_bytes(package("A", {"B": 30}))
    returns = knockon.read_files(tmp_path / "a.zip")
    store.load(banks(100))
    store.load(links(30))
    assert warned(store) == [0, 0]
    assert [store.load(returns).stored[0].status for _ in range(2)] == ["restated", "unchanged"]
    assert store.load(links(30)).stored[0].status == "unchanged"
    store.load(banks(90))
    assert warned(store) == [1, 1]
    back_up(store.database, tmp_path / "backup.zip")
    restore(store.database, tmp_path / "backup.zip", replace=True)
    assert warned(store) == [1, 1]
    store.load(links(31))
    assert (warned(store), warned(store, revision=4)) == ([0, 0], [1, 1])


def test_carried_balance_sheets_bring_their_caveat(store):
    store.load(banks(100, caveat="Capital is unaudited."))
    store.load(links(30, "2024-07"))
    assert warned(store, "unaudited", month="2024-07") == [1, 1]
