"""Windows, simulated. None of this has run on the real one."""

import pytest

from knockon.base import windows
from tests.windows.kernel import Kernel


@pytest.fixture
def kernel(monkeypatch):
    simulated = Kernel()
    simulated.install(lambda *place: monkeypatch.setattr(*place, raising=False))
    monkeypatch.setattr(windows, "is_windows", lambda: True)
    yield simulated
    assert not simulated.handles
