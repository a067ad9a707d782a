import pytest

from knockon.base.settings import Settings
from knockon.compute.pool import ProcessPool


@pytest.fixture
def pool(monkeypatch):
    """With caps that keep a test which goes wrong from harming the machine."""
    for name, value in {"MAX_JOB_MB": 700, "MAX_COMPUTE_MB": 1_000, "COMPUTE_NICE": 1}.items():
        monkeypatch.setenv(f"KNOCKON_{name}", str(value))
    with ProcessPool(Settings.from_environment()) as opened:
        yield opened
