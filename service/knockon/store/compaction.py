"""Rewriting the private server's files.

Neo4j only marks a deleted record as free, and its indexes and logs keep the old values too. Community has no command
that rewrites them. So all that Knockon keeps is copied, by way of a backup, into a new database, which takes the old
one's place.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any

from neo4j.exceptions import DatabaseError
from pydantic import BaseModel, Field

from knockon.base import progress
from knockon.base.errors import ConflictError, InputError, UnavailableError, name_some
from knockon.base.settings import Settings
from knockon.store import journal
from knockon.store.backup import restoring
from knockon.store.backup.archive import Manifest, opened
from knockon.store.backup.saving import CHANGING_LABELS, back_up
from knockon.store.connection import open_store
from knockon.store.database import Database
from knockon.store.drafts import sweep
from knockon.store.migrations import migrate
from knockon.store.room import room_for_copy
from knockon.store.server import Endpoint, PrivateServer
from knockon.store.server.config import DATABASE, USER, Layout, bolt_uri
from knockon.store.server.disk import DiskFullError, size_of
from knockon.store.server.replacement import set_aside
from knockon.store.server.startup import DamagedFilesError


class Compacted(BaseModel):
    months: int
    revisions: int
    bytes_before: int
    bytes_after: int
    warnings: list[str] = Field(description="Where erased data may still be.")


def compact(settings: Settings | None = None, *, drop_foreign: bool = False) -> Compacted:
    """Rewrite the private server's files, so that they hold no trace of what was erased, and no unused room.

    The database is away meanwhile. An interruption at any point leaves the old files or the new.

    Args:
        settings: Settings to use in place of the environment's.
        drop_foreign: Go on even though nodes or relationships that are not Knockon's would be lost.

    Raises:
        InputError: The server is not the private one, or holds data that is not Knockon's.
        UnavailableError: There is too little room, or Neo4j fails. The old files are then still in use.

    Example::

        print(compact().bytes_after)
    """
    settings = settings or Settings.from_environment()
    server, layout = require_compactable(settings), Layout(settings.home)
    before = size_of(layout.data)
    with _running_afterwards(server), server.rebuilding() as rebuild:
        file = rebuild.scratch / "copy.zip"
        with _database(rebuild.old_server(), server) as old:
            sweep(old, quiet_seconds=0)  # no load can be alive
            backup, expected = back_up(old, file), _inventory(old)
            if backup.warnings and not drop_foreign:
                raise _would_lose(" ".join(backup.warnings))
        with _database(rebuild.new_server(), server) as new:
            with opened(file) as (archive, manifest):
                restoring.put_back(new, archive, manifest)
            _compare(expected, _inventory(new), drop_foreign=drop_foreign)
            new.transact(lambda transaction: journal.audit(transaction, "database.compacted", DATABASE))
        progress.report("Replacing the files")
        rebuild.commit(keep_old=False)
    kept = [f"{folder} is an earlier database, which may hold erased data. Delete it." for folder in set_aside(layout)]
    sizes = {"bytes_before": before, "bytes_after": size_of(layout.data)}
    return Compacted(months=manifest.months, revisions=manifest.revisions, warnings=kept, **sizes)


def require_compactable(settings: Settings) -> PrivateServer:
    """The private server, unless a compaction can be seen to fail before the database is taken away for it."""
    if settings.neo4j_uri:
        raise InputError(
            "KNOCKON_NEO4J_URI names a server whose files are not Knockon's to rewrite. To the same end, run "
            "`knockon db backup`, have that database dropped and made anew, and run `knockon db restore`."
        )
    layout, server = Layout(settings.home), PrivateServer(settings)
    server.settle()
    if not layout.data.exists():
        raise InputError(f"There is no database in {layout.folder}, and so nothing to compact.")
    server.disk.require_room(room_for_copy(server.disk.stored()), "a compaction")
    return server


def restore_private(settings: Settings, file: Path) -> tuple[Manifest, Path | None]:
    """Put a backup in place of the private server's data, even if that does not open.

    Files that do not open are set aside, not deleted; the second value is where.
    """
    server = PrivateServer(settings)
    with opened(file) as (_, manifest):  # a file that is no good stops nothing and moves nothing
        restoring.require_known_format(file, manifest)
        try:
            return _restore_in_place(settings, file), None
        except DiskFullError:
            raise
        except DamagedFilesError:
            pass
        except (UnavailableError, DatabaseError):
            server.stop()  # a database that has failed while it ran may need no more than a new start
            with suppress(DamagedFilesError, DatabaseError):
                return _restore_in_place(settings, file), None
    with server.rebuilding() as rebuild:
        with _database(rebuild.new_server(), server) as new:
            restoring.restore(new, file)
        rebuild.commit(keep_old=True)
    server.start()
    return manifest, next(reversed(set_aside(Layout(settings.home))), None)


def _restore_in_place(settings: Settings, file: Path) -> Manifest:
    with open_store(settings, to_restore=True) as store:
        return restoring.restore(store.database, file, replace=True)


@contextmanager
def _running_afterwards(server: PrivateServer) -> Iterator[None]:
    """Those who were using the server do not start it themselves, so it comes back after a failure too."""
    try:
        yield
    except Exception:
        with suppress(UnavailableError):  # the first error is the one that matters
            server.start()
        raise
    server.start()


@contextmanager
def _database(hidden: AbstractContextManager[tuple[int, str]], server: PrivateServer) -> Iterator[Database]:
    with hidden as (port, password):
        endpoint = Endpoint(bolt_uri(port), USER, password, server.disk)
        database = Database(lambda: endpoint, DATABASE, migrate, private=True)
        try:
            yield database
        finally:
            database.close()


def _inventory(database: Database) -> dict[str, int]:
    [found] = database.read("backup/inventory", labels=[*CHANGING_LABELS, "BankState", "FirmState", "AssetState"])
    counts: list[Any] = found["counts"]
    return dict(counts)


def _compare(old: dict[str, int], new: dict[str, int], *, drop_foreign: bool) -> None:
    """The old files are dropped only if the new have as many nodes of each label, and relationships of each type."""
    differing = {name: old.get(name, 0) - new.get(name, 0) for name in sorted({*old, *new})}
    lost = [f"{count:,} {name}" for name, count in differing.items() if count > 0]
    if lost and not (drop_foreign and all(name.endswith("relationships") for name in differing if differing[name] > 0)):
        raise _would_lose(f"The copy lacks {name_some(lost)}.")


def _would_lose(what: str) -> ConflictError:
    return ConflictError(
        f"Nothing was changed, since a compaction keeps only Knockon's own data. {what} "
        "If these are yours and may go, add --drop-foreign."
    )
