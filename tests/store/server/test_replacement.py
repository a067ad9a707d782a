"""Replacing the server's files, cut short before each of its steps on the disk."""

import os
from contextlib import suppress
from itertools import count

import pytest

from knockon.store.server import replacement
from knockon.store.server.config import Layout


class Killed(BaseException):
    pass


def contents(folder):
    return {file.name: file.read_text() for file in folder.rglob("*") if file.is_file()}


def prepared(home):
    layout = Layout(home)
    for data, age in ((layout.data, "old"), (replacement.staging(layout).data, "new")):
        for name in ("databases/nodes", "transactions/log"):
            (data / name).parent.mkdir(parents=True)
            (data / name).write_text(age)
    (layout.folder / "logs").mkdir()
    for log in (layout.folder / "logs" / "debug.log", layout.log):
        log.write_text("old")
    return layout


def cut_short(work, steps):
    """Whether ``work`` was stopped, after this many renames and deletions."""
    done = count()

    def dying(real):
        def step(*arguments, **options):
            if next(done) >= steps:
                raise Killed
            return real(*arguments, **options)

        return step

    with pytest.MonkeyPatch.context() as patch, suppress(Killed):
        for name in ("rename", "unlink", "rmdir"):
            patch.setattr(os, name, dying(getattr(os, name)))
        work()
        return False
    return True


@pytest.mark.parametrize("keep_old", [False, True])
def test_any_interruption_leaves_the_old_files_or_the_new(tmp_path, keep_old):
    ages = []
    for steps in count():
        layout = prepared(tmp_path / str(steps))

        def work(layout=layout):
            replacement.commit(layout, keep_old=keep_old)
            replacement.settle(layout)

        interrupted = cut_short(work, steps)
        cut_short(lambda layout=layout: replacement.settle(layout), 1)  # the next start is killed too
        replacement.settle(layout)

        ages.append(age := contents(layout.data)["nodes"])
        assert contents(layout.data) == {"nodes": age, "log": age}
        assert not layout.rebuild.exists()
        aside = [contents(folder) for folder in replacement.set_aside(layout)]
        assert aside == ([{"nodes": "old", "log": "old"}] if keep_old and age == "new" else [])
        if age == "new" and not keep_old:
            assert {file.read_text() for file in layout.folder.rglob("*") if file.is_file()} == {"new"}
        if not interrupted:
            break
    assert ages == ["old"] + ["new"] * steps
    assert steps >= 4
