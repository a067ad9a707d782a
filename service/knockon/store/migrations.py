"""Bringing a database to this release's format."""

import re
import time

import neo4j
from neo4j.exceptions import Neo4jError

from knockon.base.errors import UnavailableError
from knockon.store.database import Database
from knockon.version import __version__
from knockon_cypher import migrations

OLDEST_SERVER = (5, 26)
_SCHEMA_TRIES = 10


def format_version() -> int:
    """The format that this release writes."""
    return migrations()[-1][0]


def refuse_newer(version: int) -> None:
    if version > format_version():
        raise UnavailableError(
            f"The database has format {version}, newer than the {format_version()} of Knockon {__version__}, "
            "and was left untouched; upgrade Knockon."
        )


def check_format(database: Database) -> None:
    """Raise ``UnavailableError`` unless the database is whole, and in a format that this release knows."""
    [stored] = database.read("format/version")
    refuse_newer(stored["version"])
    if stored["restoring"]:
        raise UnavailableError("A restore is under way or was interrupted; wait, or run `knockon db restore` again.")


def migrate(database: Database) -> None:
    agent = database.in_session(_server_agent, neo4j.READ_ACCESS)
    release = re.match(r"Neo4j/(\d+)\.(\d+)", agent)
    if release and (int(release[1]), int(release[2])) < OLDEST_SERVER:
        raise UnavailableError(f"The server at {database.uri} is {agent}; Knockon needs Neo4j 5.26 or later.")
    stored = database.read("format/version")[0]["version"]  # only now: an older server may not know its syntax
    refuse_newer(stored)
    for version, statements in migrations():
        if version > stored:
            for statement in statements:
                _apply(database, statement)
            database.write("format/raise_version", version=version)


def _server_agent(session: neo4j.Session) -> str:
    return session.run("RETURN 1").consume().server.agent


def _apply(database: Database, statement: str) -> None:
    """IF NOT EXISTS does not cover another process that is creating the same rule at this moment."""
    for attempt in range(1, _SCHEMA_TRIES + 1):
        try:
            database.in_session(lambda session: session.run(statement).consume())
        except Neo4jError as error:
            if attempt == _SCHEMA_TRIES:
                raise UnavailableError(
                    f"Cannot prepare the database {database.name!r} ({error.message}); give Knockon one of its own."
                ) from error
            time.sleep(0.1 * attempt)
        else:
            return
