"""The wheel holds all that the demo needs."""

import os
import subprocess
import sys
import zipfile

import pytest

from knockon.base.settings import Settings
from knockon.store.server import PrivateServer
from tests.support.data import ROOT
from tests.support.http import serving

pytestmark = pytest.mark.soak


def test_the_wheel_runs_the_demo_outside_the_checkout_and_apart_from_the_users_data(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    [wheel] = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
        assert not [name for name in archive.namelist() if name.endswith(".jar")]
    home = tmp_path / "home"
    env = {"PYTHONPATH": str(tmp_path / "site"), "KNOCKON_HOME": str(home), "KNOCKON_NEO4J_URI": "never-to-be-used"}
    where = [sys.executable, "-c", "import knockon, knockon_cypher; print(knockon.__file__, knockon_cypher.__file__)"]
    assert subprocess.check_output(where, env=os.environ | env, cwd=tmp_path, text=True).count(str(tmp_path)) == 2

    with serving(tmp_path / "log", "demo", env=env, cwd=tmp_path) as demo:
        assert len(demo.json("/months")["items"]) == 24
        ranking = demo.post("/api/v1/analyses/debtrank").json()["tables"]["triggers"]
        assert ranking[0]["name"] in demo.log.read_text()
        assert "these fail after it" in demo.log.read_text()
        assert "knockon db stop" in demo.log.read_text()
    assert demo.process.returncode == 0
    assert [folder.name for folder in home.iterdir()] == ["demo"]
    assert not PrivateServer(Settings(home / "demo", tmp_path)).status().running
