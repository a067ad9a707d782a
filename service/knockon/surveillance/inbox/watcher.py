"""The inbox: a folder whose files are loaded once they are complete, and then moved to loaded/ or rejected/.

Every step may be cut short and done again. A manifest names the files of the delivery in hand, they move to a folder
of their own, and loading the same content twice changes nothing.
"""

import json
import logging
import secrets
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from filelock import FileLock, Timeout

from knockon.base.errors import InputError, KnockonError, UnavailableError
from knockon.base.settings import integer_setting
from knockon.compute.jobs import Computer, InThread, ProcessDiedError, run_time_limit
from knockon.compute.pool import ProcessPool
from knockon.data.file_source import Files, as_input_error, read_files
from knockon.store import journal
from knockon.store.database import Transaction
from knockon.store.loading import StoredLoad
from knockon.store.store import Store
from knockon.surveillance.inbox.arrivals import (
    LOADED,
    PROFILE,
    REJECTED,
    change_time,
    files_under,
    next_batch,
    waiting_files,
)
from knockon_loaders import read_profile
from knockon_loaders.base.clutter import is_clutter, stream_owner

_MOST_DEATHS = 3

log = logging.getLogger(__name__)


class Inbox:
    def __init__(self, store: Store, folder: Path, pool: ProcessPool | None = None) -> None:
        self._store, self.folder = store, folder.absolute()
        self._computer: Computer = pool or InThread(store)
        self._work = self.folder / ".knockon"
        self._manifest = self._work / "manifest.json"
        self._quiet_seconds = integer_setting("KNOCKON_INBOX_QUIET_SECONDS", 10, least=1)
        try:
            self._work.mkdir(parents=True, exist_ok=True)
            self._now()
        except OSError as error:
            raise InputError(f"Cannot use {folder} as the inbox ({error.strerror}); it must be writable.") from None

    def take_next(self) -> bool:
        """Load or reject one delivery, and say whether there was one."""
        try:
            if not self._manifest.exists() and not waiting_files(self.folder):
                return False
            self._work.mkdir(exist_ok=True)
            with FileLock(self._work / "lock", timeout=0):
                if not self._manifest.exists() and not self._choose():
                    return False
                self._finish(**json.loads(self._manifest.read_text()))
                self._manifest.unlink()
                return True
        except Timeout:  # another server has it in hand
            return False
        except OSError as error:
            raise UnavailableError(
                f"Cannot use {error.filename or self.folder} in the inbox ({error.strerror})."
            ) from None

    def _now(self) -> float:
        """The time by the clock of the file server, which may differ from ours."""
        clock = self._work / "clock"
        clock.write_bytes(b".")  # on Windows, a touch would stamp it with our own time
        return change_time(clock)

    def _choose(self) -> bool:
        try:
            batch = next_batch(self.folder, self._now(), self._quiet_seconds)
        except FileNotFoundError:  # renamed while we looked
            return False
        if batch:
            stamp = f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}-{secrets.token_hex(3)}"
            draft = self._manifest.with_suffix(".draft")
            draft.write_text(json.dumps({"stamp": stamp, "names": [entry.name for entry in batch]}))
            draft.replace(self._manifest)
        return bool(batch)

    def _finish(self, stamp: str, names: list[str]) -> None:
        if any((self.folder / place / stamp).exists() for place in (LOADED, REJECTED)):
            return
        held = self._work / stamp
        held.mkdir(exist_ok=True)
        streams = [entry.name for entry in self.folder.iterdir() if stream_owner(entry.name) in names]
        for name in {*names, *streams} - {entry.name for entry in held.iterdir()}:
            if (self.folder / name).exists() or (self.folder / name).is_symlink():
                (self.folder / name).rename(held / name)
        shown = [name.encode(errors="replace").decode() for name in names]
        with journal.acting_as(f"inbox:{stamp}"):
            try:
                report = self._load(held)
            except UnavailableError:
                raise
            except Exception as error:
                self._reject(held, shown, error)
            else:
                self._file_away(held, LOADED, ".json", report.model_dump_json(indent=2))
                log.info("Loaded from the inbox", extra={"files": shown, "months": report.months})

    def _load(self, held: Path) -> StoredLoad:
        """A process may die of other causes than the delivery, so one death rejects nothing."""
        work = partial(_read_and_store, held, self.folder / PROFILE)
        for _ in range(_MOST_DEATHS - 1):
            with suppress(ProcessDiedError):
                return self._computer.run(work, run_time_limit())
        return self._computer.run(work, run_time_limit())

    def _reject(self, held: Path, names: list[str], error: Exception) -> None:
        ours = not isinstance(error, KnockonError)
        cause = f"Knockon failed at this ({type(error).__name__}). The log has the cause." if ours else str(error)
        cause = cause.encode(errors="replace").decode()
        log.warning("Rejected from the inbox: %s", cause, extra={"files": names}, exc_info=ours)
        data = {"files": names, "folder": f"{REJECTED}/{held.name}", "error": cause}

        def tell(transaction: Transaction) -> None:
            if not transaction.run("journal/mentions", type="inbox.rejected", subject=held.name)[0]["found"]:
                journal.audit(transaction, "inbox.rejected", held.name, **data)
                journal.publish(transaction, journal.Event("inbox.rejected", held.name, data))

        journal.alone(self._store.database, tell)
        self._file_away(held, REJECTED, ".txt", cause)

    def _file_away(self, held: Path, place: str, ending: str, note: str) -> None:
        (self.folder / place).mkdir(exist_ok=True)
        (self.folder / place / f"{held.name}{ending}").write_text(note + "\n", encoding="utf-8")
        held.rename(self.folder / place / held.name)


def _read_and_store(held: Path, profile: Path, store: Store) -> StoredLoad:
    return store.load(_read(held, profile))


def _read(held: Path, profile: Path) -> Files:
    for entry in files_under(held):
        if entry.is_symlink() or not (entry.is_file() or entry.is_dir()):
            raise InputError(f"{entry.relative_to(held)} is a link or a device. Drop the file itself.")
    with as_input_error():
        options = read_profile(profile.read_text(encoding="utf-8-sig") if profile.exists() else "")
    delivered = sorted(entry for entry in held.iterdir() if not is_clutter(entry.name))
    return read_files(*delivered, root=held, **options.model_dump(exclude_unset=True))
