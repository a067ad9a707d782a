"""The inbox, uploads, secrets and media types on a simulated Windows."""

import json
import mimetypes
import os
import sys
import time
import zipfile
from pathlib import Path, PureWindowsPath

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from knockon.access.first_key import first_key
from knockon.api.app import create_app
from knockon.api.uploads import file_name
from knockon.base import windows
from knockon.base.private_files import restrict_to_owner
from knockon.base.settings import Settings
from knockon.store.backup.saving import back_up
from knockon.surveillance.inbox.arrivals import next_batch
from knockon.surveillance.inbox.watcher import Inbox
from tests.support.http import wait_for
from tests.surveillance.support import drop, files_of


def ready(folder, seconds_later):
    return sorted(entry.name for entry in next_batch(folder, time.time() + seconds_later, 100))


def test_the_inbox_loads_though_st_ctime_stands_still(kernel, store, tmp_path, monkeypatch):
    def created_long_ago(path, **options):
        return os.stat_result((*os.stat(path, **options)[:9], 0))  # noqa: PTH116

    monkeypatch.setattr(Path, "stat", created_long_ago)
    monkeypatch.setattr(Path, "lstat", lambda path: created_long_ago(path, follow_symlinks=False))
    monkeypatch.setenv("KNOCKON_INBOX_QUIET_SECONDS", "1")
    inbox = Inbox(store, tmp_path)
    (tmp_path / "profile.toml").write_text("drop_negative = true", encoding="utf-8-sig")  # as Notepad may save it
    drop(tmp_path / "june", files_of("2024-06", AB=30, BA=-1))
    assert wait_for(inbox.take_next, 30)
    assert store.snapshot().exposures_total == 30


def test_copied_and_moved_files_arrive_now_however_old_they_are(kernel, tmp_path):
    now, names = time.time(), ["copied.csv", "moved.csv", "on-fat.csv"]
    drop(tmp_path, dict.fromkeys(names, "x"))
    for name in names[:2]:
        os.utime(tmp_path / name, (1, 1))
    kernel.times = {"copied.csv": (now, 1), "moved.csv": (1, now), "on-fat.csv": (1, None)}
    assert (ready(tmp_path, 0), ready(tmp_path, 200)) == ([], names)


def test_a_file_that_is_still_being_copied_waits(kernel, tmp_path):
    with (tmp_path / "banks.csv").open("w"):
        assert ready(tmp_path, 200) == []
    assert ready(tmp_path, 200) == ["banks.csv"]
    with pytest.raises(FileNotFoundError, match="gone"):
        windows.change_time(tmp_path / "gone")


@given(st.lists(st.sampled_from([*'D:/\\. *?"\x00ã', "..", "nul", "COM1", "banks", ".csv", "x" * 199])).map("".join))
@example("D:banks.csv")
@example("C:D:..")
@example("\x00D:banks.csv")
@example("nul .csv")
def test_an_upload_is_a_plain_file_in_its_folder(given_name):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(windows, "is_windows", lambda: True)
        name = file_name(given_name)
    folder = PureWindowsPath(r"C:\Temp\upload")
    assert ((folder / name).parent, (folder / name).name) == (folder, name)
    assert name.partition(".")[0].rstrip().upper() not in ("NUL", "COM1")
    assert not set(name) & set(':*?"') and name == name.rstrip(". ")


def test_an_upload_keeps_its_table_and_month(kernel):
    assert file_name("D:banks_2024-06.csv") == file_name(r"D:\x\banks_2024-06.csv") == "banks_2024-06.csv"
    assert file_name("console.csv") == "console.csv"


@pytest.fixture
def icacls(kernel, tmp_path, monkeypatch):
    """A program in its place, which notes its arguments and how large the file was by then."""
    program, noted = tmp_path / "System32" / "icacls.exe", tmp_path / "noted"
    program.parent.mkdir()
    note = f"print(json.dumps([os.path.getsize(sys.argv[1]), *sys.argv[2:]]), file=open({str(noted)!r}, 'a'))"
    program.write_text(f"#!{sys.executable}\nimport json, os, sys\n{note}")
    program.chmod(0o700)
    monkeypatch.setenv("SYSTEMROOT", str(tmp_path))
    return lambda: [json.loads(line) for line in noted.read_text().splitlines()]


def test_secrets_get_an_access_list_before_they_are_written(store, icacls, tmp_path):
    key = first_key(Settings(tmp_path / "home", tmp_path))
    back_up(store.database, tmp_path / "backup.zip")
    restrict_to_owner(tmp_path / "home")
    *files, folder = icacls()
    assert files == [[0, "/inheritance:r", "/grant:r", "*S-1-3-4:F", "*S-1-5-18:F", "*S-1-5-32-544:F"]] * 2
    assert folder[3] == "*S-1-3-4:(OI)(CI)F"
    assert [file.read_text().strip() for file in (tmp_path / "home").iterdir()] == [key]
    assert zipfile.is_zipfile(tmp_path / "backup.zip")


def test_a_disk_without_access_lists_gets_a_warning(kernel, tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("SYSTEMROOT", str(tmp_path))
    restrict_to_owner(tmp_path)
    assert f"Other users may be able to read {tmp_path}" in caplog.text


def test_media_types_do_not_come_from_the_registry(store, monkeypatch):
    monkeypatch.setattr(mimetypes, "guess_type", lambda *_, **__: ("text/plain", None))
    client = create_app(store, Settings.from_environment()).test_client()
    expected = {
        "text/javascript": ("/docs/start.js", "/docs/swagger-ui-bundle.js", "/console/main.js"),
        "text/css": ("/docs/swagger-ui.css", "/console/styles/page.css"),
        "text/html": ("/docs", "/"),
    }
    for media_type, paths in expected.items():
        for path in paths:
            with client.get(path) as response:
                assert (response.status_code, response.mimetype) == (200, media_type), path
