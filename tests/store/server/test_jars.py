"""Fetching the jars, from a mirror that the tests run."""

import base64
import re
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

from knockon.store.server.jars import PLUGIN_GROUP, ensure_jars, locked_jars, sha256_of
from tests.store.server.sentences import refused


@pytest.fixture
def jars(mirror):
    return [
        mirror.publish("org.example", "annotations"),
        mirror.publish("com.example", "annotations"),
        mirror.publish("org.example", "native", "linux-x86_64"),
        mirror.publish(PLUGIN_GROUP, "proc"),
    ]


def assert_whole(folder, jars):
    found = {path.relative_to(folder): sha256_of(path) for path in folder.rglob("*.jar")}
    assert found == {jar.path: jar.sha256 for jar in jars}


def test_the_lock_has_a_sum_and_a_place_for_each_jar():
    jars = locked_jars()
    assert len({jar.path for jar in jars}) == len(jars)
    assert all(re.fullmatch(r"[0-9a-f]{64}", jar.sha256) for jar in jars)
    assert {("org.neo4j", "neo4j"), (PLUGIN_GROUP, "proc")} <= {(jar.group, jar.artifact) for jar in jars}


def test_fetches_at_once_get_each_jar_once(jars, mirror, tmp_path):
    with ThreadPoolExecutor() as pool:
        (folder,) = set(pool.map(lambda _: ensure_jars(jars, tmp_path, mirror.url + "/"), range(3)))
    assert_whole(folder, jars)
    assert mirror.jars_asked() == sorted(mirror.files)
    assert [path.name for path in (folder / "plugins").iterdir()] == ["org.neo4j.gds-proc-1.0.jar"]


def test_only_damaged_and_missing_jars_are_fetched_again(jars, mirror, tmp_path):
    folder = ensure_jars(jars, tmp_path, mirror.url)
    altered, absent = (folder / jar.path for jar in jars[:2])
    altered.write_bytes(altered.read_bytes().upper())
    absent.unlink()
    left_by_a_kill = folder / "scratch" / jars[1].path.name
    left_by_a_kill.parent.mkdir(parents=True)
    left_by_a_kill.write_bytes(b"the cla")
    mirror.asked.clear()
    assert_whole(ensure_jars(jars, tmp_path, mirror.url), jars)
    assert mirror.jars_asked() == sorted(map(mirror.path_of, jars[:2]))


def test_a_download_that_breaks_off_is_tried_again(jars, mirror, tmp_path):
    mirror.cuts = 2
    assert_whole(ensure_jars(jars[:1], tmp_path, mirror.url), jars[:1])


def test_a_busy_mirror_is_waited_for(jars, mirror, tmp_path):
    mirror.busy = 1
    assert_whole(ensure_jars(jars[:1], tmp_path, mirror.url), jars[:1])
    assert len(mirror.asked) == 2


def test_waiting_for_a_busy_mirror_uses_up_no_attempt(jars, mirror, tmp_path):
    mirror.busy, mirror.cuts = 1, 2
    assert_whole(ensure_jars(jars[:1], tmp_path, mirror.url), jars[:1])


def test_a_mirror_without_tls_is_not_trusted_with_https(jars, mirror, tmp_path):
    with refused("failed the TLS check", "REQUESTS_CA_BUNDLE"):
        ensure_jars(jars[:1], tmp_path, mirror.url.replace("http:", "https:"))


def test_a_download_that_always_breaks_off_leaves_no_part(jars, mirror, tmp_path):
    mirror.cuts = 100
    with refused("org.example:annotations:1.0", "broke off"):
        ensure_jars(jars[:1], tmp_path, mirror.url)
    assert not list(tmp_path.rglob("*.jar"))


def test_an_altered_download_is_discarded(jars, mirror, tmp_path):
    mirror.files[mirror.path_of(jars[0])] = b"<html>Sign in to use this network</html>"
    with refused("org.example:annotations:1.0", "wrong SHA-256"):
        ensure_jars(jars[:1], tmp_path, mirror.url)
    assert not list(tmp_path.rglob("*.jar"))


def test_a_jar_that_the_mirror_lacks_is_named(jars, mirror, tmp_path):
    del mirror.files[mirror.path_of(jars[2])]
    with refused("org.example:native:1.0:linux-x86_64", "does not have it", "KNOCKON_MAVEN_MIRROR"):
        ensure_jars(jars, tmp_path, mirror.url)


def test_with_no_network_a_copied_cache_serves(jars, mirror, held_port, tmp_path):
    nowhere = f"http://127.0.0.1:{held_port.getsockname()[1]}"
    with refused("could not be reached", "copy KNOCKON_CACHE"):
        ensure_jars(jars, tmp_path / "closed", nowhere)
    ensure_jars(jars, tmp_path / "open", mirror.url)
    shutil.copytree(tmp_path / "open", tmp_path / "closed", dirs_exist_ok=True)
    assert_whole(ensure_jars(jars, tmp_path / "closed", nowhere), jars)


def test_a_mirror_s_password_is_used_and_never_shown(jars, mirror, tmp_path, caplog):
    mirror.authorization = "Basic " + base64.b64encode(b"ana:right-secret").decode()
    with refused("refused it") as caught:
        ensure_jars(jars, tmp_path, mirror.url.replace("//", "//ana:wrong-secret@"))
    assert_whole(ensure_jars(jars, tmp_path, mirror.url.replace("//", "//ana:right-secret@")), jars)
    assert caught.value.__context__ is None
    assert "secret" not in str(caught.value) + caplog.text


def test_another_lock_gets_another_folder(jars, mirror, tmp_path):
    old, new = (ensure_jars(each, tmp_path, mirror.url) for each in (jars, jars[:2]))
    assert_whole(old, jars)
    assert_whole(new, jars[:2])


def test_a_cache_that_cannot_be_written_is_named(jars, mirror, tmp_path):
    (tmp_path / "file").touch()
    with refused(tmp_path / "file", "KNOCKON_CACHE"):
        ensure_jars(jars, tmp_path / "file", mirror.url)
