"""One awkward delivery gives the same month by upload and through the inbox."""

import io

import pandas as pd
import pytest

from knockon.surveillance.inbox.watcher import Inbox
from tests.support.http import assert_problem, serving, wait_for

pytestmark = pytest.mark.soak

PROFILE = """
currency = "EUR"
unit = "millions"
day = "last"
missing = ["b.d."]
[map]
capital = ["CONS", "SOLO"]
"""
FIELDS = {"currency": "EUR", "unit": "millions", "day": "last", "missing": "b.d."}


def delivery():
    links = pd.DataFrame(
        [
            ("2024-06-27", "A", "old", 9, "EUR"),
            ("2024-06-28", "A", "old", 8, "USD"),
            ("2024-06-28", "B", "A", 1, "EUR"),
        ],
        columns=["date", "lender", "borrower", "amount", "currency"],
    )
    links.to_stata(stata := io.BytesIO(), write_index=False)
    return {
        "exposures.dta": stata.getvalue(),
        "banks.csv": b"In TEUR\nmonth,bank,CONS,SOLO,rwa\n2024-Q2,A,7000,,b.d.\n2024-Q2,B,,5000,b.d.\n",
        "aliases.csv": b"alias,id\nold,B\n",
        "exchange_rates.csv": b"month,currency,rate\n2024-06,USD,0.5\n",
    }


def assert_stored(store):
    tables, snapshot = store.tables("2024-06"), store.snapshot("2024-06")
    assert tables["exposures"].to_numpy().tolist() == [["A", "B", 4], ["B", "A", 1]]
    assert tables["banks"].to_numpy().tolist() == [["A", 7], ["B", 5]]
    assert (snapshot.currency, snapshot.unit) == ("EUR", 1e6)


def test_by_upload(store, tmp_path):
    files = [("files", file) for file in delivery().items()]
    with serving(tmp_path / "log") as api:
        assert_problem(api.post("/api/v1/loads", files=files, data=FIELDS | {"day": ""}), 422, "--day last")
        answer = api.post("/api/v1/loads", files=files, data=FIELDS | {"map": ["capital=CONS", "capital=SOLO"]})
        assert answer.ok, answer.text
    assert_stored(store)


def test_through_the_inbox(store, tmp_path, monkeypatch):
    monkeypatch.setenv("KNOCKON_INBOX_QUIET_SECONDS", "1")
    (tmp_path / "profile.toml").write_text(PROFILE)
    (tmp_path / "june").mkdir()
    for name, content in delivery().items():
        (tmp_path / "june" / name).write_bytes(content)
    wait_for(Inbox(store, tmp_path).take_next)
    assert_stored(store)
