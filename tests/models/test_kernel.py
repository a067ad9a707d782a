"""Where compiled kernels are kept, tried on a package of two kernels in processes of its own."""

import os
import shutil
import subprocess
import sys

import pytest

from knockon.models import kernel

CALLED = "from kernel import kernel\n\n@kernel\ndef factor():\n    return {}\n"
CALLER = "from called import factor\nfrom kernel import kernel\n\n@kernel\ndef scaled(x):\n    return x * factor()\n"
SCRIPT = "import caller; print(caller.scaled(7), sum(caller.scaled.stats.cache_hits.values()))"


@pytest.fixture
def models(tmp_path):
    (folder := tmp_path / "models").mkdir()
    shutil.copy(kernel.__file__, folder)
    (folder / "caller.py").write_text(CALLER)
    return folder


def install(models, factor):
    """As from an image, whose files are older than anything compiled since."""
    (models / "called.py").write_text(CALLED.format(factor))
    for source in models.glob("*.py"):
        os.utime(source, (1e9, 1e9))


def answer_and_cache_hits(models, **settings):
    env = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    env |= {name: str(value) for name, value in settings.items()}
    return tuple(map(int, subprocess.check_output([sys.executable, "-c", SCRIPT], cwd=models, env=env).split()))


@pytest.mark.parametrize("elsewhere", [True, pytest.param(False, marks=pytest.mark.soak)])
def test_an_upgrade_of_a_kernel_reaches_those_that_call_it_from_other_files(models, tmp_path, elsewhere):
    place = tmp_path / "kernels" if elsewhere else models / "__pycache__"
    settings = {"NUMBA_CACHE_DIR": place} if elsewhere else {}
    install(models, 2)
    assert answer_and_cache_hits(models, **settings) == (14, 0)
    [old] = place.glob("knockon-kernels-*")
    install(models, 30)
    assert answer_and_cache_hits(models, **settings) == (210, 0)
    assert answer_and_cache_hits(models, **settings) == (210, 1)
    assert old.exists()


def test_kernels_of_other_sources_are_deleted_after_a_day(models, monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    old, recent, foreign = (tmp_path / name for name in ("knockon-kernels-1", "knockon-kernels-2", "other"))
    for folder in (old, recent, foreign):
        folder.mkdir()
    for folder in (old, foreign):
        os.utime(folder, (1e9, 1e9))
    kernel.drop_stale_kernels(models)
    assert [folder.exists() for folder in (old, recent, foreign)] == [False, True, True]


def test_a_read_only_installation_with_no_writable_home_still_computes(models):
    # Modes do not stop root, but nobody can make a folder inside a file.
    (blocked := models / "__pycache__").write_text("")
    install(models, 2)
    nowhere = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "KNOCKON_CACHE", "NUMBA_CACHE_DIR"), blocked)
    assert answer_and_cache_hits(models, **nowhere) == (14, 0)
    assert not list(models.parent.rglob("*.nbi"))
