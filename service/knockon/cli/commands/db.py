"""Start, stop and inspect the private Neo4j; back up, restore and compact."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from knockon.base.errors import InputError, UnavailableError
from knockon.base.settings import Settings
from knockon.cli.output import counted, emit, json_text, pairs_text, warn_of
from knockon.store.backup import restoring
from knockon.store.backup.archive import Manifest
from knockon.store.backup.saving import back_up
from knockon.store.compaction import compact as compact_files
from knockon.store.compaction import restore_private
from knockon.store.connection import connect, open_store
from knockon.store.database import Database
from knockon.store.migrations import migrate
from knockon.store.server import PrivateServer
from knockon.store.server.config import DATABASE
from knockon.store.server.disk import amount
from knockon.store.store import Store

command = typer.Typer()

NOT_RUNNING = 3  # as service managers have it


class StatusFormat(StrEnum):
    TABLE = "table"
    JSON = "json"


@command.command()
def start() -> None:
    """Start the server and leave it running. Other commands do so when they need it."""
    server = _own_server("start")
    was_running = server.endpoint() is not None
    with connect() as store:
        emit(f"Neo4j is {'already ' if was_running else ''}running at {store.database.uri}.\n")


@command.command()
def stop() -> None:
    """Stop the server. The data is kept."""
    emit("Neo4j has stopped.\n" if _own_server("stop").stop() else "Neo4j was not running.\n")


@command.command()
def status(form: Annotated[StatusFormat, typer.Option("--format")] = StatusFormat.TABLE) -> None:
    """Say whether Neo4j answers, where, and on which disk. Exits with 0 only if it does."""
    settings = Settings.from_environment()
    facts = _external_facts(settings) if settings.neo4j_uri else _private_facts(PrivateServer(settings))
    if form is StatusFormat.JSON:
        emit(json_text(facts))
    else:
        # A pid is a name and not an amount: as text it gets no thousands separator.
        shown = {
            name.removesuffix("_bytes"): amount(value) if name.endswith("_bytes") else str(value)
            for name, value in facts.items()
            if value is not None
        }
        emit(pairs_text(shown))
    if facts["state"] != "running":
        raise typer.Exit(NOT_RUNNING)


@command.command()
def backup(
    file: Annotated[Path, typer.Argument(help="The file to write, such as knockon.zip.")],
    force: Annotated[bool, typer.Option("--force", help="Replace a file of that name.")] = False,
) -> None:
    """Write all data, runs, schedules, alerts and keys to one file. The server may go on working."""
    if file.exists() and not (force and file.is_file()):
        raise InputError(f"{file} exists. Name another file{', or add --force' if file.is_file() else ''}.")
    with connect() as store:
        made = back_up(store.database, file)
    emit(f"Wrote {_contents(made.manifest)} to {file}.\n")
    warn_of(made.warnings)


@command.command()
def restore(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="A file that `db backup` wrote.")],
    replace: Annotated[bool, typer.Option("--replace", help="Delete all that the database holds first.")] = False,
) -> None:
    """Put a backup into an empty database. Stop Knockon's servers and workers first."""
    settings, aside = Settings.from_environment(), None
    if replace and not settings.neo4j_uri:
        manifest, aside = restore_private(settings, file)
    else:
        with open_store(settings, to_restore=True) as store:
            manifest = restoring.restore(store.database, file, replace=replace)
    emit(f"Restored {_contents(manifest)}, as of {manifest.made_at}.\n")
    if aside:
        warn_of([f"The old database did not open. Its files are in {aside}; delete them when you no longer need them."])


@command.command()
def compact(
    drop_foreign: Annotated[
        bool, typer.Option("--drop-foreign", help="Go on even though nodes that are not Knockon's would be lost.")
    ] = False,
) -> None:
    """Rewrite the server's files, so that they hold no trace of erased data. It is safe to interrupt."""
    done = compact_files(drop_foreign=drop_foreign)
    sizes = f"from {amount(done.bytes_before)} to {amount(done.bytes_after)}"
    emit(f"Compacted {counted(done.months, 'month')} in {counted(done.revisions, 'revision')}, {sizes}.\n")
    warn_of(done.warnings)


def _contents(manifest: Manifest) -> str:
    return f"{counted(manifest.months, 'month')} in {counted(manifest.revisions, 'revision')}"


def _own_server(action: str) -> PrivateServer:
    settings = Settings.from_environment()
    if settings.neo4j_uri:
        raise InputError(
            f"KNOCKON_NEO4J_URI names a server that is not Knockon's to control; {action} it where it runs, "
            f"or unset the variable to {action} the private one."
        )
    return PrivateServer(settings)


def _external_facts(settings: Settings) -> dict[str, Any]:
    with connect(settings=settings) as store:
        return {
            "server": "external",
            "state": "running",
            "uri": store.database.uri,
            "user": settings.neo4j_user,
            "database": store.database.name,
            "months": len(store.months()),
        }


def _private_facts(server: PrivateServer) -> dict[str, Any]:
    found = server.status()
    facts = {
        "server": "private",
        "state": "starting or stopping" if found.running else "stopped",
        "uri": found.uri,
        "pid": found.pid,
        "folder": str(found.folder),
        "log": str(found.log),
        "password_file": str(found.password_file),
        **server.disk.facts(),
    }
    try:
        if endpoint := server.endpoint():
            # Not through connect(), which would start a server that has stopped this moment.
            with Store(Database(lambda: endpoint, DATABASE, migrate, private=True)) as store:
                facts |= {"state": "running", "months": len(store.months())}
    except UnavailableError as error:
        facts |= {"state": "failing", "problem": str(error)}
    return facts
