"""A disk that is full for real: a small tmpfs, mounted where only the test's own processes see it."""

import errno
import os
import shutil
import subprocess
import sys

import pytest

import knockon
from knockon.base.errors import UnavailableError
from knockon.base.settings import Settings
from knockon.store.server import PrivateServer
from knockon.store.server.config import Layout
from knockon.store.server.disk import MEGABYTE, Disk, DiskFullError
from tests.support.commands import knockon_command, knockon_json
from tests.support.data import ROOT, SMALL
from tests.support.server import cypher
from tests.surveillance.support import drop, files_of, month_of


def on_a_small_disk(scenario, tmp_path):
    """Run a function of this file in a process whose KNOCKON_HOME is on a disk of 250 MB."""
    disk = tmp_path / "disk"
    disk.mkdir()
    script = f"import pathlib, runpy; runpy.run_path({__file__!r})[{scenario.__name__!r}](pathlib.Path({str(disk)!r}))"
    mounted = 'mount -t tmpfs -o size=250m small "$0" && exec "$@"'
    done = subprocess.run(
        ["unshare", "--map-root-user", "--mount", "sh", "-c", mounted, disk, sys.executable, "-c", script],
        env={**os.environ, "KNOCKON_HOME": str(disk / "home")},
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr


def fill(disk, leaving):
    with (disk / "filler").open("ab") as file:
        os.posix_fallocate(file.fileno(), file.tell(), shutil.disk_usage(disk).free - leaving)
    assert shutil.disk_usage(disk).free < leaving + 5_000


def keeping_the_reserve(disk):
    layout = Layout(disk / "home")
    layout.folder.mkdir(parents=True)
    room = Disk(layout)
    room.require_room(100 * MEGABYTE, "this")
    assert room.facts()["disk"] == f"{disk} (small)"
    assert shutil.disk_usage(disk).used >= room.facts()["reserve_bytes"] == 64 * MEGABYTE

    fill(disk, leaving=0)
    with pytest.raises(OSError, match=os.strerror(errno.ENOSPC)):
        (disk / "more").write_text("more")
    with pytest.raises(DiskFullError, match=r"\(small\), is too full: 0 KB is free, and this needs 7[45] MB more"):
        room.require_room(10 * MEGABYTE, "this")
    room.require_margin()
    assert (room.facts()["reserve_bytes"], room.free() // MEGABYTE) == (0, 64)
    with pytest.raises(DiskFullError):
        room.require_room(1, "this")

    fill(disk, leaving=150_000)
    with pytest.raises(DiskFullError, match="any change needs 32 MB"):
        room.require_margin()
    os.truncate(disk / "filler", (disk / "filler").stat().st_size - 139 * MEGABYTE)
    room.require_room(10 * MEGABYTE, "this")
    assert room.facts()["reserve_bytes"] == 64 * MEGABYTE


def test_loads_leave_the_reserve_and_small_changes_live_on_it(tmp_path):
    on_a_small_disk(keeping_the_reserve, tmp_path)


def loading_on_a_full_disk(disk):
    server, outside = PrivateServer(Settings.from_environment()), disk.parent
    drop(outside / "july", files_of("2024-07", AB=30))
    try:
        with knockon.connect() as store:
            store.load(knockon.read_files(SMALL))
            before = [snapshot.checksum for snapshot in store.snapshots()]

            fill(disk, leaving=150_000)
            refusal = knockon_command("load", outside / "july", status=1).stderr
            assert f"The database's disk, {disk} (small), is too full" in refusal, refusal
            status = knockon_json("db", "status")
            assert (status["state"], status["disk"], status["room_for_loads_bytes"]) == (
                "running",
                f"{disk} (small)",
                0,
            )
            knockon_command("db", "backup", outside / "backup.zip")

            # Whatever fills the disk now takes the reserve too.
            fill(disk, leaving=150_000)
            with pytest.raises(DiskFullError):
                store.load(month_of("2024-07", AB=30))
            assert "too full" in knockon_command("db", "restore", outside / "backup.zip", "--replace", status=1).stderr
            assert [snapshot.checksum for snapshot in store.snapshots()] == before

            # A query of the user's own is not checked, and Neo4j meets the full disk in the middle of its commit.
            with pytest.raises(UnavailableError, match="could not write"):
                cypher(store, "UNWIND range(1, 20000) AS number CREATE (:Own {text: 'number ' + number})")
            (disk / "filler").unlink()
            assert "`knockon db start`" in knockon_json("db", "status", status=3)["problem"]

        knockon_command("load", outside / "july")
        with knockon.connect() as store:
            assert [snapshot.checksum for snapshot in store.snapshots()][:-1] == before
            assert store.months()[-1] == "2024-07"
            assert cypher(store, "MATCH (own:Own) RETURN own") == []
        assert knockon_json("db", "status")["reserve_bytes"] == 64 * MEGABYTE
    finally:
        server.stop()


@pytest.mark.soak
@pytest.mark.timeout(900)
def test_a_full_disk_loses_nothing(tmp_path):
    on_a_small_disk(loading_on_a_full_disk, tmp_path)


def test_a_load_is_refused_before_it_writes(store, monkeypatch):
    june = month_of("2024-06", AB=30)
    store.load(june)
    monkeypatch.setattr(Disk, "free", lambda _: 50 * MEGABYTE)
    with pytest.raises(DiskFullError, match="this load needs 15 MB more"):
        store.load(month_of("2024-07", AB=30))
    assert cypher(store, "MATCH (node:Draft|Load) RETURN node") == []
    assert store.load(june).stored[0].status == "unchanged"
