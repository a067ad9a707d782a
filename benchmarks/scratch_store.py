"""A private Neo4j for one benchmark, in a folder that is deleted afterwards."""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from knockon.base.settings import Settings
from knockon.store.connection import connect
from knockon.store.server import PrivateServer
from knockon.store.store import Store


@contextmanager
def scratch_store() -> Iterator[tuple[Store, Settings]]:
    with tempfile.TemporaryDirectory(prefix="knockon-bench-") as folder:
        settings = Settings(Path(folder), Settings.from_environment().cache)
        try:
            with connect(settings=settings) as store:
                yield store, settings
        finally:
            PrivateServer(settings).stop()


def scratch_environment(settings: Settings) -> dict[str, str]:
    """For a command that is to use the scratch database, and no other."""
    kept = {name: value for name, value in os.environ.items() if name not in ("KNOCKON_NEO4J_URI", "KNOCKON_INBOX")}
    return kept | {"KNOCKON_HOME": str(settings.home)}


@contextmanager
def scratch_server(settings: Settings, key: str) -> Iterator[str]:
    """``knockon serve`` on the scratch database, and its address."""
    env = scratch_environment(settings) | {"KNOCKON_API_KEY": key, "KNOCKON_REQUESTS_PER_MINUTE": "1000000"}
    log = settings.home / "serve.log"
    with log.open("w") as output:
        process = subprocess.Popen([sys.executable, "-m", "knockon", "serve", "--port", "0"], env=env, stderr=output)
    try:
        while not (address := re.search(r"http://127\.0\.0\.1:\d+", log.read_text())):
            assert process.poll() is None, log.read_text()
            time.sleep(0.1)
        yield address[0]
    finally:
        process.terminate()
        process.wait()


def cypher(store: Store, text: str, **values: Any) -> list[Any]:
    """A baseline's own query, straight through the driver."""
    with store.database.driver().session(database=store.database.name) as session:
        return list(session.run(text, values))
