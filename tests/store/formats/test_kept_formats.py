"""What each format stored opens, whole: as the private server's files, and as a backup."""

import gzip
import json
import tarfile

import pytest

import knockon
from knockon.access.keys import valid_key
from knockon.base.settings import Settings
from knockon.store.backup.restoring import restore
from knockon.store.migrations import format_version
from knockon.store.server import PrivateServer
from knockon.surveillance.runs import run_queue
from knockon.surveillance.starter import start_watching
from tests.store.formats.contents import FORMATS, contents

every_format = pytest.mark.parametrize("folder", sorted(FORMATS.iterdir()), ids=lambda folder: folder.name)


def assert_holds(found, kept, place):
    """A later release may add fields, and nothing else may differ."""
    if isinstance(kept, dict):
        for name, value in kept.items():
            assert_holds(found[name], value, f"{place}.{name}")
    elif isinstance(kept, list):
        assert len(found) == len(kept), place
        for position, value in enumerate(kept):
            assert_holds(found[position], value, f"{place}[{position}]")
    else:
        assert found == kept, place


def assert_whole_and_working(store, folder):
    kept = json.loads(gzip.decompress((folder / "contents.json.gz").read_bytes()))
    assert all(kept["contents"].values())
    assert_holds(contents(store), kept["contents"], "contents")
    assert valid_key(store, kept["key"]).name == "dashboard"

    [run] = [run for run in run_queue.list_runs(store) if run.analysis == "debtrank"]
    again = knockon.run("debtrank", store, run.month, revision=1)
    assert again.summary == pytest.approx(run_queue.output_of(store, run.id).summary)
    assert knockon.paths(store, again.tables["triggers"]["bank"].iloc[0], min_share=0.001)["paths"]

    # The checksums and the ids of alerts are still made in the same way.
    tables = {name: table.assign(month=run.month) for name, table in store.tables(run.month).items()}
    assert store.load(knockon.from_frames(**tables)).stored[0].revision == 2
    assert {alert.id for alert in start_watching(store)} == {alert["id"] for alert in kept["contents"]["alerts"]}


def test_the_present_format_is_kept():
    assert (FORMATS / str(format_version())).is_dir(), "run python -m tests.store.formats.freeze"


@pytest.mark.soak
@every_format
def test_a_kept_database_opens(folder, tmp_path):
    with tarfile.open(folder / "database.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    settings = Settings(tmp_path, Settings.from_environment().cache)
    try:
        with knockon.connect(settings=settings) as store:
            assert_whole_and_working(store, folder)
    finally:
        PrivateServer(settings).stop()


@every_format
def test_a_kept_backup_restores(folder, store):
    restore(store.database, folder / "backup.zip")
    assert_whole_and_working(store, folder)
