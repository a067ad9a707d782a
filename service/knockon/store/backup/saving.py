"""Writing a backup."""

import os
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any

import neo4j

from knockon.base import progress
from knockon.base.errors import InputError, UnavailableError, name_some
from knockon.base.private_files import restrict_to_owner
from knockon.store import journal, packs
from knockon.store.backup.archive import CHANGING, MANIFEST, OWNERS, Manifest, Node, write_part
from knockon.store.database import Answer, Database, Transaction
from knockon.store.migrations import check_format, format_version
from knockon.store.steady_reads import DisturbedError
from knockon.version import __version__

# What a load in progress has written is no part of the data yet.
UNFINISHED_LABELS = ("Draft", "Load")
CHANGING_LABELS = (
    "KnockonFormat", "Month", "Snapshot", "Journal", "AuditEntry", "Event", "Delivery", "Definition", "Run",
    "RunOutput", "Alert", "ApiKey", "Alias", "Erased", "Handover",
)  # fmt: skip
# Packs that are copies are not saved: a restore makes them anew.
MONTH_LABELS = ("FirmState", "BankState", "AssetState", "Firm", "Bank", "Asset", packs.LABEL)


@dataclass(frozen=True)
class Backup:
    manifest: Manifest
    warnings: list[str]


def back_up(database: Database, file: Path) -> Backup:
    """Write all that Knockon keeps to a file for its owner alone. An earlier file stays until this one is whole."""
    check_format(database)
    try:
        with tempfile.TemporaryDirectory(dir=file.absolute().parent, prefix=".knockon-backup-") as folder:
            draft = Path(folder, "draft")
            draft.touch()
            restrict_to_owner(draft)
            with draft.open("wb") as output:
                backup = _write_undisturbed(database, output)
                output.flush()
                os.fsync(output.fileno())
            draft.replace(file)
    except OSError as error:
        raise InputError(f"Cannot write {file}: {error.strerror or error}.") from None
    return backup


def _write_undisturbed(database: Database, output: IO[bytes]) -> Backup:
    """If a restatement or an erasure moved revisions meanwhile, it is written again, and this time changes wait."""
    with suppress(DisturbedError):
        return database.steady.attempt(partial(_write, database, output, partial(_alone, database)))
    return _alone(database, lambda transaction: _write(database, output, lambda work: work(transaction)))


def _alone(database: Database, work: Callable[[Transaction], Answer]) -> Answer:
    """As ``journal.alone``, but it writes nothing: a backup is what one wants most when the disk is full."""

    def locked(transaction: Transaction) -> Answer:
        journal.take_numbers(transaction, 0)
        return work(transaction)

    return database.transact(locked, commit=False)


def _write(database: Database, output: IO[bytes], alone: Callable[[Callable[[Transaction], None]], None]) -> Backup:
    output.seek(0)
    output.truncate()
    labels = set(database.read("backup/labels")[0]["labels"]) - {*UNFINISHED_LABELS, *CHANGING_LABELS, *MONTH_LABELS}
    snapshots: dict[str, str] = {}

    def noted(nodes: Iterator[Node]) -> Iterator[Node]:
        for node in nodes:
            if "Snapshot" in node["labels"]:
                snapshots[node["properties"]["id"]] = node["properties"]["month"]
            yield node

    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:

        def write(name: str, nodes: Iterator[Node]) -> None:
            # The database layer tries again after a lost connection, but a part of a zip cannot be taken back.
            if name in archive.namelist():
                raise UnavailableError("Neo4j went away during the backup, and none was written; try again.")
            write_part(archive, name, nodes)

        def copy(name: str, query: str, values: dict[str, Any], session: neo4j.Session) -> None:
            write(name, Transaction(session).stream(query, **values))

        # What can change is read at one moment. Revisions seldom move, so writers need not wait for them.
        alone(lambda transaction: write(CHANGING, noted(transaction.stream("backup/changing"))))
        database.in_session(partial(copy, OWNERS, "backup/owners", {}))
        for done, snapshot in enumerate(snapshots):
            progress.report("Backing up revisions", done, len(snapshots))
            database.in_session(partial(copy, f"revisions/{snapshot}.jsonl", "backup/revision", {"snapshot": snapshot}))
        manifest = Manifest(
            format_version=format_version(),
            knockon_version=__version__,
            made_at=journal.time_text(),
            months=len(set(snapshots.values())),
            revisions=len(snapshots),
            parts=archive.namelist(),
        )
        archive.writestr(MANIFEST, manifest.model_dump_json(indent=2))
    foreign = [f"Nodes with labels that are not Knockon's are left out: {name_some(sorted(labels))}."] if labels else []
    return Backup(manifest, foreign)
