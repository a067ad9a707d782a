"""The private server taken out of service, while a second one makes the files that replace its own."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from knockon.base.errors import InputError, UnavailableError
from knockon.store.server import replacement
from knockon.store.server.config import Layout, Options, choose_port
from knockon.store.server.process import Record, end_all
from knockon.store.server.shared_files import write_private
from knockon.store.server.startup import bring_up, read_password


class Rebuild:
    """Made by ``PrivateServer.rebuilding``, which holds the lock. One server runs at a time, known only to us."""

    def __init__(self, layout: Layout, cache: Path) -> None:
        self._layout, self._cache, self._options = layout, cache, Options.from_environment()
        self._new = replacement.staging(layout)
        record = Record.read(layout)
        self._usual_port = self._options.port or (record.port if record else None)
        self.scratch = layout.rebuild

    def __enter__(self) -> "Rebuild":
        layout = self._layout
        if layout.data.is_symlink() or os.path.ismount(layout.data):  # Python 3.11 has no is_mount on Windows
            raise InputError(
                f"{layout.data} is a link or a mount point, so its files cannot be replaced in one step. "
                "Put the whole of KNOCKON_HOME on that disk instead."
            )
        replacement.settle(layout)
        with suppress(FileNotFoundError):
            shutil.rmtree(layout.rebuild)
        self._new.folder.mkdir(mode=0o700, parents=True)
        self._stop(layout)
        return self

    def __exit__(self, *_: object) -> None:
        replacement.settle(self._layout)

    @contextmanager
    def old_server(self) -> Iterator[tuple[int, str]]:
        """Its port and password."""
        with self._hidden(self._layout, None) as port:
            yield port, read_password(self._layout)

    @contextmanager
    def new_server(self) -> Iterator[tuple[int, str]]:
        """An empty server with the same password."""
        try:
            password = read_password(self._layout)
        except UnavailableError:
            write_private(self._layout.password, (password := secrets.token_hex(24)) + "\n")
        with self._hidden(self._new, password) as port:
            yield port, password

    def commit(self, *, keep_old: bool) -> None:
        replacement.commit(self._layout, keep_old=keep_old)

    @contextmanager
    def _hidden(self, layout: Layout, password: str | None) -> Iterator[int]:
        # Not on the usual port, where running commands would go on writing to files that are about to be dropped.
        while (port := choose_port(None, None)) == self._usual_port:
            pass
        try:
            yield bring_up(layout, self._cache, replace(self._options, port=port), hidden=True, password=password).port
        finally:
            self._stop(layout)

    def _stop(self, layout: Layout) -> None:
        end_all(layout)
        if record := Record.read(layout):
            Record(record.pid, self._usual_port or record.port).write(layout)
