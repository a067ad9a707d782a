"""The disk under the private server. Neo4j must never meet it full: a half-written commit can ruin its log.

So Knockon looks before it writes, and holds a reserve in a file. Loads never use the reserve. It is given up when
something else has filled the disk, so that Neo4j can still stop, recover, be backed up, and have data erased.
"""

import os
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from knockon.base.errors import UnavailableError
from knockon.base.settings import integer_setting
from knockon.store.server.config import Layout

MEGABYTE = 1_000_000


class DiskFullError(UnavailableError):
    """There is too little room to write safely. What was stored is unharmed."""


class Disk:
    def __init__(self, layout: Layout) -> None:
        self._data, self._file, self._failed = layout.data, layout.reserve, layout.failed
        self._reserve = integer_setting("KNOCKON_DISK_RESERVE_MB", 64, least=16) * MEGABYTE

    def free(self) -> int:
        return shutil.disk_usage(self._folder()).free

    def spare(self) -> int:
        """What a load may use. It leaves the reserve, and as much again for the work that goes on beside it."""
        return max(self.free() + self._held() - 2 * self._reserve, 0)

    def require_room(self, size: int, work: str) -> None:
        """Refuse ``work``, which may write ``size`` bytes, unless they are spare."""
        if (spare := self.spare()) <= size:
            raise self._full(f"{work} needs {amount(size - spare + self._shortfall())} more")
        self.keep_reserve()

    def require_margin(self) -> None:
        """Before any small write, which may live on the reserve."""
        if self.free() < self._reserve // 2:
            self.release_reserve()
            if self.free() < self._reserve // 2:
                raise self._full(f"any change needs {amount(self._reserve // 2)}")

    def keep_reserve(self) -> None:
        """Take the reserve, or take it back, if the disk allows."""
        if self._held() >= self._reserve or not self.spare():
            return
        with suppress(OSError), self._file.open("ab") as file:
            if hasattr(os, "posix_fallocate"):
                os.posix_fallocate(file.fileno(), 0, self._reserve)
            else:
                file.write(os.urandom(self._reserve - self._held()))

    def release_reserve(self) -> None:
        """Give it up if the disk is nearly full."""
        if self.free() < self._reserve:
            with suppress(OSError):
                self._file.unlink()

    def failed_write(self) -> UnavailableError:
        """Note that Neo4j met a full disk after all. The next start then restarts it, and mends the end of its log."""
        self.release_reserve()
        with suppress(OSError):
            self._failed.touch()
        return UnavailableError(
            f"Neo4j could not write, and has stopped working; its disk, {self.name()}, has {amount(self.free())} free. "
            "What was stored before is unharmed. Make sure that there is room, and run `knockon db start`."
        )

    def stored(self) -> int:
        """The size of the database, without its transaction logs."""
        return size_of(self._data / "databases")

    def facts(self) -> dict[str, Any]:
        usage = shutil.disk_usage(self._folder())
        return {
            "disk": self.name(),
            "disk_free_bytes": usage.free,
            "disk_total_bytes": usage.total,
            "reserve_bytes": self._held(),
            "room_for_loads_bytes": self.spare(),
        }

    def name(self) -> str:
        """Where it is mounted, and its device."""
        folder = self._folder()
        mount = next((place for place in (folder, *folder.parents) if os.path.ismount(place)), Path(folder.anchor))
        devices = [part.device for part in psutil.disk_partitions(all=True) if Path(part.mountpoint) == mount]
        return f"{mount} ({devices[-1]})" if devices and devices[-1] not in ("", str(mount)) else str(mount)

    def _folder(self) -> Path:
        return next(place for place in (self._data, *self._data.parents) if place.exists()).resolve()

    def _held(self) -> int:
        try:
            return self._file.stat().st_size
        except OSError:
            return 0

    def _shortfall(self) -> int:
        return max(2 * self._reserve - self.free() - self._held(), 0)

    def _full(self, need: str) -> DiskFullError:
        return DiskFullError(
            f"The database's disk, {self.name()}, is too full: {amount(self.free())} is free, and {need}. "
            "What is stored is unharmed. Free some space there, and try again."
        )


def amount(size: int) -> str:
    """Rounded up, so that freeing this much is enough.

    >>> amount(150_000), amount(64_000_001), amount(12_340_000_000)
    ('150 KB', '65 MB', '12.4 GB')
    """
    if size >= 1_000 * MEGABYTE:
        return f"{-(-size // (100 * MEGABYTE)) / 10:,.1f} GB"
    return f"{-(-size // MEGABYTE)} MB" if size >= MEGABYTE else f"{-(-size // 1_000)} KB"


def size_of(folder: Path) -> int:
    size = 0
    for file in folder.rglob("*"):
        with suppress(FileNotFoundError):  # the server may be pruning its logs
            size += file.stat().st_size if file.is_file() else 0
    return size
