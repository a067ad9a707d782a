"""Putting a backup in place of what a database holds."""

import zipfile
from collections import ChainMap
from collections.abc import Iterable, Iterator, MutableMapping
from itertools import islice
from pathlib import Path
from typing import Any

from knockon.base import progress
from knockon.base.errors import InputError, UnavailableError
from knockon.store import journal, packs
from knockon.store.backup.archive import CHANGING, FORMAT_LABEL, OWNERS, Manifest, opened, read_part
from knockon.store.backup.saving import CHANGING_LABELS, MONTH_LABELS, UNFINISHED_LABELS
from knockon.store.database import Database, Transaction
from knockon.store.migrations import format_version, migrate
from knockon.store.reading import read_tables
from knockon.store.room import room_for_restore
from knockon.store.shapes import GRAPH_TABLES
from knockon.store.snapshots import Snapshot

_LINKS_A_BATCH = 10_000
# A run's output may be megabytes, and a bank may have tens of thousands of loans.
_FEW_NODES, _MANY_NODES = 50, 2_000


def restore(database: Database, file: Path, *, replace: bool = False) -> Manifest:
    """Restore a backup of this format or an older one. A database that is in use needs ``replace``."""
    with opened(file) as (archive, manifest):
        require_known_format(file, manifest)
        if database.read("backup/in_use")[0]["in_use"] and not replace:
            raise InputError("The database is not empty. Back it up, then add --replace to delete all that it holds.")
        if database.disk:
            database.require_room(room_for_restore(archive, database.disk.stored()), "this restore")
        put_back(database, archive, manifest)
    database.transact(lambda work: journal.audit(work, "database.restored", file.name, made_at=manifest.made_at))
    return manifest


def require_known_format(file: Path, manifest: Manifest) -> None:
    if manifest.format_version > format_version():
        raise InputError(f"{file} is from Knockon {manifest.knockon_version}, in a newer format; upgrade Knockon.")


def put_back(database: Database, archive: zipfile.ZipFile, manifest: Manifest) -> None:
    """Replace all of Knockon's nodes with those of a backup that has been checked."""
    database.write("backup/begin_restore")
    _clear(database)
    shared: dict[str, str] = {}
    for done, name in enumerate(manifest.parts):
        progress.report("Restoring", done, len(manifest.parts))
        # No other part links to the states of a revision, so their ids need not be kept.
        _restore_part(database, archive, name, shared if name in (CHANGING, OWNERS) else ChainMap({}, shared))
    [stored] = (node["properties"] for node in read_part(archive, CHANGING) if FORMAT_LABEL in node["labels"])
    database.write("backup/end_restore", properties=stored)
    migrate(database)
    _pack_current_revisions(database)


def _pack_current_revisions(database: Database) -> None:
    current = [Snapshot.from_properties(record["snapshot"]) for record in database.read("months/current")]
    for done, snapshot in enumerate(current):
        progress.report("Packing large tables", done, len(current))
        if max(snapshot.links, snapshot.firms, snapshot.loans, snapshot.holdings) >= packs.LEAST_ROWS:
            copied = [name for name in snapshot.columns if name in GRAPH_TABLES]
            packs.write_packs(database.write, snapshot.id, read_tables(database, snapshot, copied))


def _clear(database: Database) -> None:
    _delete(database, ["FirmState"], _MANY_NODES)
    _delete(database, ["BankState", packs.LABEL], _FEW_NODES)
    _delete(database, sorted({*CHANGING_LABELS, *MONTH_LABELS, *UNFINISHED_LABELS} - {FORMAT_LABEL}), _MANY_NODES)


def _delete(database: Database, labels: list[str], rows: int) -> None:
    database.in_session(lambda session: Transaction(session).run("backup/clear", labels=labels, rows=rows))


def _restore_part(database: Database, archive: zipfile.ZipFile, name: str, elements: MutableMapping[str, str]) -> None:
    nodes = (node for node in read_part(archive, name) if FORMAT_LABEL not in node["labels"])
    rows = ([node["key"], node["labels"], node["properties"]] for node in nodes)
    for batch in _batches(rows, _FEW_NODES if name == CHANGING else _MANY_NODES):
        elements.update(database.write("backup/create_nodes", nodes=batch)[0]["elements"])
    links = (
        [elements[start], kind, elements[end], properties]
        for node in read_part(archive, name)
        for start, kind, end, properties in (
            *((node["key"], kind, other, properties) for kind, other, properties in node["outgoing"]),
            *((other, kind, node["key"], properties) for kind, other, properties in node["incoming"]),
        )
        if start in elements and end in elements  # somebody's own node is in no backup
    )
    for batch in _batches(links, _LINKS_A_BATCH):
        if database.write("backup/create_links", links=batch)[0]["created"] != len(batch):
            raise UnavailableError(
                "Nodes went missing during the restore, so it is unfinished. Stop all else that writes to the "
                "database, and restore again with --replace."
            )


def _batches(rows: Iterable[Any], size: int) -> Iterator[list[Any]]:
    remaining = iter(rows)
    while batch := list(islice(remaining, size)):
        yield batch
