"""Replacing the server's files with new ones, so that a kill at any point leaves the old or the new.

The new files are made by a second server under ``rebuild/``. Moving them to ``data.new`` (or ``data.restored``, if the
old ones are to be kept) is the one step that decides. ``settle`` does the rest, or else undoes what came before, and
every start and stop calls it. The caller holds the folder's lock throughout.
"""

import os
import shutil
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from knockon.store.server.config import Layout
from knockon.store.server.process import Record, all_servers, end

_NEW, _RESTORED, _OLD, _SET_ASIDE = "data.new", "data.restored", "data.old", "data.set-aside-"


def staging(layout: Layout) -> Layout:
    return Layout(layout.rebuild)


def commit(layout: Layout, *, keep_old: bool) -> None:
    """Decide for the files of the second server, which has stopped."""
    made = staging(layout).data
    for path in (*made.rglob("*"), made):
        _flush(path)
    _move(made, layout.folder / (_RESTORED if keep_old else _NEW))


def settle(layout: Layout) -> None:
    """Finish a replacement that was decided, and clear away one that was not."""
    if layout.rebuild.exists():
        record = Record.read(layout)
        # A server that was never declared ready is the one that the replacement was reading from.
        for server in (*all_servers(staging(layout)), *(() if record and record.ready else all_servers(layout))):
            end(server)
    for name, aside in ((_NEW, _OLD), (_RESTORED, f"{_SET_ASIDE}{datetime.now(UTC):%Y%m%dT%H%M%S%fZ}")):
        if (new := layout.folder / name).exists():
            if layout.data.exists():
                _move(layout.data, layout.folder / aside)
            _move(new, layout.data)
    if (old := layout.folder / _OLD).exists():
        # The logs may quote what was erased. They go first: `data.old` is the reminder that they are still to go.
        _delete(layout.folder / "logs")
        for log in layout.folder.glob("server*.log"):
            log.unlink()
        _delete(old)
    shutil.rmtree(layout.rebuild, ignore_errors=True)


def set_aside(layout: Layout) -> list[Path]:
    """The files of earlier databases that a restore could not open, oldest first."""
    return sorted(layout.folder.glob(f"{_SET_ASIDE}*"))


def _move(source: Path, target: Path) -> None:
    source.rename(target)
    _flush(target.parent)


def _delete(folder: Path) -> None:
    with suppress(FileNotFoundError):
        shutil.rmtree(folder)


def _flush(path: Path) -> None:
    """Against a power cut. Windows cannot open a folder, and Neo4j has flushed its own files."""
    if os.name == "posix":
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
