import socket

import pytest

from tests.store.server.mirror import Mirror


@pytest.fixture
def mirror(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with Mirror() as running:
        yield running


@pytest.fixture
def held_port():
    """A socket of the test's own. It refuses connections until it is told to listen."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held
