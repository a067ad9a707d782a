"""A private Neo4j for one benchmark, in a folder that is deleted afterwards."""

import tempfile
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


def cypher(store: Store, text: str, **values: Any) -> list[Any]:
    """A baseline's own query, straight through the driver."""
    with store.database.driver().session(database=store.database.name) as session:
        return list(session.run(text, values))
