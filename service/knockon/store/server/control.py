"""Start, stop and inspect the private server of one home."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from knockon.base.errors import UnavailableError
from knockon.base.private_files import restrict_to_owner
from knockon.base.settings import Settings
from knockon.store.server.config import USER, Layout, Options, bolt_uri
from knockon.store.server.disk import Disk
from knockon.store.server.process import Record, all_servers, end_all, recorded_server
from knockon.store.server.rebuilding import Rebuild
from knockon.store.server.replacement import settle
from knockon.store.server.shared_files import exclusive
from knockon.store.server.startup import bring_up, read_password


@dataclass(frozen=True)
class Endpoint:
    """Where a Neo4j answers, and to whom. Only the private server's ``disk`` can be seen."""

    uri: str
    user: str
    password: str = field(repr=False)
    disk: Disk | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True)
class ServerStatus:
    """``running`` says that the process exists; ``uri`` is set once it has answered."""

    running: bool
    pid: int | None
    uri: str | None
    folder: Path
    log: Path
    password_file: Path


class PrivateServer:
    """The Neo4j with GDS under ``settings.home``. Any number of processes and threads may control it at once."""

    def __init__(self, settings: Settings) -> None:
        self._layout = Layout(settings.home)
        self._cache = settings.cache.resolve()
        self.disk = Disk(self._layout)

    def start(self) -> Endpoint:
        """Return the server's endpoint once it answers, starting it if need be. It outlives this process."""
        options = Options.from_environment()
        with self._explaining_file_errors():
            record = self._ready_record()
            if record is None or self._layout.failed.exists():
                with self._locked():
                    settle(self._layout)
                    self.disk.require_margin()
                    if self._layout.failed.exists():
                        end_all(self._layout)
                    record = bring_up(self._layout, self._cache, options)
                    self._layout.failed.unlink(missing_ok=True)
                    self.disk.keep_reserve()
            if options.port not in (None, record.port):
                raise UnavailableError(
                    f"Neo4j is already running on port {record.port}, but KNOCKON_NEO4J_PORT is {options.port}; "
                    "run `knockon db stop` to move it, or unset the variable."
                )
            return self._endpoint_of(record)

    def endpoint(self) -> Endpoint | None:
        """The endpoint if the server is up, without starting it."""
        with self._explaining_file_errors():
            record = self._ready_record()
            return self._endpoint_of(record) if record else None

    def stop(self) -> bool:
        """Stop the server, wait until it has gone, and say whether it was running."""
        with self._explaining_file_errors():
            if not self._layout.folder.is_dir():
                return False
            with self._locked():
                was_running = end_all(self._layout)
                settle(self._layout)
                return was_running

    def settle(self) -> None:
        """Finish or undo a replacement of the files that was interrupted. A start and a stop do so too."""
        with self._explaining_file_errors():
            if self._layout.folder.is_dir():
                with self._locked():
                    settle(self._layout)

    @contextmanager
    def rebuilding(self) -> Iterator[Rebuild]:
        """Stop the server, to replace its files. Other commands wait meanwhile, and it is left stopped."""
        with self._explaining_file_errors(), self._locked():
            self.disk.require_margin()
            with Rebuild(self._layout, self._cache) as rebuild:
                yield rebuild

    def status(self) -> ServerStatus:
        with self._explaining_file_errors():
            record = self._ready_record()
        pid = record.pid if record else next((server.pid for server in all_servers(self._layout)), None)
        return ServerStatus(
            running=pid is not None,
            pid=pid,
            uri=bolt_uri(record.port) if record else None,
            folder=self._layout.folder,
            log=self._layout.log,
            password_file=self._layout.password,
        )

    @contextmanager
    def _locked(self) -> Iterator[None]:
        self._layout.folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._layout.folder.mkdir(mode=0o700, exist_ok=True)
        restrict_to_owner(self._layout.folder)  # a copy may have lost its mode
        self.disk.release_reserve()  # starting and stopping both write
        waiting = "Waiting for another command to " + ("compact" if self._layout.rebuild.exists() else "start")
        with exclusive(self._layout.lock, waiting=f"{waiting} Neo4j"):
            yield

    def _ready_record(self) -> Record | None:
        record = Record.read(self._layout)
        return record if record and record.ready and recorded_server(self._layout, record) else None

    def _endpoint_of(self, record: Record) -> Endpoint:
        return Endpoint(bolt_uri(record.port), USER, read_password(self._layout), self.disk)

    @contextmanager
    def _explaining_file_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise UnavailableError(
                f"Cannot use {error.filename or self._layout.folder} for Neo4j ({error.strerror or error}); "
                "set KNOCKON_HOME to a folder that you own, with free space."
            ) from error
