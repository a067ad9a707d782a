"""What operating systems leave in the inbox is no delivery, and spoils none."""

import time

import pytest

from knockon.surveillance.inbox.arrivals import next_batch
from knockon.surveillance.inbox.watcher import Inbox
from tests.support.http import wait_for
from tests.surveillance.support import drop, files_of

MARK = "[ZoneTransfer]\r\nZoneId=3\r\n"
SYSTEM_FILES = {"Desktop.ini": "[.ShellClassInfo]", "Thumbs.db": "\0", "Icon\r": ""}


def test_clutter_alone_is_no_delivery(tmp_path):
    drop(tmp_path, SYSTEM_FILES | {"gone.csv:Zone.Identifier": MARK})
    drop(tmp_path / "$RECYCLE.BIN", files_of("2024-06", AB=1))
    drop(tmp_path / "New folder", {"desktop.ini": ""})
    drop(tmp_path / "New folder" / "@eaDir", {"index": ""})
    assert next_batch(tmp_path, time.time() + 100, 1) == []


@pytest.mark.parametrize("folder", [".", "june"])
def test_a_delivery_loads_beside_clutter_and_takes_its_marks_along(store, tmp_path, monkeypatch, folder):
    monkeypatch.setenv("KNOCKON_INBOX_QUIET_SECONDS", "1")
    marks = {"banks.csv:Zone.Identifier": MARK, "exposures.csv\uf03aZone.Identifier": MARK}
    drop(tmp_path / folder, files_of("2024-06", AB=30) | SYSTEM_FILES | marks)
    assert wait_for(Inbox(store, tmp_path).take_next)
    assert store.snapshot().exposures_total == 30
    assert not (tmp_path / "rejected").exists()
    assert {file.name for file in tmp_path.glob("loaded/**/*Identifier")} == set(marks)
