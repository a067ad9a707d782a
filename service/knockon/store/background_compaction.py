"""A compaction in a process of its own, for a caller that cannot wait. How it went is noted beside the database."""

import os
import subprocess
import sys
import threading
from pathlib import Path
from typing import Literal

from filelock import FileLock, Timeout
from pydantic import BaseModel, ValidationError

from knockon.base.errors import ConflictError, KnockonError
from knockon.base.settings import Settings
from knockon.store import journal
from knockon.store.compaction import Compacted, compact, require_compactable
from knockon.store.server.config import Layout
from knockon.store.server.shared_files import write_private

_DROP_FOREIGN = "--drop-foreign"
_launching = threading.Lock()


class Compaction(BaseModel):
    status: Literal["running", "succeeded", "failed", "interrupted"]
    started_at: str
    result: Compacted | None = None
    error: str | None = None


def start_compaction(settings: Settings, *, drop_foreign: bool = False) -> Compaction:
    """Return once it is under way. It outlives this process."""
    with _launching:
        if _is_running(settings):
            raise ConflictError("A compaction is running already.")
        require_compactable(settings)
        child = subprocess.Popen(
            [sys.executable, "-m", __name__, journal.actor().name, *([_DROP_FOREIGN] if drop_foreign else [])],
            env={**os.environ, "KNOCKON_HOME": str(settings.home), "KNOCKON_CACHE": str(settings.cache)},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        began = child.stdout.readline() if child.stdout else b""
        threading.Thread(target=child.communicate, name="compaction-reaper", daemon=True).start()
    if not began:
        raise ConflictError("The compaction did not begin: another is running, or the log has the cause.")
    return Compaction.model_validate_json(began)


def last_compaction(settings: Settings) -> Compaction | None:
    """The last one that was begun by ``start_compaction``."""
    running = _is_running(settings)  # first, or one that ends this moment would pass for interrupted
    try:
        noted = Compaction.model_validate_json(_note(settings).read_bytes())
    except (OSError, ValidationError):
        return None
    return noted.model_copy(update={"status": "interrupted"}) if noted.status == "running" and not running else noted


def _note(settings: Settings) -> Path:
    return Layout(settings.home).folder / "compaction.json"


def _lock(settings: Settings, timeout: float) -> FileLock:
    return FileLock(_note(settings).with_suffix(".lock"), timeout=timeout)


def _is_running(settings: Settings) -> bool:
    if not _note(settings).exists():
        return False
    try:
        with _lock(settings, 0.2):  # another thread may be asking too
            return False
    except Timeout:
        return True


def _work(actor: str, *, drop_foreign: bool) -> None:
    settings = Settings.from_environment()
    with _lock(settings, 2), journal.acting_as(actor):
        noted = Compaction(status="running", started_at=journal.time_text())
        write_private(_note(settings), noted.model_dump_json())
        print(noted.model_dump_json(), flush=True)
        try:
            noted.result, noted.status = compact(settings, drop_foreign=drop_foreign), "succeeded"
        except KnockonError as error:
            noted.error, noted.status = str(error), "failed"
        write_private(_note(settings), noted.model_dump_json())


if __name__ == "__main__":
    _work(sys.argv[1], drop_foreign=_DROP_FOREIGN in sys.argv[2:])
