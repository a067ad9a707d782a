"""Load a generated banking system, analyse it, and serve it."""

import os
import shutil
import signal
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated
from urllib.parse import quote

import typer

from knockon.access.first_key import first_key
from knockon.analyses.shared.annotation import annotate
from knockon.api.server import serve
from knockon.base import shell
from knockon.base.settings import Settings
from knockon.cli.commands.serve import HostOption, PortOption
from knockon.cli.demo_story import story
from knockon.cli.output import counted, emit
from knockon.compute.pool import ProcessPool
from knockon.data.file_source import from_frames
from knockon.store.connection import connect
from knockon.store.server import PrivateServer
from knockon.store.store import Store
from knockon.surveillance.starter import start_watching
from knockon.synthetic import generate_system


def command(
    serving: Annotated[bool, typer.Option("--serve/--no-serve", help="Go on to serve the console.")] = True,
    host: HostOption = "127.0.0.1",
    port: PortOption = 8470,
) -> None:
    own = Settings.from_environment()
    # Fictional banks never go into the user's own database, configured or private.
    settings = replace(own, home=own.home / "demo", neo4j_uri=None)
    # Nor may the demo take the real server's port, or the real files in the inbox.
    for name in ("KNOCKON_NEO4J_PORT", "KNOCKON_INBOX"):
        os.environ.pop(name, None)
    with _demo_store(settings) as store:
        store.load(from_frames(**generate_system()))
        annotate(store)
        text, bank = story(store)
        text += _alerts_text(len(start_watching(store)))
        emit(text + _commands(settings, bank, configured=own.neo4j_uri is not None))
        if serving:
            with ProcessPool(settings) as pool:
                key = first_key(settings)
                serve(store, settings, host, port, lambda url: emit(_addresses(url, key, bank)), pool=pool)


@contextmanager
def _demo_store(settings: Settings) -> Iterator[Store]:
    """The demo's database. If the demo has started its server, the demo stops it."""
    server = PrivateServer(settings)
    was_running = server.status().running
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with connect(settings=settings) as store:
            yield store
    finally:
        if not was_running:
            server.stop()


def _alerts_text(alerts: int) -> str:
    return f"\nThe starter rules have compared this month with the one before, and raised {counted(alerts, 'alert')}.\n"


def _commands(settings: Settings, bank: str, *, configured: bool) -> str:
    variables = {"KNOCKON_HOME": str(settings.home)} | ({"KNOCKON_NEO4J_URI": ""} if configured else {})
    return f"""
To go on with this data:

{_path_line()}  {shell.set_variables(**variables)}
  knockon paths {bank} --direction in
  knockon run cascade --set defaults={bank} --set recovery=0.4
  knockon alerts list
  knockon analyses
  knockon db stop    # when you have finished
"""


def _path_line() -> str:
    """After `make demo`, the shell does not yet know the command."""
    scripts, found = sysconfig.get_path("scripts"), shutil.which("knockon")
    ours = shutil.which("knockon", path=scripts)
    if not ours or (found and Path(ours).samefile(found)):
        return ""
    return f"  {shell.add_to_path(scripts)}\n"


def _addresses(url: str, key: str, bank: str) -> str:
    return f"""
The console:  {url}/#key={quote(key, safe="")}
The API:      {url}/docs
  {shell.curl()} -H {shell.quoted(f"Authorization: Bearer {key}")} {url}/api/v1/banks/{bank}/paths

Press Ctrl-C to stop.
"""
