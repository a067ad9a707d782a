"""From a folder in any state to a server that answers. The caller holds the folder's lock."""

import re
import secrets
import shutil
import time
from contextlib import suppress
from pathlib import Path

import psutil

from knockon.base.errors import UnavailableError
from knockon.base.progress import report
from knockon.store.server.config import DATABASE, USER, Layout, Options, bolt_uri, choose_port, neo4j_conf
from knockon.store.server.jars import ensure_jars, locked_jars
from knockon.store.server.java import Java, find_java
from knockon.store.server.process import Record, all_servers, end, is_alive, is_listening, recorded_server
from knockon.store.server.shared_files import link_folder, write_private

_STARTING = "Starting Neo4j"
_MEMORY_FAULTS = "Invalid memory configuration|Could not reserve enough space|Unable to allocate|insufficient memory"


class DamagedFilesError(UnavailableError):
    """Neo4j gave up on its start, and its files may be the cause."""


def bring_up(
    layout: Layout, cache: Path, options: Options, *, hidden: bool = False, password: str | None = None
) -> Record:
    """Wait for the recorded server, which an interrupted command may have left starting, or launch one.

    A ``hidden`` one is never recorded as ready, so no other command finds it. ``password`` is for a new database.
    """
    record = Record.read(layout)
    server = recorded_server(layout, record) if record else None
    if record is None or server is None:
        record = _launch(layout, cache, options, record.port if record else None, password)
        try:
            server = psutil.Process(record.pid)
        except psutil.NoSuchProcess:
            raise _crash(layout) from None
    if not record.ready:
        _await_answer(server, record.port, layout, options)
        record = Record(record.pid, record.port, ready=not hidden)
        record.write(layout)
    return record


def read_password(layout: Layout) -> str:
    with suppress(FileNotFoundError, UnicodeDecodeError):
        if password := layout.password.read_text(encoding="utf-8").strip():
            return password
    raise _password_error(layout, "is missing or empty")


def _password_error(layout: Layout, fault: str) -> UnavailableError:
    return UnavailableError(
        f"Neo4j's password file {layout.password} {fault}; restore it, or run `knockon db stop` and delete the folder "
        f"{layout.system_database} to have a new password made (your data is kept)."
    )


def _launch(layout: Layout, cache: Path, options: Options, previous_port: int | None, password: str | None) -> Record:
    needs_password = not layout.system_database.exists()
    if not needs_password:
        read_password(layout)
    executable = find_java()
    for stray in all_servers(layout):  # its record was lost, or its folder moved under it
        end(stray)
    port = choose_port(options.port, previous_port)
    jars = locked_jars()
    jar_folder = ensure_jars(jars, cache, options.mirror)
    report(_STARTING)

    layout.conf.parent.mkdir(mode=0o700, exist_ok=True)
    write_private(layout.conf, neo4j_conf(port, options, after_failed_write=layout.failed.exists()))
    link_folder(layout.plugins, jar_folder / "plugins")
    with suppress(FileNotFoundError):
        layout.log.replace(layout.log.with_suffix(".previous.log"))
    layout.log.touch(mode=0o600)
    java = Java(executable, layout, jar_folder, jars)
    if needs_password:
        _make_password(java, layout, password or secrets.token_hex(24))
    record = Record(java.launch_server(options), port)
    record.write(layout)
    return record


def _make_password(java: Java, layout: Layout, password: str) -> None:
    # Neo4j will not make a system database beside the logs of a deleted one.
    shutil.rmtree(layout.system_transactions, ignore_errors=True)
    write_private(layout.password, password + "\n")
    if not java.set_initial_password(password):
        raise _crash(layout)


def _await_answer(server: psutil.Process, port: int, layout: Layout, options: Options) -> None:
    deadline = time.monotonic() + options.start_timeout_seconds
    while is_alive(server):
        report(_STARTING)
        password = read_password(layout)
        try:
            # Until our process listens, whatever is on that port is not ours and must not see the password.
            if is_listening(server) and _answers(port, password, layout):
                return
        except UnavailableError:
            end(server)
            raise
        if time.monotonic() > deadline:
            raise UnavailableError(
                f"Neo4j did not answer within {options.start_timeout_seconds} s and is still starting; "
                f"see {layout.log}, then try again or raise KNOCKON_NEO4J_START_TIMEOUT."
            )
        time.sleep(0.1)
    raise _crash(layout)


def _answers(port: int, password: str, layout: Layout) -> bool:
    from neo4j import GraphDatabase
    from neo4j.exceptions import AuthError, DriverError, Neo4jError

    with GraphDatabase.driver(bolt_uri(port), auth=(USER, password), connection_acquisition_timeout=30) as driver:
        try:
            with driver.session(database=DATABASE) as session:
                session.run("RETURN 1").consume()
            return True
        except AuthError:
            raise _password_error(layout, "holds the wrong password") from None
        except DriverError:
            return False
        except Neo4jError:
            # The server outlives a database that it cannot open, and says why only when asked.
            with suppress(DriverError, Neo4jError), driver.session(database="system") as session:
                for database in session.run("SHOW DATABASES YIELD statusMessage"):
                    if database["statusMessage"]:
                        raise DamagedFilesError(
                            f"Neo4j cannot open its database in {layout.data}; free some disk space or restore "
                            f"a backup, as the cause in {layout.folder / 'logs' / 'debug.log'} requires. "
                            "`knockon db restore FILE --replace` sets these files aside, and keeps them."
                        ) from None
            return False


def _crash(layout: Layout) -> UnavailableError:
    log = layout.log.read_text(encoding="utf-8", errors="replace")
    if re.search(_MEMORY_FAULTS, log):
        return UnavailableError(
            "Neo4j asks for more memory than this machine gives; "
            f"lower KNOCKON_NEO4J_HEAP or KNOCKON_NEO4J_PAGE_CACHE (see {layout.log})."
        )
    causes = re.findall(r"^Caused by: (.+)", log, re.MULTILINE) or re.findall(r"(?:ERROR|Error) .+", log)
    cause = f" ({causes[-1].strip().rstrip('.')[:300]})" if causes else ""
    return DamagedFilesError(f"Neo4j stopped while starting{cause}; see {layout.log}, mend the cause and try again.")
