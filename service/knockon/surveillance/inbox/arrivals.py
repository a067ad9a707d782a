"""Which files of an inbox are complete, and which belong together."""

import signal
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from knockon.base import windows
from knockon_loaders.base.clutter import is_clutter

PROFILE, LOADED, REJECTED, HELD = "profile.toml", "loaded", "rejected", "held"

_UNFINISHED = (".part", ".partial", ".filepart", ".crdownload", ".tmp")


def waiting_files(folder: Path) -> list[Path]:
    """What has been dropped in the inbox, without clutter, unfinished transfers and the inbox's own."""
    return [
        entry
        for entry in folder.iterdir()
        if entry.name not in (PROFILE, LOADED, REJECTED, HELD) and not is_clutter(entry.name) and not _unfinished(entry)
    ]


def next_batch(folder: Path, now: float, quiet_seconds: float) -> list[Path]:
    """The oldest delivery that is complete: a folder, or loose files that came with no quiet spell between them.

    Files are grouped by when they came and not by when we look. So a month and its correction that both came while
    the server was down are two loads, and are not summed.
    """
    arrived = {entry: _last_change(entry) for entry in waiting_files(folder)}
    loose = sorted((entry for entry in arrived if not entry.is_dir()), key=lambda entry: (arrived[entry], entry))
    batches = [[entry] for entry in arrived if entry.is_dir() and _is_whole(entry)]
    together = loose[:1]
    for entry in loose[1:]:
        if arrived[entry] - arrived[together[-1]] >= quiet_seconds:
            break
        together.append(entry)
    # A transfer that is still moving may be the rest of this delivery. One that has died is not waited for.
    moving = any(_unfinished(entry) and now - _last_change(entry) < quiet_seconds for entry in folder.iterdir())
    if together and not moving:
        batches.append(together)
    complete = [
        batch
        for batch in batches
        if now - arrived[batch[-1]] >= quiet_seconds
        and not any(_is_being_written(file) for entry in batch for file in files_under(entry))
    ]
    return min(complete, key=lambda batch: arrived[batch[-1]], default=[])


def files_under(entry: Path) -> Iterator[Path]:
    """An entry and all that is under it. Links are not followed."""
    yield entry
    if entry.is_dir() and not entry.is_symlink():
        for child in entry.iterdir():
            yield from files_under(child)


def change_time(path: Path) -> float:
    # Not the time of modification, which `cp -p`, `rsync` and `mv` carry over from the original.
    return windows.change_time(path) if windows.is_windows() else path.lstat().st_ctime


def _unfinished(entry: Path) -> bool:
    return entry.name.lower().endswith(_UNFINISHED)


def _is_whole(folder: Path) -> bool:
    inside = list(files_under(folder))
    # Explorer may put its desktop.ini in a new folder long before somebody fills it.
    data = [entry for entry in inside if not any(map(is_clutter, entry.relative_to(folder).parts))]
    return folder.is_symlink() or (any(not entry.is_dir() for entry in data) and not any(map(_unfinished, inside)))


def _last_change(entry: Path) -> float:
    return max(map(change_time, files_under(entry)))


def _is_being_written(file: Path) -> bool:
    """Whether a writer that has stalled still has the file open. Linux tells that only to the file's owner."""
    if file.is_symlink() or not file.is_file():
        return False
    if windows.is_windows():
        return windows.is_open_for_writing(file)
    if sys.platform != "linux":
        return False
    import fcntl

    with suppress(OSError), file.open("rb") as opened:
        # If somebody opens it for writing in this instant we get a signal. SIGIO would end the process.
        fcntl.fcntl(opened, fcntl.F_SETSIG, signal.SIGURG)
        try:
            fcntl.fcntl(opened, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        except BlockingIOError:
            return True
    return False
