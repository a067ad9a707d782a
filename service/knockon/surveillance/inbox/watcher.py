"""The inbox: a folder whose files are loaded once they are complete, and then moved to loaded/ or rejected/.

Every step may be cut short and done again. A manifest names the files of the delivery in hand, they move to a folder
of their own, and loading the same content twice changes nothing.
"""

import json
import logging
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from knockon.base.errors import InputError, KnockonError, UnavailableError
from knockon.base.settings import integer_setting
from knockon.compute.jobs import Computer, InThread, ProcessDiedError, Work, run_time_limit
from knockon.compute.pool import ProcessPool
from knockon.data.file_source import Files, as_input_error, read_files
from knockon.store import journal
from knockon.store.database import Transaction
from knockon.store.loading import StoredLoad, WarningsError
from knockon.store.store import Store
from knockon.surveillance.inbox.arrivals import (
    HELD,
    LOADED,
    PROFILE,
    REJECTED,
    change_time,
    files_under,
    next_batch,
    waiting_files,
)
from knockon.surveillance.inbox.held import HeldDelivery, held_delivery, refuse_overtaken, stored_checksums
from knockon_loaders import read_profile
from knockon_loaders.base.clutter import is_clutter, stream_owner

_MOST_DEATHS = 3
_DECISION_WAIT_SECONDS = 30

log = logging.getLogger(__name__)


class Inbox:
    """With ``hold_warnings``, or KNOCKON_INBOX_HOLD_WARNINGS=1, a delivery that has warnings waits in held/."""

    def __init__(
        self, store: Store, folder: Path, pool: ProcessPool | None = None, *, hold_warnings: bool = False
    ) -> None:
        self._hold_warnings = hold_warnings or bool(integer_setting("KNOCKON_INBOX_HOLD_WARNINGS", 0))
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
        """Load, hold or reject one delivery, and say whether there was one."""
        # On a timeout, another server has it in hand.
        with self._explaining_file_errors(), suppress(Timeout):
            if self._manifest.exists() or waiting_files(self.folder):
                with self._lock(0):
                    if self._manifest.exists() or self._choose():
                        self._finish_manifest()
                        return True
        return False

    def accept(self, delivery_id: str, *, note: str | None = None, force: bool = False) -> StoredLoad:
        """Load a held delivery in spite of its warnings. If this is cut short, a worker finishes it.

        ``force`` lets it replace tables that were stored after it was held.
        """
        with self._deciding(delivery_id) as delivery:
            if not force:
                refuse_overtaken(self._store, delivery)
            details = {"files": delivery.files, "months": delivery.months, "note": note}
            journal.alone(
                self._store.database, lambda work: journal.audit(work, "inbox.accepted", delivery.id, **details)
            )
            self._write_manifest(stamp=delivery.id, names=delivery.files, accepted_profile=delivery.profile)
            outcome = self._finish_manifest()
        if not isinstance(outcome, StoredLoad):
            raise InputError(f"The delivery could not be loaded, and is now in {REJECTED}/. {outcome or ''}".strip())
        return outcome

    def reject(self, delivery_id: str, *, note: str | None = None) -> None:
        """Move a held delivery to rejected/."""
        with self._deciding(delivery_id) as delivery:
            cause = InputError(f"Rejected by {journal.actor().name}{f': {note}' if note else '.'}")
            self._reject(self.folder / HELD / delivery.id, delivery.files, cause)

    @contextmanager
    def _deciding(self, delivery_id: str) -> Iterator[HeldDelivery]:
        try:
            with self._explaining_file_errors(), self._lock(_DECISION_WAIT_SECONDS):
                if self._manifest.exists():
                    self._finish_manifest()
                yield held_delivery(self.folder, delivery_id)
        except Timeout:
            raise UnavailableError("The inbox is busy with another delivery; try again when that is loaded.") from None

    def _lock(self, seconds: float) -> FileLock:
        self._work.mkdir(exist_ok=True)
        return FileLock(self._work / "lock", timeout=seconds)

    @contextmanager
    def _explaining_file_errors(self) -> Iterator[None]:
        try:
            yield
        except Timeout:  # it is an OSError too
            raise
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
            self._write_manifest(stamp=stamp, names=[entry.name for entry in batch])
        return bool(batch)

    def _write_manifest(self, **manifest: object) -> None:
        draft = self._manifest.with_suffix(".draft")
        draft.write_text(json.dumps(manifest))
        draft.replace(self._manifest)

    def _finish_manifest(self) -> StoredLoad | str | None:
        outcome = self._finish(**json.loads(self._manifest.read_text()))
        self._manifest.unlink()
        return outcome

    def _finish(self, stamp: str, names: list[str], accepted_profile: str | None = None) -> StoredLoad | str | None:
        """The load report, or the cause of the rejection; None if it is held, or was dealt with before."""
        accepted = accepted_profile is not None
        places = (LOADED, REJECTED) if accepted else (LOADED, REJECTED, HELD)
        if any((self.folder / place / stamp).exists() for place in places):
            return None
        files = self.folder / HELD / stamp if accepted else self._gathered(stamp, names)
        shown = [name.encode(errors="replace").decode() for name in names]
        with journal.acting_as(f"inbox:{stamp}"):
            try:
                profile = self._profile() if accepted_profile is None else accepted_profile
                report = self._load(partial(_read_and_store, files, profile, self._hold_warnings and not accepted))
            except UnavailableError:
                raise
            except WarningsError as stopped:
                self._hold(files, shown, profile, stopped.report)
                return None
            except Exception as error:
                return self._reject(files, shown, error)
        self._file_away(files, LOADED, ".json", report.model_dump_json(indent=2))
        log.info("Loaded from the inbox", extra={"files": shown, "months": report.months})
        return report

    def _gathered(self, stamp: str, names: list[str]) -> Path:
        """The folder of the delivery in hand, with its files moved in."""
        files = self._work / stamp
        files.mkdir(exist_ok=True)
        streams = [entry.name for entry in self.folder.iterdir() if stream_owner(entry.name) in names]
        for name in {*names, *streams} - {entry.name for entry in files.iterdir()}:
            if (self.folder / name).exists() or (self.folder / name).is_symlink():
                (self.folder / name).rename(files / name)
        return files

    def _profile(self) -> str:
        profile = self.folder / PROFILE
        return profile.read_text(encoding="utf-8-sig") if profile.exists() else ""

    def _load(self, work: Work[StoredLoad]) -> StoredLoad:
        """A process may die of other causes than the delivery, so one death rejects nothing."""
        for _ in range(_MOST_DEATHS - 1):
            with suppress(ProcessDiedError):
                return self._computer.run(work, run_time_limit())
        return self._computer.run(work, run_time_limit())

    def _hold(self, files: Path, names: list[str], profile: str, report: StoredLoad) -> None:
        delivery = HeldDelivery(
            id=files.name,
            held_at=journal.time_text(),
            files=names,
            months=report.months,
            tables=list(report.tables),
            warnings=report.warnings,
            profile=profile,
            replaces=stored_checksums(self._store, report.months, report.tables),
        )
        log.warning("Held in the inbox until `knockon inbox accept %s`", files.name, extra={"files": names})
        folder, warnings = f"{HELD}/{files.name}", len(report.warnings)
        self._tell_once("inbox.held", files.name, files=names, folder=folder, months=report.months, warnings=warnings)
        self._file_away(files, HELD, ".json", delivery.model_dump_json(indent=2))

    def _reject(self, files: Path, names: list[str], error: Exception) -> str:
        ours = not isinstance(error, KnockonError)
        cause = f"Knockon failed at this ({type(error).__name__}). The log has the cause." if ours else str(error)
        cause = cause.encode(errors="replace").decode()
        log.warning("Rejected from the inbox: %s", cause, extra={"files": names}, exc_info=ours)
        self._tell_once("inbox.rejected", files.name, files=names, folder=f"{REJECTED}/{files.name}", error=cause)
        self._file_away(files, REJECTED, ".txt", cause)
        return cause

    def _tell_once(self, what: str, stamp: str, /, **data: Any) -> None:
        def tell(transaction: Transaction) -> None:
            if not transaction.run("journal/mentions", type=what, subject=stamp)[0]["found"]:
                journal.audit(transaction, what, stamp, **data)
                journal.publish(transaction, journal.Event(what, stamp, data))

        journal.alone(self._store.database, tell)

    def _file_away(self, files: Path, place: str, ending: str, note: str) -> None:
        (self.folder / place).mkdir(exist_ok=True)
        (self.folder / place / f"{files.name}{ending}").write_text(note + "\n", encoding="utf-8")
        files.rename(self.folder / place / files.name)
        if place != HELD:
            (self.folder / HELD / f"{files.name}.json").unlink(missing_ok=True)


def _read_and_store(files: Path, profile: str, stop_on_warnings: bool, store: Store) -> StoredLoad:
    return store.load(_read(files, profile), stop_on_warnings=stop_on_warnings)


def _read(files: Path, profile: str) -> Files:
    for entry in files_under(files):
        if entry.is_symlink() or not (entry.is_file() or entry.is_dir()):
            raise InputError(f"{entry.relative_to(files)} is a link or a device. Drop the file itself.")
    with as_input_error():
        options = read_profile(profile)
    delivered = sorted(entry for entry in files.iterdir() if not is_clutter(entry.name))
    return read_files(*delivered, root=files, **options.model_dump(exclude_unset=True))
